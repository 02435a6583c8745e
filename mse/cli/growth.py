"""`mse growth`: fit curves, and read ages from lengths. Heavy imports wait until a command is called."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from mse.cli import group

if TYPE_CHECKING:
    import pandas as pd

plot_option = click.option("--plot", type=group.PATH, metavar="FILE", help="Also draw it, as .png, .svg or .html.")
_oldest_age_option = click.option(
    "--oldest-age", type=group.COUNT, metavar="AGE", help="[default: the set's own, or that of 99% of linf]"
)


def _growth_option(**more: Any) -> Callable[[Any], Any]:
    meaning = "A table of parameters, a saved fit, or an installed set such as vblk2010."
    return click.option("--growth", metavar="GROWTH", help=meaning, **more)


def print_csv(table: "pd.DataFrame", digits: str = "%.7g", **options: Any) -> None:
    click.echo(table.to_csv(float_format=digits, lineterminator="\n", **options), nl=False)


def _settings(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, float]:
    try:
        pairs = [(name.strip(), float(value)) for name, value in (each.split("=") for each in given)]
    except ValueError:
        raise click.BadParameter("write NAME=VALUE, such as beta=30, and repeat the option for each.") from None
    if len(dict(pairs)) < len(pairs):
        raise click.BadParameter("a parameter is fixed twice.")
    return dict(pairs)


@click.group()
def growth() -> None:
    """Fit growth curves, and read ages from lengths. Results are printed as CSV."""


@growth.command()
@click.argument("ages", type=group.PATH, metavar="FILE")
@click.option("--weights", metavar="COLUMN", help="Weight each row by this, such as its inverse variance.")
@plot_option
def fit(ages: Path, **options: Any) -> None:
    """Fit von Bertalanffy's curve by least squares.

    FILE has the columns age and length. A row is one fish or, with a column n and perhaps sd, the mean of several.
    """
    from mse.growth import fit_von_bertalanffy

    print_csv(fit_von_bertalanffy(ages, **options).table())


@growth.command(name="fit-log-k")
@click.option("--ages", type=group.PATH, metavar="FILE", help="Columns age and length, and perhaps time_of_year.")
@click.option(
    "--tags",
    type=group.PATH,
    metavar="FILE",
    help="Columns release_date, release_length, recapture_date and recapture_length, and perhaps measured_by.",
)
@click.option("--fix", "fixed", multiple=True, callback=_settings, metavar="NAME=VALUE", help="Hold a parameter.")
@click.option("--one-stage", is_flag=True, help="Keep one growth rate for life: drop k2, alpha and beta.")
@plot_option
def fit_log_k(**options: Any) -> None:
    """Fit the seasonal VB log k curve to ages and tags. Exits 1 if it does not converge.

    The parameters are linf, sd_linf, k1, k2, alpha, beta, a0, u, w, release_meanlog, release_sdlog, sd_scientist,
    sd_fisher and sd_aged.
    """
    import mse.growth

    fitted = mse.growth.fit_log_k(**options)
    print_csv(fitted.table())
    click.get_current_context().exit(0 if fitted.statistics["converged"] else 1)


@growth.command()
@_growth_option(default="vblk2010", show_default=True)
@click.option("--years", type=(int, int), metavar="FIRST LAST", help="[default: when the cohorts are aged 1]")
@_oldest_age_option
@click.option("--time-of-year", type=float, default=0.0, metavar="T", help="From 0 to 1.  [default: 0, 1 January]")
@click.option("--decimals", type=click.IntRange(0, 12), default=1, metavar="N", help="[default: 1]")
@plot_option
def cutpoints(decimals: int, **options: Any) -> None:
    """Print the least length of each age in each year. A zero means no cohort."""
    import mse.growth

    print_csv(mse.growth.cutpoints(**options).fillna(0).add_prefix("age"), f"%.{decimals}f")


@growth.command(name="slice")
@click.argument("lengths", type=group.PATH, metavar="FILE")
@_growth_option(required=True)
@click.option("--bin-width", type=float, default=0.0, metavar="W", help="Lengths are lower edges of classes this wide.")
@_oldest_age_option
@click.option("--time-of-year", type=float, metavar="T", help="From 0 to 1, if FILE does not say.")
@plot_option
def slice_lengths(lengths: Path, **options: Any) -> None:
    """Slice length frequencies into numbers at age.

    FILE has the columns length, count (unless a row is one fish), and either date or year. Beside year it may have
    month or time_of_year.
    """
    import mse.growth

    print_csv(mse.growth.slice_lengths(lengths, **options).add_prefix("age"), "%.12g")
