"""Daily variance from daily bars."""

from roughvol._formulas import garman_klass, parkinson

__all__ = ["garman_klass", "parkinson"]
