"""Two workers against one, memory and time up to 20 million replicates, a wide grid, and the scheduler's cost.

It needs 15 GB of free disk.
"""

import shutil
import time
from pathlib import Path

import yaml
from timing import ACCEPTANCE, Timing, mse, show

from mse.clusters.cluster import Cluster

SCENARIO = ACCEPTANCE / "speed.yaml"


def run(folder: Path, replicates: int, workers: int) -> Timing:
    timing = mse(folder, "run", SCENARIO, "--replicates", replicates, "--workers", workers)
    if workers == 2:
        show_report(f"{replicates:,} replicates", folder)
    shutil.rmtree(folder / "runs")
    return timing


def show_report(what: str, folder: Path) -> None:
    show(f"{what}: `mse report` alone", mse(folder, "report", "runs/speed").wall, "s")
    show("  the page", (folder / "runs/speed/report.html").stat().st_size / 1e6, "MB", 10)


def workers_and_memory(folder: Path) -> None:
    run(folder, 10, 1)  # compiles the kernels and bundles the report's script
    for replicates in (1000, 1_000_000, 10_000_000, 20_000_000):
        one, two = (run(folder, replicates, workers) for workers in (1, 2))
        show(f"{replicates:,} replicates with the report, one worker", one.wall, "s")
        show("  two workers", two.wall, f"s, {one.wall / two.wall:.2f} times as fast")
        show("  peak memory of any one process", max(one.peak_bytes, two.peak_bytes) / 1e6, "MB", 1000)


def wide_grid(folder: Path) -> None:
    scenario = yaml.safe_load(SCENARIO.read_text()) | {"replicates": 50, "years": 10}
    scenario["operating_models"]["stock"]["grid"] = {"recruitment.a": list(range(150_000, 200_000, 100))}
    scenario["procedures"]["one_fifth"]["grid"] = {"rule.rate": [n / 1000 for n in range(100, 300)]}
    (folder / "grid.yaml").write_text(yaml.safe_dump(scenario))
    timing = mse(folder, "run", "grid.yaml")
    show("500 models x 200 procedures x 50 replicates x 10 years", timing.wall, "s")
    show("  peak memory of any one process", timing.peak_bytes / 1e6, "MB", 1000)
    show("  files in the store", sum(file.is_file() for file in (folder / "runs/speed/results.zarr").rglob("*")), "")
    show_report("the same grid", folder)


def scheduler_cost(tasks: int = 3000) -> None:
    with Cluster(workers=2) as cluster:
        cluster.prepare(tasks, seconds=60)
        list(cluster.map(abs, [(0,)] * 20))
        start = time.process_time()
        list(cluster.map(abs, [(0,)] * tasks))
        show("CPU of scheduler and client, for an empty task", 1e3 * (time.process_time() - start) / tasks, "ms")


def main(folder: Path) -> None:
    scheduler_cost()
    workers_and_memory(folder)
    wide_grid(folder)
