# %% [markdown]
# # VARFIMA and its rivals
#
# A shock to volatility fades far more slowly than an autoregression allows. Does a model with true long memory forecast covariance matrices best? {cite:t}`chiriac2011`, the field's benchmark paper, find that it does. We retest that over the same days on nearly the same stocks, on other markets, and through the crash that came just after their sample.

# %% tags=["remove-input", "nbval-ignore-output"]
from realcov.book.audits.varfima import (
    bias,
    description,
    findings,
    forecasts,
    in_sample,
    parameters,
    portfolios,
    remarks,
)
from realcov.book.audits.varfima.run import Run
from realcov.book.chapter import Chapter

chapter = Chapter("varfima")

# %% [markdown]
# ## Data
#
# The paper has AXP, C, GE, HD, IBM and JPM, from January 2000 to 30 July 2008, and forecasts the last 648 days. We have not found its file. `dow10` has four of the six from February 2001, and BAC and KO stand in for C and HD. So the paper's numbers are shown for comparison, and only its findings are graded. If you have the original, pass it as `data`: a stacked triangle for each day is read as it is.
#
# The verdicts also rest on five further data sets, which our copies of the paper's tables leave out:
#
# - `us9` is realized kernels of eight US stocks over 17 years. It has no returns.
# - `banks` is five US banks over ten years, also without returns. We leave out its SPY, which seems to hold bad values.
# - `fx5` is five exchange rates from 2019 to 2025. Five months of 2023 are missing, and the models run across that hole as if it were not there.
# - `b3` is ten Brazilian stocks, and `nse49` gives eight groups of six Indian stocks. Both are short, and their forecasts run through March 2020.
#
# Like the paper, we work in percent, and the returns of the six stocks run from open to close. Tables number the stocks by their position. Table A.1 takes the five-minute returns of BAC, KO and JPM from `us50`.

# %% tags=["parameters"]
data = "auto"  # "real", "simulated", or a measures file; "auto" is real where it can be had
stacking = None  # "columns" or "rows", if a file of stacked triangles is ambiguous
returns = None  # a file of daily log returns, in the units of the measures
assets = None  # None is the book's six, or the first six of your file
start = None  # YYYY-MM-DD
end = None
horizons = "1,5,10"  # days ahead, in the tables
seed = 0

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import realcov

plt.style.use(realcov.plot.STYLE)

samples = realcov.ChapterData(
    "varfima",
    data,
    assets=assets,
    start=start,
    end=end,
    returns=returns,
    stacking=stacking,
    seed=seed,
)
everything = samples.load("dow10")
is_dow = samples.source == "real"

if is_dow and not assets:
    everything = everything.select(["AXP", "BAC", "GE", "KO", "IBM", "JPM"])
else:
    everything = everything.select(everything.assets[:6])
if np.median(everything.variances()) < 0.01:  # the returns were in decimals
    everything = everything.rescaled(100)

stocks = everything
if is_dow and (everything.dates <= "2008-07-30").sum() > 200:
    stocks = everything.between(None, "2008-07-30")
first_day = stocks.dates[-min(648, 2 * len(stocks.dates) // 5)]  # to be forecast
print(stocks)

# %% tags=["remove-input"]
run = Run(chapter.start(samples, globals()), everything, stocks, first_day)
chapter.section(run.needs())

# %% tags=["remove-input"]
chapter.show(description.statistics(run), description.windows(run))

# %% [markdown]
# ## Long memory
#
# A forecast of a covariance matrix must be positive definite, and a model of its single entries cannot promise that. So the paper writes day $t$'s realized matrix as $S_t = P_t' P_t$, with a triangular *Cholesky factor* $P_t$, and stacks the factor's elements into a vector $y_t$. Any forecast of the factor multiplies back to a valid matrix. The matrix logarithm serves the same end, and the paper tries both.
#
# The factor's first element is the first stock's volatility. Under an autoregression of order one, its autocorrelation would fall by the same ratio with each day of lag. It falls far more slowly.

# %%
factors = np.linalg.cholesky(stocks.matrices())
volatility = pd.Series(factors[:, 0, 0], stocks.dates)

lags = np.arange(1, min(200, len(volatility) // 4))
plt.plot(lags, [volatility.autocorr(lag) for lag in lags], label="Data")
plt.plot(lags, volatility.autocorr(1) ** lags, label="AR(1)")
plt.gca().set(xlabel="Lag in days", ylabel="Autocorrelation")
plt.legend()
plt.show()

# %% tags=["remove-input"]
chapter.caption(
    "Slow decay",
    "The first stock's volatility, and an autoregression that agrees with it at one day.",
)

# %% [markdown]
# *Fractional differencing* gives such a decay. With $L$ the lag operator, $(1 - L)^d$ does nothing at $d = 0$ and takes first differences at $d = 1$. In between, it is a weighted sum of all past days, whose weights shrink like a power of the lag:
#
# $$
# (1 - L)^d x_t = \sum_{j \ge 0} \delta_j\, x_{t-j}, \qquad \delta_0 = 1, \quad \delta_j = \delta_{j-1} \frac{j - 1 - d}{j} .
# $$
#
# VARFIMA(1, $d$, 1) says that each element, less its sample mean $c$ and so differenced, is an ARMA(1, 1):
#
# $$
# (1 - \phi L)(1 - L)^d (y_t - c) = (1 - \theta L)\,\varepsilon_t .
# $$
#
# The same three numbers $\phi$, $\theta$ and $d$ serve all elements. They minimize the sum of the squared $\varepsilon_t$ over all days and elements, with $y_t - c$ taken as zero before the first day. That sum has several minima, because slow decay can come from $d$ or from a $\phi$ near one. So we use four starts, and allow $d$ above one half, where the series is not stationary. On its own data, the paper finds $d = 0.44$.

# %%
varfima = realcov.fit(stocks, "varfima@cholesky")
print(varfima.params["all"].round(3))

# %% [markdown]
# Here are the first element's residuals by hand. Apply $(1 - L)^d$ to the centred series, and call the result $u_t$. Then $\varepsilon_t = u_t - \phi u_{t-1} + \theta \varepsilon_{t-1}$.

# %%
phi, theta, d = varfima.params["all"]
centred = (volatility - volatility.mean()).to_numpy()

j = np.arange(1, len(centred))
delta = np.cumprod(np.r_[1, (j - 1 - d) / j])
u = np.convolve(delta, centred)[: len(centred)]

errors = [u[0]]
for t in range(1, len(u)):
    errors.append(u[t] - phi * u[t - 1] + theta * errors[-1])
print("The same as realcov's:", np.allclose(errors, varfima.residuals.iloc[:, 0]))

# %% [markdown]
# To forecast, set tomorrow's $\varepsilon$ to zero and solve the equation for tomorrow's $y$.
#
# Does one $d$ serve all elements? The paper also fits a $d$ for each, which is `varfima@cholesky(own_d=true)`, and tests whether they are equal. With a p-value of 0.054, it narrowly keeps the common one.

# %% tags=["remove-input"]
chapter.show(parameters.memory_picture(run), in_sample.one_d(run))

# %% [markdown]
# A model that has caught all the dynamics leaves residuals that cannot be predicted. The Ljung-Box test checks that, from their correlations with the earlier residuals of every element. The paper finds some left, and keeps its small model anyway, since larger ones tend to forecast worse.
#
# It also works out *marginal effects*: how tomorrow's forecast of a variance moves with today's covariances, and the other way round. Nearly all of them are positive. Table A.7 has them for the last day, and the verdict counts them on every day.

# %% tags=["remove-input"]
chapter.show(in_sample.of_the_fit(run), parameters.of_varfima(run))

# %% [markdown]
# ## The rivals
#
# **HAR** {cite:p}`corsi2009` imitates long memory with a few averages. It regresses each element of $y_{t+1}$ on its own means over the last 1, 5, 10 and 20 days, by least squares. Each element has its own intercept, and all share the four slopes.
#
# **WAR** {cite:p}`gourieroux2009`, the Wishart autoregression, models the matrix itself: $S_{t+1} = \Omega + M S_t M$ plus an error. $M$ is diagonal, so the entry $(i, j)$ has the slope $M_{ii} M_{jj}$, and we fit it by least squares. **WAR-HAR** has one such term for each of the four means. We keep $\Omega$ when iterating, which the paper's equation 17 drops.
#
# **DCC** {cite:p}`engle2002` sees only the daily returns $R_t$. Each variance is a GARCH(1, 1), $v_{t+1} = \omega + \alpha R_t^2 + \beta v_t$. With $z_t$ the returns over their volatilities and $\bar Q$ their covariance, the correlations are those of $Q_{t+1} = (1 - a - b) \bar Q + a z_t z_t' + b Q_t$. **FIDCC** has FIGARCH(1, $d$, 0) variances instead, which have long memory: $v_t = \omega + \beta v_{t-1} + [1 - \beta L - (1 - L)^d]\,R_t^2$. Both are fitted by Gaussian quasi-likelihood, first each variance and then $a$ and $b$.

# %%
models = {
    "VARFIMA": "varfima@cholesky",
    "HAR": "scalar-har@cholesky(lags=[1,5,10,20])",
    "WAR-HAR": "war-har(lags=[1,5,10,20])",
}
print(realcov.fit(stocks, models["HAR"]).params["all"].round(3))

# %% tags=["remove-input"]
chapter.show(parameters.of_the_rivals(run))

# %% [markdown]
# ## Forecasts
#
# The window expands: each fit uses all days so far. A forecast's error is a matrix, and its size is the *Frobenius norm*, the root of the sum of its squared entries. The paper mentions no insanity filter, and we use none. To stay quick, this cell refits only every 120 days.

# %%
study = realcov.run_backtest(
    stocks, models, expanding=True, start=first_day, refit_every=120, repair=True
)
realcov.plot.cumulative_loss(study, "frobenius", baseline="HAR")
plt.show()

# %% tags=["remove-input"]
chapter.caption(
    "Error norms against HAR",
    "One day ahead. Where a line falls, that model beats HAR.",
)

# %% [markdown]
# The daily norms can be averaged in two ways. The paper calls its measure a root mean squared error, but its figures have the size of the plain *mean norm*, so we infer that it used that. The choice matters. The root mean square is ruled by a few wild days. The mean norm is steadier, but like any absolute error it rewards a forecast near the median, which for a variance lies below the mean.

# %%
norms = realcov.losses(study, "frobenius")
both = {"Mean norm": norms.mean(), "Root mean square": (norms**2).mean() ** 0.5}
print(pd.DataFrame(both).round(3))
print(realcov.compare(study, "VARFIMA", "HAR", "frobenius"))

# %% [markdown]
# The paper's Table II does this for eight models, and also for the mean matrix of the next 5 and 10 days. An *iterated* forecast steps through those days, and feeds each day's forecast back in. A *direct* one fits the same model to periods of 5 or 10 days, and forecasts one period.
#
# In the tables, forecasts beyond one day do not overlap, and VARFIMA, HAR and WAR are refitted for each. **DCC and FIDCC are refitted every 120 days**, and take in each day's returns in between.

# %% tags=["remove-input"]
chapter.show(forecasts.error_picture(run), forecasts.error_tables(run))

# %% [markdown]
# The verdicts use the iterated forecasts from every day, and their intervals allow for the overlap. On the further data sets the first window is 1,000 days, or two thirds of `b3` and `nse49`, and **every model is refitted every 120 days**. Those two are too short for direct forecasts. **Every finding about errors is graded by the mean norm**, as we infer that the paper ran it. The root mean square stands beside it, *as described*.
#
# The paper also notes that the error per day is lower at 5 and 10 days than at one. That needs no better forecast: the noise of single days partly cancels in their mean.

# %% tags=["remove-input"]
chapter.show(remarks.of_the_lead(run), findings.of_errors(run))

# %% [markdown]
# ### Bias correction
#
# The mean of a square is more than the square of the mean. So squaring an unbiased forecast of the Cholesky factor understates the matrix. The paper describes two corrections, and uses neither:
#
# - *From theory* (equation 15): add the mean of $E'E$, where $E$ is the error in the forecast of the factor.
# - *From data* (appendix A.3): let $\zeta$ be a day's actual volatility over its fitted one, and multiply each stock's forecast volatility by its mean $\zeta$ so far.

# %%
corrected = {
    kind: realcov.get_model("varfima@cholesky", bias_correction=kind)
    for kind in ["none", "theory", "data"]
}
tomorrow = realcov.forecast(stocks, corrected, window=len(stocks.dates) - 1)
variances = {kind: np.diag(tomorrow.matrix(kind)) for kind in corrected}
print("The next day's variances, in %²:")
print(pd.DataFrame(variances, stocks.assets).round(2))

# %% tags=["remove-input"]
chapter.show(remarks.bias_by_loss(run), bias.corrections(run))

# %% [markdown]
# The paper's reason for not correcting is that $\zeta$ is near one. It takes each stock's mean and median of $\zeta$ up to each day of the forecast period, and prints the values furthest from one. We do the same, with the fits to the whole sample.

# %% tags=["remove-input"]
chapter.show(bias.ratios(run))

# %% [markdown]
# ## Portfolios
#
# A forecast $F$ is worth what an investor can do with it. The weights $w$ that sum to one and minimize $w'Fw$ are proportional to $F^{-1} \iota$, where $\iota$ is a vector of ones. Once the day's matrix $S$ is known, the risk that came about is $\sqrt{w'Sw}$. A forecast that is not positive definite is replaced by the mean of the last 22 matrices.

# %%
weights = np.linalg.solve(study.matrix("VARFIMA"), np.ones(len(stocks.assets)))
weights /= weights.sum()
print("The last day's weights:", weights.round(2))

risk = np.sqrt(250 * realcov.losses(study, "portfolio_variance"))
print("Mean risk over all days, in percent a year:")
print(risk.mean().round(3))

# %% [markdown]
# The paper traces a whole frontier. For each target return, hold the least risky portfolio under the forecast, with the mean returns so far as the expected ones. Then record the return and the risk that came about. The *oracle* knows the coming matrix. Table III takes each model's least risky target, which is known only afterwards. The verdicts use the portfolio of the cell above instead, which needs no hindsight and no returns. Here the paper finds the reverse of Table II twice: direct forecasts do a little better than iterated ones, and the loss grows with the horizon.

# %% tags=["remove-input"]
chapter.section(run.needs(returns=True))

# %% tags=["remove-input"]
risks = portfolios.least_risks(run)
chapter.show(portfolios.frontiers(run), portfolios.risk_table(risks))
chapter.show(findings.of_portfolios(run, risks))

# %% [markdown]
# ### Does refitting less often hurt DCC?
#
# We refit both models daily on the ten days before their second scheduled fit, when their estimates are oldest.

# %% tags=["remove-input"]
chapter.show(forecasts.refitting(run))

# %% [markdown]
# ## What the paper could not see
#
# Its sample ends weeks before the crash of 2008. We go on to the end of `dow10`. The Stein loss, $\operatorname{tr}(F^{-1}S) - \log\det(F^{-1}S) - N$ for $N$ stocks, depends only on the matrix relative to its forecast, so the wildest days do not rule it.

# %% tags=["remove-input"]
chapter.section(run.needs(later=True))

# %% tags=["remove-input"]
chapter.show(forecasts.crash(run))

# %% [markdown]
# ## What we cannot compare

# %% tags=["remove-input"]
chapter.section()
chapter.compare_patterns()
chapter.finish(remarks.answer, run)

# %% [markdown]
# ## Rerun it
#
# ```console
# $ realcov replicate varfima -p data triangles.csv -p returns returns.csv
# $ realcov backtest dow10 --assets AXP,GE,IBM --model varfima@cholesky --model war --out study
# ```
#
# See [Rerunning a chapter](../guide/rerun.md), and [Models](../guide/models.md).
