"""For each paper, the numbers that it prints and the sizes at which we run it.

These modules serve the chapters and change with them. They are not part of the public API.
"""

PROFILES = ("quick", "standard", "paper")

__all__ = ["PROFILES"]
