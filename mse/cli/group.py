"""What all subcommands share: exit codes, messages and options."""

import logging
import re
from pathlib import Path
from typing import Any

import click

from mse.core.errors import InputError, RunError


class Commands(click.Group):
    """Bad input exits 2, and trouble from outside, such as a full disk, exits 1: each with a message, no traceback."""

    def invoke(self, ctx: click.Context) -> Any:
        log, handler = logging.getLogger("mse"), _Messages()
        log.setLevel(logging.INFO)
        log.addHandler(handler)
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(f"{click.style('Error:', fg='red', bold=True)} {error}", err=True)
            ctx.exit(2)
        except BrokenPipeError:
            raise  # as when the output goes to `head`; click ends quietly
        except (RunError, OSError, KeyboardInterrupt) as error:
            cause = "interrupted." if isinstance(error, KeyboardInterrupt) else str(error).rstrip(".") + "."
            going_on = " The same command carries on from what is finished." * (ctx.invoked_subcommand == "run")
            click.echo(f"{click.style('Stopped:', fg='red', bold=True)} {cause}{going_on}", err=True)
            ctx.exit(1)
        finally:
            log.removeHandler(handler)


class _Messages(logging.Handler):
    """What was found in a model's files is said when they are read, and is kept with its fit. Once is enough."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        finding = re.sub(r"^Operating model '.*?'( and \d+ more)?: ", "", message)
        if finding in self._said or message in self._said:
            return
        self._said.add(message)
        if finding == message:
            self._said.add(message.split(": ", 1)[-1])  # without the file that it names first
        loud = click.style("WARNING: ", fg="yellow", bold=True) if record.levelno >= logging.WARNING else ""
        click.echo(loud + message, err=True)


PATH = click.Path(path_type=Path)
COUNT = click.IntRange(min=1)
scenario_argument = click.argument("scenario", type=PATH)
out_option = click.option("--out", type=PATH, metavar="DIR", help="Where to write.  [default: runs/<name>]")
replicates_option = click.option("--replicates", type=COUNT, metavar="N", help="Instead of the scenario's number.")
years_option = click.option("--years", type=COUNT, metavar="N", help="Instead of the scenario's number.")
workers_option = click.option("--workers", type=COUNT, metavar="N", help="Most processes here.  [default: one a core]")
_WHERE = (
    workers_option,
    click.option("--scheduler", metavar="ADDRESS", help="Use a running dask scheduler."),
    click.option("--cluster", type=PATH, metavar="FILE", help="Use SLURM, PBS or SGE jobs, as this file describes."),
)


def where_options(command: Any) -> Any:
    for option in reversed(_WHERE):
        command = option(command)
    return command
