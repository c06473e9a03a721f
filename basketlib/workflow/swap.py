"""Exchange a folder's files for new ones, all or none.

The new files are first copied to a work folder inside it. Then every old file moves out before any
new one moves in, so the two never stand side by side. A journal lasts as long as the renames do,
and lets this run or, if it is killed, the next one undo them.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def hashes(folder: Path) -> dict[str, str]:
    files = (path for path in folder.rglob("*") if path.is_file())
    return dict(sorted((path.relative_to(folder).as_posix(), sha256(path)) for path in files))


def _documents_last(names: Iterable[str]) -> list[str]:
    """What people open goes first and comes last, so it never stands without its tables."""
    return sorted(names, key=lambda name: name.endswith((".html", ".pdf")))


def _place(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


class Swap:
    """For use while `out` is locked."""

    def __init__(self, out: Path) -> None:
        self.out, self.work = out, out / ".basketlib-work"
        self.old, self.new, self.journal = (self.work / n for n in ("old", "new", "journal.json"))

    def run(self, source: Path, made: dict[str, str], replaced: list[str]) -> None:
        """Take away `replaced`, and put in the files of `source` whose hashes `made` holds."""
        try:
            # Plain new files and folders inherit the group and access rules of `out`.
            for name in made:
                shutil.copyfile(source / name, _place(self.new / name))
            self.journal.write_text(json.dumps(made))
            for name in reversed(_documents_last(replaced)):
                (self.out / name).replace(_place(self.old / name))
            for name in _documents_last(made):
                (self.new / name).replace(_place(self.out / name))
            self.journal.unlink()
        except BaseException:
            self.undo()
            raise
        self._clear(replaced)

    def undo(self) -> None:
        """Put back the files of an unfinished exchange, if any. It can itself be cut short."""
        try:
            made = json.loads(self.journal.read_bytes())
        except (FileNotFoundError, ValueError):
            self._clear([])  # the renames had not begun, or were over
            return
        for name in reversed(_documents_last(made)):
            path = self.out / name
            moved_in = not (self.new / name).exists() and path.is_file()
            if moved_in and sha256(path) == made[name]:  # or the user has changed it since
                shutil.move(path, _place(self.new / name))
        for name in _documents_last(hashes(self.old)):
            if not os.path.lexists(self.out / name):
                shutil.move(self.old / name, _place(self.out / name))
        self.journal.unlink()
        self._clear(made)

    def _clear(self, names: Iterable[str]) -> None:
        """Remove the work folder, and the folders that the named files have left empty."""
        shutil.rmtree(self.work, ignore_errors=True)
        for name in names:
            for parent in Path(name).parents[:-1]:
                with suppress(OSError):
                    (self.out / parent).rmdir()
