import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from scenario_tools import scenario, write
from scipy import stats

import mse
from mse.cli import main
from mse.metrics.dominance import on_frontier

# SSB is what the TAC leaves of a lognormal stock, so the best rule is known in closed form.
MODEL = """
import numpy as np
from mse.plugin import *

class Windfall(OperatingModel):
    kind = "windfall"
    first_year: int = 2000
    size: float = 100
    limit: float | None = 20
    def reference_points(self, draws): return {} if self.limit is None else {"ssb_lim": self.limit}
    def start(self, block): return Pond(block, self.size)

class Pond(Stock):
    def __init__(self, block, size): self.block, self.size = block, size
    def status(self): raise NotImplementedError
    def advance(self, year, target):
        left = np.maximum(self.size * np.exp(0.3 * self.block.normal("size", year)) - target, 0)
        return Outcome(ssb=left, biomass=left, recruits=left, catch=target, f=target * 0)

@rule
def hill(decision, x: float, y: float):
    return 100 - (x - 3) ** 2 - (y - 1) ** 2 + 0 * decision.previous_tac.size

@rule
def broken(decision, x: float):
    return np.nan

@metric
def shifted_catch(run, by: float):
    return run.catch.mean(axis=0) + by
"""
SAFE_CATCH = 100 * np.exp(0.3 * stats.norm.ppf(0.05)) - 20
CATCH = {"rule.catch": [0, 100]}


@pytest.fixture
def tuning_file(tmp_path):
    write(tmp_path, MODEL, "pond.py")

    def make(tune, rule=None, models=None, **changes):
        procedure = {"rule": rule or {"kind": "fixed_catch", "catch": 1}} | ({"tune": tune} if tune else {})
        settings = {"years": 1, "replicates": 20_000, "plugins": ["pond.py"]} | changes
        return write(tmp_path, scenario({"p": procedure}, models or {"m": {"kind": "windfall"}}, **settings))

    return make


def tune(path):
    return mse.tune(path, out=path.parent / "out", workers=1, progress=False)


@pytest.mark.parametrize(
    "aim",
    [
        {"target": "risk3 = 0.05"},
        {"target": "risk3 <= 5%"},
        {"maximise": "mean_catch", "subject_to": ["risk3 <= 0.05"]},
        {"maximise": "mean_catch in all"},
    ],
)
def test_tuning_finds_the_closed_form_and_its_file_reproduces_it(tuning_file, aim):
    tuning = tune(tuning_file({"parameters": CATCH, **aim}, objectives=["risk1 <= 0.05"]))
    answer = tuning.procedures["p"]
    assert answer.parameters["rule.catch"] == pytest.approx(SAFE_CATCH, rel=0.02)
    assert answer.reached and answer.confirmed
    risk = answer.metrics[answer.metrics["metric"].str.startswith("risk")].iloc[0]
    assert risk["value"] == pytest.approx(0.05, abs=2e-4)
    assert risk["fresh_value"] != risk["value"]
    rerun = mse.run(tuning.file, out=tuning.file.parent / "rerun", workers=1, report=False, progress=False)
    assert rerun.metrics.query("metric == 'risk3'")["value"].iloc[0] == pytest.approx(risk["value"])


def test_models_count_by_their_weight(tuning_file):
    sizes = {"a": (100, 1), "safe": (1e4, 3), "robustness": (1, 0)}
    models = {name: {"kind": "windfall", "size": size, "weight": weight} for name, (size, weight) in sizes.items()}
    tuning = tune(tuning_file({"parameters": CATCH, "target": "risk1 = 0.125"}, models=models))
    assert tuning.procedures["p"].parameters["rule.catch"] == pytest.approx(80, rel=0.01)


def test_several_parameters_climb_to_the_top(tuning_file):
    aim = {"parameters": {"rule.x": [0, 6], "rule.y": [-4, 5]}, "maximise": "above_99"}
    metrics = {"above_99": {"kind": "shifted_catch", "by": -99}}
    path = tuning_file(aim, {"kind": "hill", "x": 0, "y": 0}, replicates=5, metrics=metrics)
    assert list(tune(path).procedures["p"].parameters.values()) == pytest.approx([3, 1], abs=0.05)


def test_several_parameters_stop_at_a_constraint(tuning_file):
    aim = {"parameters": CATCH | {"limits.max_tac": [0, 90]}, "maximise": "mean_catch", "subject_to": ["risk3 <= 0.05"]}
    answer = tune(tuning_file(aim, replicates=5000)).procedures["p"]
    assert min(answer.parameters.values()) == pytest.approx(SAFE_CATCH, rel=0.04)
    assert answer.metrics["value"].iloc[1] <= 0.05


@pytest.mark.parametrize(
    "aim", [{"target": "risk3 = 0.05"}, {"maximise": "mean_catch", "subject_to": ["risk3 < 0.05"]}]
)
def test_a_target_out_of_reach_is_said_plainly(tuning_file, tmp_path, aim):
    path = tuning_file({"parameters": {"rule.catch": [70, 100]}, **aim}, replicates=500)
    done = CliRunner().invoke(main, ["tune", str(path), "--workers", "1", "--out", str(tmp_path / "out")])
    assert done.exit_code == 1
    assert "CANNOT BE REACHED" in done.stdout and "closest is rule.catch = 70" in done.stdout
    assert not (tmp_path / "out" / "tuned.yaml").exists()


@pytest.mark.parametrize(
    ("aim", "message"),
    [
        (None, "no procedure has a `tune` key"),
        ({"parameters": CATCH}, "exactly one of"),
        ({"parameters": CATCH, "target": "risk4 = 0.05"}, "tune.target: there is no metric 'risk4'"),
        ({"parameters": CATCH, "target": "risk3 in late = 0.05"}, "no period 'late'"),
        ({"parameters": CATCH, "target": "risk3 <= 5"}, "write 5%"),
        ({"parameters": CATCH, "target": "low risk"}, "not understood"),
        ({"parameters": {"rule.cach": [0, 1]}, "target": "risk3 = 0.05"}, "Did you mean 'catch'"),
        ({"parameters": {"rule.catch": [-1, 1]}, "target": "risk3 = 0.05"}, "tune.parameters.rule.catch: should be"),
        ({"parameters": {"interval": [1, 5]}, "target": "risk3 = 0.05"}, "integer"),
        ({"parameters": CATCH, "target": "p_green = 0.5"}, "p_green has no value here"),
    ],
)
def test_mistakes_are_named(tuning_file, aim, message):
    with pytest.raises(mse.InputError, match=message):
        tune(tuning_file(aim, replicates=10))


def test_the_frontier_agrees_with_a_stored_run(tmp_path):
    ramp = {"kind": "hockey_stick", "f_target": 0.2, "trigger": 1}
    grid = {"rule.f_target": [0.1, 0.3, 0.6, 1.2], "rule.trigger": [1, 500000]}
    content = scenario({"p": {"estimator": {"kind": "perfect"}, "rule": ramp, "grid": grid}}, years=25, replicates=50)
    options = {"out": tmp_path, "workers": 1, "progress": False}
    table = mse.frontier(content, risk="risk1", **options).set_index("procedure")
    stored = mse.run(content, report=False, **options).metrics.query("om == 'all'").set_index(["metric", "procedure"])
    for column, metric in (("risk", "risk1"), ("catch", "mean_catch")):
        expected = stored.loc[metric].loc[table.index, ["value", "se"]]
        np.testing.assert_allclose(table[[column, f"{column}_se"]], expected, rtol=1e-7, atol=1e-12)
    assert not table.loc["p[f_target=1.2,trigger=1]", "on_frontier"]
    assert (tmp_path / "frontier.csv").exists()


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=12))
def test_the_frontier_is_what_nothing_beats(points):
    beaten = [any(r <= risk and c >= catch and (r, c) != (risk, catch) for r, c in points) for risk, catch in points]
    assert (~on_frontier(*np.array(points, float).T)).tolist() == beaten


def test_a_target_that_never_binds_or_a_rule_that_fails_is_not_called_tuned(tuning_file):
    slack = tuning_file({"parameters": {"rule.catch": [0, 1]}, "target": "risk3 <= 0.05"}, replicates=100)
    assert "NOT TUNED: risk3 <= 0.05 holds throughout" in str(tune(slack))
    aim = {"parameters": {"rule.x": [0, 1]}, "maximise": "mean_catch"}
    failing = tune(tuning_file(aim, {"kind": "broken", "x": 0}, replicates=10))
    assert (failing.reached, failing.file, "fails in 100% of years" in str(failing)) == (False, None, True)


def test_several_parameters_find_a_narrow_region_that_meets_the_constraints(tuning_file, monkeypatch):
    def answer(lowest):
        ranges = {"rule.catch": [lowest, 1000], "limits.max_tac": [200, 1000]}
        aim = {"parameters": ranges, "maximise": "mean_catch", "subject_to": ["risk3 <= 0.05"]}
        return tune(tuning_file(aim, replicates=2000)).procedures["p"]

    assert answer(35).parameters["rule.catch"] == pytest.approx(SAFE_CATCH, rel=0.06)
    monkeypatch.setattr("mse.tuning.search._MOST_GENERATIONS", 2)
    assert "CANNOT BE REACHED" in str(answer(70))


@pytest.mark.parametrize("axis", [{"risk": "p_green"}, {"catch": "catch_variability"}])
def test_a_frontier_is_not_drawn_upside_down(tmp_path, axis):
    with pytest.raises(mse.InputError, match="is better when"):
        mse.frontier(scenario(), out=tmp_path, **axis)
