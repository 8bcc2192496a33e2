# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,-all
#     formats: ipynb,py:percent
#     notebook_metadata_filter: kernelspec,jupytext,-jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your own data
#
# This page goes from a vendor's file to a forecast. So that it runs anywhere, it first makes up
# such a file, from **simulated** prices. To follow along with yours, set the parameter `data` to
# its path.

# %% tags=["colab", "remove-cell"]
# On Colab, this cell installs the library. Elsewhere it does nothing.
import importlib.util
import sys

if "google.colab" in sys.modules and not importlib.util.find_spec("roughvol"):
    repository = ""
    repository = repository or input(
        "The book's address, as https://github.com/OWNER/NAME: "
    )
    # %pip install --quiet "git+{repository.strip()}"

# %% tags=["parameters"]
data: str = "auto"  # a file or a folder of prices; auto is a simulated file

# %% tags=["hide-input"]
import contextlib
import io
import shlex
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from IPython.display import Image, display

from roughvol import cli, report, simulate

report.check_parameters()
folder = tempfile.TemporaryDirectory()
source = (
    Path(data).expanduser().resolve()
    if Path(data).expanduser().exists()
    else data
)
if data == "auto":
    rng, days = (
        np.random.default_rng(0),
        pd.bdate_range(end="2024-06-28", periods=1500),
    )
    volatility = np.exp(
        simulate.fou(len(days) - 1, 0.1, 0.25, 5e-3, -4.4, seed=rng)
    )
    steps = (
        rng.standard_normal((len(days), 390))
        * volatility[:, None]
        / np.sqrt(390)
    )
    path = 1200 * np.exp(steps.cumsum()).reshape(steps.shape)
    bars = {
        "Schluss": path[:, -1],
        "Eröffnung": path[:, 0],
        "Hoch": path.max(1),
        "Tief": path.min(1),
    }
    table = pd.DataFrame(
        bars, pd.Index(days.strftime("%d.%m.%Y"), name="Datum")
    )[::-1]
    text = "Simulated prices\n\n" + table.to_csv(
        sep=";", decimal=",", float_format="%.2f"
    )
    source = "SIMULATED.csv"
    Path(folder.name, source).write_text(text, encoding="utf-8")
    print(*text.splitlines()[:6], sep="\n")


def roughvol(line):
    """Run a command as a terminal would, with FILE standing for the data."""
    words = [
        str(source) if word == "FILE" else word for word in shlex.split(line)
    ]
    said = io.StringIO()
    with (
        contextlib.chdir(folder.name),
        contextlib.redirect_stderr(said),
        contextlib.redirect_stdout(said),
    ):
        failed = cli.main(words)
    if failed:
        raise RuntimeError(said.getvalue())
    print(said.getvalue(), end="")


# %% [markdown]
# The made-up file is awkward on purpose: a title, German headings, semicolons, decimal commas, and
# the newest day first. Each cell below is a command: for `roughvol("read FILE")`, type
# `roughvol read FILE` in a terminal, with your file's name for FILE.
#
# ## 1. Check that it is read rightly
#
# The notes above the table say which columns were used, how the variance was measured, and what was
# dropped. Read them once for each new source. If two readings are possible, the command stops and
# names the [option](../book/manual/files.md) that settles it.

# %%
roughvol("read FILE --start 2024-06-24" if data == "auto" else "read FILE")

# %% [markdown]
# Each row is one day. `variance` is what was measured on it, and `return` is the move from the
# close before. Both are in decimals: a return of 0.01 is 1%, and a variance of 0.0001 is a
# volatility of 1%. Check a date and a return against your file.
#
# ## 2. Forecast
#
# The default model is `pooled`, the winner of [the horse race](horse-race.ipynb). It comes trained,
# and works from ten days of data. Give it a folder or a file of many assets, and it gains from them
# all.

# %%
roughvol("forecast FILE --plot forecast.png")

# %% [markdown]
# The row is the forecast for the next trading day. `volatility` is for that one day, in decimals,
# and `annualised` is the same for a year. Highs and lows miss the move while the market is shut, so
# `close_to_close` scales `volatility` to include the night. The volatility that will be measured
# should lie from `low` to `high` nine times in ten. `var` is not a variance but the
# *value at risk*: the return should fall below it on one day in a hundred. `es`, the expected
# shortfall, is the mean return on such days. `low`, `high`, `var` and `es` come from the model's
# own past errors on this file. `--horizon 22` adds the variance and the risk of the next 22 days
# together.
#
# The command also drew a figure.

# %% tags=["hide-input"]
alt = "The latest months of measured volatility, and a fan of forecasts for the next 22 days."
display(
    Image(Path(folder.name, "forecast.png").read_bytes(), metadata={"alt": alt})
)

# %% [markdown]
# The thin line is the volatility measured on each past day, here in percent. The thick one is the
# forecast for each of the next 22 days. A day should land in the dark band half of the time, and in
# the whole fan nine times in ten. Expect the days to be as jagged as before: the forecast is only
# their mean. Its own small wiggles come from weekdays and from dates that stood out in earlier
# quarters. The made-up prices have no such pattern, so there they mean nothing.
#
# ## 3. See whether to believe it
#
# A backtest replays the past, and forecasts each day from the days before. Here `pooled` meets
# [three rivals](../book/manual/forecasting.md#models): a tuned
# [HAR](measuring-volatility.ipynb#eq-har) regression, the rough forecast `rfsv`, and `blend`, which
# adds the price's trend to it. `--window 250` fits them on the latest 250 days. If your file has
# only closing prices, leave out `--models`, and skip the estimate of roughness below.

# %%
roughvol("backtest FILE --models pooled,tuned-har,rfsv,blend --window 250")

# %% [markdown]
# The first table gives each model's mean losses over `n` forecasts:
# [MSE](measuring-volatility.ipynb#eq-mse), here of volatility and not of variance, and
# [QLIKE](measuring-volatility.ipynb#eq-qlike). Lower is better. The second divides them by the
# tuned HAR's, so a `ratio` of 0.95 is 5% better. Believe a difference only if 1 lies outside `low`
# to `high`. `wins` is the share of assets on which the model led, which for one asset is 0 or 1.
#
# On the made-up file `pooled` and the tuned HAR cannot be told apart. That is no surprise: `pooled`
# gains from other assets and from the way that falls raise volatility, and this file has neither.
# Read the notes above the tables too. They say if the scored days overlap a model's training, and
# how often its inputs were unlike any that it learned from.
#
# And how rough is it? A variance from highs and lows is noisy, which
# [drags the usual estimate down](is-it-really-rough.ipynb). Whittle's method allows for that,
# though it can still take a quick pull to the mean for roughness.

# %%
roughvol("hurst FILE --method whittle --interval")

# %% [markdown]
# `hurst` is the [Hurst exponent](../book/primer.md) $H$, and below 0.5 looks rough. `nu` is the
# volatility of volatility, `n` counts the days, and `low` to `high` is a 95% interval for $H$. The
# made-up prices have $H = 0.1$. The estimate is close, but its interval is wide: six years of one
# asset's highs and lows say little about the exact value.
#
# ## 4. Go further
#
# `roughvol forecast FILE --report page.html` puts all three steps on one page, which works offline.
# In Python, the same steps are `roughvol.read`, `roughvol.forecast` and `roughvol.backtest`: see
# the [library](../book/manual/library.md). And any chapter but the two on options runs on your
# file:
#
# ```text
# roughvol build horse-race -p data FILE
# ```
#
# If the file needs options, first save it in the book's own layout with
# `roughvol read FILE --format csv > clean.csv`. For option quotes, there is
# [`roughvol calibrate`](../book/manual/options.md).
