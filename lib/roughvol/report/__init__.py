"""What a chapter shows: figures, tables, claims and provenance."""

from roughvol.report.chapter import Chapter
from roughvol.report.claims import Claim
from roughvol.report.injected import check_parameters
from roughvol.report.plots import bands, boxes, forest, histograms, lines, moment_scaling
from roughvol.report.style import COLORS, short_dates, subplots
from roughvol.report.wording import compared, intervals

__all__ = [
    "COLORS",
    "Chapter",
    "Claim",
    "bands",
    "boxes",
    "check_parameters",
    "compared",
    "forest",
    "histograms",
    "intervals",
    "lines",
    "moment_scaling",
    "short_dates",
    "subplots",
]
