from importlib.metadata import entry_points

import pytest
from scenario_tools import EXAMPLES, write

from mse import InputError
from mse.api.listing import list_plugins
from mse.api.parameters import parameters_of
from mse.inputs import registry
from mse.metrics.standard import standard_metrics
from mse.procedures.procedure import Procedure


def by_name(parameters):
    return {each.name: each for each in parameters}


def keys(kind, **options):
    return by_name(list_plugins(kind, **options)._entries[0].parameters)


def test_everything_installed_is_listed_with_a_description():
    listing = list_plugins()
    groups = ("mse.operating_models", "mse.estimators", "mse.rules", "mse.metrics")
    installed = {point.name for group in groups for point in entry_points(group=group)}
    assert {entry.kind for entry in listing._entries} == installed | set(standard_metrics())
    for entry in listing._entries:
        assert f"\n  {entry.kind} " in str(listing)
        assert not entry.summary.startswith(("No description", "UNAVAILABLE"))
        assert [each.name for each in entry.parameters if not each.description] == []


def test_types_ranges_and_defaults_are_in_plain_words():
    shortcut, forty_ten = keys("shortcut"), keys("forty_ten")
    assert (shortcut["sd"].type, shortcut["sd"].required) == ("number >= 0 and <= 5", True)
    assert (shortcut["bias"].type, shortcut["bias"].default) == ("number > 0", "1.0")
    assert forty_ten["applies_to"].type == "f | catch"
    assert forty_ten["trigger"].type == "number >= 0, or ssb0 | ssb_lim | ssb_msy, or {times, of}"
    assert forty_ten["trigger"].default == "{of: ssb0, times: 0.4}"
    assert keys("anchovy_two_stage")["reference_years"].type == "[whole number, whole number]"


def test_nested_settings_are_described():
    target = by_name(keys("index_blend")["indices"].nested)["target"]
    assert list(by_name(target.nested)) == ["mean_of", "times"]
    assert "\n          mean_of: [whole number, whole number] (required)" in str(list_plugins("index_blend"))


def test_any_settings_class_can_be_described():
    procedure = by_name(parameters_of(Procedure))
    assert procedure["interval"].type == "whole number >= 1 and <= 100"
    assert by_name(procedure["limits"].nested)["max_decrease"].type == "number >= 0 and <= 1"


def test_plugin_files_are_included():
    gain = keys("follow_the_survey", plugins=[EXAMPLES / "my_plugins.py"])["gain"]
    assert (gain.type, gain.default) == ("number >= 0 and <= 1", "0.5")
    assert "schaefer" in str(list_plugins(plugins=str(EXAMPLES / "my_plugins.py")))


def test_a_plugin_may_hold_itself_and_have_no_description(tmp_path):
    source = (
        "from mse.plugin import *\nclass Step(Settings):\n    then: 'Step | None' = None\n"
        "@rule\ndef mine(decision, step: Step, extra=None, sizes=(1, 2)): return 1"
    )
    mine = keys("mine", plugins=[write(tmp_path, source, "mine.py")])
    assert [each.name for each in mine["step"].nested] == ["then"]
    assert (mine["extra"].type, mine["sizes"].type, mine["sizes"].default) == ("anything", "list", "[1, 2]")


def test_a_broken_package_does_not_hide_the_rest(tmp_path, monkeypatch):
    (tmp_path / "theirs-1.dist-info").mkdir()
    write(tmp_path / "theirs-1.dist-info", "Name: theirs\nVersion: 1\n", "METADATA")
    write(tmp_path / "theirs-1.dist-info", "[mse.rules]\ngone = no_such_module:gone\n", "entry_points.txt")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(registry, "_installed", registry._installed.__wrapped__)
    assert "UNAVAILABLE: 'gone'" in str(list_plugins())


def test_mistakes_name_the_cure(tmp_path):
    with pytest.raises(InputError, match="Did you mean 'forty_ten'"):
        list_plugins("fortyten")
    with pytest.raises(InputError, match=r"missing\.py cannot be read"):
        list_plugins(plugins=[tmp_path / "missing.py"])
