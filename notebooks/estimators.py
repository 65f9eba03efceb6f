# %% [markdown]
# # Nine estimators
#
# Realized covariance is the simplest way to measure a day's covariance, and noise, jumps and unsynchronized trades all bias it. Does a cleverer estimator give better forecasts and portfolios? {cite:t}`vagner2023` crosses nine estimators with four models on 50 stocks, and scores them on one day. We do the same on other days, then score every day that we can, and then go down to raw ticks.

# %% tags=["remove-input", "nbval-ignore-output"]
from realcov.book.audits.estimators import (
    collapse,
    conclusion,
    every_day,
    findings,
    one_day,
    remarks,
    ticks,
    truth,
    variants,
)
from realcov.book.audits.estimators.run import Run
from realcov.book.chapter import Chapter

chapter = Chapter("estimators")

# %% [markdown]
# ## Data
#
# The thesis has five-minute prices of 50 stocks on 98 days of 2022, which are no longer to be had. `us50` has 44 of those stocks and six stand-ins, in 2026. So its numbers are shown for comparison, and only its findings are graded. It interpolates a missing price, which uses the next one; we carry the last one forward.
#
# The verdicts also rest on three longer data sets, which weigh more:
#
# - `nse49` is 49 Indian stocks, through March 2020. It has the thesis's size, but only 25 returns a day, of fifteen minutes each. So its matrices are singular.
# - `b3` is ten Brazilian stocks, and `fx5` five exchange rates, both at five minutes. They test whether the rankings carry over to small portfolios. `fx5` lacks five months of 2023, and the lags run across that hole.

# %% tags=["parameters"]
data = "auto"  # "real", "simulated", or a measures file; "auto" is real where it can be had
assets = None  # such as "JPM,CVX,OMC"
start = None  # YYYY-MM-DD
end = None
window = None  # regression rows in the first fit; None is half of all
seed = 0

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import realcov

plt.style.use(realcov.plot.STYLE)

samples = realcov.ChapterData(
    "estimators", data, assets=assets, start=start, end=end, seed=seed
)
returns = samples.intraday("us50")  # None for a file of yours, which holds measures

# %% [markdown]
# ## Estimators and models
#
# Each estimator turns one day's $n$ vectors of intraday returns $r_i$ into a matrix. The [guide](../guide/estimators.md) has the formulas and the scales.
#
# | Estimator | Idea | Made for |
# |---|---|---|
# | RC, realized covariance | $\sum_i r_i r_i'$ | Clean prices |
# | BP, bipower | Multiply neighbouring returns, so that a lone jump fades | Jumps |
# | RTC, threshold | Drop the returns that are too large | Jumps |
# | RK, kernel | Add weighted autocovariances, which cancel the noise | Noise |
# | MRC, pre-averaged | Smooth the returns first | Noise |
# | TS, two scales | Use long returns, and short ones to measure the noise | Noise |
# | RTS | TS with a threshold | Noise and jumps |
# | CholC | Build the Cholesky factor, asset by asset | Unsynchronized trades |
# | POET | Keep a few principal components, and shrink the rest | Many assets |
#
# We read three of the thesis's formulas as misprints:
#
# - Its kernel doubles each autocovariance matrix of the returns. Symmetry needs the matrix plus its transpose.
# - It states the cases of the Parzen function, which weighs these matrices, in the wrong letter.
# - Its constant $\psi_1$ of pre-averaging sums differences of the weights, where it needs their squares.
#
# The thesis leaves RTS, CholC and POET to their sources, and recommends scales for the others. Ours may differ. In particular, our kernel chooses its bandwidth from each day's data, and its weights keep it semi-definite, whereas the thesis's have a flat top.
#
# The thesis uses the formulas as the literature gives them. `realcov` corrects most of them by default, so we ask for the *textbook* forms here, and [come back](#what-the-corrections-change) to the corrected ones. It also warns where a grid does not suit an estimator. We keep the thesis's five minutes and all the stocks regardless.

# %%
names = ["rc", "bp", "rtc", "rk", "mrc", "ts", "rts", "cholcov", "poet"]
forms = {name: f"{name}(textbook=true)" for name in names} | {"rc": "rc", "bp": "bp"}

if returns is None:
    measures = samples.load()
else:
    measured = realcov.realized_measures(returns, list(forms.values()))
    plainly_named = dict(zip(names, measured.values.values(), strict=True))
    measures = realcov.Measures(measured.dates, measured.assets, plainly_named)
print(measures)

# %% tags=["remove-input"]
run = Run(chapter.start(samples, globals()), measures, forms)
chapter.section(run.usable)

# %%
at_hand = [name for name in names if measures.has(name)]
variance = pd.Series({name: measures.diagonal(name).mean() for name in at_hand})

(variance / variance["rc"]).plot.bar(rot=0, ylabel="Mean variance over that of rc")
plt.show()

# %% tags=["remove-input"]
chapter.caption(
    "Nine measures",
    "On the same returns, the textbook forms do not agree on the level.",
)

# %% [markdown]
# The simplest forecast is the last day's matrix, the random walk (**RW**). The other three models work on the *matrix logarithm*: decompose $S = V \Lambda V'$, and take $\log S = V \log(\Lambda) V'$. The exponential of any symmetric matrix is positive definite, so the entries of $\log S$ can be forecast freely and mapped back.
#
# Write $\bar S^{(k)}_t$ for the mean matrix over the last $k$ days. For each entry $j$ of the lower triangle, the regression is
#
# $$
# (\log S_{t+1})_j = \alpha_j + \sum_{k \in \{1, 5, 22\}} \beta_{k,j}\, (\log \bar S^{(k)}_t)_j + \varepsilon_{j,t+1} .
# $$
#
# Here the average is taken before the logarithm, unlike in the other chapters.
#
# - **MHAR-A** fits this by least squares, for each entry by itself.
# - **MHAR-B** keeps an intercept for each entry, and has three slopes common to all.
# - **MHAR-C** replaces each lag by the first two principal components of all its entries, so every entry has the same six regressors.
#
# Several estimators give negative eigenvalues. The thesis's section II.4 sets those to zero, but zero has no logarithm, and we cannot tell exactly how its code went on. We set them to zero too, and then raise the eigenvalues of the correlation matrix to a **floor** of 0.001.


# %%
def on_eigenvalues(function, matrices):
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.mT


def scale_of(matrices):
    deviations = np.sqrt(np.einsum("dii->di", matrices))
    return deviations[:, :, None] * deviations[:, None, :]


def with_floor(matrices, floor=1e-3):
    projected = on_eigenvalues(lambda x: np.maximum(x, 0), matrices)
    scale = scale_of(projected)
    raised = on_eigenvalues(lambda x: np.maximum(x, floor), projected / scale)
    return raised / scale_of(raised) * scale


# %% tags=["remove-input"]
chapter.show(one_day.repairs(run))

# %% [markdown]
# Here is MHAR-B in full. Subtracting each entry's mean takes care of its intercept, and one regression on all entries then gives the slopes. Like the thesis, we hold back the last day and forecast it.


# %%
def mhar_b(history):
    i, j = np.tril_indices(history.shape[1])
    lags = []
    for k in (1, 5, 22):
        means = [history[t - k : t].mean(axis=0) for t in range(22, len(history) + 1)]
        lags.append(on_eigenvalues(np.log, np.array(means))[:, i, j])
    x, y = np.stack(lags, axis=2), lags[0][1:]
    x -= x[:-1].mean(axis=0)
    slopes = np.linalg.lstsq(x[:-1].reshape(-1, 3), (y - y.mean(axis=0)).ravel())[0]

    logarithm = np.zeros(history.shape[1:])
    logarithm[i, j] = logarithm[j, i] = y.mean(axis=0) + x[-1] @ slopes
    return on_eigenvalues(np.exp, logarithm), slopes


rc = measures.matrices("rc")
forecast, slopes = mhar_b(with_floor(rc)[:-1])
print("Daily, weekly and monthly slopes:", slopes.round(2))

# %% tags=["remove-input"]
chapter.show(one_day.components(run))

# %% [markdown]
# ## One day
#
# The portfolio minimizes $w'Fw$ for a forecast $F$. It starts from equal weights $w_0$, and has three limits: a budget, a gross exposure $s$ that bounds short sales, and a turnover of one half.
#
# $$
# \sum_i w_i \le 1, \qquad \sum_i \lvert w_i \rvert \le s, \qquad \sum_i \lvert w_i - w_{0,i} \rvert \le \tfrac12 .
# $$
#
# The portfolio is scored by its realized variance $w'Sw$, where $S$ is the RC of the day that was forecast. The matrix itself is scored by the Frobenius distance, the root of the sum of the squared entries of $F - S$.

# %%
weights = realcov.minimum_variance(forecast, gross=2, turnover=0.5, allow_cash=True)

print(f"Realized variance, times 10^6: {1e6 * weights @ rc[-1] @ weights:.2f}")
print(f"With equal weights: {1e6 * rc[-1].mean():.2f}")
print(f"Distance, times 10^3: {1e3 * np.linalg.norm(forecast - rc[-1]):.3f}")

# %% [markdown]
# That is MHAR-B with RC. The thesis's tables repeat it for all 36 pairs of a model and an estimator, and measure the distance from the day's RK as well. As the thesis notes, the turnover limit leaves $s$ little to do: a trade of one half cannot raise the gross exposure above 1.5, so from there on $s$ cannot matter. The thesis's rows for $s = \infty$ do differ from those for $s = 3$, which we take for its solver stopping short.

# %% tags=["remove-input"]
chapter.show(one_day.portfolios(run))
chapter.section(run.complete)

# %% tags=["remove-input"]
chapter.show(one_day.distances(run))
chapter.compare_patterns()

# %% [markdown]
# ## Every day
#
# One day is one draw, for the thesis as for us, and the thesis itself finds it hard to name a best pair. A verdict of *not supported* here says that the order on its day does not carry over to ours, and no more. Here each model is refitted daily on an expanding window, which starts with half of the days, and is scored on every day that is left. Each day's portfolio starts again from equal weights, with $s = 2$. To save time, MHAR-C is refitted only every 66 days on `nse49`.
#
# The verdicts divide POET by the number $n$ of a day's returns, as [we infer](#the-scale-of-poet) that the thesis did. That moves its distances, and none of its portfolios.

# %% tags=["remove-input"]
chapter.show(every_day.mean_losses(run), every_day.luck(run))

# %% tags=["remove-input"]
chapter.show(every_day.further_samples(run), findings.findings(run))

# %% [markdown]
# ## Simple or complex?
#
# The thesis concludes that an estimator and a model should be chosen together. The *simple* estimators, RC, RK and BP, gain most from an MHAR model. The other six are *complex*, and do best with MHAR-A or the random walk. We test the first by how much more of the random walk's loss MHAR saves with the simple ones, and the second by MHAR-A against the other two MHAR models.

# %% tags=["remove-input"]
chapter.show(conclusion.gains(run))

# %% [markdown]
# ## How much is cash?
#
# The budget is $\sum_i w_i \le 1$, and the safest thing to do with a stock is to sell it. Selling half of everything uses up the turnover limit, needs no forecast, and leaves a quarter of the variance. Without `allow_cash`, the weights must add up to one.

# %%
invested = realcov.minimum_variance(forecast, gross=2, turnover=0.5)

for label, w in {"With cash": weights, "Invested": invested}.items():
    risk = w @ rc[-1] @ w / rc[-1].mean()
    print(f"{label}: {w.sum():.0%} in stocks, {risk:.0%} of equal weights' variance")

# %% tags=["remove-input"]
chapter.show(every_day.cash(run))

# %% [markdown]
# ## The forecasts collapse
#
# Before ranking forecasts, check that they have the right size, and that they beat something naive. Our two benchmarks are the plain mean of the last 22 matrices, and a matrix of zeros.

# %% tags=["remove-input"]
chapter.show(collapse.levels(run))

# %% [markdown]
# ### Why
#
# A regression in logarithms forecasts the *mean logarithm*, and the exponential of that is below the mean. For one variance the gap is modest, and log-HAR corrects it. For a matrix it grows with the number of assets: when there are hardly more returns than assets, the smallest eigenvalues are close to zero by chance alone, and their logarithms are hugely negative. No model is needed to see this. Take the mean logarithm over all days, map it back, and see how much variance is left.


# %%
def kept_by_logs(matrices):
    mean_logarithm = on_eigenvalues(np.log, matrices).mean(axis=0)
    mapped_back = on_eigenvalues(np.exp, mean_logarithm)
    return np.trace(mapped_back) / np.trace(matrices.mean(axis=0))


sizes = np.unique(np.geomspace(1, len(measures.assets), 8).round().astype(int))
for name in [name for name in ["rc", "rk", "mrc"] if measures.has(name)]:
    matrices = measures.matrices(name)
    kept = [kept_by_logs(with_floor(matrices[:, :n, :n])) for n in sizes]
    plt.plot(sizes, kept, marker="o", label=name)
plt.gca().set(xlabel="Number of assets", ylabel="Share of variance kept", ylim=(0, 1))
plt.legend()
plt.show()

# %% tags=["remove-input"]
chapter.caption("The mean logarithm", "The more assets, the less variance is left.")
chapter.show(collapse.cause(run))

# %% [markdown]
# `summarize` warns of such a model. The library's `scalar-har@logm` is MHAR-B with the logarithm taken before the average, and it shrinks in the same way. On the matrices themselves, in `raw`, the same regression keeps its level.

# %%
floored = realcov.Measures(measures.dates, measures.assets, {"rc": with_floor(rc)})
models = {
    "22-day mean": lambda history, horizon: history.matrices()[-22:].mean(axis=0),
    "raw": "scalar-har@raw",
    "logm": "scalar-har@logm",
}
first_window = window or (len(rc) - 22) // 2
study = realcov.run_backtest(floored, models, window=first_window, expanding=True)

summary = realcov.summarize(study, "frobenius")
print(summary[["level", "ratio", "mcs_pvalue"]].round(2))

# %% [markdown]
# ### How much is the floor?
#
# A floored eigenvalue enters the regression as its logarithm, so a choice that hardly changes the matrix can change the forecast a great deal. So we also grade the findings at a floor of 0.1.

# %% tags=["remove-input"]
chapter.show(collapse.floors(run), conclusion.floors(run))
chapter.section(run.complete | {"intraday returns": returns is not None})

# %% [markdown]
# ## The scale of POET
#
# The thesis's POET shows three signs of being on another scale than the other estimators. Its minima in Table V.1 are over a hundred times below RC's. Its distances in Table V.3 are the same for all four models, 8.56 to 8.59, as those of a forecast near zero would be. Yet its portfolios in Table V.2 are ordinary. (The thesis itself warns against ranking by the minima.)
#
# POET was made for a *sample* covariance, which is a mean over the $n$ returns, whereas realized covariance is their sum. A routine written for the first would give a matrix $n$ times too small. We test that by dividing ours by $n$.

# %% tags=["remove-input"]
chapter.show(variants.scale_of_poet(run))

# %% [markdown]
# ## What the corrections change
#
# The textbook forms assume that the day's first minutes are like any others. For stocks they are by far the busiest. An estimator that smooths over a window gives the day's ends too little weight, and a threshold takes the opening for a jump. The plain names are the [corrected forms](../guide/estimators.md), which weigh the ends in full and scale the thresholds by the time of day.

# %%
squares = (returns.values**2).sum(axis=(0, 2))
print(
    f"The first of {len(squares)} returns has {squares[0] / squares.sum():.0%} of the variance."
)

corrected = realcov.realized_measures(returns, names)
forms_compared = {
    "Textbook": [measures.diagonal(name).mean() for name in names],
    "Corrected": [corrected.diagonal(name).mean() for name in names],
}
print((pd.DataFrame(forms_compared, names) / variance["rc"]).T.round(2))

# %% tags=["remove-input"]
chapter.show(variants.corrections(run, corrected))
chapter.section()

# %% [markdown]
# ## From raw ticks
#
# At five minutes there is little noise to remove, so the estimators made for it have little to gain. Their home is tick data. `ticks` has every trade of four New York tickers in one week of 2013, and one day of quotes. We clean them by the [usual rules](../guide/estimators.md#cleaning), keeping each ticker's busiest exchange.

# %% tags=["remove-input"]
chapter.section({"the book's own tick data": samples.source == "real"})

# %% tags=["remove-input"]
chapter.show(ticks.signatures())
chapter.section({"the book's data, real or simulated": samples.source != "file"})

# %% [markdown]
# ## Against the truth
#
# Only a simulation tells which estimate is right. The truth is the integrated covariance, which leaves out the jumps. The grid matters as much as the estimator: a finer one has more returns, and also more noise. Here is a market whose prices carry noise. From here on, the estimators have their corrected forms, and the markets an opening as busy as that of `us50`.

# %%
market = realcov.simulate_market(
    5, 20, bars=390, jumps=0, noise=1e-3, busy_open=True, seed=seed
)
prices = realcov.clean_prices(realcov.read_prices(market.prices), all_rules=False)
size = np.linalg.norm(market.covariance, axis=(1, 2))

errors = pd.DataFrame(columns=["rc", "rk", "mrc"], dtype=float)
for minutes in [1, 2, 5, 10, 15, 30]:
    sampled = realcov.sample_returns(prices, f"{minutes}min")
    with warnings.catch_warnings(action="ignore"):  # we try unsuited grids on purpose
        estimates = realcov.realized_measures(sampled, list(errors))
    for name in errors:
        miss = estimates.matrices(name) - market.covariance
        errors.loc[minutes, name] = np.mean(np.linalg.norm(miss, axis=(1, 2)) / size)

errors.plot(
    marker="o", xlabel="Minutes between prices", ylabel="Error over the truth"
)
plt.show()

# %% tags=["remove-input"]
chapter.caption(
    "Error by grid", "Under noise, rc needs a coarse grid, and the others a fine one."
)

# %% [markdown]
# So a fair comparison gives each estimator its own best grid. We draw each kind of market eight times, for twelve days each. Four draws choose the grid, and the other four score it.
#
# - Four markets have ten assets and a price every minute. They are clean, or have noise, jumps or both. The grids run from 1 to 15 minutes.
# - In the *unsynchronized* market the ten assets trade from every eleven seconds to every eight minutes, with a little noise. The grids start at ten seconds, and include refresh time, which waits until every asset has traded again. Two more estimators need no common grid: `rc(pairwise=true)` waits for two assets at a time, and Hayashi-Yoshida (`hy`) multiplies all returns whose times overlap.
# - The market of *50 assets* has five-minute prices only, as the thesis has.

# %% tags=["remove-input"]
chapter.show(truth.which_to_use(run))

# %% [markdown]
# ## Claims

# %% tags=["remove-input"]
chapter.section()
chapter.finish(remarks.answer, run)

# %% [markdown]
# ## Rerun it
#
# ```console
# $ realcov replicate estimators -p end 2026-05-29 -p window 30
# $ realcov measure trades/*.csv --exchange XNYS --clean --every 30s --estimator rk -o rk.csv
# ```
#
# See [Rerunning a chapter](../guide/rerun.md), and [Cleaning and estimators](../guide/estimators.md).
