import numpy as np
import pytest
from scenario_tools import simulate, with_plugin

from mse import InputError

PERFECT = {"estimator": {"kind": "perfect"}, "rule": {"kind": "mine"}}
FRAGILE = """
@rule
def mine(decision):
    decision.memory["calls"] = decision.memory.get("calls", np.zeros(decision.size)) + 1
    bad = (decision.year == 2003) & (decision.estimate.ssb > 618000)
    tac = 1000.0 * decision.year + decision.memory["calls"] - 2e6 + 1000
    {}
"""


@pytest.mark.parametrize(
    ("ending", "error"),
    [
        ("return np.where(bad, np.nan, tac)", "advised nan for 2003"),
        ("return np.where(bad, -1, tac)", "advised -1.0 for 2003"),
        ("return np.where(bad, np.inf, tac)", "advised inf for 2003"),
        ("assert not bad.any(), 'too many fish'\n    return tac", "AssertionError: too many fish"),
    ],
)
def test_only_the_replicates_at_fault_keep_their_previous_tac(tmp_path, ending, error):
    procedure = PERFECT | {"limits": {"max_tac": 1e5}}
    chunk = simulate(with_plugin(tmp_path, FRAGILE.format(ending), procedure, replicates=50))
    bad, tac, failed = chunk.read("ssb")[0, 3] > 618000, chunk.read("tac")[0], chunk.read("advice_failed")[0]
    assert 0 < bad.sum() < 50
    np.testing.assert_array_equal(failed[3], bad)
    assert failed.sum() == bad.sum()
    np.testing.assert_array_equal(tac[3], np.where(bad, 3003, 4004))
    assert (tac[4, ~bad] == 5005).all()
    assert error in chunk.first_errors["mine"]


def test_failed_advice_with_no_previous_tac_closes_the_fishery(tmp_path):
    chunk = simulate(with_plugin(tmp_path, "@rule\ndef mine(decision): return 1 / 0", PERFECT, replicates=3))
    assert chunk.read("advice_failed").all()
    assert not chunk.read("tac").any()
    assert 'plugin.py", line 4' in chunk.first_errors["mine"].splitlines()[1]


def test_a_failed_fit_is_flagged_apart(tmp_path):
    source = (
        "@estimator\ndef mine(decision):\n"
        "    failed = np.full(decision.size, decision.year == 2002)\n"
        "    return Estimate(ssb=np.where(failed, np.nan, decision.year), failed=failed)"
    )
    procedure = {"estimator": {"kind": "mine"}, "rule": {"kind": "harvest_rate", "rate": 1}}
    chunk = simulate(with_plugin(tmp_path, source, procedure, years=4))
    assert chunk.read("tac")[0, :, 0].tolist() == [2000, 2001, 2001, 2003]
    assert chunk.read("fit_failed")[0, :, 0].tolist() == [False, False, True, False]
    assert not chunk.read("advice_failed").any()


def test_a_rule_cannot_change_the_stock_or_the_data(tmp_path):
    source = "@rule\ndef mine(decision):\n    decision.estimate.ssb[:] = 0\n    return 1"
    chunk = simulate(with_plugin(tmp_path, source, PERFECT, replicates=2))
    assert chunk.read("ssb").min() > 0
    assert "read-only" in chunk.first_errors["mine"]


@pytest.mark.parametrize(
    ("expression", "message"),
    [("decision.data['cach'].latest", "Did you mean 'catch'"), ("decision.estimate.ssb", "needs an estimate")],
)
def test_asking_for_what_the_scenario_lacks_is_bad_input(tmp_path, expression, message):
    with pytest.raises(InputError, match=f"procedure 'mine' on .*{message}"):
        simulate(with_plugin(tmp_path, f"@rule\ndef mine(decision): return {expression}", {"rule": {"kind": "mine"}}))


def test_a_neighbours_failure_does_not_reach_a_replicate_through_memory(tmp_path):
    source = """
@rule
def mine(decision):
    if decision.year < 2002:
        return 0
    assert decision.year != 2002 or (decision.estimate.ssb < 453400).all()
    if "base" not in decision.memory:
        decision.memory["base"] = decision.estimate.ssb
    return 0.01 * decision.memory["base"]
"""
    content = with_plugin(tmp_path, source, PERFECT)
    together = simulate(content)
    assert 0 < together.read("advice_failed").sum() < 20
    alone = [simulate(content, range(each, each + 1)).read("tac")[..., 0] for each in range(20)]
    np.testing.assert_array_equal(np.stack(alone, axis=-1), together.read("tac"))


def test_the_ceiling_holds_over_the_fallback(tmp_path):
    procedure = PERFECT | {"initial_tac": 900, "limits": {"max_tac": 400}}
    for body in ("np.nan", "1 / 0"):
        chunk = simulate(with_plugin(tmp_path, f"@rule\ndef mine(decision): return {body}", procedure, replicates=2))
        assert (chunk.read("tac") == 400).all()


def test_a_rule_that_trips_over_a_failed_fit_is_not_blamed(tmp_path):
    source = (
        "@estimator\ndef unfitted(decision): return Estimate(ssb=np.nan, failed=np.ones(decision.size, bool))\n"
        "@rule\ndef mine(decision): return np.asarray_chkfinite(decision.estimate.ssb)"
    )
    chunk = simulate(with_plugin(tmp_path, source, PERFECT | {"estimator": {"kind": "unfitted"}}, replicates=2))
    assert chunk.read("fit_failed").all()
    assert not chunk.read("advice_failed").any()


@pytest.mark.parametrize(
    ("advice", "error"),
    [
        ("np.ones((3, decision.size))", "shape (3, replicate)"),
        ("np.where(decision.estimate.ssb < decision.reference_point('ssb_lim'), 0, 9)", "ssb_lim is NaN"),
    ],
)
def test_advice_that_makes_no_sense_fails_with_its_reason(tmp_path, advice, error):
    source = (
        "@estimator\ndef guess(decision): return Estimate(ssb=1.0, reference_points={'ssb_lim': np.array([np.nan])})\n"
        f"@rule\ndef mine(decision): return {advice}"
    )
    chunk = simulate(with_plugin(tmp_path, source, PERFECT | {"estimator": {"kind": "guess"}}, replicates=2))
    assert chunk.read("advice_failed").all()
    assert error in chunk.first_errors["mine"]


def test_an_estimate_of_a_year_after_the_tacs_is_refused(tmp_path):
    source = "@estimator\ndef mine(decision): return Estimate(ssb=1.0, year=decision.year + 1)"
    procedure = {"estimator": {"kind": "mine"}, "rule": {"kind": "harvest_rate", "rate": 1}}
    with pytest.raises(InputError, match="is of 2001, which is after the TAC's year"):
        simulate(with_plugin(tmp_path, source, procedure))
