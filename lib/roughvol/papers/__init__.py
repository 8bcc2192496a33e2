"""For each paper, the numbers that it prints and the sizes at which we run it.

These modules serve the chapters. Copies of the book call them too, so what a released chapter
calls here stays.
"""

PROFILES = ("quick", "standard", "paper")

__all__ = ["PROFILES"]
