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


@pytest.fixture(scope="session")
def reproduced(tmp_path_factory):
    """A folder that `basketlib reproduce` has filled, beside a file of the user's."""
    from basketlib.cli import main

    out = tmp_path_factory.mktemp("a {folder} with spaces")
    (out / "notes.txt").write_text("mine")
    assert main(["reproduce", "--out", str(out)]) == 0
    return out
