"""What released notebooks call as `basketlib.display.design_report`."""

from basketlib.report.protocol.design_report import *  # noqa: F403
