"""What released notebooks call as `basketlib.display.sentences`."""

from basketlib.report.analysis.sentences import *  # noqa: F403
