"""What released notebooks call as `display.style.lines` and `display.plots.lines`."""

from basketlib.plot.style import draw_columns

lines = draw_columns
