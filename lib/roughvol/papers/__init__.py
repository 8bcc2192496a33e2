"""For each paper, the numbers that it prints and the sizes at which we run it.

These modules serve the chapters. Copies of the book call them too, so what a released chapter
calls here stays.
"""

PROFILES = ("quick", "standard", "paper")

__all__ = ["PROFILES"]

# These train the paper's own DeepVol several times: 5,000 steps of about 100 seconds.
_NEED_A_GPU = ("deepvol", "horse-race")


def cpu_warning(chapter: str, profile: str) -> str:
    """What to say before a run with no GPU, if it would take days."""
    if profile != "paper" or chapter not in _NEED_A_GPU:
        return ""
    return (
        f"{chapter}: no GPU was found, and the paper profile would take weeks: on two cores each "
        "of its networks needs about 6 days and 12 GB. Interrupt it, and use a GPU or the standard "
        "profile."
    )
