"""`mse report` on finished runs: a shipped stock, few and many replicates, many procedures, and many models."""

import shutil
from pathlib import Path

import yaml
from timing import ACCEPTANCE, ROOT, mse, show


def measure(what: str, folder: Path, scenario: Path, *options: object) -> None:
    # The run's own report fills the cache with the plotting script.
    mse(folder, "run", scenario, "--out", "run", *options)
    timing = mse(folder, "report", "run")
    show(f"{what}: CPU", timing.cpu, "s")
    show("  peak memory", timing.peak_bytes / 1e6, "MB", 1000)
    show("  page", (folder / "run" / "report.html").stat().st_size / 1e6, "MB", 10)
    shutil.rmtree(folder / "run")


def grid(folder: Path, models: int, procedures: int) -> Path:
    scenario = yaml.safe_load((ACCEPTANCE / "speed.yaml").read_text()) | {"replicates": 50, "years": 10}
    scenario["operating_models"]["stock"]["grid"] = {"recruitment.a": [150_000 + 100 * n for n in range(models)]}
    scenario["procedures"]["one_fifth"]["grid"] = {"rule.rate": [(n + 1) / (2 * procedures) for n in range(procedures)]}
    (folder / "grid.yaml").write_text(yaml.safe_dump(scenario))
    return folder / "grid.yaml"


def main(folder: Path) -> None:
    """It needs 8 GB of free disk."""
    measure("scenarios/anchovy.yaml", folder, ROOT / "scenarios" / "anchovy.yaml")
    for replicates in (1000, 10_000_000):
        measure(f"speed.yaml, {replicates:,} replicates", folder, ACCEPTANCE / "speed.yaml", "--replicates", replicates)
    measure("1,000 procedures", folder, grid(folder, 1, 1000))
    measure("500 models x 200 procedures", folder, grid(folder, 500, 200))
