"""What released notebooks call as `basketlib.display.summaries`."""

from basketlib.report.analysis.summaries import *  # noqa: F403
