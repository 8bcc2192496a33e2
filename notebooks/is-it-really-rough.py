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
# # Is it really rough?
#
# Nobody observes volatility. We estimate it each day from a few dozen returns, and the estimate has
# an error. An error that is new each day makes a series zigzag, and so does roughness. Could
# $H \approx 0.1$ be nothing but that error? This is the live objection to [Gatheral, Jaisson and
# Rosenbaum (2014)](../book/bibliography.md), "the paper" below. It was raised by Cont and Das, and
# by Fukasawa, Takabatake and Westphal, who built an estimator to answer it.
#
# We can settle part of it, because in a simulation we know the truth. You will learn to test an
# estimator before trusting it, what three estimators of $H$ do under noise, and which question
# daily data cannot answer.
#
# You need [Fractional Brownian motion](fractional-brownian-motion.ipynb) (fBm) and [Measuring and
# scoring volatility](measuring-volatility.ipynb). The claim on trial is in [Volatility is
# rough](volatility-is-rough.ipynb). As everywhere in this book, *smooth* means that the Hurst
# exponent $H$ is 1/2, as for a random walk, and *rough* that it is lower.

# %% [markdown]
# ## What we found
#
# <!-- rests on: range-misleads supported 0.18; five-minutes-mislead rejected 0.42;
# fitted-noise-misleads inconclusive 0.19; whittle-fooled supported; rough-1 measured 1.0;
# two-factors supported; beats-one-1 supported; beats-one-2 supported; beats-one-3 supported;
# forecasts-one-1 inconclusive 0.991; beats-two-1 supported; beats-two-2 inconclusive;
# beats-two-3 inconclusive; forecasts-two-1 inconclusive 0.998;
# forecasts-two-1-20-days measured 0.978 -->
#
# - **A low measured $H$ does not exclude a smooth volatility.** A simulated volatility with
#   $H = 1/2$ reads as 0.18 if we measure it from each day's high and low, and as 0.42 from ideal
#   5-minute returns. With the noise and the mean reversion that a fit finds in stock indices, it
#   reads as 0.19, against 0.13 for the indices themselves.
# - **Nor does a rejection of $H = 1/2$.** Whittle's estimator, which allows for noise but not for
#   mean reversion, rejects $H = 1/2$ on every index. But it does the same on most of the smooth
#   series that we simulate to resemble the indices.
# - **One smooth process with noise is not enough.** When both models are allowed noise, the rough
#   model fits indices and stocks better. On unseen days of the indices, its one-day forecasts have
#   a 0.9% lower mean squared error, which is within sampling error.
# - **Two smooth processes, one fast and one slow, very nearly are enough.** The rough model fits
#   indices slightly better, and on stocks its lead is not statistically significant. On indices,
#   its mean squared error is 0.2% lower than the two-factor model's one day ahead, which is within
#   sampling error, and 2.2% lower at 20 days.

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
data: str = "auto"  # a data set or a file; auto is indices (more in the report)
seed: int = 0  # of the simulations

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy import optimize, special

from roughvol import estimate, report, simulate
from roughvol.papers import really_rough as paper
from roughvol.papers import rival_models
from roughvol.papers.universality import thinned

chapter = report.Chapter(
    "is-it-really-rough", profile=profile, data=data, seed=seed
)
settings, rng = paper.SETTINGS[profile], np.random.default_rng(seed)
bars = paper.equivalent_bars(seed)
market, panel, n_bars = paper.load_first(data, settings.max_assets, bars)
chapter.uses(panel)

# %% tags=["hide-input", "front-page"]
real = panel[".SPX"] if ".SPX" in panel else max(panel, key=len)
real = real.measured()[-1500:]
series = {f"{real.symbol}, to {real.dates[-1]:%B %Y}": real.variance}
for title, hurst in {"rough, H = 0.1": 0.1, "smooth, H = 0.5": 0.5}.items():
    measured = simulate.measured_variances(
        paper.one_factor(hurst, len(real), rng), seed=rng
    )
    series[f"simulated {title}"] = measured["5-minute"]
logs = {title: pd.Series(np.log(np.asarray(v))) for title, v in series.items()}
tables = {title: (x - x.mean()) / x.std() for title, x in logs.items()}
chapter.figure(
    report.lines(
        tables,
        x="trading day",
        y="log-volatility (standardised)",
        columns=1,
        height=1.15,
        share_y=True,
    ),
    "One measured volatility, and two simulated ones measured from 5-minute returns.",
    name="really-paths",
    alt="Three series of volatility: from data, simulated rough, and simulated smooth.",
    data=panel,
)

# %% [markdown]
# <!-- rests on: five-minutes-mislead rejected -->
#
# [The figure](#fig-really-paths) sets the S&P 500 above two simulations, each scaled to mean 0 and
# variance 1. The index and the rough path both jump about from day to day, though the index has the
# sharper peaks. The smooth path drifts in long swings, and its noise is a thin fuzz. So the eye
# sides with the paper, whose Figure 3.6 compares the index with a rough path. But this smooth path
# has little noise. What would more of it do?
#
# ## How noise imitates roughness
#
# Write $x_t$ for the true log-volatility on day $t$, and $y_t$ for what we measure. They differ by
# an error $e_t$, the **noise**:
#
# $$
# y_t = x_t + e_t .
# $$ (eq-really-observed)
#
# We take the errors to be independent of each other and of $x$, with standard deviation $s$. If a
# day's variance is made of $n$ returns, [the noise's
# variance](measuring-volatility.ipynb#eq-log-rv-noise) is about $s^2 = 1/(2n)$.
#
# The paper estimates $H$ from $m(2, \Delta)$, the mean squared change over a lag of $\Delta$ days.
# Let $x = \nu W$, where $W$ is an fBm and $\nu$ is the volatility of volatility. By [the rule for
# its changes](fractional-brownian-motion.ipynb#eq-fbm-increments), its mean squared change is
# $\nu^2 \Delta^{2H}$. On log-log axes that is a straight line of slope $2H$. The **moment
# estimate** is half the slope of the line fitted over lags 1 to 30.
#
# But we see $y$, whose change is the change in $x$, plus $e_{t+\Delta}$, minus $e_t$. The three are
# independent, so their variances add:
#
# $$
# m(2, \Delta) = \nu^2 \Delta^{2H} + 2 s^2 .
# $$ (eq-really-noisy-moment)
#
# The same constant is added at every lag, so in proportion it lifts the short lags most. To see
# what that does to the slope, differentiate the logarithm:
#
# $$
# \frac{d \log m}{d \log \Delta}
# = 2H \, \frac{\nu^2 \Delta^{2H}}{\nu^2 \Delta^{2H} + 2 s^2} .
# $$ (eq-really-slope)
#
# The fraction is the share of the squared change that is real. It is below 1, so noise always
# flattens the line, and the path looks rougher than it is.
#
# Try it. Leave $\nu$ at 0.1, set $H$ to 0.5, and lower $n$ from 78 to 6. The noisy curve lifts at
# its left end, and its estimate falls far below the truth. Then raise $\nu$: the same noise matters
# less when volatility itself moves more. Last, look for two very different values of $H$ that give
# the same noisy estimate.
#
# <div class="rv-explorer" data-explorer="noise">Its sliders work in the built book.</div>
#
# The code makes one such experiment, with a random walk and the noise of six returns. It fits a
# line to [the formula](#eq-really-noisy-moment), and then runs the library's estimator on a long
# simulated path.

# %%
nu, s, lags = 0.1, 1 / np.sqrt(2 * 6), np.arange(1, 31)
by_hand = np.polyfit(np.log(lags), np.log(nu**2 * lags + 2 * s**2), 1)[0] / 2

walk = nu * rng.standard_normal(200_000).cumsum()
library = estimate.roughness(walk + s * rng.standard_normal(len(walk))).hurst
assert abs(by_hand - library) < 0.01
print(f"the formula expects {by_hand:.3f}; a simulation gives {library:.3f}")

# %% [markdown]
# Both turn a true $H$ of 0.5 into one under 0.2. So the objection is sound in principle.
#
# ### Averaging pulls the other way
#
# There is a second distortion. A day's variance is an *average* over the day, and averaging smooths
# a path. Take a random walk, and subtract its average on one day from its average $\Delta$ days
# later.
#
# A shock that falls between the two days counts in full, and there are $\Delta - 1$ days of those.
# One that falls a fraction $u$ into the first day is already partly in the first average, so it
# counts with weight $u$. The last day is the mirror image. Variances add with the squares of the
# weights, and $\int_0^1 u^2 \, du = 1/3$, so without noise
#
# $$
# \begin{aligned}
# m(2, \Delta) &= \nu^2 \big(\tfrac13 + (\Delta - 1) + \tfrac13\big) \\
# &= \nu^2 \big(\Delta - \tfrac13\big) .
# \end{aligned}
# $$ (eq-really-averaged-moment)
#
# Now a constant is taken *away*, which steepens the line: the moment estimate becomes 0.54. The
# paper knows this bias, and works it out for any $H$ in its Appendix C. Which distortion wins
# depends on how volatility is measured.

# %% [markdown]
# ## Cont and Das's estimator
#
# Perhaps another estimator does better. This one compares the whole with its parts. Take a block of
# $K$ daily changes $d_1, \dots, d_K$, and a power $p$. For fBm, raise the size of a change over
# $\Delta$ days to that power. [Its mean](fractional-brownian-motion.ipynb#eq-fbm-moments) is
# $c \, \Delta^{pH}$, for some constant $c$. The whole block is one change over $K$ days, and its
# parts are $K$ changes over one day. So
#
# $$
# \frac{\mathbb{E} \, |d_1 + \dots + d_K|^p}{\mathbb{E} \big[ |d_1|^p + \dots + |d_K|^p \big]}
# = \frac{c \, K^{pH}}{c \, K} .
# $$ (eq-really-whole-and-parts)
#
# This is 1 only when $p = 1/H$. For a random walk that is $p = 2$, the familiar rule that variances
# add. The constant $c$ cancels, so the argument needs no normal distribution.
#
# To make an estimator, cut $N$ changes into blocks of about $K = \sqrt{N}$, and average the ratio
# over the $B$ blocks:
#
# $$
# w(p) = \frac{1}{B} \sum_{\text{blocks}} \frac{|\sum_t d_t|^p}{\sum_t |d_t|^p} .
# $$ (eq-really-cont-das)
#
# Solve $w(p) = 1$, and report $1/p$. The code does so for 100 blocks of 100 changes, with a root
# finder on $\log w$.

# %%
path = simulate.fbm(10_000, 0.2, seed=seed)
blocks = np.diff(path).reshape(100, 100)


def log_w(p):
    whole = np.abs(blocks.sum(axis=1)) ** p
    pieces = np.sum(np.abs(blocks) ** p, axis=1)
    return np.log(np.mean(whole / pieces))


by_hand = 1 / optimize.brentq(log_w, 1, 100)
assert np.isclose(by_hand, estimate.cont_das(path), atol=1e-4)
print(f"a simulated fBm with H = 0.2 gives {by_hand:.3f}")

# %% [markdown]
# The answer is near the truth, and equals the library's. But this path had no noise. Noise swells
# each of the $K$ parts, while in the whole it cancels except at the two ends. The ratio falls, and
# it takes a larger $p$ to bring it back to 1. So this estimator should read too low as well.
#
# ## Whittle's estimator
#
# The cure is to put both distortions into the model, and fit it by maximum likelihood. That is
# awkward day by day, because thousands of changes are all correlated with each other. Whittle's
# method rewrites them as a sum of waves, whose sizes are nearly independent.
#
# ### The spectrum
#
# Start with one random wave, $a \cos \lambda t + b \sin \lambda t$. Its **frequency** is $\lambda$,
# and it repeats after a **period** of $2\pi/\lambda$ days. Let $a$ and $b$ be independent, with
# mean 0 and variance $v$. By the rule for the cosine of a difference, two of its values $k$ days
# apart have covariance $v \cos k\lambda$.
#
# Now add up independent waves of all frequencies, and give those in a narrow band $d\lambda$ the
# variance $f(\lambda) \, d\lambda$. Their covariances add, so the sum's covariance at lag $k$ is
#
# $$
# \gamma(k) = \int_{-\pi}^{\pi} f(\lambda) \cos k\lambda \, d\lambda .
# $$ (eq-really-spectrum)
#
# The function $f$ is the **spectrum**. With $k = 0$ we see that its area is the variance: it says
# how much of that comes from slow waves, and how much from fast ones. By convention, $\lambda$ and
# $-\lambda$ share a wave's variance equally. We stop at $\pi$, a period of two days, because up one
# day and down the next is the fastest wave that daily data can show.
#
# The integral also says that the $\gamma(k)$ are the coefficients of the Fourier series of $f$. So
# we can go back from covariances to a spectrum:
#
# $$
# f(\lambda) = \frac{1}{2\pi} \sum_{k=-\infty}^{\infty} \gamma(k) \cos k\lambda .
# $$ (eq-really-inverse)
#
# We want the spectrum of the measured daily changes, $d_t = y_t - y_{t-1}$. One rule will do most
# of the work. Write a wave as $e^{i\lambda t} = \cos \lambda t + i \sin \lambda t$. If an operation
# multiplies that wave by a number, it multiplies the spectrum by the number's squared size, which
# we call the **gain**.
#
# ### The noise's part
#
# Independent errors have $\gamma(0) = s^2$ and no other covariance. By [the
# sum](#eq-really-inverse) their spectrum is flat, at $s^2/2\pi$. Taking daily changes turns
# $e^{i\lambda t}$ into $e^{i\lambda t} (1 - e^{-i\lambda})$, so its gain is
#
# $$
# g(\lambda) = |1 - e^{-i\lambda}|^2 = 2 - 2\cos\lambda .
# $$ (eq-really-gain)
#
# The noise therefore adds $s^2 g(\lambda) / 2\pi$ to the spectrum of the changes. That is almost
# nothing for slow waves, and greatest for the two-day zigzag.
#
# ### The volatility's part
#
# **The path.** Volatility moves all day long, so it holds waves of every frequency $\omega$,
# however fast. An fBm has no favourite time scale, which suggests a power law:
#
# $$
# f_W(\omega) = C_H \, |\omega|^{-1-2H} .
# $$ (eq-really-fbm-spectrum)
#
# Its area is infinite, because the path wanders without limit. So check it on a change over
# $\Delta$ days, whose gain is $g(\omega\Delta)$. The change's variance is the area under gain times
# spectrum. Substitute $u = \omega\Delta$:
#
# $$
# \begin{aligned}
# &\int_{-\infty}^{\infty} g(\omega\Delta) \, f_W(\omega) \, d\omega \\
# &\quad = \Delta^{2H} \, C_H \int_{-\infty}^{\infty} \frac{g(u)}{|u|^{1+2H}} \, du .
# \end{aligned}
# $$ (eq-really-fbm-check)
#
# This is the $\Delta^{2H}$ that defines fBm, if $C_H$ is one over the last integral. That makes
# $C_H = \Gamma(2H+1) \sin(\pi H) / 2\pi$, where $\Gamma$ is the gamma function. The lower $H$ is,
# the more slowly $f_W$ falls, and the more the fast waves count.
#
# ```{dropdown} The steps to the constant
# The integral is 4 times $\int_0^\infty (1 - \cos u) \, u^{-1-2H} du$. By the definition of the
# gamma function,
#
# $$
# u^{-1-2H} = \frac{1}{\Gamma(2H+1)} \int_0^\infty r^{2H} e^{-ru} \, dr .
# $$
#
# Put this in, and integrate over $u$ first:
#
# $$
# \int_0^\infty (1 - \cos u) \, e^{-ru} \, du = \frac{1}{r (1 + r^2)} .
# $$
#
# What is left is a standard integral:
#
# $$
# \int_0^\infty \frac{r^{2H-1}}{1 + r^2} \, dr = \frac{\pi}{2 \sin \pi H} .
# $$
#
# Multiply by $4 / \Gamma(2H+1)$ to get $1/C_H$.
# ```
#
# **Average over each day.** The average of a wave over one day is
#
# $$
# \int_{t-1}^{t} e^{i\omega u} \, du = e^{i\omega t} \, \frac{1 - e^{-i\omega}}{i\omega} ,
# $$ (eq-really-averaging)
#
# so averaging has the gain $g(\omega)/\omega^2$. Slow waves pass untouched, and fast ones mostly
# cancel.
#
# **Take daily changes.** That multiplies by $g(\omega)$ once more.
#
# **Look once a day.** When $t$ and $j$ are whole numbers, the waves of frequency $\lambda$ and
# $\lambda + 2\pi j$ take the same values. A wheel on film plays the same trick, when it seems to
# turn slowly. All these **aliases** are counted at $\lambda$, so we add them up. They share the
# same $g$, which comes outside the sum.
#
# So each alias brings $f_W(\omega) \, g(\lambda)^2 / \omega^2$, at $\omega = \lambda + 2\pi j$.
# Multiply by $\nu^2$, add the noise's part, and we have the model's spectrum:
#
# $$
# \begin{aligned}
# f(\lambda) = {} & \nu^2 C_H \, g(\lambda)^2
# \sum_{j=-\infty}^{\infty} |\lambda + 2\pi j|^{-3-2H} \\
# & + \frac{s^2}{2\pi} \, g(\lambda) .
# \end{aligned}
# $$ (eq-really-model-spectrum)
#
# For slow waves $g(\lambda) \approx \lambda^2$, and the term with $j = 0$ swamps the others. The
# volatility's part then goes as $\lambda^{1-2H}$, and the noise's as $\lambda^2$. The two have
# different shapes, and that is how a fit can tell them apart. The function below returns both, with
# $j$ from $-20$ to 20.


# %%
def spectra(frequency, hurst, size, noise):
    """Of the daily changes: the averaged fBm's part, and the noise's."""
    gain = 2 - 2 * np.cos(frequency)
    aliases = np.abs(frequency + 2 * np.pi * np.arange(-20, 21)[:, None])
    constant = special.gamma(2 * hurst + 1) * np.sin(np.pi * hurst)
    total = np.sum(aliases ** (-3 - 2 * hurst), axis=0)
    signal = size**2 * constant * gain**2 * total
    return signal / (2 * np.pi), noise**2 * gain / (2 * np.pi)


# %% [markdown]
# ### The periodogram
#
# The data have a spectrum of their own. To see how much of a wave is in $N$ changes, multiply them
# by that wave and add up. The squared size of the sum, rescaled, is the **periodogram**:
#
# $$
# I(\lambda) = \frac{1}{2\pi N} \Big| \sum_{t=1}^{N} d_t \, e^{-i\lambda t} \Big|^2 .
# $$ (eq-really-periodogram)
#
# We compute it for the waves that fit the sample a whole number of times,
# $\lambda = 2\pi/N, 4\pi/N, \dots$, up to $\pi$. The fast Fourier transform, `np.fft.rfft`, gives
# all these sums at once.
#
# Why does it estimate $f$? Multiply out the square. There are $N - |k|$ pairs of days at lag $k$,
# each with covariance $\gamma(k)$, so
#
# $$
# \mathbb{E} \, I(\lambda)
# = \frac{1}{2\pi} \sum_{|k| < N} \Big(1 - \frac{|k|}{N}\Big) \gamma(k) \cos k\lambda .
# $$ (eq-really-periodogram-mean)
#
# As $N$ grows, this becomes [the sum that gives the spectrum](#eq-really-inverse).
#
# ### The likelihood
#
# The sum inside $I$ has a real and an imaginary part. Each is a weighted sum of normal changes, so
# it is normal. In a long sample the two are nearly independent, with equal variances. The squares
# of two such numbers add up to an exponential random variable, and we have just found its mean. So
# $I(\lambda)$ has the probability density
#
# $$
# \frac{1}{f(\lambda)} \, e^{-I(\lambda) / f(\lambda)} .
# $$ (eq-really-exponential)
#
# Different frequencies are nearly independent too. So we multiply their densities and take the
# logarithm, which gives **Whittle's log-likelihood**:
#
# $$
# \ell = -\sum_{\lambda} \Big[ \log f(\lambda) + \frac{I(\lambda)}{f(\lambda)} \Big] .
# $$ (eq-really-whittle)
#
# ```{dropdown} Why independent, and why exponential
# Call the sum $J(\lambda)$, and write a bar for the complex conjugate. Take two of our frequencies,
# $\lambda$ and $\mu$, and group the pairs of days by their lag $k$. If we ignore the few pairs that
# the ends of the sample cut off,
#
# $$
# \begin{aligned}
# &\mathbb{E} \big[ J(\lambda) \, \overline{J(\mu)} \big] \\
# &\quad \approx \sum_k \gamma(k) \, e^{-i\lambda k} \sum_{t=1}^{N} e^{-i(\lambda - \mu) t} .
# \end{aligned}
# $$
#
# Unless $\mu = \lambda$, the last sum goes round a circle a whole number of times, and is 0. So
# different frequencies are uncorrelated, which for normal variables means independent.
#
# With $\mu = -\lambda$, the same argument gives $\mathbb{E} \, J(\lambda)^2 \approx 0$. Write
# $J = a + ib$, so that $J^2 = a^2 - b^2 + 2iab$. Then $a$ and $b$ have the same variance $v$, and
# are uncorrelated.
#
# Their joint density is proportional to $e^{-(a^2 + b^2)/2v}$. Integrating it outside a circle, the
# chance that $a^2 + b^2$ exceeds $z$ is $e^{-z/2v}$. That is the exponential distribution.
# ```
#
# Each term of $\ell$ is greatest when $f = I$, so the fit draws the model's spectrum through the
# data's. The estimate is the $H$, $\nu$ and $s$ that make $\ell$ greatest. We can fix $s$ from the
# number of returns ("noise known"), or fit it too ("noise fitted").
#
# The library also gives a 95% interval. It holds every $H$ whose best $\ell$, over the other
# numbers, is within 1.92 of the greatest. This is the likelihood-ratio test: at the true $H$, twice
# the shortfall is about a squared standard normal, which is below $1.96^2$ in 95% of samples. The
# estimator **rejects** $H = 1/2$ if the whole interval lies below it.
#
# Now a test. The code simulates a smooth path with $\nu = 0.1$ at 24 points a day, averages each
# day, and adds noise with $s = 0.2$. Then it computes the periodogram (its `n` is our $N$) and
# maximises $\ell$.

# %%
generator = np.random.default_rng(seed)
fine = 0.1 * simulate.fbm(4000 * 24, 0.5, step=1 / 24, seed=generator)
daily = fine[1:].reshape(4000, 24).mean(axis=1)
measured = daily + generator.normal(0, 0.2, 4000)

n = len(measured) - 1
frequency = 2 * np.pi * np.arange(1, n // 2 + 1) / n
waves = np.fft.rfft(np.diff(measured))[1:]
periodogram = np.abs(waves) ** 2 / (2 * np.pi * n)


def minus_log_likelihood(numbers):
    f = sum(spectra(frequency, *numbers))
    return np.sum(np.log(f) + periodogram / f)


bounds = [(0.005, 0.995), (0.01, 1), (0.01, 1)]
best = optimize.minimize(minus_log_likelihood, [0.3] * 3, bounds=bounds).x
assert abs(best[0] - estimate.whittle(measured).hurst) < 0.03
print("Whittle: H = {:.2f}, nu = {:.2f}, noise = {:.2f}".format(*best))
print(f"moments: H = {estimate.roughness(measured).hurst:.2f}")

# %% [markdown]
# <!-- rests on: whittle-corrects rejected -->
#
# Whittle's estimator comes close to all three true numbers. On the same series, the moment estimate
# is about half of the true $H$.

# %% tags=["hide-input"]
signal, error = spectra(frequency, *best)
table = pd.DataFrame(
    {
        "periodogram": periodogram,
        "fitted sum": signal + error,
        "volatility": signal,
        "noise": error,
    }
)
groups = (np.sqrt(frequency / np.pi) * 30).astype(int).clip(2, 29)
table = table.set_axis(frequency).groupby(groups).mean()
table.index = pd.Series(2 * np.pi / frequency).groupby(groups).median()
figure = report.lines(
    table,
    x="period of the wave (days)",
    y="spectrum",
    points=["periodogram"],
    log="xy",
)
figure.axes[0].set_ylim(2e-4, None)
chapter.figure(
    figure,
    "The spectrum of the daily changes of a smooth volatility that is measured with noise. Near "
    "frequencies are averaged.",
    name="really-spectrum",
    alt="The noise rules at periods of a few days, and the volatility at periods of months.",
    data="simulated",
)

# %% [markdown]
# <!-- rests on: whittle-corrects rejected -->
#
# [The figure](#fig-really-spectrum) shows how the fit works. Fast waves are on the left and slow
# ones on the right. The points are the periodogram, averaged over near frequencies, because a
# single exponential value is as uncertain as it is large. They follow the fitted sum at every
# period.
#
# At a period of two days the noise is about 60 times the volatility's part. The two cross near 14
# days. At longer periods the noise falls away and the volatility's part is nearly flat, as
# $\lambda^{1-2H}$ is for a random walk. A rough one would slope down to the right. So the fast
# waves tell the fit how large the noise is, and the slow ones tell it $H$.
#
# ## A map of the bias
#
# An estimator's **bias** is its mean error. To map it, we simulate volatility every five minutes
# and a price every minute, in a session of six and a half hours. Whatever $H$ is, the change in
# log-volatility over a month of 22 days has the size that the paper's $\nu = 0.3$ and $H = 0.14$
# give: $0.3 \times 22^{0.14} \approx 0.46$. Then we measure each day's variance in four ways.
#
# - **True** is its average over the day, with no noise.
# - **5-minute** is the [realized variance](measuring-volatility.ipynb#eq-realized-variance) of 78
#   returns.
# - **Hourly** is the same, of six returns.
# - **Range** is [Garman and Klass's estimate](measuring-volatility.ipynb#eq-garman-klass), from the
#   open, high, low and close.

# %% tags=["hide-input"]
n_paths, n_days = settings.n_paths, settings.n_days
study_rng = paper.study_generator(seed)
maps = {
    hurst: paper.estimates(
        (paper.one_factor(hurst, n_days, study_rng) for _ in range(n_paths)),
        bars,
        study_rng,
    )
    for hurst in paper.HURSTS
}

# %% tags=["hide-input"]
means = pd.DataFrame({hurst: table.mean() for hurst, table in maps.items()}).T
tables = {name: means[name] for name in paper.ESTIMATORS}
figure = report.lines(tables, x="true H", y="mean estimate of H", share_y=True)
for ax in figure.axes:
    ax.plot([0, 0.55], [0, 0.55], color="#bbbbbb", linewidth=3, zorder=0)
chapter.figure(
    figure,
    f"Means over {n_paths} paths of {n_days:,} days. An unbiased estimator follows the grey "
    f"diagonal.",
    name="really-bias",
    alt="For four estimators, the estimated against the true H, with a line for each measure.",
    data="simulated",
)

# %% [markdown]
# <!-- rests on: range-misleads supported; five-minutes-mislead rejected;
# whittle-corrects rejected -0.04 -->
#
# In [the figure](#fig-really-bias), each panel is an estimator (Whittle's has two) and each line a
# measure. Start with the moments. The "true" line lies above the diagonal: that is averaging alone.
# The "hourly" and "range" lines stay below 0.2 whatever the truth is: that is noise. The "5-minute"
# line has both, and crosses the diagonal near 0.3. So on a rough path it reads too high, as the
# paper finds in its Section 3.4. Cont and Das's estimator behaves in almost the same way.
#
# Whittle's lines all lie close to the diagonal. The correction is not perfect: with the noise
# known, it reads 0.04 too low at $H = 0.05$ through 5-minute returns. The table gives the
# right-hand end of each line.

# %% tags=["hide-input"]
smooth = maps[0.5]
cells = (
    smooth.mean().map("{:.2f}".format)
    + " ± "
    + smooth.std().map("{:.2f}".format)
)
chapter.table(
    cells.unstack().loc[list(paper.ESTIMATORS), list(paper.MEASURES)],
    "Smooth volatility, H = 0.5: the mean estimate, and its standard deviation across paths.",
    data="simulated",
)

# %% tags=["remove-input"]
chapter.say(
    "The moment regression reads a smooth volatility as "
    f"H = {smooth['moments', 'range'].mean():.2f} through the daily range, and as "
    f"{smooth['moments', '5-minute'].mean():.2f} through 5-minute returns. The range is as noisy "
    f"as "
    f"{bars['range']:.0f} returns. A low H from a noisy measure is therefore weak evidence, and "
    f"the founding paper's 5-minute data is the case to examine."
)

# %% [markdown]
# ### Forgetting imitates roughness too
#
# A random walk wanders off for ever, while real volatility comes back. The **Ornstein-Uhlenbeck
# process** adds a pull towards the mean, which we take to be 0. In a short time $dt$ it gets a
# shock from an fBm $W$, and loses a share $\alpha \, dt$ of its value:
#
# $$
# dx_t = \nu \, dW_t - \alpha \, x_t \, dt .
# $$ (eq-really-ou)
#
# A shock of age $u$ has shrunk by $e^{-\alpha u}$, so we say that the process **forgets** in
# $1/\alpha$ days. With $H = 1/2$ the shocks are independent, and their variances add up to
# $\nu^2 \int_0^\infty e^{-2\alpha u} du = \nu^2 / 2\alpha$. After $\Delta$ days a share
# $e^{-\alpha\Delta}$ of today's value is left, and that is the correlation. A mean squared change
# is twice the variance less twice the covariance:
#
# $$
# m(2, \Delta) = \frac{\nu^2}{\alpha} \big(1 - e^{-\alpha\Delta}\big) .
# $$ (eq-really-ou-moment)
#
# At short lags this is the random walk's $\nu^2 \Delta$. Past $1/\alpha$ it levels off, which
# flattens the fitted line without any noise. The smooth volatility in the map was such a process,
# and took 500 days to forget. Here are quicker ones, each with the same size of change over a
# month.

# %% tags=["hide-input"]
forgetting = pd.DataFrame(
    {
        days: [
            estimate.roughness(np.log(measured["5-minute"]) / 2).hurst
            for measured in (
                simulate.measured_variances(
                    paper.forgetful(days, n_days, study_rng), seed=study_rng
                )
                for _ in range(max(n_paths // 4, 2))
            )
        ]
        for days in (100, 20, 10, 3)
    }
)

# %% tags=["hide-input"]
chapter.table(
    forgetting.mean().rename("mean estimate").rename_axis("days to forget"),
    "The moment estimate for a smooth volatility, through 5-minute returns. So a low estimate "
    "alone does not show roughness. But a quick forgetting bends the line, which an "
    "exercise looks for.",
    data="simulated",
    digits=2,
)

# %% [markdown]
# <!-- rests on: forgetting-misleads supported 0.15; five-minutes-mislead rejected 0.42 -->
#
# Forgetting in 100 days hardly changes the 0.42 that we had. Forgetting in 3 days gives 0.15, which
# is inside the paper's range of 0.08 to 0.2. The paper's answer to such a model is the shape of the
# curve: in its Figure 3.4, the data keep to a straight line.
#
# ## Real markets
#
# Now the same estimators on data. For the known noise we take what the measure would have in our
# simulation. Real prices jump, and move most just after the market opens, so the real noise is
# larger. Only Whittle's with the noise fitted allows for that.

# %% tags=["hide-input"]
methods = [
    {},
    {"method": "cont-das"},
    {"method": "whittle", "n_bars": n_bars},
    {"method": "whittle"},
]
fits = pd.DataFrame(
    {
        label: estimate.hurst(panel, skip_unusable=True, **method)["hurst"]
        for label, method in zip(paper.ESTIMATORS, methods, strict=True)
    }
)
chapter.figure(
    report.boxes({market: fits}, x="estimate of H", level=0.5),
    "Estimates across assets. A box holds the middle half, and its whiskers hold 90%.",
    name="really-markets",
    alt="Box plots of four estimators of H across assets, with a line at one half.",
    data=panel,
)

# %% [markdown]
# <!-- rests on: rough-1 measured; rough-2 measured; rough-3 measured; rough-4 measured -->
#
# [The figure](#fig-really-markets) shows 31 stock indices, measured from 5-minute returns. No box
# or whisker comes near the line at 1/2. Three estimators agree on about 0.13, which agrees with the
# paper too. The [report](reports/is-it-really-rough.ipynb) adds stocks and crypto coins, whose
# estimates are also far below 1/2.
#
# Whittle's with the noise known collapses to its **floor** of 0.005, the least $H$ that it may
# report.

# %% tags=["remove-input"]
usable = fits["Whittle, noise fitted"].dropna().index
noise = np.median(
    [
        estimate.whittle(panel[symbol].measured().log_volatility).noise
        for symbol in usable
    ]
)
chapter.say(
    f"For {market}, theory puts the noise at {1 / np.sqrt(2 * n_bars):.2f}, and the fit "
    f"at {noise:.2f}. Told too small a noise, Whittle's estimator must explain the rest as "
    "roughness, and may sink to its floor of 0.005 with a narrow interval. That is a sign of a "
    "wrong "
    "model, not a measurement. The last estimator lets the noise be as large as the objection "
    "needs. But its model never reverts to a mean, so it too can take forgetting for roughness."
)

# %% [markdown]
# <!-- rests on: rough-1 measured 1.0; whittle-fooled supported 0.97 -->
#
# With the noise fitted, Whittle's estimator rejects $H = 1/2$ on every index. That looks decisive,
# until we try it where the answer is known. The report simulates each index from a smooth model
# with noise and forgetting, fitted as described below. The estimator rejects on 97% of those series
# too.
#
# ## A smooth model that passes the test
#
# So a rejection rules out just one smooth model: a random walk plus noise. Here is another. Take
# the sum of two independent Ornstein-Uhlenbeck processes with $H = 1/2$, called **factors**. One
# forgets in a day or two, and the other remembers for months. Their [mean squared
# changes](#eq-really-ou-moment) add:
#
# $$
# m(2, \Delta) = \sum_{r=1}^{2} \frac{\nu_r^2}{\alpha_r} \big(1 - e^{-\alpha_r \Delta}\big) .
# $$ (eq-really-two-moment)
#
# At lags far under a day this is proportional to $\Delta$, so $H = 1/2$. Seen once a day, it is
# not. The fast factor levels off just as the slow one starts to count, and the sum keeps rising
# gently, much as a low power would.
#
# That is no accident. Take a factor at every rate $\alpha$, and give those in a narrow band
# $d\alpha$ a total $\nu^2$ of $\alpha^{-2H} d\alpha$. For $H < 1/2$ the sum is *exactly* a power
# law, as the substitution $u = \alpha\Delta$ shows:
#
# $$
# \int_0^\infty \frac{1 - e^{-\alpha\Delta}}{\alpha^{1+2H}} \, d\alpha
# = \Delta^{2H} \int_0^\infty \frac{1 - e^{-u}}{u^{1+2H}} \, du .
# $$ (eq-really-mixture)
#
# The last integral is just a number. So a rough process is like infinitely many smooth ones, and
# over a limited range of lags a few may do. The code simulates two, which forget in 1.5 and 100
# days, and applies every estimator.

# %%
paths = (paper.two_factors(n_days, study_rng) for _ in range(n_paths))
mimic = paper.estimates(paths, bars, study_rng)

# %% tags=["hide-input"]
columns = {
    "rough, H = 0.1": maps[0.1],
    "smooth, one factor": smooth,
    "smooth, two factors": mimic,
}
table = pd.DataFrame(
    {
        name: t.xs("5-minute", axis=1, level=1).median()
        for name, t in columns.items()
    }
)
table[f"data: {market}"] = fits.median()
chapter.table(
    table,
    "Median estimates of H. The first three columns are simulated, and measured from 5-minute "
    "returns.",
    data=panel,
    digits=2,
)

# %% [markdown]
# <!-- rests on: two-factors supported -->
#
# Read along the last row of the table. Whittle's estimator gets the rough model and the single
# smooth factor right. But it gives two smooth factors 0.10, the same as the rough model, and near
# the 0.13 of the indices. No estimator here gives that smooth model more than 0.25.
#
# ## Let the smooth models fight back
#
# So far the smooth models had numbers that we chose. A fair contest fits them to each asset, as
# well as they can be fitted. There are three entrants. Each is averaged over the day, has noise of
# any size, and forgets at any rate.
#
# | model | log-volatility is | numbers to fit |
# |---|---|---|
# | one factor | an Ornstein-Uhlenbeck process, with $H = 1/2$ | 3: $s, \nu, \alpha$ |
# | rough | the same, with $H$ free from 0.005 to 1/2 | 4: $s, \nu, \alpha, H$ |
# | two factors | the sum of two, each with $H = 1/2$ | 5: $s, \nu_1, \alpha_1, \nu_2, \alpha_2$ |
#
# Whittle's likelihood needs only their spectra. Differentiating a wave multiplies it by $i\omega$.
# So for one wave, [the equation of the process](#eq-really-ou) reads
# $(i\omega + \alpha) \, x = \nu \, i\omega \, W$, and the step from $W$ to $x$ has the gain
# $\nu^2 \omega^2 / (\alpha^2 + \omega^2)$. Multiply [the spectrum of fBm](#eq-really-fbm-spectrum)
# by it, to get the rough model's:
#
# $$
# f_x(\omega) = \nu^2 C_H \, \frac{|\omega|^{1-2H}}{\alpha^2 + \omega^2} .
# $$ (eq-really-rough-spectrum)
#
# With $H = 1/2$, the constant is $1/2\pi$ and the power on top vanishes. The spectra of independent
# factors add, so the smooth rivals have one term or two:
#
# $$
# f_x(\omega) = \frac{1}{2\pi} \sum_r \frac{\nu_r^2}{\alpha_r^2 + \omega^2} .
# $$ (eq-really-smooth-spectrum)
#
# Averaging, changes, aliases and noise then act as before. With $\omega_j = \lambda + 2\pi j$,
#
# $$
# f(\lambda) = g(\lambda)^2
# \sum_j \frac{f_x(\omega_j)}{\omega_j^2} + \frac{s^2}{2\pi} \, g(\lambda) .
# $$ (eq-really-rival-spectrum)
#
# A model with more numbers can fit more of the sample's luck. A useless number gains about 1/2 in
# $\ell$ on the sample, by the same squared normal as before, and loses about as much on new data.
# The sample thus flatters it by 1. So a model's **score** is its greatest $\ell$, less one for each
# number fitted. This is Akaike's criterion.
#
# The code takes the assets that have enough days, and fits all three models to each. Each weekday's
# mean is taken out first, since no entrant has a week.

# %%
entrants, contest = rival_models.long_enough(panel), None
if entrants:
    contest = rival_models.Contest.of(thinned(entrants, settings.n_fitted))

# %% tags=["hide-input"]
if contest:
    rows = {}
    for kind, models in contest.models.items():
        days = [np.sort(1 / np.array(fit.rates)) for fit in models.values()]
        rows[kind] = {
            "H": np.median([fit.hurst for fit in models.values()]),
            "noise": np.median([fit.noise for fit in models.values()]),
            "days to forget": " and ".join(
                f"{median:.0f}" for median in np.median(days, axis=0)
            ),
            "share with the best score": (
                contest.scores.idxmax(axis=1) == kind
            ).mean(),
        }
    chapter.table(
        pd.DataFrame.from_dict(rows, orient="index").rename_axis("model"),
        "Medians of the fitted parameters, and the share of assets on which each model wins.",
        data=panel,
        digits=2,
    )

# %% [markdown]
# <!-- rests on: beats-one-1 supported yes; beats-two-1 supported yes -->
#
# Free to forget and to be noisy, the rough model still picks a low $H$ on indices: 0.16. A single
# factor has to compromise, and forgets in 38 days. Two factors share the work, at about 5 and 150
# days. The rough model has the best score on 84% of the indices.
#
# Can the contest be trusted? The report simulates each index anew from each of its fitted smooth
# models, and runs the whole contest again. A win for the rough model there is a **false alarm**.
# False alarms occur on fewer than a quarter of the simulated indices, so they do not explain the
# wins on the data.
#
# ### Forecasts, and the size of a win
#
# Counting wins does not say how large they are. And real assets move together, so thirty wins are
# not thirty independent tests. Forecasts help with both.
#
# A model's [spectrum gives its covariances](#eq-really-spectrum). From those, [Gaussian
# conditioning](fractional-brownian-motion.ipynb#eq-conditioning) gives its best linear forecast of
# the coming change from the last 300 daily changes. Let $u_t$ be the error of that forecast one day
# ahead, and $v$ the variance that the model expects of it. Up to a constant, the day's [Gaussian
# log-likelihood](measuring-volatility.ipynb#eq-nll) is
#
# $$
# \ell_t = -\tfrac12 \big( \log v + u_t^2 / v \big) .
# $$ (eq-really-daily-likelihood)
#
# The code gives the rough model's lead in $\ell_t$ per 1,000 days, at the median asset. The
# charge of 1 for each fitted number is spread over all the asset's days. Since the lead is a sum
# over days, we can [resample blocks of dates](measuring-volatility.ipynb#is-the-difference-luck),
# the same for all assets, to get a 95% interval.

# %%
leads = {}
if contest:
    for rival in ("one factor", "two factors"):
        leads[rival] = contest.gain(rival, seed)
        print(f"the rough model's lead over {rival}: {leads[rival]:.2f}")

# %% [markdown]
# <!-- rests on: beats-one-1 supported unclear 4.8; beats-two-1 supported unclear 0.5;
# forecasts-one-1 inconclusive 0.991; forecasts-two-1 inconclusive 0.998;
# forecasts-one-1-20-days measured 0.986; forecasts-two-1-20-days measured 0.978 -->
#
# On indices the lead is 4.8 over one factor, and only 0.5 over two. So the second factor closes
# about nine tenths of the gap. The report repeats this on the years after the paper's sample alone,
# where both leads are smaller and neither is statistically significant.
#
# Likelihood judges a model on the days that it was fitted to. So the report also tests **out of
# sample**: it fits each model on the first two thirds of each series, and lets it forecast the
# rest. One day ahead, the rough model's mean squared error is 0.9% lower than the one-factor
# model's, and 0.2% lower than the two-factor model's. Both gaps are within sampling error. At 20
# days the gain is 1.4% over one factor and 2.2% over two, and only the second is statistically
# significant. The paper also finds that its forecast gains most at long horizons, though against
# other rivals.
#
# ## What this settles
#
# Noise lowers the moment estimate by an amount that can be computed, and so does quick forgetting.
# So a low $H$ is not yet roughness, and neither is a rejection of $H = 1/2$ by an estimator that
# leaves either out. Only a contest with fitted rivals can say more.
#
# Even that has a limit. $H$ is a statement about ever shorter times, and daily data stops at one
# day. From a day to a few months, a rough process and a sum of smooth ones can look alike. For
# forecasting that hardly matters, since they give much the same forecast. For the price of an
# [option](pricing.ipynb) that expires tomorrow it matters a great deal.
#
# ## How close did we get?
#
# This chapter follows no single paper, so its four main tests are our own, and the argument `paper`
# holds what each of our hypotheses predicts. An estimate of $H$ looks rough if it is below 0.2, the
# top of the range that Gatheral, Jaisson and Rosenbaum report.

# %%
chapter.headline(
    "range-misleads",
    "Noise can fake roughness, if the measure is the daily range",
    "The mean moment estimate of H for simulated smooth volatility, "
    "measured by the daily range",
    paper="below 0.2",
    ours=smooth["moments", "range"].mean(),
)
chapter.headline(
    "two-factors",
    "Two smooth factors look rough even to an estimator that allows for noise",
    "The mean Whittle estimate of H for the sum of two simulated smooth "
    "factors, measured from 5-minute returns",
    paper="below 0.2",
    ours=mimic["Whittle, noise fitted", "5-minute"].mean(),
)
chapter.headline(
    "beats-one-1",
    f"On {market}, the rough model fits better than one smooth factor "
    "with noise",
    "The rough model's lead over one factor in penalised log-likelihood "
    "per 1,000 days, at the median asset",
    paper="above 0",
    ours=leads["one factor"].value if leads else None,
)
chapter.headline(
    "beats-two-1",
    f"On {market}, the rough model fits slightly better than two smooth "
    "factors with noise",
    "The rough model's lead over two factors in penalised log-likelihood "
    "per 1,000 days, at the median asset",
    paper="above 0",
    ours=leads["two factors"].value if leads else None,
)
chapter.headlines()

# %% [markdown]
# The [report](reports/is-it-really-rough.ipynb) has every test with its confidence interval and its
# control, and repeats the contest on stocks and coins. Two limits matter here. Our simulated prices
# have no jumps and no pattern within the day, so they are measured with less noise than real ones.
# And the contest stops at two smooth factors, where more would come nearer still to the rough
# model.
#
# ## Exercises
#
# ```{exercise} On paper: Where does the noise stop mattering?
# :label: really-crossover
#
# A random walk with $\nu = 0.1$ is measured from $n$ returns a day. At what lag is [the
# slope](#eq-really-slope) half of its true value? Work it out for $n = 78$ and $n = 6$.
# ```
#
# ```{solution-start} really-crossover
# :class: dropdown
# ```
#
# The slope is halved when the real change and the noise are equal: $\nu^2 \Delta = 2s^2 = 1/n$. So
# $\Delta = 100/n$, which is 1.3 days for 78 returns and 17 days for six. Of the lags 1 to 30, noise
# rules one in the first case, and more than half in the second.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: Two wrongs
# :label: really-two-wrongs
#
# A random walk with $\nu = 0.1$ is averaged over each day, and then measured with noise. Write down
# $m(2, \Delta)$. For how many returns a day do the two distortions cancel? What is the spectrum of
# the daily changes then?
# ```
#
# ```{solution-start} really-two-wrongs
# :class: dropdown
# ```
#
# Add the noise to [the averaged walk](#eq-really-averaged-moment):
#
# $$
# m(2, \Delta) = \nu^2 \Delta - \nu^2/3 + 1/n .
# $$
#
# The constants cancel when $n = 3/\nu^2 = 300$. Then $m(2, \Delta) = \nu^2 \Delta$ at every whole
# lag, so the daily changes are uncorrelated, with variance $\nu^2$. Their spectrum is flat, at
# $\nu^2/2\pi$. With fewer returns, such as 78, the noise wins.
#
# ```{solution-end}
# ```
#
# ```{exercise} On paper: Whittle's estimate of a variance
# :label: really-flat-spectrum
#
# Independent changes of variance $v$ have the spectrum $v/2\pi$. Which $v$ maximises [Whittle's
# log-likelihood](#eq-really-whittle) over $M$ frequencies? How uncertain is it?
# ```
#
# ```{solution-start} really-flat-spectrum
# :class: dropdown
# ```
#
# Let $\bar I$ be the mean of the periodogram. Then
#
# $$
# \ell = -M \log \frac{v}{2\pi} - \frac{2\pi M \bar I}{v} .
# $$
#
# The derivative is $-M/v + 2\pi M \bar I / v^2$, which is 0 at $v = 2\pi \bar I$. An exponential
# variable's standard deviation equals its mean, so a mean of $M$ of them has a relative error of
# $1/\sqrt{M}$. With $M \approx N/2$ that is $\sqrt{2/N}$, the same as [the error of a realized
# variance](measuring-volatility.ipynb#eq-rv-error). Nothing was lost by going to waves.
#
# ```{solution-end}
# ```
#
# ```{exercise} How noisy would it have to be?
# :label: really-how-noisy
#
# Use [the formula](#eq-really-noisy-moment) with $H = 1/2$ and $\nu = 0.1$. How few returns a day
# would bring the moment estimate down to 0.14?
# ```
#
# ```{solution-start} really-how-noisy
# :class: dropdown
# ```
#
# Fit the line to the formula for several $n$, with $2s^2 = 1/n$.

# %%
counts = pd.Index([3, 6, 13, 26, 78, 390], name="returns a day")
slopes = [
    np.polyfit(np.log(lags), np.log(nu**2 * lags + 1 / n), 1)[0] / 2
    for n in counts
]
chapter.table(
    pd.Series(slopes, counts, name="expected estimate"),
    "From the formula.",
    data=None,
)

# %% [markdown]
# The table passes 0.14 between three and six returns: four or five. A 5-minute variance would have
# to be as noisy as one made of 90-minute returns.
#
# ```{solution-end}
# ```
#
# ```{exercise} Skip the short lags
# :label: really-long-lags
#
# Noise matters most at short lags. If it were the whole story, the estimate would climb towards 1/2
# at longer ones. Does it, for the smooth simulation and for the data?
# ```
#
# ```{solution-start} really-long-lags
# :class: dropdown
# ```
#
# Estimate $H$ over three bands of lags, on a smooth path and on the longest real series.

# %%
noisy = (
    np.log(
        simulate.measured_variances(paper.one_factor(0.5, 4000, rng), seed=rng)[
            "range"
        ]
    )
    / 2
)
longest = max(panel, key=len).measured()
paths = {
    "smooth through the range (simulated)": noisy,
    longest.symbol: longest.log_volatility,
}
table = {
    name: {
        f"{a} to {b}": estimate.roughness(x, range(a, b + 1)).hurst
        for a, b in [(1, 5), (5, 20), (20, 50)]
    }
    for name, x in paths.items()
}
chapter.table(
    pd.DataFrame(table).rename_axis("lags"),
    "The moment estimate.",
    data=panel,
)

# %% [markdown]
# <!-- rests on: range-misleads supported -->
#
# The simulation's estimate climbs from 0.06 to 0.35. That of the longest series, France's CAC 40
# index, stays between 0.11 and 0.17. Noise alone makes the slope climb with the lag, and quick
# forgetting alone makes it fall. Roughness keeps the line straight. One slope over all lags hides
# the difference, which is why [Volatility is rough](volatility-is-rough.ipynb) draws the line and
# does not only fit it.
#
# ```{solution-end}
# ```
#
# ```{exercise} How fast must the fast factor be?
# :label: really-fast-factor
#
# Change the time that the fast factor takes to forget. Over what range does the two-factor model
# pass for rough?
# ```
#
# ```{solution-start} really-fast-factor
# :class: dropdown
# ```
#
# Simulate one path for each time, and apply every estimator to its 5-minute variance.

# %%
table = {
    days: paper.estimates([paper.two_factors(4000, rng, days)], bars, rng)
    .xs("5-minute", axis=1, level=1)
    .iloc[0]
    for days in (0.3, 1, 3, 10)
}
chapter.table(
    pd.DataFrame(table).T.rename_axis("days to forget"),
    "One path each.",
    data="simulated",
    digits=2,
)

# %% [markdown]
# <!-- rests on: two-factors supported -->
#
# With the noise fitted, Whittle's estimate is under 0.2 at 1 and 3 days, and over 0.3 at the
# shortest and the longest time. A factor that forgets within hours is, to a daily observer, one
# more source of noise. One that lasts for weeks is a second slow factor. In between it fills the
# gap that makes a power law.
#
# ```{solution-end}
# ```
#
# ## Further reading
#
# - [Gatheral, Jaisson and Rosenbaum (2014)](../book/bibliography.md): Section 3.3 argues against
#   quick forgetting, Section 3.4 and Appendix C treat averaging, and Appendix A.2 has the rough
#   spectrum.
# - Cont and Das (2024), and Fukasawa, Takabatake and Westphal (arXiv:1905.04852), for the two
#   estimators. We know them through public implementations and summaries.
# - Cheridito, Kawaguchi and Maejima (2003), as cited in the paper, for the Ornstein-Uhlenbeck
#   process driven by fBm.
# - [Rough Heston, and which H?](rough-heston.ipynb) puts the question to option prices.
