import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", 40)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The tests of a whole reproduction are slow, and share a worker so that it is made once."""
    for item in items:
        if "reproduced" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.slow)
            item.add_marker(pytest.mark.xdist_group("reproduced"))


@pytest.fixture(scope="session")
def reproduced(tmp_path_factory):
    """A folder that `basketlib reproduce` has filled, beside a file of the user's."""
    from basketlib.cli import main

    out = tmp_path_factory.mktemp("a {folder} with spaces")
    (out / "notes.txt").write_text("mine")
    assert main(["reproduce", "--out", str(out)]) == 0
    return out
