"""What a chapter shows: figures, tables, claims and provenance."""

from roughvol.report.chapter import Chapter
from roughvol.report.claims import Claim, Control, quarter
from roughvol.report.colors import color
from roughvol.report.injected import check_parameters
from roughvol.report.names import named
from roughvol.report.plots import bands, boxes, forest, histograms, lines, moment_scaling
from roughvol.report.smile_plots import smiles
from roughvol.report.style import COLORS, short_dates, subplots
from roughvol.report.wording import compared, intervals

__all__ = [
    "COLORS",
    "Chapter",
    "Claim",
    "Control",
    "bands",
    "boxes",
    "check_parameters",
    "color",
    "compared",
    "forest",
    "histograms",
    "intervals",
    "lines",
    "moment_scaling",
    "named",
    "quarter",
    "short_dates",
    "smiles",
    "subplots",
]
