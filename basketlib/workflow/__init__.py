"""What the commands do: run notebooks, build reports from them, and put the files in place."""

import sys
from collections.abc import Callable

from ..inference.checks import InputError

# nbformat imports jsonschema, which then spends two seconds on a grammar that no notebook needs.
# jsonschema does without it if it cannot be imported.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


class BuildError(Exception):
    """A step failed for another reason than the user's input."""


def exit_code(action: Callable[[], None]) -> int:
    """Run an action. Bad input gives its message alone and 2, and another failure 1."""
    try:
        action()
    except (InputError, BuildError, OSError) as error:
        print(error, file=sys.stderr)
        return 1 if isinstance(error, BuildError) else 2
    except KeyboardInterrupt:
        return 130
    return 0
