"""The `mse` command. Each subcommand parses, makes one call of the Python API, and prints."""

import atexit
import gc

from mse.cli.commands import main
from mse.cli.growth import growth
from mse.cli.tags import tags

main.add_command(growth)
main.add_command(tags)
# Python would spend up to a second of each command searching the libraries' objects for garbage, only to exit.
atexit.register(gc.freeze)

__all__ = ["main"]
