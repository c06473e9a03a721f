"""`make test-package`. It needs a package index, as any plain `pip install` does."""

import subprocess
import sys
import zipfile

import pandas as pd
import pytest

import basketlib as bl
from tests.support import ROOT, package_files
from tests.word_files import assert_word_file_has_the_page

pytestmark = pytest.mark.package


def test_the_installed_wheel_works_from_another_folder(tmp_path):
    def run(*command):
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    run(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "--no-build-isolation", ROOT)
    (wheel,) = tmp_path.glob("basketlib-*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert package_files() <= set(archive.namelist())
    run(sys.executable, "-m", "venv", "env")
    scripts = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    run(scripts / "python", "-m", "pip", "install", "-q", wheel)
    assert str(ROOT) not in run(scripts / "python", "-c", "import basketlib; print(basketlib)")
    assert run(scripts / "basketlib", "--version").split() == ["basketlib", bl.__version__]

    assert "Running 04_simulations" in run(scripts / "basketlib", "reproduce", "--out", "paper")
    theirs, ours = (
        pd.read_csv(folder / "ledger.csv") for folder in (tmp_path / "paper", ROOT / "build")
    )
    pd.testing.assert_frame_equal(theirs, ours, atol=1e-6)
    assert (tmp_path / "paper/report.pdf").exists() and (
        tmp_path / "paper/site/index.html"
    ).exists()
    run(scripts / "basketlib", "analyze", ROOT / "data/trials/summit.csv", "--out", "trial")
    run(scripts / "basketlib", "workshop", "--out", "room")
    assert_word_file_has_the_page(tmp_path / "trial")
    assert (tmp_path / "room/student.ipynb").exists() and (tmp_path / "room/slides.pdf").exists()
    lesson = "from basketlib.workshop import check; print(check(4, 12.6))"
    assert "Only an excess" in run(scripts / "python", "-c", lesson)
