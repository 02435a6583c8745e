"""Against real `dask scheduler` and `dask worker` processes, on loopback."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
import xarray as xr
from distributed import Client
from scenario_tools import CLOSED, EXAMPLES, ONE_FIFTH, scenario, write

import mse
from mse.clusters import cluster

QUIET = {"report": False, "progress": False}
LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


@contextmanager
def dask(*arguments, folder, **environment):
    command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
    process = subprocess.Popen(command, cwd=folder, env=os.environ | environment, stderr=subprocess.DEVNULL)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@contextmanager
def workers(address, count, folder, **environment):
    with ExitStack() as stack, Client(address, set_as_default=False) as client:
        for _ in range(count):
            stack.enter_context(dask("worker", address, "--nthreads", 1, "--no-nanny", folder=folder, **environment))
        client.wait_for_workers(count, timeout=120)
        yield client
        stack.close()
        while client.nthreads():
            time.sleep(0.05)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scheduler")
    file = folder / "scheduler.json"
    with dask("scheduler", "--port", 0, "--scheduler-file", file, folder=folder) as process:
        while process.poll() is None and not (file.exists() and file.read_text().endswith("}")):
            time.sleep(0.05)
        yield json.loads(file.read_text())["address"]


def test_a_scheduler_or_client_gives_the_same_and_a_lost_worker_is_survived(address, tmp_path):
    example = EXAMPLES / "my_plugins.yaml"
    expected = mse.run(example, out=tmp_path / "here", workers=1, **QUIET)
    fatal = f"""
import os, pathlib
from mse.plugin import rule

@rule
def fatal(decision):
    mark = pathlib.Path({str(tmp_path / "died")!r})
    if not mark.exists():
        mark.touch()
        os._exit(1)
    return 1000
"""
    dying = scenario({"p": {"rule": {"kind": "fatal"}}}, plugins=[write(tmp_path, fatal, "fatal.py")])
    with workers(address, 2, tmp_path) as client:
        for name, scheduler in (("address", address), ("client", client)):
            results = mse.run(example, out=tmp_path / name, scheduler=scheduler, **QUIET)
            xr.testing.assert_identical(results.dataset, expected.dataset)
        aim = {"parameters": {"rule.rate": [0.01, 0.5]}, "target": "mean_catch = 50000"}
        assert mse.tune(scenario({"p": ONE_FIFTH | {"tune": aim}}), out=tmp_path / "t", scheduler=client).reached
        with pytest.raises(mse.InputError, match="cannot see and write memory://"):
            mse.run(scenario(), out=tmp_path / "unseen", store="memory://private.zarr", scheduler=client, **QUIET)
        assert (mse.run(dying, out=tmp_path / "dying", scheduler=client, **QUIET).dataset["tac"] == 1000).all()
        assert len(client.nthreads()) == 1


def test_no_workers(address, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_FOR_FIRST_WORKER", 0.1)
    with pytest.raises(mse.InputError, match="has no workers"):
        mse.run(scenario(), out=tmp_path, scheduler=address, **QUIET)


def test_a_worker_with_other_code_is_refused(address, tmp_path):
    copy = shutil.copytree(Path(mse.__file__).parent, tmp_path / "mse", ignore=shutil.ignore_patterns("__pycache__"))
    write(copy, "", "another_version.py")
    with (
        workers(address, 1, tmp_path, PYTHONPATH=str(tmp_path)),
        pytest.raises(mse.InputError, match="another version of mse"),
    ):
        mse.run(scenario(), out=tmp_path / "out", scheduler=address, **QUIET)


def test_a_worker_with_another_release_is_refused(address, tmp_path):
    (installed := tmp_path / "fishmse-0.0.1.dist-info").mkdir()
    write(installed, "Metadata-Version: 2.1\nName: fishmse\nVersion: 0.0.1\n", "METADATA")
    with (
        workers(address, 1, tmp_path, PYTHONPATH=str(tmp_path)),
        pytest.raises(mse.InputError, match=r"mse 0\.0\.1, and this machine has"),
    ):
        mse.run(scenario(), out=tmp_path / "out", scheduler=address, **QUIET)


def test_models_are_conditioned_on_the_workers(address, tmp_path):
    source = """
import os, time, xarray as xr
from mse.plugin import OperatingModel

class Fitted(OperatingModel):
    kind = "fitted"
    seconds_per_fit = 1.0
    first_year: int = 2000
    number: int
    def condition(self):
        time.sleep(0.5)
        return xr.Dataset({"number": self.number, "process": os.getpid()})
    def start(self, block): ...
"""
    models = {"m": {"kind": "fitted", "grid": {"number": list(range(6))}}}
    content = scenario({"closed": CLOSED}, models, plugins=[write(tmp_path, source, "fitted.py")])
    with workers(address, 2, tmp_path) as client:
        fits = mse.condition(content, out=tmp_path / "out", scheduler=address, progress=False).values()
        assert {int(each["process"]) for each in fits} == set(client.run(os.getpid).values())
    assert [int(each["number"]) for each in fits] == list(range(6))


def test_an_unreachable_scheduler(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.5)
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        with pytest.raises(mse.InputError, match="no dask scheduler answers"):
            mse.run(scenario(), out=tmp_path, scheduler=f"127.0.0.1:{not_listening.getsockname()[1]}", **QUIET)
