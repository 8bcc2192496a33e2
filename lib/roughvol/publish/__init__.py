"""Executing chapters, and building, verifying, printing and copying the book."""

from roughvol.publish.building import build, render
from roughvol.publish.copying import init
from roughvol.publish.printing import pdf
from roughvol.publish.verifying import Verification, verify

__all__ = ["Verification", "build", "init", "pdf", "render", "verify"]
