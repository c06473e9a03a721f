"""Each option is declared once, and reaches the docstring and the roles from there."""

import dataclasses

import pytest

import basketlib as bl
from basketlib.reading.options import Options

OPTIONS = dataclasses.fields(Options)
ROLES = [field.name.removesuffix("_column") for field in OPTIONS if field.name.endswith("_column")]


@pytest.mark.parametrize("option", OPTIONS, ids=lambda option: option.name)
def test_the_docstring_describes_each_option(option):
    _, entry = bl.read_trial.__doc__.split(f"\n{option.name} : ")
    kinds, meaning = entry.split(", optional\n    ", 1)
    assert kinds in ("int", "str", "str or list", "str or list or dict")
    assert " ".join(meaning.split()).lower().startswith(option.metadata["about"].lower())


@pytest.mark.parametrize("role", ROLES)
def test_each_option_for_a_column_names_its_role(role):
    assert Options(**{f"{role}_column": 0}).named_columns == {role: "0"}
