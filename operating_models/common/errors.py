"""Pointing an error at the right key."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from mse.plugin import SettingError, Units


@contextmanager
def below(*keys: str | int) -> Iterator[None]:
    """Errors raised inside belong to the settings under `keys`."""
    try:
        yield
    except SettingError as error:
        raise error.below(*keys) from None


def check_survey_name(name: str, surveys: Iterable[str]) -> None:
    if name not in surveys:
        cure = f"Choose from: {', '.join(surveys)}." if surveys else "Declare it under `surveys`."
        raise SettingError(f"there is no survey called '{name}'. {cure}")


def check_not_before(first: int, years: Iterable[int], *at: str | int) -> None:
    for year in years:
        if year < first:
            raise SettingError(f"{year} is before {first}, the first year that this can affect. Write a later one.", at)


def require_units(given: Units, own: Units, stock: str) -> Units:
    """For a stock whose data fix its units."""
    if dict(given) != dict(own):
        raise SettingError(f"{stock} is in {own.biomass} and {own.numbers}, and nothing is converted. Remove `units`.")
    return given
