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
# # Rough Heston, and which H?
#
# [Rough Bergomi](pricing.ipynb) was built to look like the time series. This chapter starts from a
# cause instead: orders that breed orders. That leads to *rough Heston*, which can be priced without
# simulating. One more step, to the *quadratic* model, gives the VIX smile that rough Bergomi could
# not, and turns out to be where the [five numbers](universality.ipynb) come from.
#
# By the end we have five ways to measure $H$, and we set them side by side. Our source for these
# models is the workshop of [Gatheral (2024)](../book/bibliography.md), and not the papers that it
# teaches, so all the claims here are our own tests. Time is in years, and volatility is annual.

# %% [markdown]
# ## What we found
#
# <!-- rests on: short inconclusive 0.82; joint inconclusive 0.34; joint-index inconclusive;
# one-h inconclusive; models-agree inconclusive 0.19; always-rough differs 0.41 -->
#
# - **Roughness helps Heston's model on three days of five.** On the other two, the best fit is the
#   classical one. Asked for short options that it has not seen, it has 0.82 of Heston's error,
#   which may be luck.
# - **The quadratic model fits a month of index and VIX options at once**, with four parameters. On
#   the VIX it has 0.34 of a flat smile's error, though three days are too few for a verdict.
# - **The estimates of H disagree.** On a single day, four ways of reading it from options differ by
#   0.19 on average. The history gives a low $H$ on all five days, and the options do not.
# - **On 2022-11-07 the options hardly look rough.** Their skew gives $H = 0.41$, and rough Heston
#   and the quadratic model end on the upper bound, 1/2.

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
data: str = "auto"  # a data set or a file of quotes; auto is the book's
seed: int = 0  # of every simulation
date: str = "auto"  # the day to study, or that of a file; auto is the last

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy import signal, special, stats

from roughvol import pricing, report
from roughvol.evaluate import Estimate
from roughvol.models import Blend
from roughvol.papers import options as paper
from roughvol.papers import options_history as history
from roughvol.report import Control, quarter

chapter = report.Chapter(
    "rough-heston", profile=profile, data=data, seed=seed, date=date
)
quotes = paper.load(data, date, profile)
days, surface = quotes.days, quotes.days[quotes.chosen]
index, dow = history.load(quotes, "dow30")
series = [own for own in (index, dow) if own]
fitting = paper.FITTING[profile] | {"seed": seed}
chapter.uses(*quotes.all, *series)
chapter.say(
    f"The quotes are of {', '.join(days)}. We study {surface} closely. {quotes.remark}"
)

# %% [markdown]
# ## From orders to variance
#
# In the first chapter's [Hawkes process](volatility-is-rough.ipynb), orders arrive at a rate $I_t$,
# and each raises that rate by $\phi(x)$ a time $x$ later. With $dN$ for the orders,
#
# $$
# I_t = \mu + \int_0^t \phi(t - s) \, dN_s .
# $$
#
# If each order moves the price by a tick, up or down, then variance is proportional to $I_t$. So a
# model of the rate is a model of variance. Two steps turn it into one that we can use.
#
# **Count the surprises.** Of the orders $dN_s$, the part $I_s \, ds$ was expected. The rest is
# noise, and a count's variance equals its mean. When orders are many, that noise is therefore
# $\sqrt{I_s} \, dW_s$, for a Brownian motion $W$. This is where Heston's square root comes from.
#
# **Count the generations.** One surprise order has children at the rate $\phi$, grandchildren at
# the rate $\phi * \phi$, where the star is a convolution, and so on. Its whole effect is
# $R = \phi + \phi * \phi + \dots$, and
#
# $$
# I_t = E I_t + \int_0^t R(t - s) \sqrt{I_s} \, dW_s .
# $$
#
# A family is a child and that child's family, so $R = \phi + \phi * R$. That is a recursion, which
# a linear filter solves. We give an order 0.999 children, with two laws for the delay.

# %%
delay, children, a = np.arange(3000), 0.999, 0.6
survivals = {
    "power law": (1.0 + delay) ** -a,
    "exponential": np.exp(-delay / 3),
}
effects = {}
for name, survival in survivals.items():
    phi = np.append(0, -children * np.diff(survival))
    effects[name] = signal.lfilter([1], np.append(1, -phi[1:]), phi)[1:]

# %% tags=["hide-input"]
table = pd.DataFrame(effects, delay[1:])
table["slope a − 1"] = (
    1.3 * table["power law"][100] * (table.index / 100) ** (a - 1)
)
chapter.figure(
    report.lines(
        table, x="time since the order", y="its effect R on the rate", log="xy"
    ),
    "The whole effect of one order, when nearly every order is a reaction to another.",
    name="heston-effect",
    alt="With power-law delays the effect falls along a straight line. With exponential ones it is "
    "flat and then drops.",
    data=None,
)

# %% [markdown]
# With exponential delays, the effect stays level for long and then starts to die: a classical
# kernel. With delays whose tail is $x^{-1-a}$, it fades like $x^{a - 1}$ over every time scale in
# the figure. That is the rough kernel $x^{H - 1/2}$, with $H = a - 1/2$.
#
# ```{dropdown} Why the exponent is a − 1
# A Laplace transform turns convolutions into products, so $\hat R = \hat\phi / (1 - \hat\phi)$. If
# $\phi$ has the area $n$ and that tail, then $\hat\phi(z)$ is about $n - C z^a$ for a small $z$. So
#
# $$
# \hat R(z) \approx \frac{1}{(1 - n) + C z^a} .
# $$
#
# As $n$ nears 1 this is $z^{-a} / C$, the transform of $x^{a - 1} / (C \, \Gamma(a))$. What is left
# of $1 - n$ cuts the power law off at long times, and becomes the mean reversion $\lambda$ below.
# ```
#
# ## Rough Heston
#
# Write $V$ for the rate and $\alpha = H + 1/2$. The limit is
#
# $$
# V_t = V_0 + \int_0^t \frac{(t - s)^{\alpha - 1}}{\Gamma(\alpha)}
#   \left[ \lambda (\theta - V_s) \, ds + \nu \sqrt{V_s} \, dW_s \right] .
# $$
#
# The variance reverts to $\theta$ with the strength $\lambda$, and $\nu$ sizes its noise. If sales
# excite more orders than purchases do, the price has a negative correlation $\rho$ with $W$. At
# $H = 1/2$ the kernel is one, and this is **Heston's** model of 1993. As in the last chapter, the
# market's curve $\xi_0$ takes the place of $V_0$ and $\theta$.
#
# Its gift is that all is linear in $V$: the drift of $X = \log S$, its variance, the variance of
# $V$ and their covariance. So the logarithm of the *characteristic function*, $E \, e^{izX_T}$, is
# linear in the curve, with some weights $g$:
#
# $$
# \log E \, e^{i z X_T} = \int_0^T \xi_0(s) \, g(T - s) \, ds , \qquad
# g = -\tfrac12 z (z + i) + i \rho \nu z \, h + \tfrac12 \nu^2 h^2 ,
# $$
#
# where $h$ sums the past of $g - \lambda h$ with the model's own kernel:
#
# $$
# h(t) = \int_0^t \frac{(t - s)^{\alpha - 1}}{\Gamma(\alpha)} \, [g(s) - \lambda h(s)] \, ds .
# $$
#
# ```{dropdown} Where the three terms of g come from
# Take $\lambda = 0$, and guess that the expectation at time $t$ is $e^{G_t}$, with
# $G_t = i z X_t + \int_t^T \xi_t(s) \, g(T - s) \, ds$. Here $\xi_t$ is the curve as it will stand
# at $t$. A shock $dW$ moves each $\xi_t(s)$ by the kernel times $\nu \sqrt{V_t}$, and so it moves
# the integral by $\nu \, h(T - t) \sqrt{V_t} \, dW$.
#
# An expectation has no drift, so the drift of $G$ and half its variance must cancel. For each unit
# of $V_t \, dt$, the drift is $-iz/2$ from $X$, and $-g$ as the integral's lower end moves on. The
# variance is $-z^2 + 2 i z \rho \nu h + \nu^2 h^2$. Setting the sum to zero gives $g$.
# ```
#
# We can solve for $h$ step by step. That prices any payoff of the form $e^{izX}$. A call is a sum
# of such payoffs, as any function is a sum of waves, and adding them up is Lewis's formula:
#
# $$
# C = 1 - \frac{e^{k/2}}{\pi} \int_0^\infty
#   \frac{\mathrm{Re} \left[ e^{-iuk} \, E \, e^{i (u - i/2) X_T} \right]}{u^2 + 1/4} \, du .
# $$
#
# ```{dropdown} Where Lewis's formula comes from
# A call pays $e^X - \min(e^X, e^k)$, and $e^X$ has the mean one. The minimum is
# $e^{(X + k)/2} \, e^{-|X - k|/2}$, and the last factor is a known sum of waves:
#
# $$
# e^{-|y|/2} = \frac{1}{\pi} \int_0^\infty \frac{\cos(uy)}{u^2 + 1/4} \, du .
# $$
#
# Put $y = X - k$, write the cosine as the real part of $e^{iuy}$, and take the mean.
# ```

# %%
H, lam, nu, rho, xi, years = 0.1, 0.3, 0.4, -0.7, 0.04, 0.25
n, alpha = 1000, H + 0.5
u = np.linspace(0, 120, 601)
z = u - 0.5j

edges = np.linspace(0, years, n + 1)
weights = np.diff(edges**alpha) / special.gamma(alpha + 1)
h, g = np.zeros((2, n, len(u)), complex)
pull = np.zeros_like(h)
for j in range(n):
    h[j] = weights[:j][::-1].copy() @ pull[:j]
    g[j] = -z * (z + 1j) / 2 + 1j * rho * nu * z * h[j] + (nu * h[j]) ** 2 / 2
    pull[j] = g[j] - lam * h[j]
characteristic = np.exp(xi * g.mean(axis=0) * years)
by_hand = 1 - np.trapezoid(characteristic.real / (u**2 + 0.25), u) / np.pi

model = pricing.RoughHeston(hurst=H, reversion=lam, nu=nu, rho=rho, curve=xi)
call = model.price(years, 0)["call"].item()
assert np.isclose(by_hand, call, rtol=0.01)
print(f"the call at the money: by hand {by_hand:.5f}, library {call:.5f}")

# %% [markdown]
# The library takes better steps, and prices a whole surface in milliseconds. So fitting is quick.
# The quotes and the error are [as before](pricing.ipynb#fitting-it).


# %%
def fit(name, surfaces=days, **options):
    return {
        day: pricing.calibrate(own, name, **options, **fitting)
        for day, own in surfaces.items()
    }


rough, classical = fit("rough-heston"), fit("heston")

# %% [markdown]
# Heston's model is a special case, so the rough one cannot fit worse, and a lower error proves
# little. A harder test is to fit both to the expiries beyond a month, and ask each for the shorter
# ones.


# %% tags=["hide-input"]
def short_errors(name, surfaces=days):
    fits = fit(name, surfaces, days=(31, 731))
    return pd.Series(
        {
            day: paper.error(surfaces[day], own.model, days=(1, 30))
            for day, own in fits.items()
        }
    ).dropna()


short = {name: short_errors(name) for name in ("rough-heston", "heston")}

# %% tags=["hide-input"]
table = paper.parameters(rough).assign(
    **{
        "Heston's error": paper.parameters(classical)["error"],
        "short, unseen": 100 * short["rough-heston"],
        "Heston's, unseen": 100 * short["heston"],
    }
)
chapter.table(
    table,
    "Rough Heston on each day. Errors are in volatility points. The last two columns are of the "
    "first month's expiries, from fits to the later ones.",
    data=days.values(),
    digits=2,
)

# %% [markdown]
# <!-- rests on: short inconclusive 0.82 -->
#
# With the book's data, the days fall in two groups. On the first three, rough Heston wants almost
# no mean reversion and a very low $H$, twice at its bound. It beats Heston there, also on the
# options that it has not seen. On the last two it goes to $H = 1/2$, and so *is* Heston's model.
# Fitted beyond a month, it is slightly rough in 2023, and then predicts the short options worse.
# The large unseen errors of 2005 are of a single expiry, two days away.
#
# ## The quadratic model
#
# In rough Heston the variance has a noise of its own, which is only correlated with the price's.
# But orders also react to the price itself: after a trend, and most of all a fall, they come
# faster. The **quadratic rough Heston** model keeps that alone. It has one noise, and a trend $Y$
# that rises when the price falls:
#
# $$
# \frac{dS}{S} = -\sqrt{V_t} \, dW_t , \qquad V_t = Y_t^2 + c , \qquad
# Y_t = y_0(t) + \int_0^t \kappa(t - s) \sqrt{V_s} \, dW_s .
# $$
#
# The kernel is the rough one with a cut-off,
# $\kappa(x) = \nu \, x^{\alpha - 1} e^{-\lambda x} / \Gamma(\alpha)$. Note that
# $\sqrt{V_s} \, dW_s$ is just minus the return. So $Y$ is a weighted sum of past returns, and
# variance is a parabola in it, with the floor $c$.
#
# Square $Y$ and take the mean. The shocks are uncorrelated, so
#
# $$
# \xi_0(t) = y_0(t)^2 + c + \int_0^t \kappa(t - s)^2 \, \xi_0(s) \, ds .
# $$
#
# This gives $y_0$ from the market's curve. It also shows that a share $\int \kappa^2$ of the
# variance is the echo of earlier variance. We call that the *feedback*. It must be below one, just
# as an order must have fewer than one child.
#
# That echo is what bends the VIX smile. A fall raises $V$, which makes the next returns larger,
# which can raise $V$ much further. The VIX thus has a heavier upper tail than a lognormal. We fit
# the four parameters to the index's options and the VIX's at once, from 7 to 28 days as Gatheral
# does. The VIX's errors count a tenth as much, and we search from two starts. Rough Bergomi gets
# the same task.

# %%
starts = [
    pricing.QuadraticRoughHeston(),  # Gatheral's values
    pricing.QuadraticRoughHeston(hurst=0.3, reversion=10, nu=1.5),
]


def misfit(fit):
    return np.hypot(fit.rmse, (fit.vix_rmse or 0) / 10)


quadratic, runner_up, lognormal = {}, {}, {}
for day, vix in quotes.vix.items():
    task = {"vix": vix, "days": paper.JOINT_DAYS, **fitting}
    tried = [pricing.calibrate(days[day], start, **task) for start in starts]
    quadratic[day], runner_up[day] = sorted(tried, key=misfit)
    lognormal[day] = pricing.calibrate(days[day], "rough-bergomi", **task)

# %% tags=["hide-input"]
if quadratic:
    day = quotes.chosen if quotes.chosen in quadratic else list(quadratic)[-1]
    chapter.figure(
        report.smiles(days[day], [quadratic[day], lognormal[day]]),
        f"Both models fitted at once to {days[day]}, above, and the VIX, below.",
        name="heston-joint",
        alt="Both pass near the index's smiles. Only the quadratic model rises with the VIX's.",
        data=days[day],
    )
else:
    chapter.say(
        "These quotes have no options on the VIX, so there is no joint fit."
    )


# %% tags=["hide-input"]
def flat_error(fit):
    """That of the best flat smile for each expiry."""
    mids = fit.vix_quotes.groupby("years")["mid_vol"]
    return np.sqrt(
        np.mean((fit.vix_quotes["mid_vol"] - mids.transform("mean")) ** 2)
    )


def future_gap(fit):
    own = fit.vix_quotes.groupby("years").first()
    return (own["future"] - own["forward"]).abs().mean()


if quadratic:
    more = {
        "feedback": [own.model.feedback for own in quadratic.values()],
        "futures' gap": list(map(future_gap, quadratic.values())),
        "other start: H": [own.model.hurst for own in runner_up.values()],
        "other start: error": [100 * own.rmse for own in runner_up.values()],
        "other start: VIX error": [
            100 * own.vix_rmse for own in runner_up.values()
        ],
        "rough Bergomi: error": [100 * own.rmse for own in lognormal.values()],
        "rough Bergomi: VIX error": [
            100 * own.vix_rmse for own in lognormal.values()
        ],
    }
    chapter.table(
        paper.parameters(quadratic).assign(**more).T,
        "The quadratic model's joint fits. Errors are in volatility points, and the mean gap "
        "between its futures and the market's is in points of the VIX. For 2023-02-15, Gatheral "
        "has H = 0.068, a reversion of 9.68, nu = 0.572, c = 0.0081 and so a feedback of 0.614.",
        data=quotes.all,
    )

# %% [markdown]
# <!-- rests on: joint inconclusive 0.34; joint-index inconclusive -->
#
# With the book's data, the quadratic model gives the VIX's smiles their slope, where rough Bergomi
# can only draw a level line through them. The fit is not exact. On the VIX it misses by 5 to 12
# points, of about 90. On the index it loses to rough Bergomi in 2023, most at the shortest expiry,
# where its smoothed curve cannot dip for a long weekend.
#
# Nor do these quotes fix its parameters. For 2023-02-15, the search from Gatheral's values stays
# near his $H$, and the other ends at 0.3, with practically the same errors. A smoother kernel with
# a quicker cut-off makes the same month of smiles.
#
# ## The five numbers again
#
# The forecast of [Rosenbaum and Zhang (2022)](../book/bibliography.md) blends RFSV with
#
# $$
# \hat\sigma^2 = a \, (Z - b)^2 + c ,
# $$
#
# where $Z$ is a rough average of past returns, and variance is in units of its mean. That is this
# model, in their letters. Put $Y = \sqrt{a} \, (b - Z)$: then $\sqrt{a} \, b$ is $y_0$, and $a$
# times the variance of $Z$ is the feedback. Their numbers come from the daily history of stocks,
# and ours from one day's options on an index. To compare them, we draw both parabolas against the
# trend in its own standard deviations.

# %% tags=["hide-input"]
five = Blend.universal().feedback
spread = np.linalg.norm(
    five.trend(np.eye(1, 5000)[0])
)  # of Z, for independent unit returns
x = np.linspace(-3, 3, 121)
parabolas = {"the five numbers": five.a * (spread * x - five.b) ** 2 + five.c}
for day, own in quadratic.items():
    floor, feedback = (
        own.model.c / own.model.curve.total(0.1) * 0.1,
        own.model.feedback,
    )
    start = np.sqrt(max(1 - feedback - floor, 0))
    parabolas[f"quadratic model, {day}"] = (
        start - np.sqrt(feedback) * x
    ) ** 2 + floor
chapter.figure(
    report.lines(
        pd.DataFrame(parabolas, x),
        x="trend of the price (standard deviations)",
        y="variance over its mean",
    ),
    f"The five numbers have a feedback of {five.a * spread**2:.2f}. The options' parabolas are for "
    "a curve that stays at the level of its first weeks.",
    name="heston-parabolas",
    alt="Parabolas that are highest after a fall, and lowest after a mild rise.",
    data=quotes.all,
)

# %% [markdown]
# <!-- rests on: joint-index inconclusive -->
#
# With the book's data, all the parabolas have their lowest point after a mild rise, so a fall
# brings more variance than a rise of the same size. But the options' are far steeper. The
# comparison is loose: the fits hardly fix the feedback, and there are two more reasons. A daily
# model cannot see the feedback within a day, which is much of it when $H$ is low. And options price
# the market's fears, not its frequencies.
#
# ## Which H?
#
# We can now measure $H$ from the past, in realized variance, and from the future, in the skew and
# in three fitted models. If volatility has one roughness, and the models are right, these should
# agree.

# %% tags=["hide-input"]
bergomi, tried = fit("rough-bergomi"), [fit(start) for start in starts]
alone = {day: min((own[day] for own in tried), key=misfit) for day in days}
skews = {day: paper.skews(own) for day, own in days.items()}
fits = {"rough Bergomi": bergomi, "rough Heston": rough, "quadratic": alone}

from_options = pd.DataFrame(
    {"the skew": {day: 0.5 + paper.exponent(own) for day, own in skews.items()}}
    | {name: paper.parameters(own)["hurst"] for name, own in fits.items()}
)

# %% tags=["hide-input"]
ways = {
    "history: S&P 500": (index, {}),
    "history: S&P 500, noise fitted": (index, {"method": "whittle"}),
    "history: Dow stocks": (dow, {}),
}
from_history = pd.DataFrame(
    {
        name: {
            day: history.hurst(panel, own.date, **how)
            for day, own in days.items()
        }
        for name, (panel, how) in ways.items()
    }
)
every = from_history.join(from_options)
chapter.table(
    every.T,
    "H by day. History is the 1,000 trading days up to then, where the data reach, and for the "
    "Dow the median stock. The fits are to the index's options alone, with H from 0.01 to 0.5.",
    data=[*days.values(), *series],
    digits=2,
)

# %% tags=["hide-input"]
figure, (ax,) = report.subplots()
shown = every.drop(columns="history: S&P 500, noise fitted").dropna(
    axis=1, how="all"
)
for shift, name, marker in zip(
    np.linspace(-0.2, 0.2, shown.shape[1]), shown, "os^Dv*", strict=False
):
    places = np.arange(len(shown)) + shift
    ax.plot(
        places,
        shown[name],
        marker,
        markersize=7,
        color=report.color(name),
        label=name,
    )
ax.axhline(0.5, color="grey", linewidth=1)
ax.set_xticks(range(len(shown)), shown.index)
ax.set(ylabel="H", xlabel="day of the quotes")
figure.legend(loc="outside upper center", ncols=3)
chapter.figure(
    figure,
    "The same numbers. The grey line is a Brownian volatility.",
    name="heston-which",
    alt="The estimates from history are all low. Those from options spread up to one half.",
    data=[*days.values(), *series],
)

# %% [markdown]
# <!-- rests on: one-h inconclusive; models-agree inconclusive 0.19; always-rough differs 0.41 -->
#
# They disagree. With the book's data, the history gives 0.05 to 0.2 whenever and however we ask.
# The options agree with it in 2005 and roughly in 2017, where the skew is even too steep for any
# $H$. In 2019 the skew and the quadratic model say about 0.25, and the other two fits under 0.1. In
# 2023 the answer runs from 0.15 to 0.5, by the model. And **on 2022-11-07 the options hardly look
# rough**: no reading of them gives less than 0.3.
#
# So an $H$ from options is not a measurement of the path of volatility. It says how fast that day's
# skew fades with the expiry, after the model's other parameters have had their share. That also
# depends on coming news and on the price of risk. If volatility has one roughness, these models do
# not read it reliably from one day's quotes. Five days are few, though, and the claims below leave
# the average gap undecided.
#
# ## Claims
#
# The [scorecard](../book/scorecard.md#how-a-claim-is-judged) explains the verdicts. The intervals
# treat our few days as a sample, except the one on a single day, which is that of the line through
# its skews. Two values of $H$ count as alike within 0.1, a quarter of the way from 0.1 to a
# Brownian motion.


# %% tags=["hide-input"]
def claim(id, statement, **test):
    usual = {
        "basis": quotes.basis(profile),
        "rule": "stated",
        "own": True,
        "drift": 0.03,
    }
    chapter.claim(id, statement, **usual | test)


made = {
    day: paper.requoted(own, classical[day].model, seed)
    for day, own in days.items()
}
placebo = short_errors("rough-heston", made) / short_errors("heston", made)
claim(
    "short",
    "Fitted beyond a month, rough Heston beats Heston on the first month: ratio of errors",
    headline="Roughness predicts short options from long ones",
    paper="below 1",
    ours=paper.over_days(short["rough-heston"] / short["heston"], ratio=True),
    below=1,
    control=Control(
        "quotes made by Heston's model", paper.over_days(placebo, ratio=True)
    ),
)
bent, flat = (
    paper.over_days(
        (own.vix_rmse / flat_error(own) for own in by.values()), ratio=True
    )
    for by in (quadratic, lognormal)
)
claim(
    "joint",
    "Fitted jointly, the quadratic model beats any flat VIX smiles: ratio of errors",
    headline="The quadratic model makes the VIX's smile",
    paper="below 1",
    ours=bent,
    below=1,
    control=Control("rough Bergomi, fitted jointly too", flat),
)
claim(
    "joint-index",
    "In that fit, it beats rough Bergomi on the index's options too: ratio of errors",
    paper="below 1",
    ours=paper.over_days(
        (quadratic[d].rmse / lognormal[d].rmse for d in quadratic), ratio=True
    ),
    below=1,
)
past = (
    from_history["history: Dow stocks"]
    .fillna(from_history["history: S&P 500"])
    .dropna()
)
alike = {
    "paper": "alike",
    "below": quarter(0.4),
    "rule": "effect: from 0.1 to 1/2",
}
gaps = from_options.sub(past, axis=0).dropna().abs()
claim(
    "one-h",
    "The options' four values of H are the history's: their mean distance from it",
    headline="Options and history give the same H",
    ours=paper.over_days(gaps.mean(axis=1)),
    control=Control(
        "H = 1/2 in place of the options'", paper.over_days(0.5 - past)
    ),
    **alike,
)
claim(
    "models-agree",
    "The options' four values of H agree: the mean of each day's range",
    ours=paper.over_days(from_options.max(axis=1) - from_options.min(axis=1)),
    **alike,
)
day = from_options["the skew"].idxmax()
line = stats.linregress(np.log(skews[day].index), np.log(skews[day]))
value, error = (
    0.5 + line.slope,
    stats.t.ppf(0.975, len(skews[day]) - 2) * line.stderr,
)
claim(
    "always-rough",
    f"On the least rough day, {day}, the skew's H is nearer 0.1 than 1/2",
    paper="below 0.3",
    ours=Estimate(value, value - error, value + error),
    below=0.3,
    drift=None,
)
chapter.claims()

# %% [markdown]
# ## Limits
#
# - The path from orders to rough Heston is a sketch, and we test no order flow.
# - The quadratic model gets a smoothed curve, since the raw one's dips would need a negative
#   $y_0^2$. Where that still happens, the notes under Provenance say so. Its VIX smiles are
#   compared about its own futures, which are not fitted.
# - We do not check that a curve suits Heston's models, whose variance may not be able to fall as
#   fast.
# - The simulated models take 128 steps to each expiry. At a low $H$ the quadratic one converges
#   slowly, so its parameters belong to that scheme. They also depend on where the search starts,
#   and we keep the better of two.
# - Our realized variance of the S&P 500 ends in February 2021. The Dow's stocks stand in for it in
#   the claim, on all days alike. Noise pulls their $H$ down.
#
# ## Exercises
#
# ```{exercise} The level of the quadratic model
# :label: heston-level
#
# On paper: let $y_0$ be constant. At what level does the forward variance settle? What happens as
# the feedback nears one? Then check the feedback of Gatheral's parameters by integrating.
# ```
#
# ```{solution-start} heston-level
# :class: dropdown
# ```
#
# With a constant $\xi$ and the feedback $f$, the equation for the curve reads
# $\xi = y_0^2 + c + f \xi$. So $\xi = (y_0^2 + c) / (1 - f)$, which has no bound as $f$ nears one.
# A Hawkes process has the mean rate $\mu / (1 - n)$ for the same reason. The integral of $\kappa^2$
# is a gamma function:

# %%
his = pricing.QuadraticRoughHeston()
size = (his.nu / special.gamma(his.hurst + 0.5)) ** 2
feedback = (
    size * special.gamma(2 * his.hurst) / (2 * his.reversion) ** (2 * his.hurst)
)
print(f"by hand {feedback:.5f}, library {his.feedback:.5f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise} How firmly do options fix H?
# :label: heston-profile
#
# Hold $H$ at several values, and fit rough Heston's other parameters each time. How much does the
# error change, and which parameter makes up for $H$?
# ```
#
# ```{solution-start} heston-profile
# :class: dropdown
# ```

# %%
held = {
    f"H = {h}": pricing.calibrate(
        surface, "rough-heston", fixed={"hurst": h}, **fitting
    )
    for h in (0.05, 0.2, 0.35, 0.5)
}
table = paper.parameters(held).drop(columns="hurst")
chapter.table(table, f"Fits to {surface}.", data=surface, digits=2)

# %% [markdown]
# A lower $H$ and a stronger mean reversion both make the skew fade faster, so one can stand in for
# the other. A fitted $H$ means little without such a table.
#
# ```{solution-end}
# ```
#
# ```{exercise} The VIX smile with less feedback
# :label: heston-feedback
#
# Lower $\nu$ from Gatheral's value, and watch the slope of the VIX smile. Does it vanish before the
# level does?
# ```
#
# ```{solution-start} heston-feedback
# :class: dropdown
# ```

# %%
rows = {}
for size in (0.1, 0.3, 0.572):
    own = pricing.QuadraticRoughHeston(nu=size, curve=0.04)
    vols = own.price_vix(28 / 365, [0, 0.05], seed=seed)["volatility"]
    rows[size] = own.feedback, vols[0], (vols[1] - vols[0]) / 0.05
table = pd.DataFrame(rows, ["feedback", "volatility", "slope"]).T
table.index.name = "nu"
chapter.table(
    table, "Options on the VIX, at the money.", data="simulated", digits=2
)

# %% [markdown]
# No: the slope falls only in step with the level, so the smile keeps its lean. The lean comes from
# the noise of $Y$ growing with $\sqrt{V}$. Lowering $\nu$ shrinks that noise, but never stops it
# from growing.
#
# ```{solution-end}
# ```
#
# ## Provenance

# %% tags=["remove-input"]
for by in (classical, *fits.values(), quadratic, lognormal):
    chapter.note(note for own in by.values() for note in own.notes)
chapter.provenance()
