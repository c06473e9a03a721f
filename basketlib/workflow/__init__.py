"""What the commands do: run notebooks, build reports from them, and put the files in place."""

import errno
import sys
from collections.abc import Callable

from basketlib._core.errors import InputError

# nbformat imports jsonschema, which then spends two seconds on a grammar that no notebook needs.
# jsonschema does without it if it cannot be imported.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]

DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


class BuildError(Exception):
    """A step failed for another reason than the user's input."""


def _message(error: Exception) -> str:
    if isinstance(error, OSError) and error.errno in DISK_FULL:
        disk = f"The disk that holds {error.filename}" if error.filename else "The disk"
        return f"{disk} is full: free some space and run the command again."
    return str(error)


def exit_code(action: Callable[[], None]) -> int:
    """Run an action. Bad input gives its message alone and 2, and another failure 1."""
    try:
        action()
    except (InputError, BuildError, OSError) as error:
        print(_message(error), file=sys.stderr)
        return 1 if isinstance(error, BuildError) else 2
    except KeyboardInterrupt:
        return 130
    return 0
