"""The errors that a caller can expect."""

from basketlib._core.grid import note_html


class InputError(ValueError):
    """Input that cannot be used. The message names the value and the remedy."""


class TooLargeError(InputError):
    """A valid request that is beyond a stated limit of size or accuracy."""

    # A notebook that goes on without a result shows the reason in its place.
    def _repr_html_(self) -> str:
        return note_html(f"This step is left out. {self}")
