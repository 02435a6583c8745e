import json

import jsonschema
import pytest
from build_reference import pages
from scenario_tools import ONE_FIFTH, ROOT, cod_like, scenario

from mse.inputs.document import read_document

SCENARIOS = [path for folder in ("scenarios", "docs", "tests/acceptance") for path in (ROOT / folder).rglob("*.yaml")]


@pytest.fixture(scope="module")
def validator():
    schema = json.loads((ROOT / "docs" / "scenario.schema.json").read_text(encoding="utf-8"))
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


def test_the_reference_is_current(validator):
    built = pages()
    cure = "run python docs/build_reference.py"
    for page in ("reference.md", "python.md"):
        assert (ROOT / "docs" / page).read_text(encoding="utf-8") == built[page], cure
    # Only the keys, because the wording of a schema differs between versions of pydantic.
    assert keys_of(validator.schema) == keys_of(json.loads(built["scenario.schema.json"])), cure


def keys_of(schema):
    return sorted(sorted(each.get("properties", {})) for each in [schema, *schema["$defs"].values()])


@pytest.mark.parametrize("path", sorted(SCENARIOS), ids=lambda path: str(path.relative_to(ROOT)))
def test_the_schema_accepts_valid_scenarios(validator, path):
    validator.validate(read_document(path).data)


@pytest.mark.parametrize(
    "content",
    [
        scenario(replicates=0),
        scenario({"p": ONE_FIFTH | {"lags": 1}}),
        scenario({"p": ONE_FIFTH | {"rule": {"kind": "harvest_rate", "rate": 2}}}),
        scenario({"p": {"rule": {"kind": "fixed_f", "f": "fmsy"}}}),
        scenario(models={"m": cod_like(maturty=1)}),
    ],
)
def test_the_schema_refuses_mistakes(validator, content):
    assert not validator.is_valid(content)
