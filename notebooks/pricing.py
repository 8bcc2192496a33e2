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
# So far we have measured volatility after the fact. An *option* is a kind of insurance on a price,
# and what it costs says how much volatility the market expects. If volatility is rough, can we see
# that in the prices of options?
#
# [Bayer, Friz and Gatheral (2015)](../book/bibliography.md) turn the model of [Volatility is
# rough](volatility-is-rough.ipynb) into a pricing model with three parameters, *rough Bergomi*.
# They report that it fits the options on the S&P 500 better than classical models with more.
#
# You need know nothing about options: we start from what one is. You do need the Riemann-Liouville
# process from [Fractional Brownian motion](fractional-brownian-motion.ipynb), and realized variance
# from [Measuring and scoring volatility](measuring-volatility.ipynb). Time is in years in this
# chapter, and volatility is annual, as options are quoted.
#
# The paper: Bayer, Friz and Gatheral (2015), *Pricing under rough volatility*.

# %% [markdown]
# ## What we found
#
# <!-- rests on: exponent measured -0.31; power-law inconclusive; fit supported 0.58; beats-heston
# inconclusive 0.86; beats-two-factor differs 2.2; vix-flat replicated 0.04; tracks replicated 0.90;
# factor replicated 1.35; night differs 1.14 -->
#
# - **Insurance against a fall is dearer than against a rise, and most of all for short times.**
#   That tilt, the *skew*, is a clean power of the option's lifetime on three of our five days. Its
#   exponent averages -0.31 over all five, where the paper's one day has -0.41.
# - **Three parameters do fit a day's options.** With prices quoted as volatilities, rough Bergomi's
#   mean error is 0.58 percentage points.
# - **Rough Bergomi does not clearly beat the classical models.** Its error is 14% lower than that
#   of Heston's model, which five days cannot tell from a tie. Its error is 2.2 times that of
#   two-factor Bergomi, which has seven parameters against its three.
# - **Rough Bergomi misses the options on the VIX**, the market's own forecast of volatility. Their
#   prices tilt too, and the model makes only 4% of that tilt. The paper reports the same failure.
# - **History follows the VIX well.** From 2003 to 2013 the rough forecast explains 90% of the
#   variance of the VIX's logarithm. The VIX is 1.35 times the forecast, much as in the paper. The
#   paper suggests that overnight returns cause this gap, but they explain at most about half of it.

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
from scipy.stats import gmean, norm

from roughvol import pricing, report
from roughvol.papers import options as paper
from roughvol.papers import options_history as history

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
# ### Calls and puts
#
# Let $S_t$ be the price at time $t$ of an *index*, a basket of stocks such as the S&P 500. A
# **call** is the right to buy it at a fixed price $K$, the **strike**, at a fixed time $T$, the
# **expiry**. If $S_T$ ends above $K$, you buy, sell again and keep the difference. Otherwise you do
# nothing. A **put** is the right to sell at $K$. With $x^+$ for $\max(x, 0)$, their **payoffs** are
#
# $$
# \text{call: } (S_T - K)^+ , \quad \text{put: } (K - S_T)^+ .
# $$ (eq-pricing-payoffs)
#
# Say the index stands at 100, and you hold a put with the strike 90. If the index ends at 70, the
# put pays 20. If it ends anywhere above 90, it pays nothing. It is insurance against a crash. What
# should it cost?
#
# ### A price is an expectation
#
# Take a toy world with no interest, where the index goes from 100 to either 110 or 90. A call with
# the strike 100 pays 10 or 0. Now borrow 45 and buy half a unit of the index. You will have
# $55 - 45 = 10$ or $45 - 45 = 0$, exactly the call's payoff, and you paid 5 of your own. So the
# call must cost 5. At any other price, someone could buy the cheaper of the two, sell the dearer,
# and gain without risk. Such a gain is an **arbitrage**.
#
# We never asked how likely the rise is. Yet 5 is an expected payoff, if we give the rise the
# probability one half: the one that makes the index's own mean equal to its price. This holds far
# beyond the toy. Where there is no arbitrage, there are probabilities under which every price is an
# expected payoff. For the call's price $C$ and the put's $P$,
#
# $$
# \begin{aligned}
# C &= D \, \mathbb{E} (S_T - K)^+ , \\
# P &= D \, \mathbb{E} (K - S_T)^+ .
# \end{aligned}
# $$ (eq-pricing-expectation)
#
# The **discount factor** $D$ is today's price of one unit of money at $T$. These **pricing
# probabilities** are the market's own, and weigh bad times more than their frequency would. Every
# $\mathbb{E}$ in this chapter uses them, unless we say otherwise. The mean $F = \mathbb{E} S_T$ is
# the **forward**: the price that one can agree today for delivery at $T$.
#
# A call less a put pays $S_T - K$ whatever happens. Taking means gives **put-call parity**,
#
# $$
# C - P = D \, (F - K) .
# $$ (eq-pricing-parity)
#
# This is a straight line in $K$, so the prices themselves give us $D$ and $F$. From here on we
# choose units in which $D = F = 1$: there is no interest, and the index starts at $S_0 = 1$. We
# name an option by its **log-strike** $k = \log(K / F)$, and say that one with $k = 0$ is **at the
# money**.
#
# ### Black's formula
#
# To compute the mean we need a law for $S_T$. Black and Scholes take the volatility $\sigma$ to be
# constant. Then $\log S_T$ is a sum of independent returns, and is Gaussian with the variance
# $s^2 = \sigma^2 T$. By [the mean of a
# lognormal](fractional-brownian-motion.ipynb#eq-lognormal-mean), $S_T$ has the mean one only if its
# logarithm has the mean $-s^2/2$. So, with a standard Gaussian $Z$,
#
# $$
# S_T = \exp\left(s Z - \tfrac12 s^2\right) .
# $$ (eq-pricing-lognormal)
#
# The call receives $S_T$ and pays $e^k$, but only where $S_T > e^k$. Each part gives one term of
# **Black's formula**, in which $N$ is the standard Gaussian distribution function:
#
# $$
# \begin{aligned}
# C &= N(d_+) - e^k N(d_-) , \\
# d_\pm &= -\frac{k}{s} \pm \frac{s}{2} .
# \end{aligned}
# $$ (eq-pricing-black)
#
# ```{dropdown} The steps
# The call is used if $sZ - s^2/2 > k$, that is if $Z > -d_-$. This has the chance $N(d_-)$, which
# gives the second term. For the first, write $n$ for the Gaussian density. Completing the square
# shows that $e^{sz - s^2/2} \, n(z) = n(z - s)$. So the mean of $S_T$ over that event is
#
# $$
# \int_{-d_-}^\infty n(z - s) \, dz = N(d_- + s) ,
# $$
#
# and $d_- + s = d_+$. At $z = -d_-$, the same identity gives $e^k n(d_-) = n(d_+)$. With that, most
# terms of the derivative in $\sigma$ cancel, and
# $\partial C / \partial \sigma = \sqrt{T} \, n(d_+)$ is left.
# ```
#
# ### Implied volatility
#
# Nobody believes in a constant volatility. But $C$ rises with $\sigma$, since wider swings add to
# the gains and the loss stops at zero. So each market price has exactly one $\sigma$ that gives it,
# its **implied volatility** $\sigma_{\text{imp}}(k, T)$:
#
# $$
# C_{\text{Black}}(k, T, \sigma_{\text{imp}}) = C_{\text{market}}(k, T) .
# $$ (eq-pricing-implied)
#
# It is only another unit for a price, but it puts all strikes and expiries on one scale. By parity,
# a put has the same one as the call of its strike. The code prices a six-month call at a volatility
# of 20%, and then searches for the volatility that gives that price.

# %%
k, sigma, years = -0.1, 0.2, 0.5
s = sigma * np.sqrt(years)
call = norm.cdf(-k / s + s / 2) - np.exp(k) * norm.cdf(-k / s - s / 2)

assert np.isclose(call, pricing.black(1, np.exp(k), years, sigma))
implied = pricing.implied_volatility(call, 1, np.exp(k), years)
print(f"the call is worth {call:.4f}, which implies {implied:.0%}")

# %% [markdown]
# The call costs about 11% of the forward, and the search finds our 20% again.
#
# Now for real prices. An option is quoted by a *bid*, at which one can sell it, and a higher *ask*,
# at which one can buy. We use those that have both, and take the middle. A day's implied
# volatilities, over all strikes and expiries, are its **surface**. If Black and Scholes were right,
# it would be flat.

# %% tags=["hide-input"]
chapter.figure(
    report.smiles(surface),
    f"The implied volatilities of {surface}, at six expiries. Each has its own scales.",
    name="pricing-smiles",
    alt="Implied volatility falls from low strikes to just above the forward, and then turns up.",
    data=surface,
)

# %% [markdown]
# <!-- rests on: exponent measured -->
#
# Each panel of [the figure](#fig-pricing-smiles) is one expiry. A dot is one strike, and its bar
# runs from the bid to the ask. Nothing is flat. At 20 days, implied volatility falls from over 50%
# at the lowest strike to about 13% just above the forward, and then turns up.
#
# Such a curve is called a **smile**, though an index's is lopsided. Low strikes are dear, because
# volatility rises when the index falls, which makes large falls likelier than a Gaussian allows.
# Look at the horizontal scales too. The one-day smile reaches 40% near $k = -0.05$, and the 394-day
# smile only near $k = -0.8$. Short smiles are much steeper, as the paper also finds. That will be
# the mark of roughness.
#
# ## The market's forecast of variance
#
# So let the variance $V_t = \sigma_t^2$ be random. Over a short time $dt$, the return is the
# volatility times the step $dB_t$ of a Brownian motion, which has the mean zero and the variance
# $dt$:
#
# $$
# \frac{dS_t}{S_t} = \sqrt{V_t} \, dB_t .
# $$ (eq-pricing-returns)
#
# Options can tell us the mean of $V_t$, in two steps. First, a small return $r$ changes $\log S$ by
# $\log(1 + r) \approx r - r^2/2$. The squared returns [add up to the
# variance](measuring-volatility.ipynb#eq-quadratic-variation), so
#
# $$
# \log S_T = \int_0^T \! \sqrt{V_t} \, dB_t - \frac12 \int_0^T \! V_t \, dt .
# $$ (eq-pricing-log-price)
#
# The first integral is the sum of the returns, so it has the mean zero. The expected **total
# variance** up to $T$ is therefore
#
# $$
# w(T) = \mathbb{E} \int_0^T V_t \, dt = -2 \, \mathbb{E} \log S_T .
# $$ (eq-pricing-total)
#
# Second, $-\log S_T$ is a payoff at expiry, and we can build it from options. An option's payoff is
# a line with one kink, at its strike. Many small kinks make a curve, if we hold as many of each
# strike as the curve's second derivative. For $-\log S$ that is $1/K^2$. With $O(K)$ for the price
# of the put below the forward and of the call above it,
#
# $$
# w(T) = 2 \int_0^\infty \frac{O(K)}{K^2} \, dK .
# $$ (eq-pricing-strip)
#
# ```{dropdown} The steps
# For any $S > 0$,
#
# $$
# \begin{aligned}
# -\log S = 1 - S &+ \int_0^1 \frac{(K - S)^+}{K^2} \, dK \\
# &+ \int_1^\infty \frac{(S - K)^+}{K^2} \, dK .
# \end{aligned}
# $$
#
# To check it for $S > 1$, note that only the calls with $K < S$ pay. They give
# $\int_1^S (S - K) / K^2 \, dK = S - 1 - \log S$. The puts do the same for $S < 1$. Now put
# $S = S_T$ and take means: $1 - S_T$ gives zero, and each payoff gives its price.
# ```
#
# No model went into this, beyond a price that does not jump. A **variance swap** is a contract that
# exchanges the realized variance up to $T$ for a fixed rate, and its fair rate is $w(T) / T$. The
# root of that rate for 30 days of the S&P 500 is published, in per cent, as the **VIX**:
#
# $$
# \mathrm{VIX} = \sqrt{w(\Delta) / \Delta} , \quad \Delta = 30 \text{ days} .
# $$ (eq-pricing-vix)
#
# The code takes the smile nearest to three months, turns it back into prices, and does [the sum
# over strikes](#eq-pricing-strip).

# %%
smile = surface.smile(0.25)
strikes, years = np.exp(smile["log_strike"]), smile["years"][0]
kinds = np.where(strikes < 1, "put", "call")
prices = pricing.black(1, strikes, years, smile["mid_vol"], kinds)
by_hand = 2 * np.trapezoid(prices / strikes**2, strikes) / years

terms = surface.term_structure()
print(f"by hand {by_hand:.4f}, library {terms['variance_swap'][years]:.4f}")

# %% [markdown]
# Both numbers are annual variances: 0.04 would be a volatility of 20%. The library's is a little
# higher, as it allows for the strikes beyond the last quote.
#
# The totals of two expiries differ by the variance expected between them. So the slope of $w$ is
# the variance expected for one moment, the **forward variance**:
#
# $$
# \xi_0(t) = \mathbb{E} V_t = w'(t) .
# $$ (eq-pricing-forward-variance)
#
# The subscript says that this is the forecast made today, at time 0. The library joins the totals
# by a smooth rising curve and takes its slope.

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
chapter.figure(
    report.lines(
        table, x="days to expiry", y="volatility (%)", points=names[:2], log="x"
    ),
    f"Three term structures of {surface}.",
    name="pricing-swaps",
    alt="The swaps lie above the at-the-money volatilities. The forward curve swings about them.",
    data=surface,
)

# %% [markdown]
# <!-- rests on: fit supported -->
#
# [The figure](#fig-pricing-swaps) shows three *term structures*, that is, quantities against the
# expiry. The swaps lie above the volatilities at the money, because they hold the dear low strikes
# too. The forward curve swings about them, since a swap is its running average. It is jagged: it
# dips at weekends, peaks on days with news, and magnifies any error in the swaps. The plunge near
# 300 days comes from one small step down between neighbouring swaps.
#
# Every model below is *given* this curve, and need only explain the smiles' shapes.
#
# ## Is the skew a power law?
#
# The **skew** is the size of the smile's slope at the money:
#
# $$
# \psi(T) = \left| \frac{\partial \sigma_{\text{imp}}}{\partial k}(0, T) \right| .
# $$ (eq-pricing-skew)
#
# Almost any model with a random variance can match one skew. Models differ in how it changes with
# $T$. To see why, we need two ingredients.
#
# **A shock to variance lasts.** Let a second Brownian motion $W$ drive the variance. Suppose that
# its step $dW$ multiplies the variance expected $x$ years later by $1 + R(x) \, dW$. The **kernel**
# $R$ says how a shock fades.
#
# **The price feels the same shock.** With a third Brownian motion $W^\perp$, independent of $W$,
# give the price's noise the correlation $\rho$ with it:
#
# $$
# dB_t = \rho \, dW_t + \sqrt{1 - \rho^2} \, dW^\perp_t .
# $$ (eq-pricing-correlation)
#
# For an index, $\rho$ is negative. A fall at time $t$ then tends to raise the variance at each
# later time $u$, by an amount in proportion to $R(u - t)$. So falls are followed by wide swings and
# rises by narrow ones, which stretches the left tail of $\log S_T$. To first order in $R$, the skew
# is that link, summed over all pairs of times before expiry:
#
# $$
# \psi(T) = \frac{|\rho|}{2 T^2} \int_0^T \! \int_t^T \! R(u - t) \, du \, dt .
# $$ (eq-pricing-skew-kernel)
#
# ```{dropdown} The steps
# Take a flat curve $\xi_0 = \sigma^2$, and call the double integral $J$. Let $X_u$ be the sum of
# the returns up to $u$.
#
# **The third moment.** A return $r$ adds $3 X^2 r + 3 X r^2$ to $X^3$, and smaller terms. The first
# has the mean zero, and $r^2$ has the mean $V_u \, du$. So
# $\mathbb{E} X_T^3 = 3 \int_0^T \mathbb{E}[X_u V_u] \, du$. To first order, $X_u = \sigma B_u$ and
#
# $$
# V_u = \sigma^2 + \sigma^2 \int_0^u R(u - t) \, dW_t .
# $$
#
# Steps of $B$ and $W$ have the covariance $\rho \, dt$ if they are at the same time, and none
# otherwise. Hence $\mathbb{E} X_T^3 = 3 \rho \sigma^3 J$. Dividing by $s^3$, with
# $s = \sigma \sqrt{T}$, gives the *skewness* $\gamma = 3 \rho J / T^{3/2}$.
#
# **The density.** Let $z = X_T / s$. Multiplying the Gaussian density $n(z)$ by
# $1 + \gamma (z^3 - 3z)/6$ keeps its mean and variance, and gives it the skewness $\gamma$. The
# added part is $-\gamma \, n'''(z) / 6$.
#
# **The call.** For a small $s$, the payoff is about $s \, (z - k/s)^+$. Integrating it against the
# added part, twice by parts, the call gains $\gamma \, k \, n(k/s) / 6$.
#
# **The smile.** In Black's formula, a change in $\sigma$ moves the call by about
# $\sqrt{T} \, n(k/s)$ times as much. So implied volatility gains $\gamma k / (6 \sqrt{T})$. Its
# slope in $k$ is $\rho J / (2 T^2)$.
# ```
#
# In a classical model a shock has a size $\eta$ and fades at a rate $\kappa$, so
# $R(x) = \eta e^{-\kappa x}$. Before a short expiry it has no time to fade. The double integral is
# then $\eta$ times the area $T^2 / 2$, and the skew does not depend on $T$. Before a long one, the
# inner integral is about $\eta / \kappa$, and the skew falls like $1/T$.
#
# The paper sees neither in the market. It finds one power of $T$ over all expiries. By [the
# formula](#eq-pricing-skew-kernel), that calls for a kernel that is a power too, since integrating
# twice adds two to an exponent and dividing by $T^2$ takes them off again. We know such a kernel
# from fractional Brownian motion: $R(x) = \eta \sqrt{2H} \, x^{H - 1/2}$. The two integrals bring
# the divisors $H + \frac12$ and $H + \frac32$, so
#
# $$
# \psi(T) = \frac{|\rho| \, \eta \sqrt{2H}}{2 (H + \frac12)(H + \frac32)} \; T^{H - 1/2} .
# $$ (eq-pricing-power-law)
#
# On logarithmic axes that is a straight line, with the slope $H - 1/2$. The paper finds $-0.407$ on
# one day of 2013. That means an $H$ near 0.1, just as the history of volatility does.
#
# The code measures each expiry's skew, from a parabola through the quotes near the money. Then it
# fits a line to $\log \psi$ against $\log T$ on each day.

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
figure = report.lines(
    panels, x="days to expiry", y="skew", points=["market"], log="xy"
)
for ax in figure.axes:
    ax.set(xticks=[10, 30, 100, 500], xlim=(4, 900))
chapter.figure(
    figure,
    "After the paper's Figure 1.2. Each title gives the slope, from 5 days to 2 years.",
    name="pricing-skews",
    alt="The skew falls with the expiry, along a line on some days and a bend on others.",
    data=days.values(),
)

# %% [markdown]
# <!-- rests on: exponent measured -0.31; power-law inconclusive unclear no -->
#
# In [the figure](#fig-pricing-skews), each panel is a day and each dot an expiry. The days of 2005,
# 2017 and 2023 give nearly straight lines, out to almost two years. That is the paper's picture,
# though their slopes run from -0.52 to -0.26. The other two do not. Before Christmas 2019 the skew
# *falls* towards the shortest expiries, and on 2022-11-07 it is low and nearly flat. The mean slope
# is -0.31.
#
# Nor does a straight line rule out a classical model. When the variance's noise is large, our
# first-order formula fails. Take the skews of Heston's model, a classical one that we fit below. A
# power law suits them about as well as the formula with an exponential kernel does.
#
# ## Rough Bergomi
#
# ### The model
#
# The skew asks for the kernel $x^{H - 1/2}$. History offers the same one. [Volatility is
# rough](volatility-is-rough.ipynb) finds that $\log V_t$ moves like a fractional Brownian motion,
# and that is [a sum of all past shocks](fractional-brownian-motion.ipynb#eq-mvn) with such weights.
# Split the sum at today:
#
# $$
# \log V_t = m(t) + \eta \, Y_t .
# $$ (eq-pricing-split)
#
# The shocks before today have happened, so their part $m(t)$ is a fixed function. Those still to
# come make the [Riemann-Liouville process](fractional-brownian-motion.ipynb#eq-riemann-liouville)
#
# $$
# Y_t = \sqrt{2H} \int_0^t (t - u)^{H - 1/2} \, dW_u ,
# $$ (eq-pricing-driver)
#
# which is Gaussian with the mean zero and the variance $t^{2H}$. So $\eta$, the **volatility of
# variance**, is the standard deviation of $\log V$ a year ahead.
#
# It seems that we need the whole past to find $m(t)$. But take the mean of $V_t$, which is
# lognormal:
#
# $$
# \xi_0(t) = \exp\left(m(t) + \tfrac12 \eta^2 t^{2H}\right) .
# $$ (eq-pricing-mean)
#
# The options have already given us the left side. Solve for $m(t)$, put it back, and we have the
# **rough Bergomi** model:
#
# $$
# V_t = \xi_0(t) \, \exp\left(\eta Y_t - \tfrac12 \eta^2 t^{2H}\right) .
# $$ (eq-pricing-rough-bergomi)
#
# The price follows [the equation for returns](#eq-pricing-returns), with [the
# correlation](#eq-pricing-correlation) $\rho$. A shock $dW$ adds
# $\eta \sqrt{2H} \, x^{H - 1/2} \, dW$ to $\log V$ a time $x$ later. That is the kernel we wanted,
# so to first order the skew follows [the power law](#eq-pricing-power-law).
#
# One assumption slipped in. History shows the real probabilities, and prices use the market's. The
# paper supposes that they differ only by a *drift* in $W$, that is, a mean for its steps, and that
# this drift is not random. It then changes $m(t)$ and nothing else, so the curve absorbs it.
#
# ### Simulating it
#
# No formula gives the model's prices. So we draw many paths and average the payoff, which is the
# *Monte Carlo* method. Cut the time into steps of length $\delta$, and write the move of $W$ over
# step $i = 0, 1, \dots$ as $\sqrt{\delta} \, Z_i$, with a standard Gaussian $Z_i$. Replace the
# kernel by its mean over each step. The shock $j$ steps back then enters $Y$ with the weight
# $\delta^H b_j$, where
#
# $$
# b_j = \sqrt{2H} \; \frac{j^{H + 1/2} - (j - 1)^{H + 1/2}}{H + \frac12} .
# $$ (eq-pricing-weights)
#
# That is good where the kernel is nearly level. But in the latest step it shoots up to infinity.
# This step should give $Y$ the variance $\delta^{2H}$, and gives only the share $b_1^2$ of it: 56%
# at $H = 0.1$. The **hybrid scheme** adds what is lost, as an independent Gaussian $Z'_i$:
#
# $$
# \frac{Y_{i \delta}}{\delta^H} \approx \sum_{j=1}^{i} b_j Z_{i-j} + \sqrt{1 - b_1^2} \; Z'_i .
# $$ (eq-pricing-hybrid)
#
# In the code, `dW` holds the $Z_i$, `extra` the $Z'_i$ and `weights` the $b_j$, and `Y` is this
# sum. From it come the variance, then [the logarithm of the price](#eq-pricing-log-price), and last
# the payoff of a three-month call at the money. Each return uses the variance at the start of its
# step.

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
# The two prices agree within the noise of the simulation, whose standard error follows the ± sign.
# The library's is smaller with as many paths, because it [averages out what it
# can](../book/manual/options.md#models) by formula.
#
# ### What the three parameters do
#
# To isolate $H$, we draw the smiles of that model beside those of the same model with $H = 1/2$.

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
# In [the figure](#fig-pricing-two-smiles), the two are much alike a year ahead. A week ahead, the
# smooth model's smile is mild, and the rough one's is several times as steep. The reason is the
# standard deviation $t^H$ of $Y_t$. After a week it has reached 14% of its one-year size if
# $H = 0.5$, and 67% if $H = 0.1$. Steep short smiles were long taken as proof that prices jump. As
# the paper points out, here is one without a jump.
#
# Now try it yourself. The picture below simulates rough Bergomi on a flat curve of 20% volatility,
# and draws the smiles at one week, three months and one year. Start near $H = 0.1$, $\eta = 1.9$
# and $\rho = -0.8$, and move one slider at a time.
#
# - **Lower $\eta$.** The variance becomes certain, and all three smiles flatten towards Black's
#   20%. Raise it, and they bend more and sink at the money.
# - **Move $\rho$ to zero.** The tilt goes, and a symmetric smile is left: a random variance fattens
#   both tails. As $\rho$ falls again, the lowest point moves down and to the right.
# - **Raise $H$ to one half.** The one-week smile loses most of its tilt, while the one-year smile
#   changes little. The three slopes in $k$ end up about equal, as [the power
#   law](#eq-pricing-power-law) predicts.
#
# <div class="rv-explorer" data-explorer="smile">Its sliders work in the built book.</div>
#
# So $H$ sets how the skew fades with the expiry, the product $\rho \eta$ sets its size, and $\eta$
# the bend. The paper guesses its parameters by much this reasoning.
#
# ## Fitting it
#
# We let a search do the guessing. To **calibrate** a model is to find the parameters whose implied
# volatilities are nearest the market's. Over $n$ quotes, the error is
#
# $$
# \sqrt{\frac1n \sum_{i=1}^n \left(\sigma_i^{\text{model}} - \sigma_i^{\text{market}}\right)^2} .
# $$ (eq-pricing-error)
#
# We give it in *points*: 20% against 21% is one. We take every quote from 5 days to 2 years whose
# $k$ lies between $-2 \sigma \sqrt{T}$ and $\sigma \sqrt{T}$, where $\sigma$ is the implied
# volatility at the money. For speed the search uses twelve of the expiries, and the error is then
# found on all.
#
# The paper shows no rival's fit, so we bring three, all on the same curve.
#
# - **The same model with $H = 1/2$.** Its kernel is constant, so a shock never fades.
# - **Heston's model** has one exponential kernel and three parameters. [Rough Heston, and which
#   H?](rough-heston.ipynb#eq-heston-classical) writes it out.
# - **Two-factor Bergomi** has two *factors* in place of the power. Each is an exponential kernel
#   with its own noise. Two sizes, two rates and three correlations make seven parameters.
#
# The code fits rough Bergomi to each day, and its rivals to the day that we study.

# %%
rough = {
    day: pricing.calibrate(days[day], "rough-bergomi", **fitting)
    for day in days
}
fits = {
    "rough Bergomi": rough[quotes.chosen],
    "with H = 1/2": pricing.calibrate(
        surface, "rough-bergomi", fixed={"hurst": 0.5}, **fitting
    ),
    "Heston": pricing.calibrate(surface, "heston", **fitting),
    "two-factor Bergomi": pricing.calibrate(
        surface, "two-factor-bergomi", **fitting
    ),
}

# %% tags=["hide-input"]
chapter.table(
    paper.parameters(rough),
    "Rough Bergomi on each day. The error is in points.",
    data=days.values(),
    digits=2,
)

# %% [markdown]
# <!-- rests on: fit supported 0.58 -->
#
# Each row is a day, and `hurst` is $H$. The paper's guesses for its two days are $H = 0.07$ and
# $0.05$, $\eta = 1.9$ and $2.3$, and $\rho = -0.9$. Our first three days have much the same values.
# On all three $\rho$ sits at its bound of $-1$, so the model wanted more tilt than it could have.
# The last two days are less rough. The mean error is 0.58 points.

# %% tags=["hide-input"]
shown = [fit for name, fit in fits.items() if name != "with H = 1/2"]
figure = report.smiles(surface, shown)
for ax in figure.axes:
    ax.locator_params(axis="x", nbins=3)
chapter.figure(
    figure,
    f"After the paper's Figure 5.1: three models fitted to {surface}. With H = 1/2, which is not "
    f"drawn, the error is {100 * fits['with H = 1/2'].rmse:.2f} points.",
    name="pricing-fits",
    alt="At six expiries, each of three models passes near the quotes.",
    data=surface,
)

# %% [markdown]
# <!-- rests on: fit supported -->
#
# [The figure](#fig-pricing-fits) lays three of the models over the quotes. All pass near them,
# though seldom between the bid and the ask. So three parameters do give smiles from a week to two
# years, as the paper says, but its rivals do so too. Setting $H = 1/2$ more than doubles the error.
# That looks like proof of roughness, but it only shows that a shock must fade *somehow*.
#
# At 674 days, rough Bergomi runs below most of the quotes. A curve from swaps leans on far strikes
# that we do not fit, so a model can have the right shape at the wrong level. The paper mends that
# by moving the curve until the levels agree. The code does the same for three models, on every day.

# %%
models = {
    "rough Bergomi": "rough-bergomi",
    "Heston": "heston",
    "two-factor Bergomi": "two-factor-bergomi",
}
errors = pd.DataFrame(index=list(days), columns=list(models), dtype=float)
for day in days:
    for name, model_name in models.items():
        fit = pricing.calibrate(
            days[day], model_name, curve="fitted", **fitting
        )
        errors.loc[day, name] = 100 * fit.rmse

# %% tags=["hide-input"]
chapter.table(
    errors.T.assign(mean=errors.mean()),
    "Each model's error with a fitted curve, in volatility points.",
    data=days.values(),
    digits=2,
)

# %% [markdown]
# <!-- rests on: beats-heston inconclusive 0.86; beats-two-factor differs 2.2; beats-one-factor
# inconclusive 0.97; beats-double-exponential inconclusive 1.49 -->
#
# Compare the models down each column, where lower is better. Heston's model lets a shock fade
# exponentially, with as few parameters as rough Bergomi, and beats it on two days of five. Two
# factors beat rough Bergomi on every day.
#
# Divide the rows day by day, and take the geometric mean, in which a halving cancels a doubling.
# Rough Bergomi's error is then 14% lower than Heston's, and 2.2 times that of two factors. The
# paper says that its model fits "markedly better" than classical models, and with fewer parameters.
# The better fit is undecided against Heston, and does not hold against two factors. The paper does
# grant that two factors fit well enough, with too many parameters. Rough Bergomi has three
# parameters against their seven. But [the
# report](reports/pricing.ipynb#does-it-fit-better-than-markovian-models-of-its-own-size) finds
# classical Bergomi models with three or four that fit about as well as the rough one, or better.
#
# ## Where it fails: the VIX smile
#
# There are options on the VIX too. To price them, we need the VIX at their expiry $T$. Write
# $\xi_T(u)$ for the variance that will be expected at $T$ for a later time $u$. By [its
# definition](#eq-pricing-vix), the VIX will be the root of that curve's mean over 30 days:
#
# $$
# \mathrm{VIX}_T^2 = \frac{1}{\Delta} \int_T^{T + \Delta} \xi_T(u) \, du .
# $$ (eq-pricing-vix-later)
#
# Its forward, $\mathbb{E} \, \mathrm{VIX}_T$, is the price of a *future*: a contract that pays the
# VIX at $T$. With that as $F$, Black's formula gives its options a smile of their own.
#
# What smile does rough Bergomi predict? At $T$, the part $A$ of $Y_u$ that comes from the shocks so
# far is known. The rest is an independent Gaussian with the variance
# $u^{2H} - \operatorname{Var}(A)$. Averaging [the model](#eq-pricing-rough-bergomi) over that rest
# leaves
#
# $$
# \begin{aligned}
# \xi_T(u) &= \xi_0(u) \, e^{\eta A - \eta^2 \operatorname{Var}(A) / 2} , \\
# A &= \sqrt{2H} \int_0^T (u - t)^{H - 1/2} \, dW_t .
# \end{aligned}
# $$ (eq-pricing-later-curve)
#
# Since $A$ is Gaussian, each $\xi_T(u)$ is lognormal. They share the same shocks, and so move
# nearly as one. Their average over the 30 days is then nearly lognormal, and so is its root. But a
# lognormal is [just what Black's formula assumes](#eq-pricing-lognormal), and its smile is flat.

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
    slopes[day] = paper.vix_slopes(own, {"rough": fitted}, **effort)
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
# <!-- rests on: vix-flat replicated 0.04 -->
#
# [The figure](#fig-pricing-vix) has the three days with options on the VIX. The market's smiles
# climb from 50 or 60% to over 140%: it pays for the chance that volatility explodes. The model's
# lines have 4% of that slope, and no choice of $H$, $\eta$ and $\rho$ can mend it. The parameters
# that suit the index also put the level too high, by some 40 points or more at the money.
#
# The paper reports a failure in both slope and level. It blames the slope on the assumption that
# the market's drift in $W$ is not random. [Rough Heston, and which
# H?](rough-heston.ipynb#the-quadratic-model) has a model whose VIX smile does climb.
#
# ## Can history forecast the swaps?
#
# The curve $\xi_0$ is a forecast. The rough model of the history, RFSV, makes one too. It [averages
# past log-variance](fractional-brownian-motion.ipynb#eq-fbm-forecast), and corrects for the mean of
# a lognormal. If the market's probabilities were the real ones, the two forecasts would agree.
#
# The paper finds that three-month swaps, quoted as volatilities, run at about 1.4 times its
# forecast. It suggests that the cause is overnight returns, which realized variance leaves out. We
# have no history of swaps but the VIX, whose 30 days hold about 21 of a year's 252 trading days.
# With $\hat v_j$ for the forecast of the realized variance $j$ days ahead, we compare the VIX with
#
# $$
# f = \sqrt{\frac{252}{21} \sum_{j=1}^{21} \hat v_j} .
# $$ (eq-pricing-history)
#
# To ask whether they move together, whatever their ratio, we take the share of the variance over
# the days that is *explained*:
#
# $$
# 1 - \frac{\operatorname{Var}(\log \mathrm{VIX} - \log f)}{\operatorname{Var}(\log \mathrm{VIX})} .
# $$ (eq-pricing-explained)
#
# It is one if the ratio never changes, and zero for a constant forecast. To measure the overnight
# returns, we divide the mean squared return from close to close, which includes them, by the mean
# realized variance. The root of that is the factor that they add.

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
    f"The grey line is what overnight returns add. From 2003 to August 2013, that is "
    f"{agreement['night'].value:.2f}, and the ratio is {agreement['ratio'].value:.2f}."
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
# <!-- rests on: tracks replicated 0.90; factor replicated 1.35; night differs 1.14;
# beats-plain supported 0.12 -->
#
# In the upper panel of [the figure](#fig-pricing-history), a forecast that never saw an option
# follows the VIX through every crisis. On the paper's days it explains 90%, where last month's
# plain average explains 12 percentage points less.
#
# The lower panel is the ratio of the two lines. Its mean of 1.35 on those days is near the paper's.
# If overnight returns were the whole reason, it would swing about the level grey line, but it stays
# above nearly all the time. Dividing by their factor of 1.13 leaves about 1.2. That factor comes
# from mean variances, in which crises weigh most. Measured that way too, the ratio that is left is
# 1.14. The usual name for what is left is the **variance risk premium**: options are insurance, and
# insurance costs more than it is expected to pay.
#
# ## How close did we get?
#
# The code sets five of the paper's claims beside our numbers. For the first, it fits each day's
# skews with a power law and with the shape that one classical factor gives, which an exercise
# derives.

# %%
shapes = pd.DataFrame(map(paper.shape_errors, skews.values()))
chapter.headline(
    "power-law",
    "The skew follows a power law, and not a classical model's curve",
    "The error of a power law fitted to the skews, over that of a one-factor "
    "model's shape: the geometric mean over days",
    paper="below 1",
    ours=gmean(shapes["power law"] / shapes["one factor"]),
)
chapter.headline(
    "beats-heston",
    "Rough Bergomi fits the index's options better than Heston's model, with "
    "3 parameters each",
    "Rough Bergomi's error over Heston's: the geometric mean over days",
    paper="markedly better",
    ours=gmean(errors["rough Bergomi"] / errors["Heston"]),
)
chapter.headline(
    "beats-two-factor",
    "Rough Bergomi fits the index's options better than two-factor Bergomi, "
    "with 3 parameters against 7",
    "Rough Bergomi's error over that of two factors: the geometric mean over "
    f"days. The mean errors are {errors['rough Bergomi'].mean():.2f} and "
    f"{errors['two-factor Bergomi'].mean():.2f} volatility points",
    paper="markedly better",
    ours=gmean(errors["rough Bergomi"] / errors["two-factor Bergomi"]),
)
shares = [slope["rough"] / slope["market"] for slope in slopes.values()]
chapter.headline(
    "vix-flat",
    "Rough Bergomi cannot make the VIX's smile",
    "The slope of its VIX smile over the market's: the mean over days",
    paper=0,
    ours=np.mean(shares) if shares else None,
)
chapter.headline(
    "tracks",
    "A forecast from realized variance follows the variance swaps",
    "The share of the variance of the VIX's logarithm that RFSV's forecast "
    "explains, from 2003 to August 2013",
    paper="consistent",
    ours=agreement["explained"].value if agreement else None,
)
chapter.headlines()

# %% [markdown]
# [The replication report](reports/pricing.ipynb) has the confidence intervals, the controls and
# more rivals. Two departures from the paper matter most. The paper's two days of quotes are not
# public, so we use a few other days, which make a small sample. And the authors guess their
# parameters and show no rival's fit, whereas we fit every model by least squares, without the far
# strikes and the last days before expiry.
#
# ## Exercises
#
# ```{exercise} On paper: From quotes to a volatility
# :label: pricing-quotes
#
# Three months from expiry, the call and the put with the strike 100 cost 5.00 and 3.04. With the
# strike 110 they cost 1.35 and 9.19. Find $D$ and $F$. The call at the money costs 4.00. Show that
# Black's formula gives about $0.4 \, \sigma \sqrt{T}$ there, and find the implied volatility.
# ```
#
# ```{solution-start} pricing-quotes
# :class: dropdown
# ```
#
# By [parity](#eq-pricing-parity), $D (F - 100) = 1.96$ and $D (F - 110) = -7.84$. Subtracting gives
# $D = 0.98$, and so $F = 102$.
#
# At $k = 0$, [Black's formula](#eq-pricing-black) is $N(s/2) - N(-s/2)$. For a small $s$, that is
# the width $s$ times the density at zero, $1 / \sqrt{2\pi} \approx 0.4$. In our units the call
# costs $4.00 / (0.98 \times 102) = 0.040$. So $s = 0.10$, and $\sigma = 0.10 / \sqrt{0.25}$, or
# 20%.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: The second month
# :label: pricing-second-month
#
# The VIX is 20, and the 60-day variance swap has the root 25%. What volatility does the forward
# curve give to the second 30 days? Is the future on the VIX in 30 days above that, or below?
# ```
#
# ```{solution-start} pricing-second-month
# :class: dropdown
# ```
#
# Total variances add, and volatilities do not. The second month has the mean forward variance
# $(60 \times 0.25^2 - 30 \times 0.20^2) / 30 = 0.085$, whose root is 29.2%.
#
# Today's forecast is the mean of any later one: $\xi_0(u) = \mathbb{E} \, \xi_T(u)$. So by [the
# equation for the later VIX](#eq-pricing-vix-later), 0.085 is the mean of the VIX's *square*. The
# future is the mean of the VIX itself, and a squared mean is the mean square less the variance. So
# the future is below 29.2, and the more so the more uncertain the VIX is.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: The skew of one factor
# :label: pricing-one-factor
#
# Put $R(x) = \eta e^{-\kappa x}$ into [the formula for the skew](#eq-pricing-skew-kernel). At which
# expiry has the skew lost half its size?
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
# \psi(T) = \frac{|\rho| \eta}{2} \, \frac{x - 1 + e^{-x}}{x^2} .
# $$
#
# For a small $x$ the numerator is $x^2 / 2$, so the skew starts at $|\rho| \eta / 4$. A search
# finds the $x$ at which it is half that:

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
# Compare [the formula for the rough skew](#eq-pricing-power-law) with the simulated one, for
# $\eta = 0.4$ and for $\eta = 1.9$. The paper's Section 7 says that such an expansion in $\eta$ is
# of no use at the second.
# ```
#
# ```{solution-start} pricing-first-order
# :class: dropdown
# ```
#
# We divide the simulated skew by the formula's, at about a week, three months and a year.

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
# At the small $\eta$ the ratios are near one. At the market's $\eta$ the formula is too high, and
# more so at long expiries. So the slope of a model's skew is a little steeper than $H - 1/2$, and
# reading $H$ from it gives too low a value.
#
# ```{solution-end}
# ```
#
# ```{exercise} Beyond the quotes that were fitted
# :label: pricing-wings
#
# Keep each model's parameters, and score it on options that it was not fitted to: those with under
# five days left, and the puts from two to four standard deviations below the forward.
# ```
#
# ```{solution-start} pricing-wings
# :class: dropdown
# ```
#
# `paper.error` finds [the error](#eq-pricing-error) of a model as it stands, on any range of days
# or strikes.

# %%
beyond = {"under 5 days": {"days": (1, 4)}, "far puts": {"strikes": (-4, -2)}}
table = {
    where: {
        name: 100 * paper.error(surface, fit.model, **ranges, **fitting)
        for name, fit in fits.items()
    }
    for where, ranges in beyond.items()
}
chapter.table(
    pd.DataFrame(table),
    f"Errors in points for {surface}, where it has such quotes.",
    data=surface,
    digits=2,
)

# %% [markdown]
# <!-- rests on: far-puts measured -->
#
# Roughness brings no clear gain in the last days before expiry, where it should matter most. In the
# far puts, the models that let a shock fade all stay well ahead of the one that does not. [The
# report](reports/pricing.ipynb#beyond-the-quotes-that-were-fitted) has this table for every day.
#
# ```{solution-end}
# ```
#
# ## Further reading
#
# - [Gatheral (2024)](../book/bibliography.md) teaches this in the second of four lectures, with
#   code in R.
# - Bergomi and Guyon (2012), as cited in the paper, take the skew's formula to second order.
# - Bennedsen, Lunde and Pakkanen, *Hybrid scheme for Brownian semistationary processes*
#   (arXiv:1507.03004), work out the scheme's error.
# - [McCrickerd and Pakkanen (2017)](../book/bibliography.md) show how to price with far fewer
#   paths.
# - To fit your own quotes, see [Options](../book/manual/options.md).
