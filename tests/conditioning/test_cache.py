import pandas as pd
import pytest
from scenario_tools import CLOSED, scenario, write

import mse

MODEL = """
import numpy as np, xarray as xr
from mse.plugin import *

class Counted(OperatingModel):
    kind = "counted"
    seconds_per_fit = 0.1
    projection_settings = frozenset({"limit"})
    first_year: int = 2000
    table: InputPath
    scale: float = 1
    limit: float = 1

    def condition(self):
        with self.table.with_name("fits.log").open("a") as log:
            log.write("x")
        size = self.scale * float(self.table.read_text()) * np.linspace(0, 1, 101)
        variables = {"size": ("draw", size, {"mode": 2.0}), "ssb": (("draw", "year"), size[:, None] * [1, 2])}
        return xr.Dataset(variables, {"year": [1998, 1999]}, {"warnings": "R-hat is 3."})

    def reference_points(self, draws):
        return {"ssb_lim": self.limit}

    def start(self, block):
        raise NotImplementedError
"""


@pytest.fixture
def fits(tmp_path, monkeypatch):
    """Conditions the model with some settings, and says how many fits there have been."""
    monkeypatch.setenv("MSE_CACHE", str(tmp_path / "cache"))
    write(tmp_path, MODEL, "model.py")
    write(tmp_path, "100", "table.txt")

    def condition(**settings):
        model = {"kind": "counted", "table": "table.txt"} | settings
        content = scenario({"closed": CLOSED}, {"a": model, "twin": model | {"weight": 0}}, plugins=["model.py"])
        mse.condition(write(tmp_path, content), out=tmp_path / "out", progress=False)
        return len((tmp_path / "fits.log").read_text())

    return condition


def test_a_fit_is_redone_only_when_its_inputs_settings_or_code_change(fits, tmp_path):
    assert [fits(), fits(), fits(limit=2, committed_catch={2000: 1}), fits(scale=2)] == [1, 1, 1, 2]
    write(tmp_path, "100", "renamed.txt")
    assert fits(table="renamed.txt") == 2
    write(tmp_path, "200", "table.txt")
    assert fits() == 3
    write(tmp_path, MODEL + "\nEDITED = True", "model.py")
    assert fits() == 4


def test_a_damaged_cache_is_fitted_again_and_warnings_repeat(fits, tmp_path, caplog):
    fits()
    fits()
    assert caplog.text.count("Operating model 'a' and 1 more: R-hat is 3.") == 2
    next((tmp_path / "cache").iterdir()).write_bytes(b"half a file")
    assert fits() == 2


def test_the_tables_hold_quantiles_of_the_draws(fits, tmp_path):
    fits()
    folder = tmp_path / "out" / "conditioning" / "a"
    assert pd.read_csv(folder / "history.csv").values.tolist() == [
        [1998, "ssb", 5, 50, 95],
        [1999, "ssb", 10, 100, 190],
    ]
    assert pd.read_csv(folder / "parameters.csv").values[0, :5].tolist() == ["size", 2, 5, 50, 95]
