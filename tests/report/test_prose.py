import jinja2
import pytest

from basketlib.report import Wording, prose

TEMPLATE = """
{% macro result(name, alpha, is_met) %}
  {# A comment. #}
  {{ name }} was
  {% if is_met %}
    significant
  {% else %}
    not significant
  {% endif %}
  at {{ alpha|percent }}
  {%- if not is_met %}, so it fails{% endif %}.
{% endmacro %}

{% macro misspelt(result) %}{{ result.pvalu }}{% endmacro %}
"""


@pytest.fixture
def wording(monkeypatch):
    monkeypatch.setattr(prose._environment(), "loader", jinja2.DictLoader({"t.jinja": TEMPLATE}))
    return Wording("t")


def test_lines_are_joined_by_single_spaces(wording):
    assert wording.result("Lung", 0.025, True) == "Lung was significant at 2.5%."
    assert wording.result("Lung", 0.1, False) == "Lung was not significant at 10%, so it fails."


def test_a_users_text_stays_as_it_is(wording):
    name = "<b>{{ 1 + 1 }}  &\tco"
    assert wording.result(name, 0.025, True).startswith(f"{name} was")


def test_a_missing_fact_is_an_error_and_not_a_gap(wording):
    with pytest.raises(jinja2.UndefinedError):
        wording.misspelt(object())
    with pytest.raises(jinja2.UndefinedError):
        wording.result("Lung", 0.025)
