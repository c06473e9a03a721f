"""What released notebooks call as `basketlib.display.trial_report`."""

from basketlib.report.analysis.trial_report import *  # noqa: F403
