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
# # An LSTM from scratch
#
# Three of the five papers forecast volatility with a **long short-term memory** network, or LSTM.
# The name is grander than the thing. It is an average of the past, like GARCH, that has learnt when
# to forget. We write one in NumPy, train it in a dozen lines of Keras (a Python package for
# networks), and then show that our library's network is the very same function. You need
# derivatives, matrix products, and the chapter on [measuring and
# scoring](measuring-volatility.ipynb).
#
# ## What we found
#
# <!-- rests on: har supported 0.91; returns inconclusive 0.96 -->
#
# - **An LSTM is six short equations.** Our NumPy version, plain Keras and the library give the same
#   forecasts, to about one part in a million.
# - **A tiny one can beat HAR.** It has 117 weights, shared by the stocks of the Dow Jones index.
#   The average of five such networks has 0.91 of HAR's squared error on later years. By QLIKE its
#   lead could be luck.
# - **It learns that falls matter more than rises,** without being told. Seeing returns takes its
#   error to 0.96 of what it is without them, which could be luck too.
# - **It has a ceiling.** Past a certain level of volatility, its forecast stops rising.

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
profile: str = "quick"  # quick, standard (as published) or paper: the sizes
data: str = "auto"  # a data set or a file; auto is the Dow stocks
seed: int = 0  # of the first weights, and of the order of training

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from roughvol import backtest, evaluate, models, report
from roughvol.data import load_or_default
from roughvol.models.neural import LSTM, load_keras

chapter = report.Chapter(
    "lstm-from-scratch", profile=profile, data=data, seed=seed
)
keras = load_keras()  # import keras, with a GPU if there is one
panel = load_or_default(data, "dow30")
if profile == "quick":
    panel = panel.select(panel.symbols[:6])
epochs, steps, n_seeds = (4, 600, 3) if profile == "quick" else (8, 3000, 5)

example = max(panel, key=len).measured()
validation_start, test_start = (
    example.dates[int(share * len(example))] for share in (0.55, 0.7)
)
last_known = test_start - pd.Timedelta(days=1)
panel = panel.select(
    a.symbol for a in panel if len(a.measured().between(end=last_known)) > 250
)
chapter.uses(panel)

# %% [markdown]
# ## From an average to a gate
#
# An **exponential average** keeps one number, $c_t$. Each day it keeps a share $f$ of that number,
# and fills the rest with the day's news, $g_t$:
#
# $$
# c_t = f \, c_{t-1} + (1 - f) \, g_t .
# $$ (eq-lstm-average)
#
# News from $k$ days ago has the weight $(1-f) f^k$, so the average remembers about $1/(1-f)$ days.
# [GARCH](measuring-volatility.ipynb#eq-garch) is of this kind, apart from its constant, with the
# squared return as its news. Somebody had to choose that the news is a square, and that $f$ is the
# same on every day. But perhaps a crash should wipe out the memory of a calm month, and perhaps
# falls should count and rises not. An LSTM lets the data choose.
#
# Its building block is a weighted sum of inputs, plus a constant called the **bias**, passed
# through a curve. Two curves are used:
#
# $$
# s(z) = \frac{1}{1 + e^{-z}} , \qquad \tanh z = 2 s(2z) - 1 .
# $$ (eq-lstm-curves)
#
# The **sigmoid** $s$ rises smoothly from 0 to 1, so it can stand for a share. Such a share is a
# **gate**: shut at 0, open at 1. The hyperbolic tangent has the same shape, from $-1$ to 1, and
# stands for a value.
#
# ## The cell
#
# On day $t$ the network gets a vector of inputs, $x_t$. Ours holds two numbers: the day's
# volatility and its return. From the day before, it has two vectors of $n$ numbers each, where $n$
# is its number of **units**. The **cell state** $c_{t-1}$ is its memory. The **hidden state**
# $h_{t-1}$ is the part of that memory which it shows. Both start at zero.
#
# First it forms four weighted sums of $x_t$ and $h_{t-1}$. The matrices $W$ and $U$ and the vectors
# $b$ are its **weights**, and they are the same on every day. Vectors are rows here, as in the
# code, so they stand to the left of a matrix. The curves act on each number separately.
#
# $$
# \begin{aligned}
# i_t &= s(x_t W_i + h_{t-1} U_i + b_i) \\
# f_t &= s(x_t W_f + h_{t-1} U_f + b_f) \\
# g_t &= \tanh(x_t W_g + h_{t-1} U_g + b_g) \\
# o_t &= s(x_t W_o + h_{t-1} U_o + b_o)
# \end{aligned}
# $$ (eq-lstm-gates)
#
# The **candidate** $g_t$ is the day's news. The **input gate** $i_t$ says how much of it to let in,
# and the **forget gate** $f_t$ how much of the old memory to *keep*. The **output gate** $o_t$ says
# how much of the new memory to show. With $\odot$ for multiplying two vectors number by number,
#
# $$
# \begin{aligned}
# c_t &= f_t \odot c_{t-1} + i_t \odot g_t , \\
# h_t &= o_t \odot \tanh c_t .
# \end{aligned}
# $$ (eq-lstm-cell)
#
# The first line is [the exponential average](#eq-lstm-average) again, with shares that change from
# day to day.

# %% tags=["hide-input"]
figure, (ax,) = report.subplots(height=3.2)
ax.set(xlim=(-0.3, 10.3), ylim=(-0.3, 4.7))
ax.axis("off")
blue, green = report.COLORS[0], report.color("LSTM")


def node(x, y, text, shape="round", color="white"):
    box = {"boxstyle": f"{shape},pad=0.35", "fc": color, "ec": "#444"}
    ax.text(x, y, text, ha="center", va="center", bbox=box, parse_math=True)


def wire(*points, color="#444", width=1.2):
    ax.plot(*zip(*points[:-1], strict=True), color=color, lw=width)
    style = {"arrowstyle": "-|>", "color": color, "lw": width, "shrinkA": 0}
    ax.annotate("", points[-1], points[-2], arrowprops=style, zorder=2)


wire((0.6, 4), (9.4, 4), color=green, width=3)
wire((0.6, 0.7), (6.6, 0.7), (6.6, 1.25), color=blue)
wire((1.1, 0.15), (1.1, 0.7), color=blue)
for x in (2, 3.5, 5):
    wire((x, 0.7), (x, 1.25), color=blue)
for points in [
    [(2, 2), (2, 3.72)],
    [(3.5, 2), (3.5, 2.9), (4.75, 2.9)],
    [(5, 2), (5, 2.62)],
    [(5, 3.1), (5, 3.72)],
    [(8.2, 4), (8.2, 3.15)],
    [(8.2, 2.7), (8.2, 1.93)],
    [(7, 1.65), (7.95, 1.65)],
    [(8.2, 1.4), (8.2, 0.7), (9.4, 0.7)],
]:
    wire(*points)
gates = {
    2: "forget\n$f_t$",
    3.5: "input\n$i_t$",
    5: "candidate\n$g_t$",
    6.6: "output\n$o_t$",
}
for x, text in gates.items():
    node(x, 1.65, text, color="#fdf0d5" if "g_t" in text else "#dcecf7")
for x, y in [(2, 4), (5, 2.9), (8.2, 1.65)]:
    node(x, y, r"$\times$", "circle")
node(5, 4, "$+$", "circle")
node(8.2, 2.9, "tanh")
ends = {
    "c_{t-1}": (0.15, 4),
    "h_{t-1}": (0.15, 0.7),
    "x_t": (1.1, -0.1),
    "c_t": (9.7, 4),
    "h_t": (9.7, 0.7),
}
for text, place in ends.items():
    ax.text(
        *place, f"${text}$", size=13, ha="center", va="center", parse_math=True
    )
chapter.figure(
    figure,
    "One day in an LSTM. Yesterday's states come in on the left, and today's leave on the right.",
    name="lstm-cell",
    alt="A line of memory runs along the top. The forget gate multiplies it, and the input "
    "gate times the candidate is added to it. The output gate times its tanh is the "
    "hidden state.",
    data=None,
)

# %% [markdown]
# Follow the thick line along the top of [the figure](#fig-lstm-cell). The memory is only multiplied
# by the forget gate, and added to. It passes through no curve on its way from one day to the next.
# So if the gates and the candidates are held fixed, a change in $c_{t-k}$ reaches $c_t$ multiplied
# by the $k$ forget gates in between. While they are near 1, little is lost. That is the *long* in
# the name. It is not [the long memory of
# fBm](fractional-brownian-motion.ipynb#roughness-is-not-long-memory).
#
# After the last day of a **window** of past days, a weighted sum of the hidden state gives the
# forecast, with $n$ more weights $w$ and a bias of its own:
#
# $$
# \hat\sigma_{t+1} = h_t \, w + b_\text{out} .
# $$ (eq-lstm-output)
#
# With $d$ inputs, each of the four sums needs $dn$ weights in $W$, $n^2$ in $U$ and $n$ in $b$.
# Adding the output's, the count is
#
# $$
# 4n \, (d + n + 1) + n + 1 .
# $$ (eq-lstm-count)
#
# For our two inputs and four units that is 117. Layers can be stacked: a second LSTM then reads the
# first one's $h_t$ as its input.
#
# ## In NumPy
#
# The code is those equations. As in Keras, the four matrices $W$ stand side by side in one, in the
# order $i, f, g, o$, and so do the $U$ and the $b$. It takes many windows at once, as an array of
# windows by days by inputs.


# %%
def sigmoid(z):
    return 1 / (1 + np.exp(-z))


def cell(x, h, c, W, U, b):
    i, f, g, o = np.split(x @ W + h @ U + b, 4, axis=-1)
    c = sigmoid(f) * c + sigmoid(i) * np.tanh(g)
    return sigmoid(o) * np.tanh(c), c


def forward(windows, weights):
    W, U, b, w_out, b_out = weights
    h = c = np.zeros((len(windows), len(U)))
    for day in range(windows.shape[1]):
        h, c = cell(windows[:, day], h, c, W, U, b)
    return (h @ w_out + b_out)[:, 0]


# %% [markdown]
# To check it, we set the weights by hand so that it *is* an exponential average. Take one unit, and
# make the gates constant: $f = 0.9$, $i = 0.1$ and $o$ almost 1. The sigmoid gives 0.9 at $\log 9$,
# and 0.1 at $-\log 9$. Scale the input down, so that tanh is nearly a straight line, and the output
# back up.

# %%
W = np.array([[0, 0, 0.001, 0]])  # only the candidate sees the input
b = np.array([-np.log(9), np.log(9), 0, 20])
by_hand = [W, np.zeros((1, 4)), b, np.array([[1000]]), 0]

recent = 100 * example.volatility[-22:]
average = 0.1 * 0.9 ** np.arange(22) @ recent[::-1]
output = forward(recent.reshape(1, 22, 1), by_hand)[0]
assert np.isclose(output, average, rtol=1e-3)
print(f"the LSTM gives {output:.4f}, and the average is {average:.4f}")

# %% [markdown]
# So an LSTM can do what an exponential average does, and with several units it can mix several time
# scales, as HAR does. It remains to find better weights than ours.
#
# ## A pool of examples
#
# An example is a window of 22 days, and its **target** is the next day's volatility. One stock
# gives a few thousand, which overlap. That is little from which to learn 117 weights. The papers'
# remedy is to **pool** the windows of many assets, and train one network on all of them. Such a
# network is called **universal**.
#
# Assets must first be put on one scale. We divide volatility by its usual level, the root of the
# mean variance. From the return we take its mean $\bar r$, and divide by its standard deviation
# $s_r$:
#
# $$
# x_t = \Big( \frac{\sigma_t}{\sigma_\text{usual}} , \; \frac{r_t - \bar r}{s_r} \Big) .
# $$ (eq-lstm-inputs)
#
# We split the days in three, by date. The **training** days set the weights. The **validation**
# days tell us when to stop. The **test** days are for the final score, and nothing may be chosen on
# them. So $\sigma_\text{usual}$, $\bar r$ and $s_r$ come from the six years before the test.
# Splitting at random would be cheating, for neighbouring windows share 21 of their 22 days, and all
# stocks share their crashes.


# %%
def examples(asset):
    """Windows, targets, the targets' dates, and the usual volatility."""
    known = asset.between(end=last_known)[-6 * 252 :]
    usual = np.sqrt(known.variance.mean())
    r = (asset.returns - np.nanmean(known.returns)) / np.nanstd(known.returns)
    inputs = np.column_stack([asset.volatility / usual, np.nan_to_num(r)])
    windows = sliding_window_view(inputs[:-1], 22, axis=0).swapaxes(1, 2)
    return windows, inputs[22:, 0], asset.dates[22:], usual


pool = [examples(asset.measured()) for asset in panel]
x, y, dates = (np.concatenate([own[k] for own in pool]) for k in range(3))
training, test = dates < validation_start, dates >= test_start
validation = ~training & ~test

# %% tags=["remove-input"]
chapter.say(
    f"The {len(panel)} assets give {training.sum():,} windows for training, "
    f"{validation.sum():,} for validation from {validation_start:%B %Y}, "
    f"and {test.sum():,} for the test from {test_start:%B %Y}."
)

# %% [markdown]
# ## Training
#
# Call all the weights together $\theta$. We want those with the least [mean squared
# error](measuring-volatility.ipynb#eq-mse) over the $N$ training examples, where example $j$ has
# the target $y_j$ and the forecast $\hat y_j$:
#
# $$
# L(\theta) = \frac{1}{N} \sum_{j=1}^{N} \big( \hat y_j(\theta) - y_j \big)^2 .
# $$ (eq-lstm-loss)
#
# For HAR one formula gives the answer. Here there is none, so we start from random weights and walk
# downhill. The **gradient** $\nabla L$ is the vector of derivatives of $L$ in each weight, and
# points uphill. **Gradient descent** repeats a small step the other way, whose size $\eta$ is the
# **learning rate**:
#
# $$
# \theta \leftarrow \theta - \eta \, \nabla L(\theta) .
# $$ (eq-lstm-descent)
#
# The network is a chain of simple functions, so the chain rule gives its gradient, working from the
# last day back to the first. This is **backpropagation**, and Keras does it for us. To save time,
# each step uses a random **batch** of examples, here 512. One pass through all the examples is an
# **epoch**.
#
# Some weights have far larger gradients than others, so no single $\eta$ suits them all. **Adam**
# keeps two exponential averages for each weight: $m$ of its gradient, and $v$ of its gradient's
# square. Apart from a correction in the first steps, and a tiny number that keeps the divisor above
# zero, its step is
#
# $$
# \theta \leftarrow \theta - \eta \, m / \sqrt{v} .
# $$ (eq-lstm-adam)
#
# A weight whose gradient keeps its sign moves by about $\eta$ in a step. One whose gradient is
# mostly noise hardly moves.
#
# Here is all of it in Keras, which uses a GPU if it finds one. `Dense(1)` is the last weighted sum,
# and `EarlyStopping` keeps the weights of the epoch with the least validation loss.

# %%
keras.utils.set_random_seed(seed)
network = keras.Sequential(
    [keras.Input((22, 2)), keras.layers.LSTM(4), keras.layers.Dense(1)]
)
network.compile(keras.optimizers.Adam(learning_rate=0.01), loss="mse")
history = network.fit(
    x[training],
    y[training],
    validation_data=(x[validation], y[validation]),
    batch_size=512,
    epochs=epochs,
    callbacks=[
        keras.callbacks.EarlyStopping(
            patience=epochs, restore_best_weights=True
        )
    ],
    verbose=0,
)
assert network.count_params() == 4 * 4 * (2 + 4 + 1) + 4 + 1

# %% tags=["hide-input"]
naive = (x[:, -1, 0] - y) ** 2
curves = pd.DataFrame(
    {
        "training": np.divide(history.history["loss"], naive[training].mean()),
        "validation": np.divide(
            history.history["val_loss"], naive[validation].mean()
        ),
    },
    pd.RangeIndex(1, epochs + 1),
)
figure = report.lines(
    curves, x="epoch", y="MSE over the naive forecast's", level=1
)
figure.axes[0].set_xticks(curves.index)
chapter.figure(
    figure,
    "The loss as training goes on. The naive forecast repeats the window's last day.",
    name="lstm-training",
    alt="The training and validation losses against the epoch.",
    data=panel,
)

# %% [markdown]
# <!-- rests on: naive supported -->
#
# In [the figure](#fig-lstm-training), the network beats the naive forecast on the validation days
# after one epoch, and gains little after three. The training curve starts high because it is an
# average over the epoch, which began with random weights. A validation curve that turned upwards
# while the other fell would mean **overfitting**: learning the accidents of the training days. With
# so few weights and so many examples, there is no sign of it.
#
# Now take the trained weights out of Keras, and give them to our NumPy function.

# %%
windows, _, days, usual = examples(example)
windows = windows[days >= test_start]

ours = forward(windows, network.get_weights())
theirs = network.predict(windows, batch_size=4096, verbose=0)[:, 0]
assert np.allclose(ours, theirs, atol=2e-3)
print(
    f"On {len(ours):,} days the largest gap is {abs(ours - theirs).max():.0e}."
)

# %% [markdown]
# Keras computes with about seven digits on a CPU, and fewer on some GPUs, so a gap of that size is
# rounding. There is nothing in the network but our few lines.
#
# ## What has it learnt?
#
# The weights themselves say little. It is better to experiment. We give the network a month of
# usual volatility and average returns, so that every $x_t$ is $(1, 0)$. We change the last day's
# return, and read the forecast. Then we raise the volatility of the whole month.


# %%
def steady(volatility, last_return=0.0):
    window = np.tile([float(volatility), 0.0], (1, 22, 1))
    window[0, -1, 1] = last_return
    return forward(window, network.get_weights())[0]


by_return = {r: steady(1, r) for r in np.linspace(-4, 4, 33)}
by_level = {level: steady(level) for level in np.linspace(0.25, 10, 40)}

# %% tags=["hide-input"]
figure, (left, right) = report.subplots(2)
left.plot(pd.Series(by_return), color=green)
left.set(
    xlabel="last return (standard deviations)",
    ylabel="forecast (usual volatility = 1)",
)
right.plot(pd.Series(by_level), color=green, label="LSTM")
right.plot([0, 10], [0, 10], ":", color=report.color("naive"), label="naive")
right.set(xlabel="the month's volatility (usual = 1)")
right.legend()
chapter.figure(
    figure,
    "The trained network's forecast for made-up windows.",
    name="lstm-responses",
    alt="Two curves: the forecast against the last return, and against the level of "
    "volatility, where it flattens.",
    data=panel,
)

# %% [markdown]
# <!-- rests on: returns inconclusive -->
#
# On the left of [the figure](#fig-lstm-responses), a large fall raises the forecast by a third, and
# a rise of the same size hardly moves it. The network has found the leverage effect. Remember this
# lopsided parabola: the chapter on [universality](universality.ipynb) builds a model from it. On
# the right, the forecast follows volatility up to five or six times the usual level, and then goes
# no higher.
#
# The flattening is built in. Every number in $h_t$ lies between $-1$ and 1, so [the
# forecast](#eq-lstm-output) has a ceiling, whatever comes in. [Rosenbaum and Zhang
# (2022)](../book/bibliography.md) replace each tanh by **SiLU**, $z \, s(z)$, which has no ceiling.
# But a network still knows only the levels on which it was trained, as [their
# chapter](universality.ipynb) shows.
#
# ## The library's network
#
# The library's class `LSTM` does the same job: it scales the assets, pools their windows, and
# trains with Adam. It takes a fixed number of steps, so it needs no validation days and trains on
# those too. It adds two things.
#
# Training starts from random weights, and another **seed** of the random numbers ends in another
# network. So it trains several, here five, and averages their forecasts. Such an **ensemble** has a
# squared error no larger than the mean of its members' squared errors, as an exercise shows. And as
# a guard, it holds each member's forecast between half the window's lowest volatility and twice its
# highest, or twice the usual if that is more.

# %%
form = {"layers": 1, "units": 4, "activation": "tanh", "reads": "volatility"}
schedule = {
    "steps": steps,
    "learning_rate": 0.01,
    "n_seeds": n_seeds,
    "seed": seed,
}
known = panel.between(end=last_known)

library = LSTM(**form, **schedule).fit(known)
blind = LSTM(**form, **schedule, returns=False, name="LSTM without returns")
rivals = [library, blind.fit(known), models.HAR(), models.Naive()]
scored = backtest(panel, rivals, start=test_start)

# %% [markdown]
# Its forecasts should be those of our NumPy function, and of the plain Keras model, once they are
# given its weights.


# %%
def in_keras(windows, weights):
    network.set_weights(weights)
    return network.predict(windows, batch_size=4096, verbose=0)[:, 0]


low = windows[:, :, 0].min(axis=1) / 2
high = 2 * windows[:, :, 0].max(axis=1).clip(min=1)
expected = scored.series(example.symbol)["LSTM"] / usual

for name, run in {"NumPy": forward, "Keras": in_keras}.items():
    members = [run(windows, library.keras_weights(k)) for k in range(n_seeds)]
    gap = abs(np.clip(members, low, high).mean(axis=0) - expected).max()
    assert gap < 2e-3
    print(f"{name} against the library: the largest gap is {gap:.0e}.")

# %% [markdown]
# Three programs, one function. On a GPU the library trains with Keras. On a CPU so small a network
# spends its time on Keras's overhead, so the library has compiled code that takes the same steps
# faster. It is called the **kernel** (no relation of fBm's). From one seed, the two must arrive at
# the same weights.

# %%
brief = [
    LSTM(**form, steps=100, n_seeds=1, seed=seed).fit(known, engine=engine)
    for engine in ("keras", "kernel")
]
pairs = zip(brief[0].keras_weights(), brief[1].keras_weights(), strict=True)
gap = max(abs(one - other).max() for one, other in pairs)
assert gap < 2e-3
print(f"After 100 steps, no weight differs by more than {gap:.0e}.")

# %% [markdown]
# ## Is it any good?
#
# We score the test days against [HAR](measuring-volatility.ipynb#eq-har), which is fitted to each
# asset's volatility afresh every day. A network's result is uncertain for two reasons, the dates
# and the seeds, and its interval covers both.

# %% tags=["hide-input"]
seeds = {
    model.label: backtest(panel, model.split(), start=test_start)
    for model in (library, blind)
}
comparisons = {
    loss: evaluate.Comparison(scored, loss, seeds=seeds)
    for loss in ("mse", "qlike")
}
ratios = {
    loss.upper(): {
        name: own.ratio("LSTM", name) for name in ("Naive", "HAR", blind.label)
    }
    for loss, own in comparisons.items()
}
chapter.table(
    pd.DataFrame(ratios).map(str).rename_axis("the LSTM over"),
    "Ratios of mean losses on the test days: the median over assets, with its 95% interval. "
    "Below 1 is better. The MSE is of volatility.",
    data=panel,
)

# %% [markdown]
# <!-- rests on: naive supported 0.73; har supported 0.91; returns inconclusive 0.96 -->
#
# By MSE, on which it was trained, the network beats the naive forecast and HAR, and both intervals
# stay below 1. By QLIKE, the interval against HAR includes 1. So do both intervals for what returns
# add. And this HAR is the plainest one: the [horse race](horse-race.ipynb) sets stronger rivals
# against a network.
#
# ## Claims
#
# These tests are our own. The [scorecard](../book/scorecard.md) explains the verdicts.

# %% tags=["hide-input"]
for id, rival in {
    "naive": "Naive",
    "har": "HAR",
    "returns": blind.label,
}.items():
    chapter.test(
        id,
        f"A small LSTM's MSE over that of {rival}",
        expected="lower",
        ours=ratios["MSE"][rival],
        below=1,
        basis="none" if panel.simulated else "substitute",
        rule="stated",
        over="dates and seeds",
        drift=0.02,
    )

# %% [markdown]
# ## Exercises
#
# ```{exercise} On paper: Count the weights
# :label: lstm-counting
#
# The universal network of Rosenbaum and Zhang has two inputs, two layers of two units each, and one
# output. How many weights has it?
# ```
#
# ```{solution-start} lstm-counting
# :class: dropdown
# ```
#
# The first layer has $4 \times 2 \times (2 + 2 + 1) = 40$. The second reads the first one's two
# hidden numbers, so it has 40 too. The output has 3, which makes 83.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: How long is long?
# :label: lstm-forgetting
#
# A forget gate has only its bias, $b_f$. Show that the memory lasts about $1 + e^{b_f}$ days. Keras
# starts at $b_f = 1$. What bias would remember a month of 22 days?
# ```
#
# ```{solution-start} lstm-forgetting
# :class: dropdown
# ```
#
# $1 - f = 1/(1 + e^{b_f})$, and the memory is its inverse. A new network remembers 3.7 days. A
# month needs $b_f = \log 21 = 3.0$. So a long memory is possible, but has to be learnt.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: Why average?
# :label: lstm-ensemble
#
# Several networks make the errors $e_1, \dots, e_K$, with mean $\bar e$. Show that the squared
# error of their mean forecast is at most the mean of their squared errors. When is nothing gained?
# ```
#
# ```{solution-start} lstm-ensemble
# :class: dropdown
# ```
#
# The mean forecast errs by $\bar e$. Expanding the square gives
# $\frac1K \sum e_k^2 = \bar e^2 + \frac1K \sum (e_k - \bar e)^2$. The gain is the last term, the
# variance among the networks. It is zero only if they all agree.
#
# ```{solution-end}
# ```
#
# ```{exercise} How far back does it look?
# :label: lstm-how-far
#
# Add a little to the volatility of one day in every test window, and see how the mean forecast of
# the library's first member moves. Do so for several ages of that day.
# ```
#
# ```{solution-start} lstm-how-far
# :class: dropdown
# ```

# %%
weights = library.keras_weights(0)
for age in (0, 1, 2, 5, 10, 20):
    nudged = windows.copy()
    nudged[:, -1 - age, 0] += 0.01
    change = forward(nudged, weights) - forward(windows, weights)
    print(f"{age:>2} days old: weight {change.mean() / 0.01:.3f}")

# %% [markdown]
# The latest day counts most, and the weights fall quickly at first and then slowly. Nobody told the
# network about [fBm's weights](fractional-brownian-motion.ipynb#eq-fbm-forecast), yet it has found
# a similar shape.
#
# ```{solution-end}
# ```
#
# ```{exercise} Break the check
# :label: lstm-break-it
#
# A check that cannot fail is worth nothing. Swap the weights of the input and forget gates, and
# compare with the right forecasts again.
# ```
#
# ```{solution-start} lstm-break-it
# :class: dropdown
# ```

# %%
order = np.r_[4:8, 0:4, 8:16]  # f, i, g, o
swapped = [part[..., order] for part in weights[:3]] + weights[3:]
gap = abs(forward(windows, swapped) - forward(windows, weights)).max()
print(f"The largest gap is now {gap:.2f}.")

# %% [markdown]
# That is far above the 0.002 which the checks allow, so they would have caught it.
#
# ```{solution-end}
# ```
#
# ## Further reading
#
# - Hochreiter and Schmidhuber (1997), *Long short-term memory*, introduced the cell. We know it
#   through [Rosenbaum and Zhang (2022)](../book/bibliography.md), whose network is the subject of
#   [its own chapter](universality.ipynb).
# - [DeepVol](deepvol.ipynb) trains an LSTM on returns alone, by likelihood.
# - The manual says [how to train, save and load](../book/manual/models.md) the library's networks.
#
# ## Provenance

# %% tags=["remove-input"]
chapter.note(scored.notes)
chapter.provenance()
