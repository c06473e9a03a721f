"""Whatever stops a run, the folder holds one whole report and the next run works."""

import contextlib
import errno
import hashlib
import itertools
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

import basketlib as bl
from basketlib.cli import main
from basketlib.workflow import exit_code, lock, notebooks
from basketlib.workflow.publish import Folder

OLD = {"report.html": "1", "tables/a.csv": "1", "same.json": "0", "stale/b.svg": "1"}
NEW = {"report.html": "2", "tables/a.csv": "2", "same.json": "0", "fresh/c.svg": "2"}
MANIFEST = ".basketlib-test.json"
RENAMES = len(OLD) + len(NEW) + 2  # the manifest moves out and in too
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX")


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def publish(out, files, inputs=()):
    with Folder(out, "test", inputs).staging(expected=["report.html"]) as folder:
        fill(folder, files)


def tree(folder):
    """Every file's text, hidden ones too, and None for an empty folder."""
    return {
        path.relative_to(folder).as_posix(): path.read_text() if path.is_file() else None
        for path in folder.rglob("*")
        if path.is_file() or not any(path.iterdir())
    }


def shown(folder):
    return {k: v for k, v in tree(folder).items() if v and not k.startswith(".")}


def assert_rerun_works(out):
    publish(out, NEW)
    found = tree(out)
    assert json.loads(found.pop(MANIFEST))["files"].keys() == NEW.keys()
    assert found == NEW | {"mine.txt": "mine"}


def fail_at(patch, owner, name, count, error):
    real, calls = getattr(owner, name), itertools.count()

    def failing(*args, **options):
        if next(calls) == count:
            raise error
        return real(*args, **options)

    patch.setattr(owner, name, failing)


@pytest.fixture
def out(tmp_path):
    """As the first release left a folder, with a file of the user's."""
    digests = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in OLD.items()}
    fill(tmp_path, OLD | {"mine.txt": "mine", MANIFEST: json.dumps({"files": digests}, indent=1)})
    return tmp_path


def test_only_its_own_unchanged_files_are_replaced_or_removed(tmp_path):
    publish(tmp_path, {"a": "1", "stale": "1", "edited": "1"})
    fill(tmp_path, {"edited": "mine", "other": "mine"})
    publish(tmp_path, {"a": "2"})
    assert shown(tmp_path) == {"a": "2", "edited": "mine", "other": "mine"}
    for files, inputs in ({"a": "3", "other": "3"}, []), ({"a": "3"}, [tmp_path / "a"]):
        with pytest.raises(bl.InputError, match="would replace"):
            publish(tmp_path, files, inputs)
    with pytest.raises(TypeError):
        publish(tmp_path, {"a": "4", "b": None})
    assert shown(tmp_path) == {"a": "2", "edited": "mine", "other": "mine"}


@pytest.mark.parametrize("error", [PermissionError(errno.EACCES, "In use"), KeyboardInterrupt()])
@pytest.mark.parametrize("count", range(RENAMES))
def test_a_failure_at_each_rename_leaves_the_old_report(out, monkeypatch, count, error):
    before = tree(out)
    with monkeypatch.context() as patch, pytest.raises(type(error).__base__):
        fail_at(patch, os, "replace", count, error)
        publish(out, NEW)
    assert tree(out) == before
    assert_rerun_works(out)


@pytest.mark.parametrize("name", [*OLD, MANIFEST])
def test_a_file_that_windows_holds_open_is_named(out, monkeypatch, capsys, name):
    def refusing(real):
        def move(source, target):
            if out / name in (source, target):
                raise PermissionError(errno.EACCES, "In use", str(source))
            real(source, target)

        return move

    before = tree(out)
    with monkeypatch.context() as patch:
        for function in ("replace", "rename"):
            patch.setattr(os, function, refusing(getattr(os, function)))
        assert exit_code(lambda: publish(out, NEW)) == 2
    message = capsys.readouterr().err
    assert message.startswith(name.split("/")[-1]) and "Nothing was changed" in message
    assert tree(out) == before
    assert_rerun_works(out)


@pytest.mark.parametrize("mark", ["~$report.docx", "~$port.docx", ".~lock.report.docx#"])
def test_a_word_file_that_is_opened_during_a_run_stops_it(tmp_path, mark):
    publish(tmp_path, OLD | {"report.docx": "1"})
    before = tree(tmp_path)
    with (
        pytest.raises(bl.InputError, match=f"is open in Word.*{re.escape(mark)}"),
        Folder(tmp_path, "test").staging() as folder,
    ):
        fill(folder, NEW | {"report.docx": "2"})
        fill(tmp_path, {mark: "owner"})
    assert tree(tmp_path) == before | {mark: "owner"}
    (tmp_path / "report.docx").unlink()  # a mark without its file is stale
    publish(tmp_path, NEW | {"report.docx": "2"})
    assert (tmp_path / "report.docx").read_text() == "2"


def test_a_file_that_windows_lets_nobody_read_is_named(out, monkeypatch, capsys):
    def refuse(path):
        raise PermissionError(errno.EACCES, "In use", str(path))

    before = tree(out)
    monkeypatch.setattr("basketlib.workflow.publish.sha256", refuse)
    assert exit_code(lambda: publish(out, NEW)) == 2
    assert re.match("report.html .* Nothing was changed.* Word", capsys.readouterr().err)
    assert tree(out) == before


@pytest.mark.parametrize("count", range(len(NEW) + 1))
def test_a_full_disk_gets_one_sentence(out, monkeypatch, capsys, count):
    before = tree(out)
    with monkeypatch.context() as patch:
        fail_at(patch, shutil, "copyfile", count, OSError(errno.ENOSPC, "No space"))
        assert exit_code(lambda: publish(out, NEW)) == 2
    wanted = f"The disk that holds {out} is full: free some space and run the command again.\n"
    assert capsys.readouterr().err == wanted
    assert tree(out) == before
    assert_rerun_works(out)


def killed_at(count, out):
    """Publish in a process that dies, with no clean-up, at that rename. Returns whether it did."""
    if (child := os.fork()) == 0:
        try:
            calls = itertools.count()

            def dying(real):
                return lambda *args: os._exit(9) if next(calls) == count else real(*args)

            os.replace, os.rename = dying(os.replace), dying(os.rename)
            publish(out, NEW)
        finally:
            os._exit(0)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 9


@pytest.fixture
def litter(tmp_path_factory, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path_factory.mktemp("litter")))


@pytest.mark.slow
@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("again", [None, 1, 6], ids="killed again at {}".format)
@pytest.mark.parametrize("count", range(RENAMES))
def test_a_killed_run_mixes_nothing_and_the_next_restores_it(out, litter, count, again):
    before = tree(out)
    assert killed_at(count, out) and (out / lock.NAME).exists()
    assert again is None or killed_at(again, out)
    left = shown(out)
    assert left.pop("mine.txt") == "mine"
    assert left.items() <= OLD.items() or left.items() <= NEW.items()
    assert "report.html" not in left or left in (OLD, NEW)
    with pytest.raises(TypeError):
        publish(out, {"a": None})
    assert tree(out) == before
    assert_rerun_works(out)


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_an_edit_after_a_killed_run_is_kept(out, litter):
    assert killed_at(RENAMES - 1, out)
    (out / "tables/a.csv").write_text("mine")
    with pytest.raises(bl.InputError, match=r"tables/a\.csv, which this run would replace"):
        publish(out, NEW)
    assert shown(out) == OLD | {"tables/a.csv": "mine", "mine.txt": "mine"}
    (out / "tables/a.csv").unlink()
    assert not killed_at(RENAMES, out)  # so the tests above try every rename


@pytest.mark.slow
def test_a_second_run_is_refused_until_the_first_ends(out):
    with Folder(out, "other").staging():
        command = [sys.executable, "-m", "basketlib", "design", "--out", out]
        second = subprocess.run(command, capture_output=True, text=True)
        assert second.returncode == 2 and "Another run is writing" in second.stderr
        with pytest.raises(bl.InputError, match="Another run"):  # a refusal leaves the lock alone
            publish(out, NEW)
    publish(out, NEW)


def test_the_lock_of_windows_is_taken_and_its_refusal_understood(tmp_path, monkeypatch):
    held = []

    def locking(descriptor, mode, size):
        if held:
            raise PermissionError(errno.EACCES, "Permission denied")
        held.append(mode)

    monkeypatch.setattr(lock, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    first, second = lock.locked(tmp_path), lock.locked(tmp_path)
    with first, pytest.raises(bl.InputError, match="Another run"), second:
        pass
    assert held == [2] and tree(tmp_path) == {}


@posix
@pytest.mark.parametrize("name", ["ENOLCK", "ENOSYS", "EOPNOTSUPP", "ENOTSUP", "EIO"])
def test_a_drive_without_locks_takes_a_report(tmp_path, monkeypatch, name):
    monkeypatch.setattr(errno, "ENOTSUP", 45)  # as on macOS, where it is not EOPNOTSUPP
    locked = runpy.run_path(lock.__file__)["locked"]
    fail_at(
        monkeypatch, pytest.importorskip("fcntl"), "flock", 0, OSError(getattr(errno, name), "")
    )
    outcome = pytest.raises(OSError) if name == "EIO" else contextlib.nullcontext()
    with outcome, locked(tmp_path):
        pass


def test_a_folder_that_cannot_be_written_is_refused_before_the_work(tmp_path, monkeypatch, capsys):
    def refuse(*args, **options):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(notebooks, "run", lambda *args: pytest.fail("The work began."))
    monkeypatch.setattr("basketlib.workflow.publish.locked", refuse)
    assert main(["design", "--out", str(tmp_path / "a/b")]) == 2
    assert "cannot be written to (Read-only file system)" in capsys.readouterr().err
    assert tree(tmp_path) == {}


@posix
def test_files_get_the_permissions_and_group_of_a_new_file(tmp_path):
    groups = [54321] if os.geteuid() == 0 else os.getgroups() or [-1]
    os.chown(tmp_path, -1, groups[-1])
    tmp_path.chmod(0o2775)
    with Folder(tmp_path, "test").staging() as folder:
        fill(folder, NEW)
        (folder / "report.html").chmod(0o600)
    fill(tmp_path, {"plain/file": ""})
    for ours, plain in ("report.html", "plain/file"), (MANIFEST, "plain/file"), ("fresh", "plain"):
        a, b = (tmp_path / ours).stat(), (tmp_path / plain).stat()
        assert (a.st_mode, a.st_gid) == (b.st_mode, b.st_gid)


def test_a_folder_on_a_missing_drive_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(bl.InputError, match="There is no drive"):
        patch.setattr(type(tmp_path), "exists", lambda path: False)  # not even the root does
        Folder(tmp_path / "report", "test")
