"""Put a command's files in the user's folder once all are made, and touch nothing else there.

A manifest in the folder holds the hash of each file that the command wrote. Only a file that still
has its hash is replaced or removed.
"""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..inference.checks import InputError


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def hashes(folder: Path) -> dict[str, str]:
    files = (path for path in folder.rglob("*") if path.is_file())
    return dict(sorted((path.relative_to(folder).as_posix(), sha256(path)) for path in files))


class Folder:
    """The folder `out` as `command` left it. `inputs` are never touched, whoever wrote them."""

    def __init__(self, out: Path, command: str, inputs: Iterable[Path] = ()) -> None:
        self.out, self.inputs = out, list(inputs)
        self.manifest = out / f".basketlib-{command}.json"
        self.kept: list[str] = []
        nearest = next(path for path in (out, *out.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file; give a folder for --out.")

    def _written(self) -> dict[str, str]:
        try:
            files = json.loads(self.manifest.read_bytes())["files"]
            return {name: digest for name, digest in files.items() if self._inside(name)}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return {}  # without a manifest, every file counts as the user's

    def _inside(self, name: str) -> bool:
        return (self.out / name).resolve().is_relative_to(self.out.resolve())

    def _is_ours(self, name: str, written: dict[str, str]) -> bool:
        path = self.out / name
        if path.is_symlink() or not path.is_file() or any(map(path.samefile, self.inputs)):
            return False
        return written.get(name) == sha256(path)

    def in_the_way(self, names: Iterable[str]) -> list[str]:
        """Those of the names that something of the user's holds."""
        written, found = self._written(), []
        for name in names:
            path = self.out / name
            blocked = any((self.out / parent).is_file() for parent in Path(name).parents)
            taken = path.exists() or path.is_symlink()
            if blocked or (taken and not self._is_ours(name, written)):
                found.append(name)
        return found

    def refuse_to_replace(self, names: Iterable[str]) -> None:
        if found := self.in_the_way(names):
            raise InputError(
                f"{self.out} holds {', '.join(found)}, which this run would replace. It is the "
                "input, was changed, or was not written by this command. Move it, or give another "
                "folder for --out."
            )

    @contextmanager
    def staging(self, *, keep_theirs: bool = False) -> Iterator[Path]:
        """An empty folder whose files move to `out` if the block ends without an error.

        A file of the user's that is in the way stops everything, or is listed in `kept`.
        """
        with tempfile.TemporaryDirectory(prefix="basketlib-") as folder:
            yield Path(folder)
            made = hashes(Path(folder))
            if keep_theirs:
                self.kept = self.in_the_way(made)
                made = {name: digest for name, digest in made.items() if name not in self.kept}
            self.refuse_to_replace(made)
            self._move(Path(folder), made)

    def _move(self, folder: Path, made: dict[str, str]) -> None:
        written = self._written()
        stale = [name for name in written if name not in made and self._is_ours(name, written)]
        (folder / self.manifest.name).write_text(json.dumps({"files": made}, indent=1))
        self.out.mkdir(parents=True, exist_ok=True)
        # A full disk stops the copy. What follows it only renames, and cannot half-write a file.
        with tempfile.TemporaryDirectory(prefix=".basketlib-", dir=self.out) as near:
            shutil.copytree(folder, near, dirs_exist_ok=True)
            for name in [*made, self.manifest.name]:
                (self.out / name).parent.mkdir(parents=True, exist_ok=True)
                Path(near, name).replace(self.out / name)
        for name in stale:
            (self.out / name).unlink()
