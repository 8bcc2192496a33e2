"""Support code for the book's chapters that replicate or test a paper.

A paper's module holds the numbers that the paper prints, its dates, a ``load`` function for its
data, its test protocol, and ``SETTINGS``: the sizes of the run for each of the `PROFILES`.

- One paper each: `volatility_is_rough`, `realized_forecasts`, `universality`, `crypto_winter`, and
  `deepvol` with `deepvol_scores`.
- The chapter "Is it really rough?": `really_rough` and `rival_models`.
- The chapter "The horse race": `horse_race` and `pooling`.
- The chapter "The blind test": `blind_test`.
- The chapters on options: `options` and `options_history`.
- Shared: `periods` for training and test dates, and `controls` for negative controls.

Readers' copies of the book call these modules too, so a name that a released chapter calls must
keep its spelling and its arguments.
"""

# The sizes at which a chapter can run, from the smallest to the paper's own.
PROFILES = ("quick", "standard", "paper")

# Two values of H count as alike, in every chapter, if they differ by at most half of the typical H.
H_MARGIN = 0.05

__all__ = ["PROFILES"]

# In the paper profile, these chapters train the full-size DeepVol several times. On a CPU, each
# training is 5,000 steps of about 100 seconds.
_GPU_CHAPTERS = ("deepvol", "horse-race")


def cpu_warning(chapter: str, profile: str) -> str:
    """Return the warning for a run that would take weeks without a GPU, or "" for any other."""
    if profile != "paper" or chapter not in _GPU_CHAPTERS:
        return ""
    return (
        f"{chapter}: no GPU was found, and the paper profile would take weeks: on two cores each "
        "of its networks needs about 6 days and 12 GB. Interrupt it, and use a GPU or the standard "
        "profile."
    )
