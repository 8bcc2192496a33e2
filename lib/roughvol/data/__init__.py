"""Named data sets, files, and measures of daily variance."""

from roughvol.data.cache import cache_dir
from roughvol.data.catalog import available, load, load_or_default
from roughvol.data.measures import parkinson

__all__ = ["available", "cache_dir", "load", "load_or_default", "parkinson"]
