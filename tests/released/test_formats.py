"""Each archive holds runs as a release wrote them. Never remake one: add another for a new format version."""

import json
import shutil
from pathlib import Path

import pytest

import mse
from mse.results.store import FORMAT_VERSION

HERE = Path(__file__).parent


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def unpacked(request, tmp_path):
    shutil.unpack_archive(HERE / f"format_{request.param}.zip", tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", ["fitted", "plugins"])
def test_a_stored_run_opens_whole(unpacked, name):
    expected = json.loads((unpacked / "expected.json").read_text())[name]
    results = mse.open_results(unpacked / name)
    assert {name: float(results.dataset[name].sum()) for name in expected["sums"]} == pytest.approx(expected["sums"])
    assert {table: len(getattr(results, table)) for table in expected["rows"]} == expected["rows"]
    assert {om: len(results.draws(om).variables) for om in results.scenario["operating_models"]} == expected["draws"]
    assert next(iter(results.scenario["procedures"])) in mse.write_report(unpacked / name).read_text(encoding="utf-8")
    assert all(path.stat().st_size for path in mse.export(unpacked / name))


def test_its_metrics_can_be_worked_out_again(unpacked):
    before = (
        mse.open_results(unpacked / "fitted").metrics.query("period == 'all'").set_index(["om", "procedure", "metric"])
    )
    mse.write_report(unpacked / "fitted", periods={"new": [2008, 2009]}, progress=False)
    after = (
        mse.open_results(unpacked / "fitted").metrics.query("period == 'all'").set_index(["om", "procedure", "metric"])
    )
    assert after.loc[before.index, "value"].tolist() == pytest.approx(before["value"].tolist(), nan_ok=True)
