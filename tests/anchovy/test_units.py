import pytest
from scenario_tools import CLOSED, cod_like, scenario

import mse

UNITS = {"biomass": "thousand t", "numbers": "billions"}


def check(**models):
    return mse.check(scenario({"closed": CLOSED}, models))


def test_partial_units_keep_the_anchovys_own_and_match_another_models():
    anchovy, other = {"kind": "anchovy", "units": {"biomass": "thousand t"}}, cod_like(first_year=2007, units=UNITS)
    assert "is valid" in str(check(anchovy=anchovy, other=other))
    assert "is valid" in str(check(other=other, anchovy=anchovy))


def test_other_units_are_refused():
    with pytest.raises(mse.InputError, match="nothing is converted"):
        check(anchovy={"kind": "anchovy", "units": {"biomass": "t"}})
