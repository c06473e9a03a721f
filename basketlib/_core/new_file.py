"""A file for the user to edit, which is therefore never replaced."""

from pathlib import Path

from basketlib._core.errors import InputError


def write_new(path: Path, content: bytes) -> None:
    """Write a file whole or not at all, unless it exists."""
    try:
        file = path.open("xb")
    except FileExistsError:
        raise InputError(f"{path} exists already; move it, or give another name.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    try:
        with file:
            file.write(content)
    except BaseException:
        path.unlink()
        raise
