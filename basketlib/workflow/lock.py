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
# What a drive without locks answers. The last two are one number on Linux, and two on macOS.
NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP)


def _take(descriptor: int, path: Path) -> bool:
    """Lock the open file, and tell whether this run may go on."""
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
        if error.errno in NO_LOCKS:
            return True  # some network drives have no locks, and must still take a report
        raise


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder's lock, or refuse at once if another run has it."""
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
