"""What a chapter shows: figures, tables, claims and provenance."""

from roughvol.report.chapter import Chapter
from roughvol.report.claims import Claim
from roughvol.report.plots import histograms, lines, moment_scaling
from roughvol.report.style import COLORS, subplots

__all__ = ["COLORS", "Chapter", "Claim", "histograms", "lines", "moment_scaling", "subplots"]
