# %% [markdown]
# # Realized semicovariances
#
# A day's realized covariance can be split by the signs of the returns: both up, both down, or opposed. Does the split help to forecast a portfolio's variance, or to choose its weights? This chapter reruns {cite:t}`ricco2021` from the five-minute prices that the thesis used.

# %% tags=["remove-input", "nbval-ignore-output"]
from realcov.book.audits.semicovariance import (
    findings,
    forecasts,
    limits,
    portfolios,
    regimes,
    regressions,
    remarks,
    rolling_lasso,
    selection,
)
from realcov.book.audits.semicovariance.run import Run
from realcov.book.chapter import Chapter

chapter = Chapter("semicovariance")

# %% [markdown]
# ## Data
#
# The `b3` data set holds the thesis's own five-minute bars of ten Brazilian stocks. We keep the stamps that all ten share, and take log returns of the close within each day, so the night is left out. The series to forecast is the realized variance of the equally weighted portfolio.
#
# Every table is of `b3`, and so is each finding's first answer: whether it holds on the thesis's own data. We grade the method that the thesis ran. Where its text describes another, that answer is shown beside it. Where we cannot reproduce a number, a finding is *unsettled* if our run and the printed table disagree on it.
#
# The second answer is whether a finding carries over, and it also rests on four further data sets. So a finding can hold to every digit and still be *inconclusive*.
#
# - `nse49` is Indian stocks, with 15-minute returns up to April 2020. We take four alphabetical groups of ten, the size of the thesis's portfolio.
# - `banks` is five US banks, without daily returns. We leave out its SPY, which seems to hold faulty values.
# - `fx5` is five exchange rates. Whether a move counts as positive depends on how a rate is quoted. The split still adds up, so we use it for the regressions. We leave it out of the portfolios, which take $N$ for the losses and $P$ for the gains.
# - `sp500` is an index with semivariances, which is enough for one of the models.

# %% tags=["parameters"]
data = "auto"  # "real", "simulated", or a measures file; "auto" is real if it can be
returns = None  # a file of daily log returns, for the portfolios
assets = None  # such as "PETR4,VALE3,ITUB4"; None is all
start = None  # YYYY-MM-DD
end = None
window = None  # regression rows; None is all but the last 60
seed = 0

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import realcov

plt.style.use(realcov.plot.STYLE)

cuts = {"assets": assets, "start": start, "end": end}
samples = realcov.ChapterData(
    "semicovariance", data, returns=returns, seed=seed, **cuts
)
stocks = samples.load("b3")
print(stocks)

# %% tags=["remove-input"]
run = Run(chapter.start(samples, globals()))
chapter.section({"covariances": stocks.has("matrices")})

# %%
weights = pd.Series(1 / len(stocks.assets), stocks.assets)
portfolio = stocks.portfolio(weights)

in_percent = 1e4 * portfolio.variances()["portfolio"]
in_percent.plot(logy=True, xlabel="", ylabel="Realized variance (%² a day)")
plt.show()

# %% tags=["remove-input"]
chapter.caption("1", "Calm and turbulent spells both last, so both can be forecast.")
chapter.show(regressions.the_peak(run))

# %% [markdown]
# ## Splitting a covariance by sign
#
# Let $r_i$ be a day's $i$-th vector of intraday returns. Keep its gains in $p_i = \max(r_i, 0)$ and its losses in $n_i = \min(r_i, 0)$, entry by entry, so that $r_i = p_i + n_i$. {cite:t}`bollerslev2020` multiply out the realized covariance $S = \sum_i r_i r_i'$, which the tables call $RC$:
#
# $$
# S = \underbrace{\sum_i p_i p_i'}_{P} + \underbrace{\sum_i n_i n_i'}_{N} + \underbrace{\sum_i (p_i n_i' + n_i p_i')}_{M}.
# $$
#
# $P$ collects the intervals in which two stocks both rose, $N$ those in which both fell, and $M$ those in which they parted. So no entry of $M$ is positive, and its diagonal is zero. Here is one made-up day of two assets with a correlation of 0.5:

# %% tags=["remove-input"]
chapter.section()

# %%
steps = 100_000
rng = np.random.default_rng(seed)
r = rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], steps) / np.sqrt(steps)
p, n = np.maximum(r, 0), np.minimum(r, 0)

split = {"P": p.T @ p, "N": n.T @ n, "M": p.T @ n + n.T @ p, "S": r.T @ r}
for name, matrix in split.items():
    print(f"{name}: {matrix[0, 1]:5.2f}")

# %% [markdown]
# $P$ and $N$ are nearly equal, and that is no accident. Without jumps, and for unit variances with correlation $\rho$, the off-diagonal entries of $P$ and $N$ both tend to $\psi(\rho)$, and that of $M$ to $-2\psi(-\rho)$, where
#
# $$
# \psi(\rho) = \frac{\rho \arccos(-\rho) + \sqrt{1 - \rho^2}}{2\pi}.
# $$
#
# So $P - N$ is, in the limit, made of jumps alone. We check the thesis's appendix by repeating the simulation for other correlations.

# %% tags=["remove-input"]
chapter.show(limits.simulation(seed))
chapter.section(run.needs())

# %% [markdown]
# ## Three regressions
#
# With weights $w$, the portfolio's realized variance is $RV = w'Sw$, and $w'Pw$, $w'Nw$ and $w'Mw$ add up to it. We call these three numbers $P$, $N$ and $M$ too. Each model regresses tomorrow's $RV$ on a constant and on averages over three spans that do not overlap: today (*daily*), the four days before (*weekly*), and the seventeen before those (*monthly*).
#
# - **HAR** {cite:p}`corsi2009` uses the three averages of $RV$.
# - **SHAR** {cite:p}`patton2015` replaces the daily one by a positive and a negative semivariance, $PSV$ and $NSV$.
# - **SCHAR** uses the three averages of each of $P$, $N$ and $M$, which makes nine slopes.
#
# HAR is built in. The thesis's version has no overlap between its spans, and leaves its forecasts unfiltered:

# %%
har = realcov.get_model("har(lags=lags(overlap=false), insanity_filter=false)")
print(realcov.fit(portfolio, har).params["portfolio"].round(3).to_string())

# %% [markdown]
# SCHAR takes a few lines. Each row of its regressors holds what is known at the end of a day, and its target is the next day's $RV$.


# %%
def schar_rows(portfolio):
    columns = {}
    for name, measure in {"P": "positive", "N": "negative", "M": "mixed"}.items():
        part = portfolio.variances(measure)["portfolio"]
        columns[f"{name} daily"] = part
        columns[f"{name} weekly"] = part.shift(1).rolling(4).mean()
        columns[f"{name} monthly"] = part.shift(5).rolling(17).mean()
    regressors = pd.DataFrame(columns).dropna()
    tomorrow = portfolio.variances()["portfolio"].shift(-1)
    return regressors, tomorrow[regressors.index]


def least_squares(x, y):
    x = x.assign(const=1.0)
    return pd.Series(np.linalg.lstsq(x, y)[0], x.columns)


x, y = schar_rows(portfolio)
x, y = x.iloc[:-1], y.iloc[:-1]  # the last day has no tomorrow
print(least_squares(x, y).round(3).to_string())

# %% tags=["remove-input"]
chapter.show(regressions.estimates(run), regressions.significance(run))
chapter.show(findings.of_fit(run))

# %% [markdown]
# The thesis's standard errors are classical ones, which assume that a day in March 2020 is as noisy as any other. Robust ones do not.

# %% tags=["remove-input"]
chapter.show(regressions.robust_errors(run))

# %% [markdown]
# ### SHAR as described
#
# The text defines $PSV$ from the *portfolio's* returns, $\sum_i \max(w'r_i, 0)^2$. The author's [published code](https://github.com/rricco/realvol) weights the *single stocks'* semivariances, $\sum_j w_j^2 P_{jj}$, and that is what gives the printed table. We call the first *as described*, and the second *as run*. The first needs the intraday returns:

# %% tags=["remove-input"]
chapter.section(run.needs("described"))

# %%
own = realcov.realized_measures(samples.intraday("b3").portfolio(weights))
shar = realcov.fit(own, "shar(lags=lags(overlap=false))")
print(shar.params["portfolio"].round(3).to_string())

# %% tags=["remove-input"]
chapter.show(regressions.shar_both_ways(run))
chapter.section(run.needs())

# %% [markdown]
# ## The lasso
#
# Nine slopes are many for so few days, and the regressors move together. The lasso {cite:p}`tibshirani1996` picks among SCHAR's regressors $x_t$ by minimizing
#
# $$
# \frac{1}{2T} \sum_t (RV_{t+1} - a - b'x_t)^2 + \lambda \sum_j s_j |b_j|,
# $$
#
# where $T$ is the number of rows and $s_j$ the standard deviation of regressor $j$. A large penalty $\lambda$ sets every slope to zero. As it falls, the regressors enter one by one, and that sequence of fits is the *path*. `JointLasso` with a single group is this lasso, and its `alpha` is $2\lambda$.

# %%
scaled_x, scaled_y = x / x.std(ddof=0), y / y.std(ddof=0)
largest = scaled_x.corrwith(scaled_y).abs().max()  # the penalty that keeps nothing

path = {}
for fraction in np.geomspace(1, 1e-3, 40):
    lasso = realcov.JointLasso(alpha=2 * largest * fraction, gamma=0.0)
    path[fraction] = lasso.fit(scaled_x, scaled_y).coef_[0]

path = pd.DataFrame(path, x.columns).T
path.plot(logx=True, xlabel="Penalty over the largest", ylabel="Standardized slope")
plt.legend(ncols=3)
plt.show()

# %% tags=["remove-input"]
chapter.caption("The lasso's path", "From right to left, the regressors enter.")

# %% [markdown]
# The thesis chooses $\lambda$ by ten-fold cross-validation: deal the rows into ten folds, predict each fold from a fit to the other nine, and keep the penalty with the lowest squared error. We infer the rest from its tables, which fit the defaults of the R package glmnet: standardized regressors, random folds, and 100 penalties down to $10^{-4}$ of the largest. Its folds are not recorded, so we draw our own, and grade what they choose.

# %% tags=["remove-input"]
chapter.show(selection.whole_sample(run))
chapter.section(run.needs("pandemic"))

# %% [markdown]
# ### Before and after March 2020
#
# The thesis runs the same lasso on the days before the pandemic, and on those from its outbreak on.

# %% tags=["remove-input"]
chapter.show(selection.two_periods(run))

# %% [markdown]
# How much of the gap to the printed slopes is the luck of the folds? We draw them again with 100 seeds, and look for the point of each path that is nearest to the published slopes. That search only grades: no result uses it.

# %% tags=["remove-input"]
chapter.show(selection.luck_of_the_folds(run))
chapter.section(run.needs())

# %% [markdown]
# ## Two regimes
#
# In place of a fixed date, the data can say when the market is under stress. Let an unseen state $z_t \in \{0, 1\}$ follow a Markov chain {cite:p}`kim1999`, and
#
# $$
# RV_{t+1} = a + b_{z_t}' x_t + \sigma_{z_t} \varepsilon_{t+1}, \qquad \varepsilon_{t+1} \sim N(0, 1).
# $$
#
# As in the thesis, $x_t$ holds six of SCHAR's regressors, and only the slopes of the daily and weekly $P$ switch. *As described*, we maximize the likelihood from 20 random starts, by expectation-maximization. That repeats three steps until the likelihood stops rising:
#
# 1. **Filter.** Going forwards, carry yesterday's regime probabilities through the transition matrix. Multiply each by the normal density of today's residual in that regime, and rescale them to add up to one. The product of the rescaling sums is the likelihood.
# 2. **Smooth.** Going backwards, revise each day's probabilities by what came later. This also gives $C_{i \to j}$, the expected number of moves from regime $i$ to regime $j$.
# 3. **Update.** Fit the slopes by least squares, with each day entered once for each regime, and weighed by its probability over that regime's variance. Each variance is then a weighted mean of squared residuals, and the chance of going from $i$ to $j$ is $C_{i \to j} / \sum_k C_{i \to k}$.
#
# Here is the first step alone, for a rough guess: both regimes have the slopes of least squares, the noise is five times larger under stress, and the chain rarely moves.

# %%
residuals = y - x.assign(const=1.0) @ least_squares(x, y)
sigma = residuals.std() * np.array([0.5, 2.5])
transitions = np.array([[0.99, 0.01], [0.10, 0.90]])  # from a row to a column

chances, stress = np.array([0.5, 0.5]), {}
for day, residual in residuals.items():
    density = np.exp(-0.5 * (residual / sigma) ** 2) / sigma
    chances = (chances @ transitions) * density
    chances /= chances.sum()
    stress[day] = chances[1]

stress = pd.Series(stress)
monthly = stress.groupby(stress.index.strftime("%Y-%m")).mean()
print("The months with the most stress:", monthly.nlargest(3).round(2).to_dict())

# %% [markdown]
# The published values are not a maximum of the likelihood. They are a fixed point of the iteration of the R package MSwM, so we infer that it was used, and call this *as run*. The package departs from expectation-maximization in three ways:
#
# - Its least-squares step weighs each day by its regime probability alone, and not also by $1/\sigma_{z_t}^2$.
# - It transposes the expected transition counts: the chance of going from $j$ to $i$ is $C_{i \to j} / \sum_k C_{k \to j}$.
# - Its chain starts on a day 0, whose regime probabilities are the last iteration's smoothed ones.
#
# The iteration can have several fixed points. As with the maximum, we keep the one with the highest likelihood from 20 random starts.

# %% tags=["remove-input"]
chapter.show(regimes.two_regimes(run))
chapter.section(run.needs("forecasts"))

# %% [markdown]
# ## Forecasts
#
# A better fit need not give a better forecast. So each model is refitted every day on a rolling window, and forecasts the next day. The thesis keeps its last 60 days for this, and scores them by the squared error (MSE) and the absolute error (MAE). Any function of the history can enter a backtest, so SCHAR can meet HAR:

# %%
rows = window or len(x) - min(60, len(x) // 3)


def schar(history, horizon):
    x, y = schar_rows(history)
    slopes = least_squares(x.iloc[-rows - 1 : -1], y.iloc[-rows - 1 : -1])
    return [x.iloc[-1] @ slopes[x.columns] + slopes["const"]]


study = realcov.run_backtest(portfolio, {"HAR": har, "SCHAR": schar}, window=rows)
realcov.plot.forecasts(study)
plt.show()

# %% tags=["remove-input"]
chapter.caption("HAR and SCHAR out of sample", "A gap is a negative forecast.")

# %%
for loss in ["mse", "mae"]:
    print(realcov.compare(study, "HAR", "SCHAR", loss))

# %% [markdown]
# The thesis adds SHAR and two lassos. *SCHAR-lasso-out* runs the lasso on every window. We read *SCHAR-lasso-in* as least squares on the four regressors of the thesis's Table 3, since that gives its printed losses. These four were chosen on the whole sample, forecast days included, so on `b3` that model has a look-ahead that the others lack.
#
# On the further data sets SCHAR-lasso-in keeps the same four, and so has no look-ahead. There too, every model is refitted daily on a window as long as the thesis's, and forecasts all the days that are left.

# %% tags=["remove-input"]
chapter.show(forecasts.loss_picture(run), forecasts.loss_table(run))
chapter.show(remarks.the_days_behind(run))
chapter.show(findings.of_forecasts(run))

# %% [markdown]
# The model confidence set {cite:p}`hansen2011` holds the models that cannot be told from the best. Ours allows for the error in the losses' long-run variance. The thesis uses a bootstrap, which we take to be the original block bootstrap. In a short sample, that one leaves out too many models. The thesis gives no block length, so we try three, up to the square root of the number of forecasts. Its finding is graded by that bootstrap.

# %% tags=["remove-input"]
chapter.show(forecasts.by_block_length(run))

# %% [markdown]
# ### What the rolling lasso keeps
#
# The thesis does not say how it picks the penalty from the cross-validated errors. We grade the lowest error, as in Tables 3, 4 and 7. Beside it is the other common rule: the largest penalty whose error is within one standard error of the lowest. A slope's mean is over the windows that keep it.

# %% tags=["remove-input"]
chapter.show(rolling_lasso.what_is_kept(run))

# %% [markdown]
# Which rule made which result? We draw the folds again with 100 seeds under each.

# %% tags=["remove-input"]
chapter.show(rolling_lasso.over_seeds(run))
chapter.section(run.needs("portfolios"))

# %% [markdown]
# ## Portfolios
#
# An investor fears losses, so the covariance of the losses alone might choose better weights. At the start of each day, week or month, hold the weights that solve
#
# $$
# \min_w\; w'Fw \quad \text{subject to} \quad \textstyle\sum_j w_j = 1,
# $$
#
# where $F$ is the last period's mean of the matrix $N$, $P$ or $RC$. The *Sharpe ratio* is the portfolio's mean daily return over its standard deviation. The *Sortino ratio* divides by the root mean square of the *shortfalls* instead: how far each day's return lies below a threshold, or zero if it lies above. Returns are daily close-to-close log returns, and *turnover* is the mean daily sum of the absolute changes in the weights.
#
# That is the problem *as described*. We infer two departures from the printed tables, which make the version *as run*: no weight may be negative, and the Sortino ratio counts shortfalls below zero, where the text counts those below the mean. Here is the monthly case as run. A gross exposure of one rules out short sales.

# %%
months = stocks.dates.to_period("M")
earned = {}
for name, measure in {"N": "negative", "P": "positive", "RC": None}.items():
    matrices, gains = stocks.matrices(measure), []
    for last, month in zip(months.unique(), months.unique()[1:], strict=False):
        held = realcov.minimum_variance(
            matrices[months == last].mean(axis=0), gross=1
        )
        gains.extend(stocks.returns[months == month] @ held)
    earned[name] = gains

earned = pd.DataFrame(earned, stocks.dates[months > months[0]])
print("Sharpe ratios:", (earned.mean() / earned.std(ddof=0)).round(3).to_dict())
(100 * earned.cumsum()).plot(xlabel="", ylabel="Cumulative log return (%)")
plt.show()

# %% tags=["remove-input"]
chapter.caption("Rebalanced monthly", "The three portfolios rise and fall together.")
chapter.show(portfolios.results(run), findings.of_portfolios(run))
chapter.show(remarks.calmest_by_market(run))

# %% [markdown]
# ## What differs, and why
#
# Open a line to see its numbers.

# %% tags=["remove-input"]
chapter.section()
chapter.finish(remarks.answer, run)

# %% [markdown]
# ## Rerun it
#
# ```console
# $ realcov replicate semicovariance
# $ realcov replicate semicovariance -p end 2020-06-30 -p assets PETR4,VALE3,ITUB4
# ```
#
# The second command gives other numbers, and grades nothing. [Rerunning a chapter](../guide/rerun.md) lists the parameters.
