"""Put a command's files in the user's folder once all are made, and touch nothing else there.

A manifest in the folder holds the hash of each file that the command wrote. Only a file that still
has its hash is replaced or removed.
"""

import json
import os
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from basketlib._core.errors import InputError
from basketlib.workflow import DISK_FULL
from basketlib.workflow.lock import locked
from basketlib.workflow.swap import Swap, hashes, sha256


class Folder:
    """The folder `out` as `command` left it. `inputs` are never touched, whoever wrote them."""

    def __init__(self, out: Path, command: str, inputs: Iterable[Path] = ()) -> None:
        self.out = out
        self.inputs = list(inputs)
        self.manifest = out / f".basketlib-{command}.json"
        self.kept: list[str] = []  # the user's files that `staging` left in place of new ones
        nearest = next((path for path in (out, *out.absolute().parents) if path.exists()), None)
        if nearest is None:
            raise InputError(f"There is no drive {out.absolute().anchor}; give another --out.")
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file; give a folder for --out.")

    def _written(self) -> dict[str, str]:
        """Read the manifest: the hash of each file as the command wrote it."""
        try:
            files = json.loads(self.manifest.read_bytes())["files"]
            return {name: digest for name, digest in files.items() if self._inside(name)}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return {}  # without a manifest, every file counts as the user's

    def _inside(self, name: str) -> bool:
        return (self.out / name).resolve().is_relative_to(self.out.resolve())

    def _is_ours(self, name: str, written: dict[str, str]) -> bool:
        path = self.out / name
        if path.is_symlink() or not path.is_file():
            return False
        if any(path.samefile(source) for source in self.inputs):
            return False
        return written.get(name) == sha256(path)

    def in_the_way(self, names: Iterable[str]) -> list[str]:
        """List those of the names that something of the user's holds."""
        written = self._written()
        found = []
        for name in names:
            path = self.out / name
            blocked = any((self.out / parent).is_file() for parent in Path(name).parents)
            taken = path.exists() or path.is_symlink()
            if blocked or (taken and not self._is_ours(name, written)):
                found.append(name)
        return found

    def refuse_to_replace(self, names: Collection[str]) -> None:
        """Stop if one of the named files is open in a word processor, or is the user's."""
        for name in names:
            _refuse_if_open(self.out / name)
        with self._explained():  # Windows may not even let an open file be read
            found = self.in_the_way(names)
        if found:
            raise InputError(
                f"{self.out} holds {', '.join(found)}, which this run would replace. It is the "
                "input, was edited, or was not written by this command. Nothing was changed. "
                "Rename or move it, or give another folder for --out."
            )

    @contextmanager
    def staging(
        self, *, expected: Collection[str] = (), keep_theirs: bool = False
    ) -> Iterator[Path]:
        """Give an empty folder whose files move to `out`, all or none, if the block ends well.

        A file of the user's that is in the way stops everything, or is listed in `kept`. The names
        that are `expected` are checked before the work starts.
        """
        with self._held(), tempfile.TemporaryDirectory(prefix="basketlib-") as folder:
            self.refuse_to_replace(expected)
            yield Path(folder)
            made = hashes(Path(folder))
            if keep_theirs:
                self.kept = self.in_the_way(made)
                made = {name: digest for name, digest in made.items() if name not in self.kept}
            self.refuse_to_replace(made)
            self._move(Path(folder), made)

    @contextmanager
    def _held(self) -> Iterator[None]:
        """See that `out` exists, is locked and writable, and is as the last whole run left it."""
        with ExitStack() as stack:
            try:
                for path in reversed([self.out, *self.out.parents]):
                    if not path.exists():
                        path.mkdir(exist_ok=True)
                        stack.callback(_remove_if_empty, path)
                stack.enter_context(locked(self.out))
            except OSError as error:
                if error.errno in DISK_FULL:
                    raise
                raise self._unwritable(self.out, error.strerror) from None
            with self._explained():
                Swap(self.out).undo()
            folders = {(self.out / name).parent for name in self._written()}
            for path in folders | {self.out}:
                if path.is_dir() and not os.access(path, os.W_OK):
                    raise self._unwritable(path, "Permission denied")
            yield

    @staticmethod
    def _unwritable(path: Path, reason: str | None) -> InputError:
        return InputError(f"{path} cannot be written to ({reason}). Give another folder for --out.")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Turn a failed exchange into a message that names the file and says what is left."""
        try:
            yield
        except OSError as error:
            if error.errno in DISK_FULL:
                raise OSError(error.errno, error.strerror, str(self.out)) from None
            name = Path(error.filename).name if error.filename else "A file"
            state = "Nothing was changed."
            if Swap(self.out).journal.exists():
                state = "The earlier files are kept, and the next run puts them back."
            raise OSError(
                f"{name} in {self.out} could not be replaced ({error.strerror or error}). {state} "
                "If it is open in another program, such as Word or Excel, close it and run again."
            ) from None

    def _move(self, folder: Path, made: dict[str, str]) -> None:
        written = self._written()
        manifest = folder / self.manifest.name
        replaced = [name for name in written if self._is_ours(name, written)]
        if self.manifest.is_file():
            replaced.append(manifest.name)
        manifest.write_text(json.dumps({"files": made}, indent=1))
        with self._explained():
            Swap(self.out).run(folder, made | {manifest.name: sha256(manifest)}, replaced)


def _refuse_if_open(path: Path) -> None:
    """Stop if Word or LibreOffice has left its mark beside a Word file, as each does while open.

    Only Windows refuses to replace an open file. Elsewhere, the next save would put the old report
    among the new tables.
    """
    if path.suffix != ".docx":
        return
    # Word's mark takes the place of up to two letters of the name.
    marks = [f"~${path.name[skipped:]}" for skipped in range(3)]
    for mark in [*marks, f".~lock.{path.name}#"]:
        if path.exists() and path.with_name(mark).exists():
            raise InputError(
                f"{path} is open in Word or another program. Nothing was changed. Close it, after "
                "saving any edits under another name, and run again. If it is not open, delete the "
                f"hidden file {mark} beside it."
            )


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
