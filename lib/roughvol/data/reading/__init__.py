"""Users' files, in whatever layout they come."""

from roughvol.data.reading.reader import read

__all__ = ["read"]
