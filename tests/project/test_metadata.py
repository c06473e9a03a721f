import re
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement

import basketlib as bl
from basketlib.workflow.gathered import NOTEBOOKS
from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
WANTED = [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["dev"]]
PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_conda_environment_agrees_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert conda[:3] == ["python=" + PROJECT["requires-python"].removeprefix(">="), "pip", "make"]
    needed = [line for line in WANTED if "<" not in line]  # upper bounds are for want of wheels
    assert sorted(conda[3:] + pip["pip"]) == sorted([*needed, "-e ."])
    named = {Requirement(line).name for line in conda[3:]}
    assert {"jupyterlab", "numpy", "scipy", "pandas", "matplotlib", "papermill", "nbval"} <= named


def test_the_lock_meets_pyproject_and_names_no_host():
    lock = (ROOT / "requirements.txt").read_text()
    assert "://" not in lock
    for wanted in map(Requirement, WANTED):
        versions = re.findall(rf"^{wanted.name}==(\S+)", lock, re.M)
        assert versions and all(version in wanted.specifier for version in versions), wanted


@pytest.mark.parametrize(
    ("system", "machine", "wanted"),
    [
        ("linux", "x86_64", {"typst"}),
        ("win32", "AMD64", {"typst"}),
        ("darwin", "arm64", {"typst"}),
        ("darwin", "x86_64", {"typst", "nbconvert", "argon2-cffi-bindings"}),
        ("win32", "ARM64", {"nbconvert"}),
    ],
)
def test_pip_is_told_what_has_a_wheel_on_each_machine(system, machine, wanted):
    place = {"sys_platform": system, "platform_machine": machine}
    needs = map(Requirement, PROJECT["dependencies"])
    assert {need.name for need in needs if need.marker and need.marker.evaluate(place)} == wanted


def test_the_installed_command_starts_as_the_module_does():
    assert PROJECT["scripts"] == {"basketlib": "basketlib.cli:program"}


def test_make_and_reproduce_run_the_same_notebooks():
    assert f"NAMES := {' '.join(NOTEBOOKS)}\n" in (ROOT / "Makefile").read_text()


def test_the_citation_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == bl.__version__


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve_and_examples_run(page):
    text, space = page.read_text(encoding="utf-8"), {}
    links = re.findall(r"\]\((?!http)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
    for link, anchor in re.findall(r"\]\(([\w/-]+\.md)?#([\w-]+)\)", text):
        target = (page.parent / link).read_text(encoding="utf-8") if link else text
        headings = [re.sub(r"[^\w -]", "", it) for it in re.findall(r"^#+ (.*)", target, re.M)]
        assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
    for example in re.findall(r"```python\n(.*?)```", text, re.S):
        exec(example, space)
