"""Progress bars, on standard error."""

from collections.abc import Generator, Iterable
from typing import TypeVar

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

T = TypeVar("T")


def progress_bars(show: bool) -> Progress:
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    return Progress(
        *columns, console=Console(stderr=True), disable=not show, refresh_per_second=4, redirect_stdout=False
    )


def tracked(items: Iterable[T], total: int, description: str, show: bool) -> Generator[T, None, None]:
    with progress_bars(show) as bars:
        bar = bars.add_task(description, total=total)
        for item in items:
            bars.advance(bar)
            yield item
