"""A plot of any table, in the style of the others."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from basketlib.plot import style

MOST_MARKED = 19  # points on a line; more markers would hide it


@style.styled
def lines(
    table: pd.DataFrame, ylabel: str = "", *, percent: str = "", caption: str = "", ax: Any = None
) -> Figure:
    """Plot a line for each column of a table against its index.

    Parameters
    ----------
    table : DataFrame
        The numbers. The index's name labels the x axis, and the columns' names make the legend.
    ylabel : str, default ""
        The label of the y axis.
    percent : str, default ""
        The axes that show proportions as percentages: "x", "y" or "xy".
    caption : str, optional
        The figure's caption. By default it names what is on the two axes.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    Figure
        Its `data` is the table.

    References
    ----------
    This project's addition. Lines differ in dashes as well as in Okabe and Ito's colours, so that
    they survive grey print.

    Examples
    --------
    >>> import pandas as pd
    >>> import basketlib as bl
    >>> rates = pd.Index([0.1, 0.2, 0.3], name="the true rate")
    >>> power = [bl.power(bl.Design([20, 20], 0.1), rate) for rate in rates]
    >>> table = pd.DataFrame({"Exact test": power}, rates)
    >>> bl.plot.lines(table, "Power", percent="xy").caption
    'Power against the true rate.'

    This is the power curve of two baskets of 20, with both axes in percent.
    """
    figure, axes = style.canvas(table.index.name or "", ylabel, height=2.8, percent=percent, ax=ax)
    names = style.labels([str(column) for column in table])
    style.draw_columns(axes, table.set_axis(names, axis=1), markers=len(table) <= MOST_MARKED)
    style.legend(figure, ax=ax)
    return style.described(figure, caption or f"{ylabel} against {table.index.name}.", table)
