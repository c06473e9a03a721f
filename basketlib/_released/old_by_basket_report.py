"""What released notebooks call as `basketlib.display.by_basket_report`."""

from basketlib.report.protocol.by_basket_report import *  # noqa: F403
