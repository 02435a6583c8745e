"""What a release offered keeps working. Never take a name out of interface.txt."""

import pytest
from released.interface import REQUIRED, offered, recorded


@pytest.fixture(scope="module")
def now():
    return offered()


def test_nothing_released_is_gone_or_has_become_required(now):
    still_works = now | {(place, name + REQUIRED) for place, name in now}
    assert sorted(recorded() - still_works) == []


def test_nothing_new_is_required_where_a_release_needed_less(now):
    before = recorded()
    places = {place for place, _ in before}
    assert sorted(pair for pair in now - before if pair[0] in places and pair[1].endswith(REQUIRED)) == []


def test_all_that_is_offered_is_on_record(now):
    assert sorted(now - recorded()) == [], "if these are to stay for ever, run python tests/released/interface.py"
