"""What the commands do: run notebooks, build reports from them, and put the files in place."""

import atexit
import errno
import gc
import signal
import sys
from collections.abc import Callable

from basketlib._core.errors import InputError

DISK_FULL = (errno.ENOSPC, errno.EDQUOT)
WRITE_FAILED = (*DISK_FULL, errno.EFBIG, errno.EROFS, errno.EIO)
# Exit codes, as a shell knows them.
SUCCESS = 0
FAILURE = 1
BAD_INPUT = 2
INTERRUPTED = 130
TERMINATED = 143
OBJECTS_BETWEEN_COLLECTIONS = 100_000


class BuildError(Exception):
    """A step failed for another reason than the user's input."""


def start_quickly() -> None:
    """Spare a process of our own some seconds. Never call this in someone else's."""
    # nbformat imports jsonschema, which builds the grammar of rfc3987_syntax if it can import
    # that. No notebook needs it, but a caller's own schemas may.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    # Nearly all objects belong to libraries and stay, so look for garbage seldom, and not at exit.
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def stop_tidily() -> None:
    """Let a process of our own remove its temporary files when it is told to end."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(TERMINATED))


def _message(error: Exception) -> str:
    if isinstance(error, OSError) and error.errno in DISK_FULL:
        disk = f"The disk that holds {error.filename}" if error.filename else "The disk"
        return f"{disk} is full: free some space and run the command again."
    if isinstance(error, OSError) and error.strerror:
        verb = "written" if error.errno in WRITE_FAILED else "used"
        return (
            f"{error.filename or 'A file of the report'} could not be {verb} ({error.strerror}). "
            "Check the drive, its limits and your rights, and run the command again."
        )
    return str(error)


def exit_code(action: Callable[[], None]) -> int:
    """Run an action, and give its exit code. An expected failure prints its message alone."""
    try:
        action()
    except (InputError, BuildError, OSError) as error:
        print(_message(error), file=sys.stderr)
        return FAILURE if isinstance(error, BuildError) else BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    return SUCCESS
