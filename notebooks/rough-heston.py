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
# Why should volatility be rough? And do options and history agree on how rough it is?
#
# [Rough Bergomi](pricing.ipynb#eq-pricing-rough-bergomi) was built to look like the history of
# volatility. This chapter starts from a cause instead: orders that breed orders. That leads to
# *rough Heston*, which can be priced without simulating. One more step, to the *quadratic* model,
# gives the VIX smile that rough Bergomi could not. It is also where the forecast with [five
# numbers](universality.ipynb#five-numbers) comes from. By the end we have five ways to measure the
# Hurst exponent $H$, and we set them side by side.
#
# You need [Pricing under rough volatility](pricing.ipynb) for smiles, the skew, forward variance
# and the VIX, and [Fractional Brownian motion](fractional-brownian-motion.ipynb) for sums of shocks
# with a kernel. One section uses complex numbers. Time is in years, and volatility is annual.
#
# Our source for these models is the workshop of [Gatheral (2024)](../book/bibliography.md), and not
# the papers that it teaches. So all the claims here are our own tests.

# %% [markdown]
# ## What we found
#
# <!-- rests on: short inconclusive 0.81; joint inconclusive 0.34; joint-index inconclusive; one-h
# not tested 0.11; models-agree measured 0.20; always-rough rejected 0.41 -->
#
# - **Roughness improves Heston's classical model on three days of five.** On the other two, the
#   best fit is not rough at all. On short options that neither model has seen, the rough model's
#   error is 19% lower than the classical model's, which may be sampling error.
# - **The quadratic model fits a month of options on the S&P 500 and on the VIX at once**, with four
#   parameters. On the VIX its error is 66% lower than that of the best flat smiles, though three
#   days are too few to say so of other days.
# - **The estimates of H disagree on our days.** On a single day, the highest and lowest of four
#   values from options differ by 0.20 on average. They lie 0.11 from history's value on average.
#   History gives a low $H$ on all five days, and the options do not.
# - **On 2022-11-07 the options hardly look rough.** Their skew gives $H = 0.41$. Rough Heston and
#   the quadratic model end on the upper bound of 1/2, which is Brownian motion's.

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
from roughvol.models import Blend
from roughvol.papers import options as paper
from roughvol.papers import options_history as history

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
# Prices move because people send orders to buy and sell, and many orders are reactions to earlier
# ones. A **Hawkes process** describes that, as in [Volatility is
# rough](volatility-is-rough.ipynb#eq-rough-hawkes). Orders arrive at random, at a rate $I_t$: the
# chance of one in a short time $dt$ is $I_t \, dt$. News from outside brings them at the rate
# $\mu$, and each order adds $\phi(x)$ to the rate a time $x$ later. With $dN_s$ for the number of
# orders in the time $ds$,
#
# $$
# I_t = \mu + \int_0^t \phi(t - s) \, dN_s .
# $$ (eq-heston-hawkes)
#
# Think of the orders that one order provokes as its children. Their mean number $n$ is the area
# under $\phi$. It must be below one, or the families would grow without end.
#
# Let each order move the price by one small step, up or down at random. The variances of the steps
# add, so the price's variance is proportional to $I_t$. A model of the rate is thus a model of
# variance. Two steps turn it into one that we can use.
#
# **Count the surprises.** Of the orders $dN_s$, the part $I_s \, ds$ was expected. The rest is
# noise. A count of random arrivals has a variance equal to its mean, and is nearly Gaussian when it
# is large. So, with a Brownian motion $W$,
#
# $$
# dN_s \approx I_s \, ds + \sqrt{I_s} \, dW_s .
# $$ (eq-heston-surprise)
#
# The busier the market, the larger its surprises. This square root will be the mark of Heston's
# models.
#
# **Count the generations.** One surprise order has children at the rate $\phi$. A child born after
# a time $s$ has its own at the rate $\phi(x - s)$. Summing over $s$ gives the rate of
# grandchildren, which is called a **convolution** and written with a star:
#
# $$
# (\phi * \phi)(x) = \int_0^x \phi(x - s) \, \phi(s) \, ds .
# $$ (eq-heston-convolution)
#
# The order's whole effect on the rate is $R = \phi + \phi * \phi + \dots$, over all generations.
# Its descendants are its children and their descendants, so
#
# $$
# R = \phi + \phi * R .
# $$ (eq-heston-family)
#
# Each surprise brings such a family. So the rate is its mean plus the effects of all past
# surprises:
#
# $$
# I_t = \mathbb{E} I_t + \int_0^t R(t - s) \sqrt{I_s} \, dW_s .
# $$ (eq-heston-rate)
#
# This is a sum of shocks with a kernel, like the [Riemann-Liouville
# process](fractional-brownian-motion.ipynb#eq-riemann-liouville). Whether it is rough depends on
# the shape of $R$.
#
# In whole steps of time, [the family's equation](#eq-heston-family) gives each value of $R$ from
# the earlier ones, and SciPy's `lfilter` runs that recursion. We give an order $n = 0.999$
# children, so that nearly every order is a reaction. The chance that a child comes later than $x$
# falls either exponentially, or like the power $x^{-a}$ with $a = 0.6$.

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
# Both axes of [the figure](#fig-heston-effect) are logarithmic, so a power is a straight line. With
# exponential delays, the effect stays level for hundreds of steps and then starts to die. A level
# kernel makes a Brownian motion, which is the classical case. With power-law delays, the effect
# runs parallel to the line of slope $a - 1$ over every time scale in the figure. That is the rough
# kernel $x^{H - 1/2}$, with
#
# $$
# H = a - \tfrac12 , \quad \text{for } \tfrac12 < a < 1 .
# $$ (eq-heston-hurst)
#
# Our $a = 0.6$ gives $H = 0.1$. So roughness needs two things: nearly all orders are reactions, and
# some reactions come very late.
#
# Both bounds on $a$ are needed. Above one, late reactions are so rare that the mean delay is
# finite. The effect is then level, as with exponential delays, and $H$ is $1/2$ whatever $a$ is. At
# the other end, the variance of a sum of shocks is the integral of its squared kernel, here
# $x^{2a - 2}$. For $a \le 1/2$ that integral is infinite at $x = 0$. The orders themselves are
# still well defined, but the pure power, which describes them on long time scales, then gives no
# process with a value at each time.
#
# ```{dropdown} Why the exponent is a − 1
# The *Laplace transform* of a function is $\hat\phi(p) = \int_0^\infty e^{-px} \phi(x) \, dx$. A
# small $p$ looks at long times. The transform turns a convolution into a product, so
# $\hat R = \hat\phi + \hat\phi \hat R$, or $\hat R = \hat\phi / (1 - \hat\phi)$.
#
# At $p = 0$, $\hat\phi$ is the area $n$. A small $p$ cuts off the children later than about $1/p$,
# whose share is proportional to $p^a$. It also shrinks the earlier children's part, by $p$ times
# their delay, and for $a < 1$ that loss is of the same order. So $\hat\phi(p) \approx n - C p^a$
# for some constant $C$, and with $n$ near one,
#
# $$
# \hat R(p) \approx \frac{1}{(1 - n) + C p^a} .
# $$
#
# As $n$ reaches one this is $p^{-a} / C$. Substituting $y = px$ shows that $x^{a - 1}$ has the
# transform $\Gamma(a) \, p^{-a}$, where $\Gamma(a) = \int_0^\infty y^{a-1} e^{-y} \, dy$ is the
# gamma function. So $R$ is proportional to $x^{a - 1}$. What is left of $1 - n$ cuts the power law
# off at long times, and becomes the mean reversion $\lambda$ below.
#
# For $a > 1$ the second loss is the larger, since it is $p$ times the finite mean delay. Then
# $\hat\phi(p) \approx n - C p$, and $\hat R$ tends to $1 / (C p)$, the transform of a constant.
# ```
#
# ## Rough Heston
#
# ### The model
#
# Write $V$ for the variance that the rate stands for. **Heston's model** of 1993 is the classical
# case:
#
# $$
# dV_t = \lambda (\theta - V_t) \, dt + \nu \sqrt{V_t} \, dW_t .
# $$ (eq-heston-classical)
#
# The first term, the **mean reversion**, pulls the variance towards a level $\theta$ with the
# strength $\lambda$. So a shock fades like $e^{-\lambda x}$. The second term is the surprise, and
# $\nu$ sets its size. (It is not the primer's $\nu$, which sized the changes of a logarithm.)
#
# Here $V_t$ is $V_0$ plus the plain sum of all those changes. **Rough Heston** weighs each change
# by a power of its age instead. Let $\alpha = H + 1/2$, which was $a$ above. The gamma function
# $\Gamma(\alpha) = \int_0^\infty y^{\alpha - 1} e^{-y} \, dy$ supplies a convenient constant, and
# the kernel is
#
# $$
# G(x) = \frac{x^{\alpha - 1}}{\Gamma(\alpha)} ,
# $$ (eq-heston-kernel)
#
# and the model is
#
# $$
# \begin{aligned}
# V_t = V_0 &+ \int_0^t G(t - s) \, \lambda (\theta - V_s) \, ds \\
# &+ \int_0^t G(t - s) \, \nu \sqrt{V_s} \, dW_s .
# \end{aligned}
# $$ (eq-heston-rough)
#
# At $H = 1/2$ the kernel is one, and we have Heston's model again. [The price's
# noise](pricing.ipynb#eq-pricing-correlation) has a correlation $\rho$ with $W$. It is negative if
# sales excite more orders than purchases do.
#
# Follow one shock $\nu \sqrt{V} \, dW$ of size one through the model. Its effect $r(x)$ on the
# later variance is the kernel, less what the mean reversion has taken back of the effect so far:
#
# $$
# r = G - \lambda \, G * r .
# $$ (eq-heston-response)
#
# Adding up the shocks, around the [forward variance](pricing.ipynb#eq-pricing-forward-variance)
# $\xi_0(t) = \mathbb{E} V_t$, gives
#
# $$
# V_t = \xi_0(t) + \nu \! \int_0^t \! r(t - s) \sqrt{V_s} \, dW_s .
# $$ (eq-heston-forward)
#
# This is [the rate of orders](#eq-heston-rate) again. Even the kernels match: $G$ has the Laplace
# transform $p^{-\alpha}$, so $r$ has $1 / (\lambda + p^\alpha)$, the form that the dropdown above
# found for $R$. And $V_0$ and $\theta$ have gone into the curve, which we take from the market.
# Four parameters are left: $H$, $\lambda$, $\nu$ and $\rho$.
#
# ### Prices without simulation
#
# The plan is to price one easy family of payoffs, and to build a call from them. Let
# $X_t = \log S_t$, in units where the forward is one. The easy payoffs are the waves $e^{izX_T}$,
# where $i^2 = -1$. Their mean, as a function of the frequency $z$, is the **characteristic
# function** $\Phi(z) = \mathbb{E} \, e^{izX_T}$.
#
# Suppose first that the variance were certain. Then $X_T$ is Gaussian, with the total variance
# $w = \int_0^T \xi_0(s) \, ds$ and the mean $-w/2$. The formula for [the mean of a
# lognormal](fractional-brownian-motion.ipynb#eq-lognormal-mean) holds for complex numbers too, and
# gives
#
# $$
# \log \Phi(z) = -\tfrac12 z (z + i) \int_0^T \xi_0(s) \, ds .
# $$ (eq-heston-gaussian)
#
# That is linear in the curve. Rough Heston keeps it so, because of its square root. The mean and
# variance of a step of $X$, the variance of a shock to $V$, and the covariance of the two are all
# proportional to $V$. Only the weight changes. It becomes a function $g$ of the time left to
# expiry:
#
# $$
# \log \Phi(z) = \int_0^T \xi_0(s) \, g(T - s) \, ds .
# $$ (eq-heston-characteristic)
#
# The weight has the Gaussian term, one for the link between price and variance, and one for the
# variance's own noise:
#
# $$
# g = -\tfrac12 z (z + i) + i \rho \nu z \, h + \tfrac12 \nu^2 h^2 .
# $$ (eq-heston-weight)
#
# Here $h = r * g$ measures how much a shock matters: its effect on each later variance, times the
# weight of that variance. By [the equation for the effect](#eq-heston-response),
# $h = G * (g - \lambda h)$, or in full,
#
# $$
# h(t) = \int_0^t G(t - s) \, [g(s) - \lambda h(s)] \, ds .
# $$ (eq-heston-riccati)
#
# The last two equations together are called a *fractional Riccati equation*. We can solve them step
# by step: $h$ starts at zero, which gives $g$, which gives the next $h$.
#
# ```{dropdown} Where the three terms of g come from
# Let $\xi_t$ be the curve as it will stand at time $t$. Guess that the mean of $e^{izX_T}$, given
# all that is known at $t$, is $e^{M_t}$, with
#
# $$
# M_t = i z X_t + \int_t^T \xi_t(s) \, g(T - s) \, ds .
# $$
#
# That is right at $t = T$. It is right at earlier times too if $e^{M_t}$ has no *drift*, that is,
# if its expected change is zero. A small change $dM$ multiplies it by about $1 + dM + (dM)^2/2$. So
# the mean of $dM$ and half that of its square must cancel. Three things move $M$ in a time $dt$.
#
# 1. [The price moves](pricing.ipynb#eq-pricing-log-price), which adds
# $iz \, (\sqrt{V_t} \, dB - V_t \, dt / 2)$.
# 2. The integral's lower end moves on, which adds $-g V_t \, dt$.
# 3. A shock moves each $\xi_t(s)$ by $\nu \, r(s - t) \sqrt{V_t} \, dW$. Summed with the weights
# $g$, that adds $\nu h \sqrt{V_t} \, dW$.
#
# Both $g$ and $h$ are taken at $T - t$. For each unit of $V_t \, dt$, the mean of $dM$ is
# $-iz/2 - g$. Since $dB \, dW$ has the mean $\rho \, dt$, that of its square is
# $-z^2 + 2 i z \rho \nu h + \nu^2 h^2$. Add half of the second to the first, set the sum to zero,
# and solve for $g$. The random $V_t$ has dropped out, which is why the guess works.
# ```
#
# Now for the call with the log-strike $k$. Its payoff is a sum of waves, so its price is the same
# sum of their prices. That is **Lewis's formula**, in which $\mathrm{Re}$ takes the real part:
#
# $$
# C = 1 - \frac{e^{k/2}}{\pi} \! \int_0^\infty
#   \frac{\mathrm{Re} [ e^{-iuk} \Phi(u - \frac{i}{2}) ]}{u^2 + \frac14} \, du .
# $$ (eq-heston-lewis)
#
# ```{dropdown} Where Lewis's formula comes from
# A call pays $e^X - \min(e^X, e^k)$, and $e^X$ has the mean one. The smaller of $X$ and $k$ is
# their midpoint less half their distance. So the minimum is $e^{(X + k)/2} \, e^{-|X - k|/2}$, and
# the last factor is a known sum of waves:
#
# $$
# e^{-|y|/2} = \frac{1}{\pi} \int_0^\infty \frac{\cos(uy)}{u^2 + 1/4} \, du .
# $$
#
# Put $y = X - k$, and write the cosine as the real part of $e^{iuy}$. The random factors combine
# into $e^{X/2} e^{iuX} = e^{i (u - i/2) X}$, whose mean is $\Phi(u - i/2)$.
# ```
#
# The code prices a three-month call at the money, on a flat curve. It takes 1,000 steps in time for
# 601 frequencies at once. `weights` holds the area of $G$ over each step, and `pull` is
# $g - \lambda h$. After the loop come [the characteristic function](#eq-heston-characteristic) and
# [Lewis's formula](#eq-heston-lewis).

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
# The two prices agree, and neither used a random number. The library takes better steps, and prices
# a whole surface in milliseconds.
#
# ### Does roughness help?
#
# So fitting is quick. The code fits rough Heston and Heston's model to each day. The quotes and
# [the error](pricing.ipynb#eq-pricing-error) are those that we used for rough Bergomi.


# %%
def fit(model):
    return {day: pricing.calibrate(days[day], model, **fitting) for day in days}


rough, classical = fit("rough-heston"), fit("heston")

# %% [markdown]
# Heston's model is a special case, so the rough one cannot fit worse, and a lower error proves
# little. A harder test is to fit both to the expiries beyond a month, and ask each for the shorter
# ones. The two kernels differ most at short times, so this is where roughness should show.

# %%
short = pd.DataFrame(
    {
        name: {
            day: paper.held_out_error(days[day], name, **fitting)
            for day in days
        }
        for name in ("rough-heston", "heston")
    }
).dropna()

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
# <!-- rests on: short inconclusive 0.81 -->
#
# Each row is a day. It gives the four parameters, with `hurst` for $H$ and `reversion` for
# $\lambda$, and then two pairs of errors: of the full fits, and of the harder test.
#
# The days fall in two groups. On the first three, rough Heston wants almost no mean reversion and a
# very low $H$, twice at its bound of 0.01. It beats Heston there, also on the options that it has
# not seen. On the last two it goes to $H = 1/2$, and so *is* Heston's model. Fitted beyond a month,
# it is slightly rough in 2023, and then predicts the short options worse. The large unseen errors
# of 2005 are of a single expiry, two days away.
#
# Over all five days, rough Heston's error on the unseen options is 19% lower than Heston's. With so
# few days, that gain may be sampling error.
#
# ## The quadratic model
#
# ### Variance from past returns
#
# In rough Heston the variance has a noise of its own, which is only correlated with the price's.
# But orders also react to the price itself: after a trend, and most of all a fall, they come
# faster. The **quadratic rough Heston** model lets nothing else move the variance. It has a single
# noise $W$, with a sign such that a positive shock is a fall:
#
# $$
# \frac{dS_t}{S_t} = -\sqrt{V_t} \, dW_t .
# $$ (eq-heston-one-noise)
#
# So $\sqrt{V_s} \, dW_s$ is just minus the return. A weighted sum of these is a *trend* $Y$, which
# rises when the price falls. The variance is a parabola in it:
#
# $$
# \begin{aligned}
# Y_t &= y_0(t) + \int_0^t \kappa(t - s) \sqrt{V_s} \, dW_s , \\
# V_t &= Y_t^2 + c .
# \end{aligned}
# $$ (eq-heston-quadratic)
#
# The constant $c$ is a floor under the variance. The function $y_0$ is where the trend would be
# without further returns. It is positive, so a fall raises the variance, a mild rise lowers it, and
# only a strong rise raises it again. The kernel is [the rough one](#eq-heston-kernel), with a size
# $\nu$ and a cut-off after a time of about $1 / \lambda$. (This $Y$ and $\kappa$ are not those of
# the last chapter.)
#
# $$
# \kappa(x) = \nu \, e^{-\lambda x} \, G(x) .
# $$ (eq-heston-cut-off)
#
# To find $y_0$, take the mean of $V_t$. The mean of $Y_t^2$ is its squared mean plus its variance.
# The shocks are uncorrelated, so their variances add, and the one at $s$ gives
# $\kappa(t - s)^2 \, \xi_0(s) \, ds$. Hence
#
# $$
# \begin{aligned}
# \xi_0(t) = {} & y_0(t)^2 + c \\
# & + \int_0^t \kappa(t - s)^2 \, \xi_0(s) \, ds .
# \end{aligned}
# $$ (eq-heston-curve)
#
# We know the market's curve, so this gives $y_0$. The last term says that part of the variance is
# the echo of earlier variance. On a level curve, its share grows to the **feedback**
#
# $$
# f = \int_0^\infty \kappa(x)^2 \, dx .
# $$ (eq-heston-feedback)
#
# It must be below one, just as an order must have fewer than one child.
#
# ### The index and the VIX at once
#
# Rough Bergomi's VIX smile is flat because [its VIX is nearly
# lognormal](pricing.ipynb#eq-pricing-later-curve): the relative moves are of the same size at any
# level. A smile that climbs needs relative moves that grow as the VIX rises.
#
# The square alone does not give that. The noise of $Y$ is proportional to $\sqrt{V}$, which is
# about $Y$ itself. With a level kernel and no floor, $Y$ would thus be lognormal, the VIX would
# move in proportion to it, and the smile would be flat again.
#
# With Gatheral's parameters, most of the slope comes from a kernel that *fades within the VIX's 30
# days*. A fall then raises the spot volatility $\sqrt{V}$ by a larger share than it raises the VIX,
# which averages over a month in which the shock dies away. But it is the spot volatility that sizes
# the next returns, and so the VIX's next moves. The VIX's noise therefore grows faster than its
# level, and its upper tail is heavier than a lognormal's. High strikes become dear, and the smile
# climbs. The floor $c$ adds to the slope by cutting off the lower tail, but only a little while $c$
# is small beside the variance. The last exercise separates these causes.
#
# The square spoils the linearity that gave us a formula, so this model is simulated. We fit $H$,
# $\lambda$, $\nu$ and $c$ to the index's options and the VIX's at once, from 7 to 28 days as
# Gatheral does. The VIX's implied volatilities are far higher, so its error counts a tenth as much.
# With $e$ for each market's error, we minimise
#
# $$
# \sqrt{e_{\text{index}}^2 + (e_{\text{VIX}} / 10)^2} .
# $$ (eq-heston-misfit)
#
# The code searches from two starts, Gatheral's values and a smoother kernel, and keeps the better
# fit. Rough Bergomi gets the same task, on the day that we draw.

# %%
starts = [
    pricing.QuadraticRoughHeston(),  # Gatheral's values
    pricing.QuadraticRoughHeston(hurst=0.3, reversion=10, nu=1.5),
]


def misfit(fit):
    return np.hypot(fit.rmse, (fit.vix_rmse or 0) / 10)


quadratic = {}
for day, vix in quotes.vix.items():
    task = {"vix": vix, "days": paper.JOINT_DAYS, **fitting}
    tried = [pricing.calibrate(days[day], start, **task) for start in starts]
    quadratic[day] = min(tried, key=misfit)

if quadratic:
    day = quotes.chosen if quotes.chosen in quadratic else list(quadratic)[-1]
    task["vix"] = quotes.vix[day]
    lognormal = pricing.calibrate(days[day], "rough-bergomi", **task)

# %% tags=["hide-input"]
if quadratic:
    chapter.figure(
        report.smiles(days[day], [quadratic[day], lognormal]),
        f"Both models fitted at once to {days[day]}, above, and the VIX, below.",
        name="heston-joint",
        alt="Both pass near the index's smiles. Only the quadratic model rises with the VIX's.",
        data=days[day],
    )
else:
    chapter.say(
        "These quotes have no options on the VIX, so there is no joint fit."
    )


# %% [markdown]
# <!-- rests on: joint inconclusive 0.34; joint-index inconclusive -->
#
# In [the figure](#fig-heston-joint), the upper row is the index and the lower row the VIX, and the
# bars run from bid to ask. The quadratic model gives the VIX's smiles their slope, where rough
# Bergomi can only draw a level line through them. Over our three days, the quadratic model's error
# on the VIX is 66% lower than that of the best flat smiles.
#
# On the index, the quadratic model loses to rough Bergomi on this day. At 7 days it lies one to
# three points above the quotes. It needs a smoothed curve, since a sharp dip would make $y_0^2$
# negative in [the curve's equation](#eq-heston-curve). So it misses the calm of that week's long
# weekend.

# %% tags=["hide-input"]
if quadratic:
    feedbacks = [joint.model.feedback for joint in quadratic.values()]
    chapter.table(
        paper.parameters(quadratic).assign(feedback=feedbacks),
        "The quadratic model's joint fits. Errors are in volatility points. For 2023-02-15, "
        "Gatheral has H = 0.068, a reversion of 9.68, nu = 0.572, c = 0.0081 and so a feedback of "
        "0.614.",
        data=quotes.all,
    )

# %% [markdown]
# <!-- rests on: joint inconclusive; joint-index inconclusive -->
#
# Each row is a day. The fit is not exact: on the VIX it misses by 5 to 13 points, of about 90. But
# rough Bergomi misses by 19 to 24, as [the report](reports/rough-heston.ipynb#the-joint-fit) shows.
#
# These quotes do not fix the quadratic model's parameters. For 2023-02-15, the search from
# Gatheral's values stays near his $H$. The one from the smoother kernel, which the table shows,
# ends near 0.3 and fits only slightly better: with a quicker cut-off, it makes the same month of
# smiles. So we can fit the day as he does, but cannot confirm his $H$.
#
# ## The five numbers again
#
# In [One model for every stock](universality.ipynb#five-numbers), the forecast of [Rosenbaum and
# Zhang (2022)](../book/bibliography.md) blends the rough forecast from past volatility with a
# parabola,
#
# $$
# \hat\sigma^2 = a \, (Z - b)^2 + c .
# $$ (eq-heston-five)
#
# Here $Z$ is a rough average of past returns, $a$, $b$ and $c$ are constants (this $a$ is not the
# exponent of the delays), and variance is in units of its mean. That is the quadratic model in
# their letters. Put $Y = \sqrt{a} \, (b - Z)$, and it reads $Y^2 + c$. Then $\sqrt{a} \, b$ is
# $y_0$, and $a$ times the variance of $Z$ is the feedback.
#
# Their numbers come from the daily history of stocks, and ours from one day's options on an index.
# To compare them, let $x$ now be the price's trend $Z$ over its standard deviation. Take a level
# curve $\xi$, and write $\bar c = c / \xi$ for our floor in its units. By [the equation for the
# curve](#eq-heston-curve), the random part of $Y$ has the variance $f \xi$, so it is
# $-\sqrt{f \xi} \, x$. The same equation gives $y_0^2 = (1 - f - \bar c) \, \xi$. So
#
# $$
# \frac{V}{\xi} = \left( \sqrt{1 - f - \bar c} - \sqrt{f} \, x \right)^2 + \bar c .
# $$ (eq-heston-parabola)
#
# The feedback sets how steep the parabola is.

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
# In [the figure](#fig-heston-parabolas), falls are on the left. All the parabolas have their lowest
# point after a mild rise, so a fall brings more variance than a rise of the same size. History and
# options agree on that. But the options' parabolas are far steeper. After a fall of three standard
# deviations, the five numbers give under three times the mean variance, and the options six to ten
# times.
#
# The comparison is loose: the fits hardly fix the feedback, and there are two more reasons. A daily
# model cannot see the feedback within a day, which is much of it when $H$ is low. And options price
# the market's fears, not its frequencies.
#
# ## Which H?
#
# We now have five ways to measure $H$.
#
# - **From history.** The mean squared change of log-volatility [grows with the
#   lag](fractional-brownian-motion.ipynb#eq-fbm-increments) as its power $2H$. We measure that on
#   the S&P 500 and on the stocks of the Dow, an index of 30 large firms. For the S&P 500 we also
#   try an estimator that allows for noise, from [Is it really rough?](is-it-really-rough.ipynb)
# - **From the skew.** By [the power law](pricing.ipynb#eq-pricing-power-law), $H$ is one half plus
#   the slope of the skew against the expiry, on logarithmic axes.
# - **From three models.** It is a parameter of rough Bergomi, of rough Heston and of the quadratic
#   model. Here all three are fitted to the index's options alone, from 5 days to 2 years.
#
# The first looks at the past, and the other four at the future. If volatility has one roughness,
# and the models are right, they should agree.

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

# %% [markdown]
# Each column is a day, and each row a way to measure. If they agreed, a column would hold one
# number. A gap means that the history does not reach that day. The picture shows every row but the
# one with the noise fitted.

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
# <!-- rests on: one-h not tested; models-agree measured 0.20; always-rough rejected 0.41 -->
#
# In [the figure](#fig-heston-which), agreement would be a tight cluster for each day. Only 2005 has
# one. The history gives 0.05 to 0.2 whenever and however we ask. The options roughly agree with it
# in 2017 too, where the skew falls even too fast for any positive $H$. In 2019 the skew says 0.26,
# and the three fits about 0.1 or less. In 2023 the answer runs from 0.07 to 0.5, by the model. And
# **on 2022-11-07 the options hardly look rough**: the skew gives 0.41, and no reading of them gives
# less than 0.3.
#
# Trust the quadratic model's row least. Its error is nearly flat along a valley, in which a lower
# $H$ makes up for a slower cut-off. A fit's `summary()` gives each parameter's standard error.
#
# So an $H$ from options is not a measurement of the path of volatility. It says how fast that day's
# skew fades with the expiry, after the model's other parameters have had their share. That also
# depends on coming news, and on what the market charges for risk. [The
# report](reports/rough-heston.ipynb#do-options-and-history-give-the-same-h) finds that the skew and
# rough Bergomi give a low $H$ even on quotes from Heston's classical model. If volatility has one
# roughness, these models do not read it reliably from one day's quotes.
#
# ## How close did we get?
#
# No paper's numbers are at stake here. The code sets three of our results beside what we would
# expect if the models were right. For the last, history's $H$ is that of the Dow's stocks, because
# our history of the S&P 500 does not reach every day.

# %%
short_ratios = short["rough-heston"] / short["heston"]
chapter.headline(
    "short",
    "Roughness predicts short options from long ones",
    "Rough Heston's error over Heston's on the first month, both fitted to "
    "later expiries: the geometric mean over days",
    paper="below 1",
    ours=stats.gmean(short_ratios) if len(short_ratios) else None,
)
vix_ratios = [paper.vix_error_over_flat(joint) for joint in quadratic.values()]
chapter.headline(
    "joint",
    "The quadratic model makes the VIX's smile",
    "Its error on the VIX's options in a joint fit, over that of the best "
    "flat smiles: the geometric mean over days",
    paper="below 1",
    ours=stats.gmean(vix_ratios) if vix_ratios else None,
)
past = from_history["history: Dow stocks"]
past = past.fillna(from_history["history: S&P 500"])
distances = from_options.sub(past, axis=0).dropna().abs().mean(axis=1)
chapter.headline(
    "one-h",
    "Options and history give the same H",
    "The distance of the options' four values of H from history's: the mean "
    "over the four and over days",
    paper="alike",
    ours=distances.mean() if len(distances) else None,
)
chapter.headlines()

# %% [markdown]
# [The report](reports/rough-heston.ipynb) has the confidence intervals, the controls and further
# tests. Two limits matter most. A few days of quotes are too small a sample to settle any of these
# questions. And the quadratic model's parameters depend on where the search starts, and on the
# length of the simulation's steps.
#
# ## Exercises
#
# ```{exercise} On paper: The family of one order
# :label: heston-family
#
# How many descendants has an order, on average, if it has $n$ children? For exponential delays,
# $\phi(x) = n \beta e^{-\beta x}$, try $R(x) = n \beta e^{-\gamma x}$ in [the family's
# equation](#eq-heston-family) and find $\gamma$. How long does the effect last if $n = 0.999$ and
# the mean delay $1 / \beta$ is 3?
# ```
#
# ```{solution-start} heston-family
# :class: dropdown
# ```
#
# The generations add up to $n + n^2 + \dots = n / (1 - n)$, or 999 if $n = 0.999$. The convolution
# is
#
# $$
# (\phi * R)(x) = \frac{n^2 \beta^2}{\beta - \gamma} \left( e^{-\gamma x} - e^{-\beta x} \right) .
# $$
#
# Its second term must cancel $\phi$, so $\beta - \gamma = n \beta$, and the first is then $R$.
# Hence $\gamma = (1 - n) \beta$. The effect lasts about $1 / \gamma = 3{,}000$ steps, a thousand
# times as long as one delay. That is the long level stretch in [the figure](#fig-heston-effect). A
# fading exponential is also the kernel of Heston's classical model.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: The skew of rough Heston
# :label: heston-skew
#
# Take $\lambda = 0$ and a flat curve $\sigma^2$. By what share of itself does the variance expected
# a time $x$ later move, after a shock $dW$? Put that into [the formula for the
# skew](pricing.ipynb#eq-pricing-skew-kernel). What happens to the skew if $\sigma$ doubles, here
# and in rough Bergomi?
# ```
#
# ```{solution-start} heston-skew
# :class: dropdown
# ```
#
# With $\lambda = 0$, the effect $r$ is $G$. By [the sum of shocks](#eq-heston-forward), the
# variance moves by $\nu \, G(x) \, \sigma \, dW$. As a share of $\sigma^2$, the kernel is
# $\nu \, G(x) / \sigma$. Integrating $G$ twice gives $T^{\alpha + 1} / \Gamma(\alpha + 2)$, since
# $\Gamma(\alpha + 1) = \alpha \, \Gamma(\alpha)$. So to first order
#
# $$
# \psi(T) = \frac{|\rho| \, \nu}{2 \sigma \, \Gamma(H + \frac52)} \; T^{H - 1/2} .
# $$
#
# The power is rough Bergomi's. But this skew halves when volatility doubles, and [rough
# Bergomi's](pricing.ipynb#eq-pricing-power-law) stays as it is.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: The level of the quadratic model
# :label: heston-level
#
# Let $y_0$ be constant. At what level does the forward variance settle? What happens as the
# feedback nears one? Then find a formula for the feedback by integrating, and check it on
# Gatheral's parameters.
# ```
#
# ```{solution-start} heston-level
# :class: dropdown
# ```
#
# With a constant $\xi$ and the feedback $f$, [the equation for the curve](#eq-heston-curve) reads
# $\xi = y_0^2 + c + f \xi$. So $\xi = (y_0^2 + c) / (1 - f)$, which has no bound as $f$ nears one.
# A Hawkes process has the mean rate $\mu / (1 - n)$ for the same reason.
#
# The squared kernel is a constant times $x^{2H - 1} e^{-2 \lambda x}$. Substituting
# $y = 2 \lambda x$ turns its integral into a gamma function:
#
# $$
# f = \frac{\nu^2 \, \Gamma(2H)}{\Gamma(\alpha)^2 \, (2 \lambda)^{2H}} .
# $$
#
# The library's default parameters are Gatheral's.

# %%
his = pricing.QuadraticRoughHeston()
size = (his.nu / special.gamma(his.hurst + 0.5)) ** 2
feedback = (
    size * special.gamma(2 * his.hurst) / (2 * his.reversion) ** (2 * his.hurst)
)
print(f"by hand {feedback:.5f}, library {his.feedback:.5f}")

# %% [markdown]
# So about 61% of the variance in his fit is an echo.
#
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
#
# The argument `fixed` keeps a parameter out of the search.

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
# <!-- rests on: models-agree measured -->
#
# From $H = 0.5$ to $0.35$ the error hardly moves, from 0.65 points to 0.68, while the mean
# reversion drops from 1.32 to 0.34. A lower $H$ and a stronger mean reversion both make the skew
# fade faster, so one can stand in for the other. Once the reversion is down to zero, the error
# climbs. A fitted $H$ means little without such a table.
#
# ```{solution-end}
# ```
#
# ```{exercise} What tilts the VIX smile?
# :label: heston-feedback
#
# Lower $\nu$ from Gatheral's value, and watch the slope of the VIX smile. Does the smile turn flat,
# or does its slope only shrink with its level at the money? Then take away the floor. Last, set
# $H = 1/2$, with a kernel that hardly fades in a month and with one that fades in about 12 days.
# ```
#
# ```{solution-start} heston-feedback
# :class: dropdown
# ```
#
# We price two options on the VIX, 28 days from expiry, and take the slope between them.

# %%
slow = {"hurst": 0.5, "reversion": 0.2, "nu": 0.5}
fast = {"hurst": 0.5, "reversion": 30, "nu": 3.2}
changes = {
    "Gatheral's values": {},
    "nu = 0.3": {"nu": 0.3},
    "nu = 0.1": {"nu": 0.1},
    "nu = 0.3, no floor": {"nu": 0.3, "c": 0},
    "H = 1/2, slow, no floor": slow | {"c": 0},
    "H = 1/2, slow": slow,
    "H = 1/2, fast, no floor": fast | {"c": 0},
}
rows = {}
for name, change in changes.items():
    model = pricing.QuadraticRoughHeston(curve=0.04, **change)
    vols = model.price_vix(28 / 365, [0, 0.05], seed=seed)["volatility"]
    slope = (vols[1] - vols[0]) / 0.05
    rows[name] = model.feedback, vols[0], slope, slope / vols[0]
table = pd.DataFrame(rows, ["feedback", "level", "slope", "slope / level"]).T
chapter.table(
    table, "Options on the VIX, at the money.", data="simulated", digits=2
)

# %% [markdown]
# With less feedback the smile does not turn flat: its slope stays at about one and a half times its
# level. Without the floor, most of that slope remains. It is the slow kernel that flattens the
# smile, although its feedback is as large as Gatheral's, and the floor gives back only a little.
#
# So with a floor as low as his, the tilt needs a kernel that fades within the VIX's 30 days, which
# makes spot volatility move by a larger share than the VIX does. Gatheral's rough kernel fades in
# that way, but so does the fast exponential of the last row. A floor near the variance itself tilts
# the smile too: try `c=0.03` with the slow kernel. A climbing VIX smile is therefore no proof of
# roughness.
#
# ```{solution-end}
# ```
#
# ## Further reading
#
# - [Gatheral (2024)](../book/bibliography.md) teaches both models, with code in R. Rough Heston is
#   due to El Euch and Rosenbaum, whom we know through that workshop.
# - [Gatheral, Jaisson and Rosenbaum](../book/bibliography.md) give the argument from orders in
#   words, in Section 6 of *Volatility is rough*.
# - Jaisson and Rosenbaum (2015), as cited by Bayer, Friz and Gatheral, treat the rough limit of
#   Hawkes processes.
# - To fit these models to your own quotes, see [Options](../book/manual/options.md).
