# %% [markdown]
# # Forecasting the weights
#
# An investor who wants the least risky portfolio usually forecasts a covariance matrix and then optimizes. Why not compute each past day's best weights, and forecast those? Chapter 5 of {cite:t}`chen` finds this direct route more accurate and cheaper to trade. We retest that, and ask at what trading cost it starts to pay.

# %% tags=["remove-input", "nbval-ignore-output"]
from realcov.book.audits.gmvp import accuracy, findings, remarks, trading
from realcov.book.audits.gmvp.horizons import by_horizon
from realcov.book.audits.gmvp.run import Run
from realcov.book.chapter import Chapter

chapter = Chapter("gmvp")

# %% [markdown]
# ## Data
#
# The thesis forms ten portfolios of five from its fifty US stocks, with realized kernels from 2000 to 2019. Our data are stand-ins, so its numbers are shown for comparison, and only its findings are graded. The tables use two data sets, whose covariances are sums of intraday products, with no kernel:
#
# - `dow10` has no intraday returns, and so runs the eleven models without quarticity.
# - `b3` runs all fifteen, on a shorter sample.
#
# Our rule for the portfolios was fixed before any result: list a data set's stocks in a circle, in the order of its files, and take five in a row from each starting point. So each stock is in five of the ten portfolios, which overlap and are not independent tests. The code on this page follows the first portfolio of `dow10`.
#
# The covariances leave out the night, so we score on open-to-close returns, and show close-to-close ones beside them.
#
# The verdicts also rest on four more data sets, with daily refits:
#
# - `us9` is the closest to the thesis's data: realized kernels of eight US stocks from 2003 to 2020. To save time, its portfolios start at every second stock, which makes four. It has no returns, so it runs eleven models, gives no fee, and its weights do not drift between trades.
# - `fx5` is one portfolio of five exchange rates from 2019 to 2025, less five months of 2023, which the study steps over as if they were one night. It runs all fifteen models. We turn USDCAD and USDCHF over, so that a positive weight in any dollar pair holds the other currency.
# - `banks` is one portfolio of five US banks from 2012 to 2021. Like `us9`, it has no returns and runs eleven models.
# - `nse49` is 49 Indian stocks from 2017 to April 2020, cut into nine alphabetical groups of five. It runs all fifteen models, on 15-minute returns.
#
# The window is the thesis's 1,000 rows, or two fifths of the days on the short `b3` and `nse49`.

# %% tags=["parameters"]
data = "auto"  # "real", "simulated", or a measures file; "auto" is real where it can be had
returns = None  # a file of daily log returns, for dow10 or your own file
assets = None  # among the dow10 stocks, or those of your file; None is all
start = None  # YYYY-MM-DD
end = None
window = None  # regression rows; None is 1,000, or two fifths of a shorter sample
horizons = "1,5,22"  # days ahead, in the last section
seed = 0

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import realcov

plt.style.use(realcov.plot.STYLE)

samples = realcov.ChapterData(
    "gmvp", data, assets=assets, start=start, end=end, returns=returns, seed=seed
)
measures = samples.load("dow10")
stocks = measures.select(measures.assets[:5])
print(stocks)

# %% tags=["remove-input"]
run = Run(chapter.start(samples, globals()))
usable = {"covariances of two assets or more": run.is_usable}
traded = usable | {"daily returns": run.has_returns}
chapter.section(usable)

# %% [markdown]
# ## Realized weights
#
# A portfolio with the weights $w$ has the variance $w'Sw$ on a day whose realized covariance matrix is $S$. Of all weights that sum to one, the least risky on that day are
#
# $$
# w = \frac{S^{-1} \iota}{\iota' S^{-1} \iota},
# $$
#
# where $\iota$ is a vector of ones. These are the day's *realized weights*. A negative one is a short sale. Nobody could have held them, since $S$ is known only at the close, but they form a time series that can be forecast.


# %%
def realized_weights(measures):
    ones = np.ones(len(measures.assets))
    unscaled = np.linalg.solve(measures.matrices(), ones)
    weights = unscaled / unscaled.sum(axis=1, keepdims=True)
    return pd.DataFrame(weights, measures.dates, measures.assets)


realized = realized_weights(stocks)
axes = realized.plot(subplots=True, sharey=True, xlabel="", figsize=(7.6, 5))
axes[0].figure.supylabel("Share of wealth", fontsize=9)
plt.show()

# %% tags=["remove-input"]
chapter.caption("Realized weights", "Unlike variances, they move in a steady band.")

# %% [markdown]
# A crisis that multiplies all of $S$ by ten leaves $w$ as it is. So a few volatile days need not dominate a regression on the weights, as they do one on the covariances. A regression also needs the past to say something about the future:

# %%
memory = {lag: realized.corrwith(realized.shift(lag)) for lag in range(1, 61)}
pd.DataFrame(memory).T.plot(xlabel="Lag in days", ylabel="Autocorrelation")
plt.axhline(0, color="grey")
plt.show()

# %% tags=["remove-input"]
chapter.caption("5.2", "The weights are noisy, but what memory they have is long.")

# %% [markdown]
# ### How well is a weight measured?
#
# $S$ is measured with an error, and so is $w$. Let $x_k$ hold the distinct entries of $r_k r_k'$, for the day's intraday returns $r_k$. The covariance of the error in $S$ is estimated by {cite:p}`barndorff2004`
#
# $$
# \Pi = \sum_k x_k x_k' - \frac{1}{2} \sum_k (x_k x_{k+1}' + x_{k+1} x_k') .
# $$
#
# With $G$ the gradient of $w$ in those entries, the weights' own error has the covariance $G' \Pi G$ {cite:p}`golosnoy2020`. There is no need to build $G$: a small change $dS$ moves the weights by $-B\,dS\,w$, with $B = S^{-1} - w\,\iota' S^{-1}$. So $G'x_k = -B\,r_k r_k' w$, and these vectors take the place of the $x_k$ above.
#
# The roots of the diagonal of $G' \Pi G$ are the weights' standard errors $\pi_i$. They play the part that quarticity has in [HARQ](harq). They need intraday returns, so here we turn to the first portfolio of `b3`.

# %% tags=["remove-input"]
chapter.section(usable | {"the intraday returns of b3": "b3" in run.panels})

# %%
intraday = samples.intraday("b3")
five = intraday.select(intraday.assets[:5])
brazil = realcov.realized_measures(five, ["rc", "weight_se"])

weights, errors = realized_weights(brazil), brazil.variances("weight_se")

figure, axes = plt.subplots(5, 2, sharex=True, sharey="col", figsize=(7.6, 5.5))
for (left, right), asset in zip(axes, brazil.assets, strict=True):
    left.plot(weights[asset])
    right.plot(errors[asset])
    left.set_ylabel(asset)
axes[0, 0].set_title("Weight, as a share of wealth")
axes[0, 1].set_title("Its standard error")
figure.autofmt_xdate(rotation=45)
plt.show()

# %% tags=["remove-input"]
chapter.caption(
    "5.1", "A weight is measured far less well on some days than on others."
)
chapter.section(usable)

# %% [markdown]
# ## Fifteen models
#
# Three routes lead to tomorrow's weights. The first two are *conventional*, and the third is *direct*:
#
# 1. `raw`: forecast the entries of $S$, and put that forecast into the formula for $w$.
# 2. `dcd`: forecast the variances and the correlations apart, as in the [last chapter](correlation). Join them, and use the same formula.
# 3. `weights`: forecast the realized weights, and divide the forecasts by their sum.
#
# On each route, an element is regressed on means over the last 1, 5 and 22 days. The dynamics say which means, and which slopes are shared:
#
# | Dynamics | Regressors | `raw` | `dcd` | `weights` |
# |---|---|---|---|---|
# | `scalar-har` | Its own means, with slopes common to all elements | ✓ | ✓ | ✓ |
# | `ghar` | Its own means, with its own slopes | | ✓ | ✓ |
# | `mhar-x` | The scalar model, and the sum of the other elements' means | | ✓ | |
# | `mhar-x-lasso` | The scalar model, and every cross-effect, shrunk by the lasso | | | ✓ |
# | `mhar-pca` | Principal components of all elements' means | | ✓ | ✓ |
# | `mhar-lasso` | All elements' means, by the lasso | | ✓ | ✓ |
# | `scalar-harq` | `scalar-har` with a quarticity term | ✓ | | ✓ |
# | `gharq`, `mharq-lasso` | `ghar` and `mhar-lasso` with that term | | | ✓ |
#
# - `ghar` uses two-step generalized least squares (GLS), where the last chapter's GHAR used OLS. OLS for each element gives residuals, and the inverse of their covariance then weighs the equations in one joint fit. Weights sum to one, so their errors nearly sum to zero. That sum has almost no variance, so plain GLS would attend to little else. Before inverting, we raise its variance to the mean of the other directions'.
# - For weights, the sum of the others is one less the element itself, and so says nothing new. That is why `mhar-x-lasso` takes the place of `mhar-x`.
# - `mhar-pca` keeps the components that explain 90% of each lag's variance. We add an intercept, which the thesis's equation 5.21 lacks: centred components cannot carry the mean.
# - The quarticity term is the daily lag times its standard error, $\pi_i w_i$, so that a noisy day can count for less. The thesis's equation 5.18 has $\pi_i$ alone; we follow its equation 5.11.
#
# A raw forecast that is not positive definite has no minimum, so we use the last 22 days' mean matrix in its place, and count it. The thesis applies an insanity filter in its chapter 3 and mentions none in this one, so these models have none. [Longer horizons](#longer-horizons) shows what one would do.
#
# Here is the scalar model on each route, refitted every day on a rolling window.

# %%
count = len(stocks.dates)
rows = window or (1000 if count > 1500 else 2 * count // 5)
names = ["scalar-har@raw", "scalar-har@dcd", "scalar-har@weights"]
study = realcov.run_backtest(stocks, names, window=rows, repair=True)
study = realcov.as_weights(study)

held = pd.DataFrame({name: study[name].values[:, 0] for name in names}, study.targets)
held.tail(120).plot(xlabel="", ylabel="Forecast weight of the first stock")
plt.show()

# %% tags=["remove-input"]
chapter.caption(
    "Three forecasts of one weight", "Every movement of a forecast has to be traded."
)
chapter.show(accuracy.windows(run))

# %% [markdown]
# ## Accuracy
#
# The thesis scores forecast weights $\hat w$ in two ways:
#
# - The *statistical* loss is the root mean of $\lVert \hat w - w \rVert^2$, the squared distance from the realized weights.
# - The *economic* loss is the mean of $\hat w' S \hat w - w' S w$: the variance that perfect foresight would have saved.
#
# The first treats all days alike. The second is what the investor cares about, and a volatile day counts for more in it.

# %%
means = {
    "Statistical": realcov.losses(study, "weight_mse").mean() ** 0.5,
    "Economic": realcov.losses(study, "excess_variance").mean(),
}
means = pd.DataFrame(means)
print((means / means.loc["scalar-har@raw"]).round(3))

# %% [markdown]
# `compare` says whether such a gap could be luck. It works on the squared distance, without the root.

# %%
for loss in ["weight_mse", "excess_variance"]:
    print(realcov.compare(study, "scalar-har@weights", "scalar-har@dcd", loss))

# %% [markdown]
# That is one portfolio. The thesis's table repeats it for all models and portfolios. Equal weights, which the thesis lacks, are shown in ours but kept out of the confidence sets.

# %% tags=["remove-input"]
chapter.show(accuracy.loss_picture(run), accuracy.loss_tables(run))
chapter.show(remarks.risk(run), findings.of_variance(run))
chapter.show(remarks.closeness(run), remarks.dynamics(run))
chapter.compare_patterns()

# %% [markdown]
# ## Trading
#
# The portfolio is set to the forecast at each open. With the simple returns $r_i$, it earns $R = \sum_i \hat w_i r_i$, and its weights drift with the prices. The *turnover* is the wealth traded to get from there to the next forecast:
#
# $$
# \sum_i \left\lvert \hat w_{i,t+1} - \hat w_{i,t} \frac{1 + r_{i,t}}{1 + R_t} \right\rvert .
# $$
#
# Like the thesis, the tables and the figure divide it by the number of stocks; the cell below does not. Log returns are made simple before they are weighted.
#
# The thesis says that a transaction costs 0.1%. But its equation 5.33 charges that on the turnover, which its equation 5.31 divides by the five stocks. Its Table 5.2 suggests the lower charge too. The direct models' turnover there is about 0.027 lower, which would save 0.013% a day on all five stocks, and yet their mean returns are only about 0.001% higher. So we infer a cost of 0.02% per unit traded, and **the tables and verdicts use that cost**. The results *as described*, at 0.1% per unit, stand beside the verdicts.
#
# The *diversification ratio* is $\sum_i \hat w_i \sigma_i / \sqrt{\hat w' S \hat w}$, with $\sigma_i$ the realized volatilities; the thesis's equation 5.37 lacks the root. It is one for a single stock, and grows as the holdings' risks cancel.
#
# The *fee* {cite:p}`fleming2003` is what an investor would pay to switch from `scalar-har@raw` to another model. Take the utility $U(R) = (1 + R) - \frac{\gamma}{2(1 + \gamma)}(1 + R)^2$, where $\gamma$ is the aversion to risk. The daily fee is the amount that, taken from each of the other model's net returns, gives both the same mean utility. We report it for a year.

# %% tags=["remove-input"]
chapter.section(traded)

# %%
performance = realcov.portfolio_performance(study, cost=0.001 / len(stocks.assets))
print(performance[["turnover", "deviation", "diversification", "fee_5"]].round(4))

# %% tags=["remove-input"]
chapter.show(trading.turnover_picture(run), trading.performance_tables(run))
chapter.show(findings.of_trading(run), remarks.earnings(run))

# %% [markdown]
# ### When does the direct route pay?
#
# Compare the scalar model on the weights with the same dynamics through `dcd`. The direct one trades less, so it has the higher mean return once the cost per unit traded passes a break-even point. That point is the return that it forgoes before costs, over the turnover that it saves. A negative one means that it earns more even when trading is free.

# %%
free = realcov.portfolio_performance(study, cost=0)
gap = free.loc["scalar-har@dcd"] - free.loc["scalar-har@weights"]
print(f"{1e4 * gap['net_return'] / gap['turnover']:.1f} basis points")

# %% [markdown]
# Mean returns are noisy, so each point needs a standard error: that of the mean difference in returns, over the turnover saved.

# %% tags=["remove-input"]
chapter.show(trading.break_even_exhibits(run), trading.night_table(run))

# %% [markdown]
# ## Longer horizons
#
# The thesis leaves these open. We forecast the weights of the next $h$ days' mean matrix with the least-squares models, and rebalance every $h$ days. In the code above, that is `horizon=h` in `run_backtest`. One more row of the table turns on the insanity filter for the log-HAR variances, as in the thesis's chapter 3.

# %% tags=["remove-input"]
chapter.section(traded)

# %% tags=["remove-input"]
chapter.show(by_horizon(run))

# %% [markdown]
# ## Claims

# %% tags=["remove-input"]
chapter.section()
chapter.finish(remarks.answer, run)

# %% [markdown]
# ## Rerun it
#
# ```console
# $ realcov replicate gmvp -p assets BAC,XOM,KO -p horizons 1,10
# $ realcov forecast dow10 --model scalar-har@weights --weights
# ```
#
# See [Rerunning a chapter](../guide/rerun.md), and [Portfolios](../guide/portfolios.md).
