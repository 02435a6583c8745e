"""speed.yaml beside plain_numpy.py, and beside FLasher where R has it, as CPU for each further replicate-year."""

import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

from timing import ACCEPTANCE, mse, show, timed

from mse.conditioning.conditioned import with_reference_points
from mse.inputs.loading import load_scenario
from mse.simulation.simulator import Simulator

SCENARIO = ACCEPTANCE / "speed.yaml"
YEARS, SMALL, LARGE, REPEATS = 30, 200_000, 2_200_000, 5
UNIT = "ns a replicate-year"


def plain_numpy(folder: Path) -> float:
    return float(timed([sys.executable, ACCEPTANCE / "plain_numpy.py", 200_000], folder).output.split()[-1])


def whole_run(folder: Path) -> float:
    """A large run less a small one, each into an empty folder."""
    seconds = []
    for count in (SMALL, LARGE):
        seconds.append(mse(folder, "run", SCENARIO, "--replicates", count, "--workers", 1, "--no-report").cpu)
        shutil.rmtree(folder / "runs")
    return 1e9 * (seconds[1] - seconds[0]) / ((LARGE - SMALL) * YEARS)


def projection_alone(chunks: int = 10, size: int = 65_536) -> float:
    scenario = load_scenario(SCENARIO)
    model = scenario.models["stock"]
    simulator = Simulator("stock", with_reference_points(model, model.condition()), scenario.years)
    simulator.simulate(scenario.procedures, 1, range(size))
    start = time.process_time()
    for chunk in range(chunks):
        simulator.simulate(scenario.procedures, 1, range(chunk * size, (chunk + 1) * size))
    return 1e9 * (time.process_time() - start) / (chunks * size * YEARS)


def has_flasher() -> bool:
    probe = ["Rscript", "-e", "library(FLasher); library(yaml)"]
    return shutil.which("Rscript") is not None and subprocess.run(probe, capture_output=True).returncode == 0


def main(folder: Path) -> None:
    projection_alone(1)  # compiles the kernels
    rounds = [(plain_numpy(folder), projection_alone(), whole_run(folder)) for _ in range(REPEATS)]
    plain, projection, whole = map(statistics.median, zip(*rounds, strict=True))
    show("plain_numpy.py, no storage", plain, UNIT)
    show("mse, projection alone", projection, UNIT, plain / 3)
    show("mse, with storage and metrics", whole, UNIT, 0.6 * plain)
    ratios = sorted(each / baseline for baseline, _, each in rounds)
    print(f"  over plain_numpy.py, round by round: {', '.join(f'{each:.2f}' for each in ratios)}")
    if has_flasher():
        show("FLasher", float(timed(["Rscript", ACCEPTANCE / "flasher.R", 1000], folder).output.split()[-1]), UNIT)
    else:
        print("FLasher is not timed, because R does not have it here.")
