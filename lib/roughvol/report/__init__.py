"""Figures, tables, claims and provenance for the book's chapters.

A notebook creates one `Chapter` and displays all its output through it. The plotting functions,
such as `lines` and `smiles`, return Matplotlib figures in the book's style, and also work outside a
notebook. `Chapter.replicate` compares a number from the run with a paper's, and judges the claim.
A chapter's replication report creates a `Report` instead.
"""

from roughvol.report.answers import Later
from roughvol.report.chapter import Chapter, Report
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
    "Later",
    "Report",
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
