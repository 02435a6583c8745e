import errno
import importlib
import os
import shutil
import signal
import subprocess
import sys
import time
from collections import namedtuple
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from click.testing import CliRunner
from scenario_tools import CLOSED, ONE_FIFTH, cod_like, scenario, with_plugin, write

import mse
from mse.cli import main
from mse.core.fingerprints import content_hash, imports_hash
from mse.results.folder import claimed, folder_for
from mse.results.store import Store
from mse.simulation import plan
from mse.simulation.simulator import Simulator

QUIET = {"report": False, "progress": False, "workers": 1}
# Slow enough to be interrupted, and it says so, which cuts 40 replicates into 8 chunks.
SLOW_RULE = """
import os, time
from mse.plugin import Rule

class Slow(Rule):
    kind = "slow"
    seconds_per_replicate = 0.06
    def advise(self, decision):
        time.sleep(float(os.environ.get("SLOW_RULE_SECONDS", 0)))
        return 0.2 * decision.estimate.ssb
"""
SLOW = ONE_FIFTH | {"rule": {"kind": "slow"}}


def assert_same(results, expected):
    xr.testing.assert_identical(results.dataset, expected.dataset)
    for table in ("metrics", "differences", "failures", "estimation"):
        pd.testing.assert_frame_equal(getattr(results, table), getattr(expected, table))


@pytest.fixture
def projected(monkeypatch):
    """The number of replicates in each projection made in this process."""
    sizes, project = [], Simulator._project

    def counting(self, procedure, block, *rest):
        sizes.append(block.size)
        return project(self, procedure, block, *rest)

    monkeypatch.setattr(Simulator, "_project", counting)
    monkeypatch.setattr("mse.api.running.rehearse", lambda *arguments: [])
    return sizes


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    write(folder, SLOW_RULE, "slow.py")
    path = write(folder, scenario({"slow": SLOW}, plugins=["slow.py"], replicates=40))
    return path, mse.run(path, out=folder / "out", **QUIET)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(("how", "workers"), [("SIGKILL", 1), ("SIGINT", 2)])
def test_a_killed_run_carries_on_to_the_same_results(unbroken, tmp_path, projected, how, workers):
    path, expected = unbroken
    command = [sys.executable, "-m", "mse", "run", path, "--out", tmp_path, "--workers", str(workers)]
    environment = os.environ | {"SLOW_RULE_SECONDS": "0.15"}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True, process_group=0) as process:
        while (
            process.poll() is None
            and len(folder_for(tmp_path, "").ledger.finished(Store(tmp_path / "results.zarr"))) < 2
        ):
            time.sleep(0.02)
        with pytest.raises(mse.InputError, match="another run is using"):
            mse.run(path, out=tmp_path, **QUIET)
        os.killpg(process.pid, getattr(signal, how))
        messages = process.stderr.read()
    if how == "SIGINT":
        assert (process.returncode, "Traceback" in messages, "carries on" in messages) == (1, False, True)
    with pytest.raises(mse.InputError, match="did not finish"):
        mse.write_report(tmp_path)
    assert not (tmp_path / "metrics.csv").exists()
    assert_same(mse.run(path, out=tmp_path, **QUIET), expected)
    assert 0 < sum(projected) <= 30


def test_a_full_disk_stops_plainly_and_loses_nothing(unbroken, tmp_path, monkeypatch, projected):
    path, expected = unbroken
    write_bytes, written = Path.write_bytes, []

    def fill_up(self, data):
        written.append(self)
        if len(written) > 50:  # part-way through a later chunk
            write_bytes(self, bytes(data)[:10])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_bytes(self, data)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", fill_up)
        stopped = CliRunner().invoke(main, ["run", str(path), "--out", str(tmp_path), "--workers", "1"])
    assert (stopped.exit_code, "No space left on device. The same command" in stopped.stderr) == (1, True)
    projected.clear()
    assert_same(mse.run(path, out=tmp_path, **QUIET), expected)
    assert 0 < sum(projected) < 40


def test_a_readable_file_of_an_unfinished_chunk_is_not_trusted(unbroken, tmp_path, monkeypatch):
    path, expected = unbroken
    write_chunk = Store.write

    def fill_up(self, part, values):
        if part.replicates.start >= 20:
            write_chunk(self, part, {"ssb": values["ssb"] * 0})
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_chunk(self, part, values)

    with monkeypatch.context() as patch:
        patch.setattr(Store, "write", fill_up)
        stopped = CliRunner().invoke(main, ["run", str(path), "--out", str(tmp_path), "--workers", "1"])
    assert (stopped.exit_code, "No space left on device. The same command" in stopped.stderr) == (1, True)
    assert_same(mse.run(path, out=tmp_path, **QUIET), expected)


def test_damaged_chunks_are_noticed_and_made_again(unbroken, tmp_path, projected):
    path, expected = unbroken
    out = shutil.copytree(expected.folder, tmp_path / "out")
    os.truncate(out / "results.zarr/catch/c/0/0/1/0", 10)
    (out / "results.zarr/ssb/c/0/0/5/0").unlink()
    with (out / ".finished_chunks").open("a") as ledger:
        ledger.write('\n{"corner": [0, 0')
    with pytest.raises(mse.InputError, match="is damaged"):
        mse.write_report(out)
    assert_same(mse.run(path, out=out, **QUIET), expected)
    assert projected == [5, 5]


def test_additions_compute_only_what_is_new(tmp_path, projected, monkeypatch):
    monkeypatch.setattr(plan, "_VALUES_PER_CHUNK", 600)
    surveyed = cod_like(surveys={"survey": {"sd": 0.2}}, store_numbers=True)
    greedy = {"rule": {"kind": "fixed_catch", "catch": 3e5}}
    mse.run(scenario({"a": ONE_FIFTH, "greedy": greedy}, {"m": surveyed}), out=tmp_path / "out", **QUIET)
    projected.clear()
    procedures, models = {"closed": CLOSED, "greedy": greedy, "a": ONE_FIFTH}, {"new": cod_like(), "m": surveyed}
    larger = scenario(procedures, models, replicates=130)
    extended = mse.run(larger, out=tmp_path / "out", **QUIET)
    assert sum(projected) == 2 * 3 * 130 - 2 * 20
    assert not (tmp_path / "out" / "earlier").exists()
    assert_same(extended, mse.run(larger, out=tmp_path / "fresh", **QUIET))


def test_new_periods_simulate_nothing_and_keep_the_old_metrics(tmp_path, projected):
    mse.run(scenario(), out=tmp_path, **QUIET)
    results = mse.run(scenario(periods={"late": [2004, 2005]}), out=tmp_path, **QUIET)
    assert projected == [20]
    assert set(results.metrics["period"]) == {"all", "late"}
    assert (tmp_path / "earlier" / "1" / "metrics.csv").exists()


def test_changed_code_or_data_is_never_reused_and_the_old_results_stay(tmp_path, projected):
    def run(rate, multiplier):
        write(tmp_path, SLOW_RULE.replace("0.2", rate).replace("0.06", "0"), "slow.py")
        write(tmp_path, f"replicate,year,multiplier\n0,2001,{multiplier}\n", "table.csv")
        model = cod_like(recruitment={"kind": "ricker", "a": 1, "b": 1e-6, "multipliers": "table.csv"})
        content = scenario({"slow": SLOW, "closed": CLOSED}, {"m": model}, plugins=["slow.py"], years=2, replicates=1)
        projected.clear()
        mse.run(write(tmp_path, content), out=tmp_path / "out", **QUIET)
        return len(projected)

    assert [run("0.2", 1), run("0.1", 1), run("0.1", 2)] == [2, 1, 2]
    catches = [mse.open_results(tmp_path / "out" / "earlier" / n).dataset["catch"].values[0, 0, 0, 0] for n in "12"]
    assert catches[0] == pytest.approx(2 * catches[1])


def test_a_move_that_was_cut_off_is_finished_first(tmp_path):
    mse.run(scenario(), out=tmp_path, **QUIET)
    (tmp_path / "earlier" / "1").mkdir(parents=True)
    (tmp_path / "metrics.csv").rename(tmp_path / "earlier" / "1" / "metrics.csv")
    write(tmp_path / ".mse", "1\nmetrics.csv\nresults.zarr", "moving")
    with claimed(folder_for(tmp_path, "")):
        assert len(mse.open_results(tmp_path / "earlier" / "1").metrics) > 0


def test_a_run_that_cannot_fit_is_refused_and_the_estimate_is_sound(tmp_path, monkeypatch):
    content = scenario(replicates=20_000)
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda path: namedtuple("Usage", "free")(1_000_000))
        with pytest.raises(mse.InputError, match=r"has 1\.0 MB free"):
            mse.run(content, out=tmp_path / "out", **QUIET)
    assert not (tmp_path / "out").exists()
    mse.run(content, out=tmp_path / "out", **QUIET)
    used = sum(file.stat().st_size for file in (tmp_path / "out").rglob("*") if file.is_file())
    assert used <= mse.check(content).disk_bytes <= 1.2 * used


def test_numbers_at_age_are_stored_on_request(tmp_path):
    stock = cod_like(store_numbers=True)
    stored = mse.run(scenario(models={"asked": stock, "not": cod_like()}), out=tmp_path, **QUIET).dataset
    weight = xr.DataArray(stock["stock_weight"], {"age": range(1, 11)})
    xr.testing.assert_allclose(
        (stored["numbers"] * weight).sum("age").sel(om="asked"), stored["biomass"].sel(om="asked")
    )
    assert stored["numbers"].sel(om="not").isnull().all()


def test_the_store_may_be_at_a_url(tmp_path, projected):
    url = f"memory://{tmp_path.name}"
    results = mse.run(scenario(), out=tmp_path / "out", store=f"{url}/one.zarr", report=True, progress=False)
    assert not (tmp_path / "out" / "results.zarr").exists()
    assert_same(results, mse.run(scenario(), out=tmp_path / "local", **QUIET))
    with pytest.raises(mse.InputError, match="holds another run"):
        mse.run(scenario(replicates=30), out=tmp_path / "out", store=f"{url}/one.zarr", **QUIET)
    mse.run(scenario(replicates=30), out=tmp_path / "out", store=f"{url}/two.zarr", **QUIET)
    assert projected == [20, 20, 10]
    with pytest.raises(mse.InputError, match="files that mse did not write"):
        mse.run(scenario(), out=tmp_path / "other", store=tmp_path, overwrite=True, **QUIET)


def test_only_intact_chunks_of_an_earlier_run_are_copied(unbroken, tmp_path, projected):
    path, expected = unbroken
    out = shutil.copytree(expected.folder, tmp_path / "out")
    Store(out / "results.zarr").annotate({}, complete=False)
    (out / "results.zarr/biomass/c/0/0/5/0").unlink()
    mse.run(path, out=out, replicates=3, **QUIET)
    assert_same(mse.run(path, out=out, **QUIET), expected)
    assert projected == [5]


def test_extending_a_run_keeps_exports_and_the_users_notes(tmp_path):
    mse.run(scenario(), out=tmp_path, **QUIET)
    mse.export(tmp_path)
    write(tmp_path / "conditioning", "mine", "notes.txt")
    mse.run(scenario(replicates=30), out=tmp_path, **QUIET)
    kept = {file.name for file in (tmp_path / "earlier").rglob("*.*")}
    assert kept == {"notes.txt", "results.nc", "results.csv", "reference_points.csv"}


def test_a_change_in_imported_code_or_a_subfolder_is_seen(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "data" / "deeper").mkdir(parents=True)
    hashes = set()
    for code, data in (("1", "1"), ("2", "1"), ("2", "2")):
        write(tmp_path, "import my_constants", "my_helper.py")
        write(tmp_path, f"TAC = {code}", "my_constants.py")
        write(tmp_path / "data" / "deeper", data, "tac.txt")
        importlib.invalidate_caches()
        hashes.add((imports_hash("from my_helper import tac"), content_hash(tmp_path / "data")))
    assert len(hashes) == 3


def test_a_scenario_that_cannot_run_leaves_the_finished_one_in_place(tmp_path):
    mse.run(scenario(), out=tmp_path / "out", **QUIET)
    picky = "@metric\ndef picky(run):\n    assert len(run.ssb[0]) != 20\n    return run.ssb[0]"
    for content in (
        with_plugin(tmp_path, "@rule\ndef mine(decision): return decision.data['no']", {"rule": {"kind": "mine"}}),
        scenario(
            plugins=[write(tmp_path, f"from mse.plugin import *\n{picky}", "m.py")], metrics={"m": {"kind": "picky"}}
        ),
    ):
        with pytest.raises(mse.InputError):
            mse.run(content, out=tmp_path / "out", **QUIET)
        assert list(mse.open_results(tmp_path / "out").scenario["procedures"]) == ["one_fifth"]


def test_chunks_tallied_as_they_are_made_give_the_metrics_of_the_stored_ones(tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "_VALUES_PER_CHUNK", 120)
    content = scenario({"closed": CLOSED, "one_fifth": ONE_FIFTH}, replicates=70)
    with monkeypatch.context() as patch:
        patch.setattr(Store, "read", None)
        fresh = mse.run(content, out=tmp_path / "fresh", **QUIET)
    assert len(fresh.dataset.chunks["replicate"]) == 4
    copy = shutil.copytree(tmp_path / "fresh", tmp_path / "copy")
    assert_same(mse.run(content, out=copy, **QUIET), fresh)
    (copy / "results.zarr/catch/c/0/1/2/0").unlink()
    assert_same(mse.run(content, out=copy, **QUIET), fresh)
