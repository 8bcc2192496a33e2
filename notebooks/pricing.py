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
# # Pricing under rough volatility
#
# So far we have measured volatility after the fact. An option's price says what the market expects
# of it, and how it fears that it will move. If volatility is rough, option prices should show it.
# [Bayer, Friz and Gatheral (2015)](../book/bibliography.md) turn the rough model of [the first
# chapter](volatility-is-rough.ipynb) into a pricing model with three parameters, *rough Bergomi*,
# and report that it fits the options on the S&P 500 better than classical models with more.
#
# You will learn what implied volatility is, how to read the market's forecast of variance from
# option prices, why roughness makes short options special, and how to price and fit a rough model.
# Time is in years in this chapter, and volatility is annual, as options are quoted.
#
# The paper: Bayer, Friz and Gatheral (2015), *Pricing under rough volatility*.

# %% [markdown]
# ## What we found
#
# <!-- rests on: exponent inconclusive -0.31; power-law inconclusive; fit replicated 0.61;
# beats-heston inconclusive 0.85; beats-two-factor differs 1.7; vix-flat replicated 0.03; tracks
# replicated 0.90; factor replicated 1.35; night inconclusive 1.14; beats-plain replicated 0.12 -->
#
# - **The skew grows as expiry nears, but by no fixed law.** Its exponent averages -0.31 over our
#   five days, where the paper has -0.41. It is a clean power law on three of them.
# - **Three parameters do fit a whole surface**, with a mean error of 0.61 volatility points.
# - **They do not clearly beat the classical models.** Rough Bergomi has 0.85 of Heston's error,
#   which five days cannot tell from a tie, and 1.7 times that of a two-factor model with seven
#   parameters.
# - **It misses the VIX's smile**, as the paper says: it has 3% of the market's slope.
# - **History follows the VIX well.** From 2003 to 2013 the rough forecast explains 90% of the
#   variance of its logarithm. The VIX is 1.35 times as high, much as in the paper. The night, which
#   the paper blames, explains about half of that.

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
from scipy.stats import norm

from roughvol import pricing, report
from roughvol.papers import options as paper
from roughvol.papers import options_history as history
from roughvol.report import Control, quarter

chapter = report.Chapter(
    "pricing", profile=profile, data=data, seed=seed, date=date
)
quotes = paper.load(data, date, profile)
days, surface = quotes.days, quotes.days[quotes.chosen]
index, vix_index = history.load(quotes, "vix")
series = [own for own in (index, vix_index) if own]
fitting, effort = (
    sizes[profile] | {"seed": seed} for sizes in (paper.FITTING, paper.PRICING)
)
chapter.uses(*quotes.all, *series)
chapter.say(
    f"The quotes are of {', '.join(days)}. We study {surface} closely. {quotes.remark}"
)

# %% [markdown]
# ## From a price to a smile
#
# A **call** with strike $K$ pays $\max(S_T - K, 0)$ at its expiry $T$, and a **put** pays
# $\max(K - S_T, 0)$. Each is worth its expected payoff, discounted. The probabilities in that
# expectation are the market's own, which weigh bad times more than their frequency would. Under
# them, the expected $S_T$ is the **forward** $F$, the price agreed today for delivery then.
#
# A call less a put pays $S_T - K$ whatever happens. So with a discount factor $D$,
#
# $$
# C - P = D \, (F - K) .
# $$
#
# This *parity* is a straight line in $K$, and gives us $D$ and $F$ from the quotes alone. From here
# on we set $D = F = 1$, and name an option by its **log-strike** $k = \log(K / F)$.
#
# Black and Scholes take the volatility $\sigma$ to be constant. Then $\log S_T$ is Gaussian with
# variance $s^2 = \sigma^2 T$, and its mean must be $-s^2/2$ for $S_T$ to have the mean one. The
# call is the mean of $S_T$ where it exceeds the strike, less the strike times the chance of that:
#
# $$
# C = N(d_+) - e^k N(d_-) , \qquad d_\pm = -\frac{k}{s} \pm \frac{s}{2} ,
# $$
#
# where $N$ is the Gaussian distribution function. Nobody believes in a constant volatility. But $C$
# rises with $\sigma$, so every price has exactly one $\sigma$ that gives it: its **implied
# volatility**. It puts options of all strikes and expiries on one scale.

# %%
k, sigma, years = -0.1, 0.2, 0.5
s = sigma * np.sqrt(years)
call = norm.cdf(-k / s + s / 2) - np.exp(k) * norm.cdf(-k / s - s / 2)

assert np.isclose(call, pricing.black(1, np.exp(k), years, sigma))
implied = pricing.implied_volatility(call, 1, np.exp(k), years)
print(f"the call is worth {call:.4f}, which implies {implied:.0%}")

# %% [markdown]
# An option is quoted by a *bid*, at which one can sell it, and a higher *ask*, at which one can
# buy. We use those that have both, and take the middle. One with $k = 0$ is *at the money*. If
# Black and Scholes were right, all would have the same implied volatility.

# %% tags=["hide-input"]
chapter.figure(
    report.smiles(surface),
    f"The implied volatilities of {surface}, at six expiries. Each has its own scales.",
    name="pricing-smiles",
    alt="Implied volatility falls from low strikes to just above the forward, and then turns up.",
    data=surface,
)

# %% [markdown]
# They do not. Each curve is called a **smile**, though an index's is lopsided. Low strikes are
# dear, because volatility rises when the index falls, which makes large falls likelier than a
# Gaussian allows. Look at the horizontal scales too: the short smiles make their climb over a much
# narrower range of strikes. That will be the mark of roughness.
#
# ## The market's forecast of variance
#
# Let the variance $V_t$ be random, with $dS/S = \sqrt{V_t} \, dB_t$ for a Brownian motion $B$. A
# small return $r$ changes $\log S$ by $r - r^2/2$. The returns have mean zero, and their squares
# add up to the variance, so
#
# $$
# E \int_0^T V_t \, dt = -2 \, E \log S_T .
# $$
#
# The right side is a payoff at expiry, and any smooth payoff can be built from options: hold as
# many of each strike as the payoff's second derivative. For $-\log S$ that is $1/K^2$. With $O(K)$
# for the put below the forward and the call above it,
#
# $$
# E \int_0^T V_t \, dt = 2 \int_0^\infty \frac{O(K)}{K^2} \, dK .
# $$
#
# No model went into this, beyond a price that does not jump. The left side over $T$ is the fair
# rate of a **variance swap**, and its root for 30 days is the **VIX**. By hand, for one expiry:

# %%
smile = surface.smile(0.25)
strikes, years = np.exp(smile["log_strike"]), smile["years"][0]
kinds = np.where(strikes < 1, "put", "call")
prices = pricing.black(1, strikes, years, smile["mid_vol"], kinds)
by_hand = 2 * np.trapezoid(prices / strikes**2, strikes) / years

terms = surface.term_structure()
print(f"by hand {by_hand:.4f}, library {terms['variance_swap'][years]:.4f}")

# %% [markdown]
# The library adds a little for the strikes beyond the last quote. The swaps of two expiries differ
# by the variance expected between them. So the slope of the total in $T$ is the **forward variance
# curve**, $\xi_0(t) = E V_t$.

# %% tags=["hide-input"]
curve = surface.forward_variance()
times = np.geomspace(terms.index[0], terms.index[-1], 600)
levels = [
    terms["volatility"],
    np.sqrt(terms["variance_swap"]),
    pd.Series(curve(times) ** 0.5, times),
]
names = [
    "implied, at the money",
    "root of the variance swap",
    "root of the forward variance",
]
table = paper.in_days(100 * pd.concat(levels, axis=1, keys=names).sort_index())
text = ""
if str(surface) == "SPX 2023-02-15":
    his = pd.Series(paper.GATHERAL["swaps"])
    gap = np.abs(terms["variance_swap"].to_numpy()[his.index] / his - 1).max()
    text = f" Five swaps that Gatheral prints for this day are within {gap:.1%} of ours."
chapter.figure(
    report.lines(
        table, x="days to expiry", y="volatility (%)", points=names[:2], log="x"
    ),
    f"Three term structures of {surface}.{text}",
    name="pricing-swaps",
    alt="The swaps lie above the at-the-money volatilities. The forward curve swings about them.",
    data=surface,
)

# %% [markdown]
# The swaps lie above the volatilities at the money, because they hold the dear low strikes too. A
# real forward curve is jagged: it dips at weekends, peaks on days with news, and magnifies any
# error in the swaps. Every model below is *given* this curve, and need only explain the smiles'
# shapes.
#
# ## Is the skew a power law?
#
# The **skew** $\psi(T)$ is the size of the smile's slope in $k$, at the money. Where does it come
# from? Suppose that a shock $dW$ today multiplies the variance expected $x$ years later by
# $1 + R(x) \, dW$, and that the price's own noise has the correlation $\rho$ with $W$. A shock at
# time $t$ then moves the price, and also all the variance that is left until expiry. To first order
# in $R$, the skew is that link, summed over both times:
#
# $$
# \psi(T) = \frac{|\rho|}{2 T^2} \int_0^T \int_t^T R(u - t) \, du \, dt .
# $$
#
# ```{dropdown} Where the formula comes from
# Take a flat curve $\sigma^2$. The return $X$ up to expiry is a sum of shocks, and its third moment
# is three times the covariance of each shock with the later variance:
#
# $$
# E X^3 = 3 \rho \sigma^3 \int_0^T \int_t^T R(u - t) \, du \, dt .
# $$
#
# Its skewness $\gamma$ is that over $(\sigma^2 T)^{3/2}$. A Gaussian density of $z = X / s$,
# corrected for a small skewness, has the extra factor $1 + \gamma (z^3 - 3z)/6$. Integrating twice,
# the call gains $\gamma \, s \, z \, n(z) / 6$ at the strike $z = k / s$, where $n$ is the Gaussian
# density. A change in $\sigma$ moves the call by $\sqrt{T} \, n(z)$ times as much. So implied
# volatility gains $\gamma k / (6 \sqrt{T})$, whose slope in $k$ is the formula.
# ```
#
# In a classical model a shock fades exponentially, $R(x) = \eta e^{-\kappa x}$. The double integral
# is then about $\eta T^2 / 2$ for a short expiry, so the skew is *flat* there. For a long one it is
# about $\eta T / \kappa$, and the skew falls like $1/T$. In a rough model the shock fades as a
# power, $R(x) = \eta \sqrt{2H} \, x^{H - 1/2}$, and integrating twice gives
#
# $$
# \psi(T) = \frac{|\rho| \, \eta \sqrt{2H}}{2 (H + \frac12)(H + \frac32)} \; T^{H - 1/2} .
# $$
#
# That is a straight line on logarithmic axes, with the slope $H - 1/2$. The paper finds $-0.407$ on
# one day of 2013, which means an $H$ near 0.1, just as the time series do.

# %%
skews = {day: paper.skews(own) for day, own in days.items()}
exponents = pd.Series({day: paper.exponent(own) for day, own in skews.items()})

# %% tags=["hide-input"]
panels = {}
for day, own in skews.items():
    line = own.index ** exponents[day]
    fitted = line * np.exp(np.mean(np.log(own / line)))
    panels[f"{day}: {exponents[day]:.2f}"] = paper.in_days(
        own.to_frame("market").assign(**{"power law": fitted})
    )
text = ""
if "2023-02-15" in days:
    early = paper.exponent(
        -days["2023-02-15"].term_structure()["skew"].iloc[1:20]
    )
    his = paper.GATHERAL["exponent"]
    text = f" On expiries 2 to 20 of 2023-02-15 it is {early:.3f}, and Gatheral has {his:.3f}."
figure = report.lines(
    panels, x="days to expiry", y="skew", points=["market"], log="xy"
)
for ax in figure.axes:
    ax.set(xticks=[10, 30, 100, 500], xlim=(4, 900))
chapter.figure(
    figure,
    f"After the paper's Figure 1.2. Each title gives the slope, from 5 days to 2 years.{text}",
    name="pricing-skews",
    alt="The skew falls with the expiry, along a line on some days and a bend on others.",
    data=days.values(),
)

# %% [markdown]
# <!-- rests on: exponent inconclusive -0.31; power-law inconclusive -->
#
# With the book's data, three days give a nearly straight line over two years of expiries. That is
# the paper's picture, though the slopes differ. The other two do not. Before Christmas 2019 the
# skew *falls* towards the shortest expiries, and on 2022-11-07 it is low and nearly flat. Nor does
# a straight line rule out a classical model. When the variance's noise is large, our first-order
# formula fails, and a power law suits a fitted Heston model's skews about as well: see the control
# of the first [claim](#claims).
#
# ## Rough Bergomi
#
# The first chapter found that the logarithm of volatility is like a fractional Brownian motion,
# which is a sum of past shocks with the weights $x^{H - 1/2}$. Split that sum at today. The shocks
# before today are known, and all that they say about the future is already in the curve $\xi_0$.
# Those to come make
#
# $$
# Y_t = \sqrt{2H} \int_0^t (t - s)^{H - 1/2} \, dW_s ,
# $$
#
# which is Gaussian with the variance $t^{2H}$. The model is
#
# $$
# V_t = \xi_0(t) \, \exp\left(\eta Y_t - \tfrac12 \eta^2 t^{2H}\right) ,
# $$
#
# where the last term keeps the mean of $V_t$ on the curve. Three numbers are left: $H$ sets how the
# skew fades, $\eta$ how wild the variance is, and $\rho$ how it leans on the price.
#
# No formula prices it, so we simulate. On a grid, each earlier step gets the kernel's mean over
# that step. The latest needs more care, as the kernel is infinite there and its mean would lose
# much of the variance. The **hybrid scheme** adds what is lost, as a noise of its own.

# %%
H, eta, rho, xi = 0.1, 1.9, -0.8, 0.04
years, n, paths = 0.25, 64, 20_000
dt, rng = years / n, np.random.default_rng(seed)
dW, extra, other = rng.standard_normal((3, n, paths))

weights = np.diff(np.arange(n + 1) ** (H + 0.5)) * np.sqrt(2 * H) / (H + 0.5)
Y = np.zeros((n, paths))
for i in range(1, n):
    Y[i] = weights[:i][::-1] @ dW[:i] + np.sqrt(1 - weights[0] ** 2) * extra[i]
t = dt * np.arange(n)[:, None]
V = xi * np.exp(eta * dt**H * Y - eta**2 * t ** (2 * H) / 2)
dB = rho * dW + np.sqrt(1 - rho**2) * other
log_price = np.sum(np.sqrt(V * dt) * dB - V * dt / 2, axis=0)
payoffs = np.maximum(np.exp(log_price) - 1, 0)

model = pricing.RoughBergomi(hurst=H, eta=eta, rho=rho, curve=xi)
ours = model.price(years, 0, n_paths=paths, n_steps=n, seed=seed).iloc[0]
error = payoffs.std() / np.sqrt(paths)
assert abs(payoffs.mean() - ours["call"]) < 5 * error
print(f"by hand {payoffs.mean():.5f} ± {error:.5f}")
print(f"library {ours['call']:.5f} ± {ours['error']:.5f}")

# %% [markdown]
# The library's standard error is smaller with as many paths, because it
# [averages out what it can](../book/manual/options.md#models) by formula. Here is what $H$ does.

# %% tags=["hide-input"]
pair = {
    "rough Bergomi, H = 0.1": model,
    "the same with H = 0.5": pricing.RoughBergomi(
        hurst=0.5, eta=eta, rho=rho, curve=xi
    ),
}
z, panels = np.linspace(-2, 1.2, 17), {}
for title, years in {"one week": 7 / 365, "one year": 1}.items():
    k = z * np.sqrt(xi * years)
    vols = {
        name: own.price(years, k, **effort)["volatility"].to_numpy()
        for name, own in pair.items()
    }
    panels[title] = 100 * pd.DataFrame(vols, k)
chapter.figure(
    report.lines(
        panels,
        x="log of strike over forward",
        y="implied volatility (%)",
        share_y=True,
    ),
    "Smiles of two models whose variance is equally uncertain a year ahead.",
    name="pricing-two-smiles",
    alt="At one year the two smiles are alike. At one week only the rough one is steep.",
    data="simulated",
)

# %% [markdown]
# A year ahead the two are much alike. A week ahead, the smooth model's variance has had no time to
# move, and its smile is mild. The rough one has already made most of its moves. Steep short
# smiles were long taken as proof that prices jump, and here is one without a jump.
#
# ## Fitting it
#
# To **calibrate** is to find the parameters whose implied volatilities are nearest the market's. We
# take every quote from 5 days to 2 years whose $k$ is from $-2$ to $1$ times $\sigma \sqrt{T}$,
# with $\sigma$ at the money. The error is their root mean square gap, in *points*: 20% against 21%
# is one. For speed the search uses twelve of the expiries, and the error is then found on all.
#
# The paper shows no rival's fit, so we bring three. The first is the same model with
# $H = 1/2$, which has no way to let a shock fade. **Heston's** model has one exponential kernel and
# three parameters; [the next chapter](rough-heston.ipynb) writes it out. **Two-factor Bergomi** has
# two exponential kernels and seven. All get the same curve.

# %%
entrants = {
    "rough Bergomi": {"model": "rough-bergomi"},
    "with H = 1/2": {"model": "rough-bergomi", "fixed": {"hurst": 0.5}},
    "Heston": {"model": "heston"},
    "two-factor Bergomi": {"model": "two-factor-bergomi"},
}


def fit_all(curve):
    return {
        name: {
            day: pricing.calibrate(own, curve=curve, **entrant, **fitting)
            for day, own in days.items()
        }
        for name, entrant in entrants.items()
    }


fits = {"swaps": fit_all("swaps")}
rough = fits["swaps"]["rough Bergomi"]

# %% tags=["hide-input"]
chapter.table(
    paper.parameters(rough),
    "Rough Bergomi on each day. The error is in points.",
    data=days.values(),
    digits=2,
)

# %% tags=["hide-input"]
shown = [
    own[quotes.chosen]
    for name, own in fits["swaps"].items()
    if name != "with H = 1/2"
]
chapter.figure(
    report.smiles(surface, shown),
    f"After the paper's Figure 5.1: three models fitted to {surface}.",
    name="pricing-fits",
    alt="At six expiries, each of three models passes near the quotes.",
    data=surface,
)

# %% [markdown]
# <!-- rests on: fit replicated 0.61 -->
#
# With the book's data, the first three days have the paper's values: an $H$ near 0.06, an $\eta$
# near 2, and a strongly negative $\rho$. On two of them $\rho$ sits at its bound of $-1$, so the
# model wanted more lean than it could have. The last two days are less rough. In the figure all
# three models pass near the quotes, though seldom between the bid and the ask.
#
# A curve from swaps leans on far strikes that we do not fit, so a model can have the right shape at
# the wrong level. The paper mends that by moving the curve until the levels agree. We do the same
# for every model, in the second half of the table.

# %% tags=["hide-input"]
fits["fitted"] = fit_all("fitted")
errors = {
    how: pd.DataFrame(
        {
            name: {day: 100 * fit.rmse for day, fit in own.items()}
            for name, own in by.items()
        }
    )
    for how, by in fits.items()
}
table = pd.concat(
    {how: own.T for how, own in errors.items()}, names=["curve", "model"]
)
chapter.table(
    table,
    "Each model's error, in volatility points.",
    data=days.values(),
    digits=2,
)

# %% [markdown]
# <!-- rests on: beats-heston inconclusive; beats-heston-swaps inconclusive; beats-two-factor
# differs; beats-two-factor-swaps differs -->
#
# With the book's data, setting $H = 1/2$ makes the fit several times worse on most days. That looks
# like proof of roughness, but it only shows that a shock must fade *somehow*. Heston's model lets
# it fade exponentially, with as few parameters, and beats rough Bergomi on two days of five. Two
# factors beat it on every day, with either curve. So the paper's "markedly better" is undecided
# against Heston, and does not hold against two factors. It does grant that those fit well enough,
# with too many parameters. What stands is that economy: one power law does most of the work of two
# exponentials.
#
# ## Where it fails: the VIX smile
#
# There are options on the VIX too. At their expiry $T$, the VIX is the root of the forward variance
# of the next 30 days:
#
# $$
# \mathrm{VIX}_T^2 = \frac{1}{\Delta} \int_T^{T + \Delta} \xi_T(u) \, du ,
#   \qquad \Delta = 30 \text{ days} ,
# $$
#
# where $\xi_T(u)$ is the variance that will be expected at $T$ for the time $u$. The VIX cannot be
# bought, so its forward is the price of a *future*, a contract on its value at $T$.
#
# In rough Bergomi each $\xi_T(u)$ is lognormal, and they move nearly as one. So the VIX is nearly
# lognormal too. But a lognormal is just what Black and Scholes assume, and their smile is flat.

# %% tags=["hide-input"]
slopes, panels = {}, {}
for day, own in quotes.vix.items():
    smile = own.smile(30 / 365).query("-0.25 < log_strike < 0.7")
    fitted = rough[day].model
    vols = fitted.price_vix(smile["years"], smile["log_strike"], **effort)[
        "volatility"
    ]
    table = {
        "market": smile["mid_vol"].to_numpy(),
        "rough Bergomi": vols.to_numpy(),
    }
    panels[day] = 100 * pd.DataFrame(table, smile["log_strike"])
    quadratic = pricing.QuadraticRoughHeston(
        c=0.002, curve=fitted.curve.smoothed(until=0.2)
    )
    slopes[day] = paper.vix_slopes(
        own, {"rough": fitted, "quadratic": quadratic}, **effort
    )
if panels:
    chapter.figure(
        report.lines(
            panels,
            x="log of strike over future",
            y="implied volatility (%)",
            points=["market"],
        ),
        "After the paper's Figure 2.1: options on the VIX, about a month from expiry, and the "
        "model that was fitted to the index's options.",
        name="pricing-vix",
        alt="The market's VIX smiles rise with the strike, and the model's are flat.",
        data=quotes.vix.values(),
    )
else:
    chapter.say("These quotes have no options on the VIX.")

# %% [markdown]
# Real VIX smiles climb steeply: the market pays for the chance that volatility explodes. No choice
# of $H$, $\eta$ and $\rho$ can give that, and those that suit the index put the level too high. The
# paper reports a failure in both slope and level, and [the next chapter](rough-heston.ipynb) has a
# model that can.
#
# ## Can history forecast the swaps?
#
# The curve $\xi_0$ is a forecast, and the rough model makes forecasts from realized variance. If
# the market's probabilities were the real ones, the two would agree. The paper finds that
# three-month swaps, quoted as volatilities, run at about 1.4 times its forecast, and puts the gap
# down to the night, which realized variance leaves out. We have no history of swaps but the VIX, so
# we forecast the next 21 trading days.

# %% tags=["hide-input"]
swaps = history.swaps(index, vix_index)
agreement = history.agreement(swaps, index, seed) if vix_index else {}
panels = {
    "annual volatility (%)": 100
    * swaps.rename(columns={"forecast": "RFSV's forecast"})
}
if agreement:
    ratio = (swaps["VIX"] / swaps["forecast"]).rolling(21).mean()
    panels["VIX over the forecast, as a monthly mean"] = ratio.to_frame("ratio")
figure = report.lines(panels, x="date", y="", columns=1, height=2)
for ax in figure.axes[1:]:
    ax.axhline(agreement["night"].value, color="grey", linewidth=1)
text = (
    f"The grey line is what the night adds. On the paper's days, 2003 to August 2013, that is "
    f"{agreement['night']:.2f}, and the ratio is {agreement['ratio']:.2f}."
    if agreement
    else "The VIX's history is not in this run's data, so the forecast stands alone."
)
chapter.figure(
    figure,
    f"After the paper's Figure 8.1: RFSV's forecast for the S&P 500. {text}",
    name="pricing-history",
    alt="The forecast follows the VIX through every crisis, and nearly always lies below it.",
    data=series,
)

# %% [markdown]
# <!-- rests on: tracks replicated 0.90; factor replicated 1.35; night inconclusive 1.14;
# beats-plain replicated 0.12 -->
#
# With the book's data, a forecast that never saw an option follows the VIX through every crisis. It
# explains 90% of the variance of its logarithm, which is 12 points more than last month's plain
# average does. The ratio of 1.35 is near the paper's. But it stays above the grey line nearly all
# the time. From mean variances, in which crises weigh most, the night leaves a factor of 1.14, too
# uncertain for a verdict. On ordinary days it leaves more. The usual name for what is left is the
# *variance risk premium*: options are insurance, and insurance costs more than it is expected to
# pay.
#
# ## Claims
#
# The [scorecard](../book/scorecard.md#how-a-claim-is-judged) explains the verdicts. An interval on
# quotes treats our days as a sample of all days, and five make a small one. Ratios of errors are
# geometric means, with the curve fitted as in the paper.


# %% tags=["hide-input"]
def claim(id, statement, **test):
    chapter.claim(
        id,
        statement,
        **{"basis": quotes.basis(profile), "rule": "stated"} | test,
    )


def over(top, bottom, how="fitted"):
    return paper.over_days(errors[how][top] / errors[how][bottom], ratio=True)


def straighter(sizes):
    shapes = pd.DataFrame(map(paper.shape_errors, sizes))
    return paper.over_days(
        shapes["power law"] / shapes["one factor"], ratio=True
    )


hestons = [
    -fits["swaps"]["Heston"][day].model.skew(own.index)
    for day, own in skews.items()
]
claim(
    "power-law",
    "Section 1: a power law fits the skew better than one factor's shape: ratio of errors",
    headline="The skew follows a power law, and not a classical model's curve",
    paper="below 1",
    ours=straighter(skews.values()),
    below=1,
    control=Control(
        "the skews of the fitted Heston models",
        straighter(own.abs() for own in hestons),
    ),
)
claim(
    "exponent",
    "Figure 1.2: the skew's exponent, as a mean over days",
    paper=-0.407,
    ours=paper.over_days(exponents),
    within=quarter(0.407),
    rule="effect: the gap from a flat skew",
)
for id, rival in {
    "heston": "Heston",
    "two-factor": "two-factor Bergomi",
}.items():
    claim(
        f"beats-{id}",
        f"Section 1: rough Bergomi fits better than {rival}: ratio of errors",
        headline=f"Rough Bergomi fits the index's options better than {rival}",
        paper="markedly better",
        ours=over("rough Bergomi", rival),
        below=1,
        control=Control("the model with H = 1/2", over("with H = 1/2", rival)),
        cause="paper",
        if_differs="The paper shows no rival's fit. Ours is nearer the quotes with either curve.",
        drift=0.05,
    )
    claim(
        f"beats-{id}-swaps",
        f"Rough Bergomi fits better than {rival} on the curve from swaps: ratio of errors",
        paper="below 1",
        ours=over("rough Bergomi", rival, "swaps"),
        below=1,
        own=True,
        drift=0.05,
    )
claim(
    "fit",
    "Rough Bergomi's mean error on the curve from swaps, in points",
    paper="our aim",
    ours=paper.over_days(errors["swaps"]["rough Bergomi"]),
    below=1.1,
    own=True,
    drift=0.02,
)
share = {
    name: paper.over_days(own[name] / own["market"] for own in slopes.values())
    for name in ("rough", "quadratic")
}
claim(
    "vix-flat",
    "Section 2.1: the model's VIX smile is flat: its slope over the market's",
    headline="Rough Bergomi cannot make the VIX's smile",
    paper=0,
    ours=share["rough"],
    within=quarter(1),
    rule="effect: the market's slope",
    control=Control(
        "the quadratic model, with Gatheral's kernel and a low floor",
        share["quadratic"],
    ),
    drift=0.01,
)
real = {
    "basis": "substitute"
    if agreement and index.sources[0].name == "indices"
    else "none"
}
claim(
    "tracks",
    "Section 8: the forecast explains most of the variance of the logarithm of the VIX: share",
    headline="A forecast from realized variance follows the variance swaps",
    paper="consistent",
    ours=agreement.get("explained"),
    above=0.5,
    control=Control("the forecast of a year before", agreement.get("stale")),
    **real,
)
claim(
    "factor",
    "Section 8: the VIX over the forecast",
    paper=1.4,
    ours=agreement.get("ratio"),
    within=quarter(0.4),
    rule="effect: the gap from 1",
    **real,
)
claim(
    "night",
    "Section 8: the night explains that gap: the ratio left, from mean variances",
    paper=1,
    ours=agreement.get("left"),
    within=quarter(0.4),
    rule="effect: the gap from 1",
    **real,
)
claim(
    "beats-plain",
    "The forecast explains more of the VIX than the last month's mean variance: gain in share",
    paper="above 0",
    ours=agreement.get("gain"),
    above=0,
    own=True,
    **real,
)
chapter.claims()

# %% [markdown]
# ## Where we depart from the paper
#
# - **Data.** Its two days of quotes and its history of swaps are not public. Our days are those
#   that Gatheral's courses happened to use, which is no random sample. None is from a crisis.
# - **Fits.** It guesses its parameters and judges by eye, over all strikes and from one day to
#   expiry. We use least squares, and leave out the far wings and the first days, where a rough
#   model should have its greatest advantage. One exercise goes there.
# - **The curve.** It extends each smile by a formula, and we hold it flat. It matches the
#   volatility at the money, and we match each smile's mean.
# - **Simulation.** It samples the Gaussian process exactly, and we use the later hybrid scheme, as
#   described by [McCrickerd and Pakkanen (2017)](../book/bibliography.md). Our parameters are those
#   of 128 steps to each expiry. At a low $H$, finer steps would move them a little.
# - **Not run:** the term structure of the VIX's own volatility (Section 6), and the shapes of the
#   swap curve around Lehman's fall and the flash crash (Section 8), which need swaps of many
#   expiries.
#
# ## Exercises
#
# ```{exercise} The skew of one factor
# :label: pricing-one-factor
#
# On paper: put $R(x) = \eta e^{-\kappa x}$ into the formula for the skew. At which expiry has the
# skew lost half its size?
# ```
#
# ```{solution-start} pricing-one-factor
# :class: dropdown
# ```
#
# The inner integral is $\eta (1 - e^{-\kappa (T - t)}) / \kappa$. With $x = \kappa T$, the outer
# gives
#
# $$
# \psi(T) = \frac{|\rho| \eta}{2} \, \frac{x - 1 + e^{-x}}{x^2} ,
# $$
#
# which starts at $|\rho| \eta / 4$. It is half that where $x$ is:

# %%
x = np.linspace(0.01, 10, 1000)
shape = 2 * (x - 1 + np.exp(-x)) / x**2
print(f"{x[np.argmax(shape < 0.5)]:.2f}")

# %% [markdown]
# So one factor has one time scale, about $2.6 / \kappa$. A power law has none.
#
# ```{solution-end}
# ```
#
# ```{exercise} When is first order enough?
# :label: pricing-first-order
#
# Compare the formula for the rough skew with the simulated one, for $\eta = 0.4$ and for
# $\eta = 1.9$. Section 7 of the paper says that the expansion is of no use at the second.
# ```
#
# ```{solution-start} pricing-first-order
# :class: dropdown
# ```

# %%
expiries, table = np.array([0.02, 0.25, 1]), {}
for size in (0.4, 1.9):
    own = pricing.RoughBergomi(hurst=H, eta=size, rho=rho, curve=xi)
    formula = rho * size * np.sqrt(2 * H) / (2 * (H + 0.5) * (H + 1.5))
    table[f"eta = {size}"] = (
        own.skew(expiries, **effort) / formula / expiries ** (H - 0.5)
    )
chapter.table(
    pd.DataFrame(table),
    "The simulated skew over the formula's.",
    data="simulated",
    digits=2,
)

# %% [markdown]
# At the market's $\eta$ the formula is too high, and more so at long expiries. So the slope of a
# model's skew is a little steeper than $H - 1/2$, and reading $H$ from it gives too low a value.
#
# ```{solution-end}
# ```
#
# ```{exercise} Beyond the quotes that were fitted
# :label: pricing-wings
#
# Keep each model's parameters, and score it on options that it was not fitted to: those with under
# five days left, and the puts from two to four standard deviations out.
# ```
#
# ```{solution-start} pricing-wings
# :class: dropdown
# ```

# %%
beyond = {"under 5 days": {"days": (1, 4)}, "far puts": {"strikes": (-4, -2)}}
table = {
    (where, name): {
        day: paper.error(days[day], fit.model, **ranges, **fitting)
        for day, fit in own.items()
    }
    for where, ranges in beyond.items()
    for name, own in fits["swaps"].items()
}
table = 100 * pd.DataFrame(table).T.rename_axis(["options", "model"])
chapter.table(
    table,
    "Errors in points, where a day has such quotes.",
    data=days.values(),
    digits=2,
)

# %% [markdown]
# <!-- rests on: beats-two-factor-swaps differs -->
#
# With the book's data, roughness brings no clear gain in the last days before expiry, where it
# should matter most. In the far puts, the models that let a shock fade all stay well ahead of the
# one that does not.
#
# ```{solution-end}
# ```
#
# ## Further reading
#
# [Gatheral (2024)](../book/bibliography.md) teaches this in the second of four lectures, with code
# in R. To fit your own quotes, see [Options](../book/manual/options.md).
#
# ## Provenance

# %% tags=["remove-input"]
for by in fits.values():
    chapter.note(
        note
        for own in by.values()
        for fit in own.values()
        for note in fit.notes
    )
chapter.provenance()
