"""The errors that a caller can expect."""


class InputError(ValueError):
    """Input that cannot be used. It is a ValueError, whose message names the value and the remedy.

    Examples
    --------
    A percentage where a proportion belongs:

    >>> import basketlib as bl
    >>> try:
    ...     bl.Trial([3], [10], null_rate=15)
    ... except bl.InputError as error:
    ...     print(error)
    null_rate is 15; give a proportion above 0 and below 1 (15% is 0.15).
    """

    # Jupyter shows these lines in place of a traceback, which would bury the message.
    def _render_traceback_(self) -> list[str]:
        return [f"{type(self).__name__}: {self}"]


class TooLargeError(InputError):
    """A valid request that is beyond a stated limit, or would take more than ten minutes.

    It is an `InputError`, and is raised before the long work starts.

    Examples
    --------
    Forty baskets have too many partitions to rank:

    >>> import basketlib as bl
    >>> try:
    ...     bl.rank_partitions(bl.Trial([1] * 40, [10] * 40, 0.1))
    ... except bl.TooLargeError:
    ...     print("Too many.")
    Too many.
    """

    # A notebook that goes on without a result shows the reason in its place.
    def _repr_html_(self) -> str:
        from basketlib._core.grid import note_html  # it loads pandas, which is slow

        return note_html(f"This step is left out. {self}")
