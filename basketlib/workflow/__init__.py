"""What the commands do: run notebooks, build reports from them, and put the files in place."""

import sys

# nbformat imports jsonschema, which then spends two seconds on a grammar that no notebook needs.
# jsonschema does without it if it cannot be imported.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


class BuildError(Exception):
    """A step failed for another reason than the user's input."""
