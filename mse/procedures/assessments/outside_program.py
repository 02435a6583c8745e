"""Running an assessor's outside program, and stopping it with its children if it hangs."""

import os
import signal
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from mse.core.errors import InputError

_QUOTED_CHARACTERS = 600


def run_program(words: Sequence[str], folder: Path, timeout: float) -> str:
    """What it printed. `timeout` is in seconds."""
    name = Path(words[0]).name
    # Files and not pipes, which a program's own children could hold open.
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        try:
            process = subprocess.Popen(
                words,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
                start_new_session=True,
            )
        except (FileNotFoundError, PermissionError) as error:
            raise InputError(
                f"the assessor cannot start '{words[0]}': {error.strerror}. Install it wherever the workers run."
            ) from None
        try:
            status = process.wait(timeout)
        except subprocess.TimeoutExpired:
            raise TimeoutError(f"{name} was stopped after its `timeout` of {timeout:g} s") from None
        finally:
            _stop(process)
        printed, complaint = map(_text, (output, errors))
    if status:
        raise RuntimeError(f"{name} ended with status {status}: {(complaint or printed)[-_QUOTED_CHARACTERS:]}")
    return printed


def _stop(process: subprocess.Popen) -> None:
    """End a program that still runs, with whatever it started."""
    if process.returncode is None:
        if hasattr(os, "killpg"):
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()


def _text(file: Any) -> str:
    file.seek(0)
    return file.read().decode(errors="replace")
