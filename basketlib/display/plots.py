"""The style and the plots under one name, for figures that a notebook draws itself."""

from ..plot import forest as forest
from ..plot import membership as membership
from ..plot import null_distribution as null_distribution
from ..plot import posteriors as posteriors
from .style import *  # noqa: F403
