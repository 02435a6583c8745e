import io
import math
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from mse.cli import main
from mse.growth import fit_log_k
from mse.report.figures import files
from operating_models import sbt

YELLOWTAIL = Path(__file__).with_name("yellowtail.csv")
PRINTED = Path(sbt.__file__).parent / "data" / "cutpoints_vblk2010.csv"


def run(*arguments, code=0):
    result = CliRunner().invoke(main, ["growth", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.stderr if code else result.stdout


def table(text):
    return pd.read_csv(io.StringIO(text), index_col=0)


def test_all_published_cutpoints_are_reproduced_in_their_layout():
    output, printed = run("cutpoints"), PRINTED.read_text()
    assert re.sub(r"[1-9]\d*\.\d\b", "x", output) == re.sub(r"[1-9]\d*\.\d\b", "x", printed)
    assert (table(printed) > 0).sum(axis=None).sum() == 1395
    for computed in (output, run("cutpoints", "--decimals", 6)):
        assert (table(computed) - table(printed)).abs().max(axis=None) <= 1.3


def test_a_saved_fit_slices_lengths_and_each_step_is_drawn(tmp_path):
    fit, lengths, plot = tmp_path / "fit.csv", tmp_path / "lengths.csv", tmp_path / "plot.svg"
    fit.write_text(run("fit", YELLOWTAIL, "--plot", plot))
    assert "Length (mm)" in plot.read_text()
    lengths.write_text("year,length,count\n1960,514,3\n1960,696,5\n1961,1200,2\n")
    sliced = table(run("slice", lengths, "--growth", fit, "--oldest-age", 4, "--plot", plot))
    assert sliced.to_numpy().tolist() == [[0, 3, 0, 5, 0], [0, 0, 0, 0, 2]]
    assert "Age 4 is a plus group" in plot.read_text()
    cuts = table(run("cutpoints", "--growth", fit, "--years", 1960, 1961, "--plot", tmp_path / "cuts.png"))
    assert cuts.age3.tolist() == pytest.approx([1122.857 * (1 - math.exp(-0.177511 * (2.5 + 2.45079)))] * 2, abs=0.05)
    assert (tmp_path / "cuts.png").read_bytes().startswith(b"\x89PNG")


def test_the_joint_fit_reads_files_and_draws_a_page(tmp_path, tuna, simulate, monkeypatch):
    monkeypatch.setattr(files, "vega_bundle", lambda: "/* vega */")
    ages, tags, plot = tmp_path / "ages.csv", tmp_path / "tags.csv", tmp_path / "fit.html"
    aged, tagged = simulate(tuna, 100, 60, seed=1)
    aged.to_csv(ages, index=False)
    tagged.to_csv(tags, index=False)
    fit = table(
        run("fit-log-k", "--ages", ages, "--tags", tags, "--fix", "beta=8", "--fix", "alpha=2.5", "--plot", plot)
    )
    direct = fit_log_k(ages=aged, tags=tagged, fixed={"beta": 8, "alpha": 2.5})
    assert fit.estimate.to_dict() == pytest.approx(direct.table().estimate.to_dict(), rel=1e-3, abs=1e-3)
    assert list(fit.index[fit.note == "fixed"]) == ["alpha", "beta"]
    assert "/* vega */" in plot.read_text()
    assert "Recaptured" in plot.read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "absent.csv"], "absent.csv"),
        (["fit", YELLOWTAIL, "--plot", "fit.gif"], ".png, .svg or .html"),
        (["fit", YELLOWTAIL, "--plot", "absent/fit.png"], "no folder"),
        (["fit-log-k"], "nothing to fit"),
        (["fit-log-k", "--ages", YELLOWTAIL, "--fix", "beta"], "NAME=VALUE"),
        (["cutpoints", "--years", 2000, 1990], "no span of years"),
        (["cutpoints", "--time-of-year", 6], "from 0 on 1 January"),
    ],
)
def test_bad_input_exits_2(arguments, message):
    assert message in run(*arguments, code=2)


def test_help_needs_no_scientific_library():
    code = (
        "import sys, mse.cli; sys.exit('numpy' in sys.modules or not {'growth', 'tags'} <= set(mse.cli.main.commands))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
