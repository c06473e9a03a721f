"""One run at a time in a folder.

The system holds the lock, and drops it when the process ends in any way. So a lock file that a
killed run left behind means nothing, and nobody has to remove it.
"""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from basketlib._core.errors import InputError

NAME = ".basketlib.lock"


def _take(descriptor: int, path: Path) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # The last holder may have removed the file since it was opened.
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except (BlockingIOError, PermissionError, FileNotFoundError):
        return False
    except OSError as error:
        if error.errno in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
            return True  # some network drives have no locks, and must still take a report
        raise


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    path = folder / NAME
    with path.open("ab") as file:
        if not _take(file.fileno(), path):
            raise InputError(
                f"Another run is writing to {folder}. Wait for it, or give another --out."
            )
        try:
            yield
        finally:
            if sys.platform == "win32":
                file.close()  # Windows removes no open file, which also protects the next holder
            with suppress(OSError):
                path.unlink()
