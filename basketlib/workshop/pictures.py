"""The picture that the workshop needs beside those of `basketlib.plot`."""

import pandas as pd
from matplotlib.figure import Figure

from basketlib.plot import style

SHADES = (style.BLUE, style.PALE, "white")  # dark to light, so that they survive grey print


def bars(table: pd.DataFrame, xlabel: str, caption: str, *, percent: str = "") -> Figure:
    """Draw a bar for each row of a table, with up to three columns laid end to end."""
    figure, ax = style.canvas(xlabel, "", height=2.2, percent=percent)
    starts = table.cumsum(axis=1) - table
    for column, shade in zip(table, SHADES, strict=False):
        look = {"color": shade, "edgecolor": style.GREY, "label": column}
        ax.barh(table.index, table[column], left=starts[column], **look)
    ax.invert_yaxis()
    ax.locator_params(axis="x", steps=[1, 2, 5, 10])
    if len(table.columns) > 1:
        style.legend(figure)
    return style.described(figure, caption, table.rename_axis("bar"))
