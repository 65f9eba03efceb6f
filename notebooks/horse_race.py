# %% [markdown]
# # The horse race
#
# The five studies never meet: each has its own data, window and loss. Which model should you use? We put each study's winner and its baseline on the same days, with today's benchmarks and what practitioners use, and score them all alike. Then we test one model of our own, `blend`, on data that it never saw.

# %% tags=["remove-input", "nbval-ignore-output"]
from realcov.book.audits.horse_race import advice, blend, controls, findings, scores
from realcov.book.audits.horse_race.run import Run
from realcov.book.chapter import Chapter

chapter = Chapter("horse_race")

# %% [markdown]
# These duels are our questions, not the studies' claims.
#
# ## The rules
#
# Every model has its [default settings](../guide/models.md), and a rolling window. The race has two stages. Five data sets are for *development*: `blend` was designed on them, and they taught us to leave the insanity filter off in logs, so they flatter both. Three others are the *test*. So that the filter does not make a straw man of the baseline, `har` runs both with it and without.
#
# | Study | Its winner, or proposal | Its baseline |
# |---|---|---|
# | [Ricco](semicovariance) | SCHAR, which won in sample only | `har` |
# | [Chen, chapter 3](harq) | `log-har`, `log-harq` | `har`, `harq` |
# | [Chen, chapter 4](correlation) | `mhar-x@dcd`, `mhar-lasso@dcd` | `scalar-har@dcd` |
# | [Chen, chapter 5](gmvp) | `mhar-x-lasso@weights` | `scalar-har@raw` |
# | [Platenkamp](joint_lasso) | `joint-lasso` | `har` |
# | [Chiriac and Voev](varfima) | `varfima@cholesky`, `arfima` | `scalar-har@cholesky`, `dcc` |
# | [Vágner](estimators) | MHAR-A, here on realized covariance | `rw@raw` |
#
# **A model marked † is refitted, or retuned, every 22 days, and one marked ‡ every 250.** The others are refitted daily. Between fits, every model but `ledoit-wolf` still takes in each new day.
#
# ### Today's benchmarks
#
# - `wls-har` is HAR by weighted least squares. Each day's weight is the inverse square of its weekly mean, so that a crisis does not set the slopes.
# - `pooled-log-har` regresses an asset's log variance on its own three averages, and on the means of these over the assets. All assets share the six slopes, and each has its own intercept and bias correction.
# - `log-har, iterated` is fitted one day ahead and steps through the horizon. The other HARs regress on the horizon's mean directly.
# - `Boosted trees` are 100 gradient-boosted trees of depth 3, with a learning rate of 0.05, on the three averages of log variance of all assets together.
# - `scalar-har@dcd-raw` forecasts the variances by log-HAR, and the plain correlations by a HAR with common slopes. The field calls this split HAR-DRD. We also run it with HARQ for the variances.
# - `caw` {cite:p}`golosnoy2012` is a GARCH recursion for the realized matrix $S_t$ itself: $H_{t+1} = (1 - a - b) \bar S + a S_t + b H_t$, where $\bar S$ is the window's mean. The two parameters minimize the mean of $\log \lvert H_t \rvert + \operatorname{tr}(H_t^{-1} S_t)$. `realized-dcc` runs that recursion for each variance apart, and then for the realized correlations.
# - A forecast of a Cholesky factor or a matrix logarithm is too low once it is mapped back, which Stein's loss punishes. The *corrected* models add the covariance of the factor's errors, or scale each volatility by its mean ratio of actual to fitted, as in [the chapter on VARFIMA](varfima).
#
# ### The GARCH family, and two plain rivals
#
# The GARCH family models the variance $v_t$ of the daily return $R_t$, and lets the realized variance drive it. Its parameters maximize the normal likelihood of the returns. `garch-x` is
#
# $$
# v_{t+1} = \omega + \alpha R_t^2 + \gamma RV_t + \beta v_t .
# $$
#
# `heavy` {cite:p}`shephard2010` drops $\alpha$. To look beyond one day, both need a forecast of $RV$ itself. They take it from a second equation for its mean, $m_{t+1} = \omega' + \gamma' RV_t + \beta' m_t$.
#
# `realized-garch` {cite:p}`hansen2012` also drops $\alpha$, and ties $RV$ to the same day's variance: $RV_t = \xi + \varphi v_t + \tau(z_t) + u_t$. Here $\tau$ is a quadratic in the standardized return $z_t = R_t / \sqrt{v_t}$, and $u_t$ is noise. We race it in levels and in logs.
#
# `multi-heavy` {cite:p}`noureldin2012` is `heavy` for matrices: the realized covariance matrix takes the place of $RV$, and the intercepts are set so that the model's mean is the window's.
#
# Two models estimate next to nothing. `ewma` forecasts 0.94 times its last forecast plus 0.06 times the last matrix. `ledoit-wolf` {cite:p}`ledoit2004` shrinks the covariance of the window's daily returns towards a multiple of the identity.
#
# ## Data
#
# A model runs where its inputs exist. In the two stages, only `dow10`, `oxford_man`, `b3` and `fx5` have daily returns, and only `sp500`, `b3` and `fx5` have quarticity. Returns are open to close, like the measures, but those of `oxford_man` appear to include the night, and those of `fx5`, which trades round the clock, are close to close. `banks` is without SPY, whose values look faulty. SCHAR splits a portfolio's variance, so we add the equally weighted portfolios of the two development sets that have semicovariances. The code on this page races a few models on `dow10`.

# %% tags=["parameters"]
data = "auto"  # "real", "simulated", or a measures file; "auto" is real where it can be had
returns = None  # a file of daily log returns, for dow10 or your own file
assets = None  # among the dow10 stocks, or those of your file; None is the first ten
start = None  # YYYY-MM-DD
end = None
window = None  # regression rows; None is 1,000, or a part of a shorter sample
horizons = "1,5,22"  # days ahead, in the full race
seed = 0

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import realcov

samples = realcov.ChapterData(
    "horse_race",
    data,
    assets=assets,
    start=start,
    end=end,
    returns=returns,
    seed=seed,
)
stocks = samples.load("dow10")
stocks = stocks.select(stocks.assets[:10])
print(stocks)

# %% tags=["remove-input"]
run = Run(chapter.start(samples, globals()))
known = run.known
chapter.show(scores.samples(run))

# %% [markdown]
# ## Variances
#
# For a forecast $f$ and an outcome $a$, the loss is QLIKE, $a/f - \log(a/f) - 1$, averaged over a data set's assets. It is zero for a perfect forecast, and punishes one that is too low more than one that is too high. A race is one call, and its ranking another:

# %%
of_variances = realcov.run_backtest(
    stocks, ["har", "rw", "ar", "log-har"], window=window
)
ranking = realcov.summarize(of_variances, "qlike")
print(ranking[["rank", "qlike", "effect", "low", "high", "in_mcs"]].round(3))

# %% [markdown]
# `effect` is the share of the first model's loss that a model saves, and `low` and `high` bound its 90% interval. `in_mcs` marks the 90% model confidence set: the models that cannot be told from the best. A model can stay in that set with a far higher mean, if the mean comes from a few huge losses and is therefore uncertain.
#
# The race on the development data has more models and horizons. `har, unfiltered` has no QLIKE on a data set where it forecast a negative variance. MSE, which a few days of crisis decide, is in the last tables.

# %% tags=["remove-input"]
chapter.show(scores.picture(known.variances))
chapter.show(scores.tables(known.variances, known.squared_errors))
chapter.section({"daily returns": stocks.has("returns")})

# %% [markdown]
# ### The level of returns
#
# The GARCH family forecasts the variance of a return, and we score it against a realized measure. The two need not have the same mean, least of all when the return includes the night. So in the race, each such forecast is multiplied by its window's mean measure over its mean squared return. This is what that scaling does.

# %% tags=["remove-input"]
chapter.show(controls.levels(run))

# %% tags=["remove-input"]
chapter.section({"covariances of two assets or more": run.has_pairs})

# %% [markdown]
# ## Matrices
#
# For a forecast $F$ and an outcome $S$ of $N$ assets, Stein's loss is
#
# $$
# \operatorname{tr}(F^{-1} S) - \log \lvert F^{-1} S \rvert - N .
# $$
#
# It is QLIKE for matrices: it punishes a forecast that is too low for any portfolio. A model of matrices is named by its dynamics and the space that they run in. `blend` is described [below](#the-test-of-blend). The plot uses `mqlike`, whose differences between models equal Stein's, and which also allows a singular outcome.

# %%
names = ["scalar-har@cholesky", "ewma", "scalar-har@dcd", "blend"]
of_matrices = realcov.run_backtest(stocks, names, window=window, repair=True, jobs=-1)

realcov.plot.cumulative_loss(of_matrices, "mqlike")
plt.show()

# %% tags=["remove-input"]
chapter.caption("The lead over time", "A falling line beats the baseline.")
chapter.show(scores.picture(known.matrices), scores.singular_days(run))
chapter.show(scores.tables(known.matrices, known.distances))

# %% [markdown]
# ## Portfolios
#
# Each forecast $F$ gives the weights of the fully invested portfolio with the least variance, $\hat w = F^{-1} \iota / (\iota' F^{-1} \iota)$, where $\iota$ is a vector of ones. They are scored by their realized variance $\hat w' S \hat w$. This loss ignores the level of a forecast, since $F$ and $2F$ give the same weights.

# %%
_, (upper, lower) = plt.subplots(
    2, sharex=True, sharey=True, figsize=(7.6, 4.4), layout="constrained"
)
realcov.plot.weights(of_matrices, "scalar-har@dcd", stocks.assets[:3], ax=upper)
realcov.plot.weights(of_matrices, "ewma", stocks.assets[:3], ax=lower)
plt.show()

# %% tags=["remove-input"]
chapter.caption("Two models' weights", "The same course, but ewma trades less.")
chapter.show(scores.picture(known.portfolios), scores.tables(known.portfolios))

# %% [markdown]
# Changing the weights costs money. Turnover here is the sum of their absolute changes, without the drift from returns, since `banks` has none.

# %%
portfolios = realcov.as_weights(of_matrices)
risk = realcov.losses(of_matrices, "portfolio_variance").mean()

outcomes = {}
for name in names:
    changes = np.diff(portfolios[name].values, axis=0)
    outcomes[name] = {
        "Volatility, % a year": 100 * np.sqrt(252 * risk[name]),
        "Traded a day": np.abs(changes).sum(axis=1).mean(),
    }
print(pd.DataFrame(outcomes).T.round(2))

# %% tags=["remove-input"]
chapter.show(scores.trading(run))

# %% [markdown]
# ## Calm and crisis
#
# A crisis is the tenth of origins with the highest variance over their last five days. A forecaster knows that much; choosing days by their outcome would reward whoever forecasts highest.

# %%
last_week = stocks.variances().mean(axis=1).rolling(5).mean()[of_variances.origins]
state = np.where(last_week > last_week.quantile(0.9), "Crisis", "Calm")

by_state = realcov.losses(of_variances, "qlike").groupby(state).mean()
print(by_state.div(by_state["har"], axis=0).round(2))

# %% tags=["remove-input"]
chapter.show(scores.crises(run))

# %% [markdown]
# ## What the filter does
#
# The insanity filter replaces a forecast outside the window's range by the window's mean. When a crisis passes all that a window has seen, that puts a calm mean in the place of a sound forecast. Here is a month's forecast from each day, with the filter and without:

# %%
both = realcov.run_backtest(
    stocks, ["log-har", "log-har(insanity_filter=true)"], horizon=22, window=window
)
realcov.plot.forecasts(both, assets=stocks.assets[0])
plt.show()

# %% tags=["remove-input"]
chapter.caption("The filter in a crisis", "It pulls forecasts down to a calm mean.")

# %% [markdown]
# A model in levels needs some such guard, because it can forecast a negative variance. A model in logs cannot, so it has no filter by default.

# %% tags=["remove-input"]
chapter.show(controls.the_filter(run))

# %% [markdown]
# ## The test of blend
#
# No single model wins everywhere above, and the elaborate ones fail badly in places. A mean of a few good forecasts is safer. This is `blend`:
#
# 1. A variance is the mean of `log-har`, `pooled-log-har` and an exponentially weighted mean with a decay of 0.8.
# 2. Each of the three is first held to the range of the daily variances since the window began.
# 3. The correlations are a weighted mean of their 1, 5 and 22-day averages and the window's mean.
# 4. The weights are the slopes of a scalar HAR, made non-negative and at most 0.98 in all.
# 5. If that matrix is still not positive definite, its eigenvalues are raised to 0.001.
#
# We chose it from 22 variants, on the development data alone. Then we committed the recipe and the aim: 3% less loss than `log-har` for variances and than `scalar-har@dcd` for matrices, with no case more than 3% worse. Only then did we run it on `us9`, `fx5` and `dow30_rv`, and it has not been changed since. Other chapters had already run some of its members there, `log-har` among them.
#
# A mean over the whole sample can hide a lead that comes and goes. The fluctuation test {cite:p}`giacomini2010` follows the mean difference in a rolling window. The conditional test {cite:p}`giacomini2006` asks whether the last difference predicts the next. Here they are on the development stocks:

# %%
realcov.plot.fluctuation(of_matrices, "blend", "scalar-har@dcd", "mqlike")
plt.show()

daily = realcov.losses(of_matrices, "mqlike")
conditional = realcov.giacomini_white(daily["blend"], daily["scalar-har@dcd"])
print(f"The conditional test has a p-value of {conditional.pvalue:.2f}.")

# %% tags=["remove-input"]
chapter.caption("Does the lead last?", "Below the grey band, blend is the better.")
chapter.section({"the test's data sets": run.test.singles})

# %% [markdown]
# And this is the test. Its aim counts each data set and horizon alike, as declared. The pooled effect and its interval follow [the book's rules](../verdicts.md), which weigh data sets by their days and were settled after the test had run.

# %% tags=["remove-input"]
chapter.show(blend.savings(run), blend.the_test(run), blend.after_spikes(run))

# %% [markdown]
# Beating one rival is not being the best. Hansen's test of superior predictive ability {cite:p}`hansen2005` asks whether any model of the field beats `blend`, allowing for how many there are.

# %% tags=["remove-input"]
chapter.show(blend.challengers(run), blend.the_field(run))
chapter.section({"a horizon of one day": 1 in run.setting.horizons})

# %% [markdown]
# ## The duels
#
# Each study's winner meets its own baseline, one day ahead. We designed none of these models, so a duel is not split into development and test. It uses every data set that has its inputs, which for Ricco and Platenkamp includes their own. That adds `nse49`, which is 49 Indian stocks up to April 2020, with matrices in four fixed groups of ten. It also adds the single stocks of `banks` and `b3`, and the portfolios of `fx5` and `nse49`.
#
# **These samples were not declared beforehand.** The duels were first declared on the development data alone, and we widened them after seeing the race's results, those of the test too.
#
# Here is one duel, on the stocks of this page. Given a list of studies, `compare` pools them as the verdicts do.

# %%
duel = realcov.compare(of_variances, "log-har", "har", "qlike")
print(duel)

# %% tags=["remove-input"]
chapter.show(findings.one_day_duels(run))
chapter.section({"covariances of two assets or more": run.has_pairs})

# %% [markdown]
# ## The leaders, and their cost

# %% tags=["remove-input"]
chapter.show(advice.leaders_table(run), controls.repairs(run))

# %% tags=["remove-input", "nbval-ignore-output"]
chapter.show(controls.computing_time(run))

# %% [markdown]
# ### What the race cannot tell
#
# - The assets are large stocks, indices and five exchange rates, and no matrix has more than ten. It says nothing of hundreds of assets, or of the night.
# - There are two crises in it, and the data sets share them, those of the test too. The pooled intervals allow for that, but two crises are few.
# - The leader of each row was chosen after the race, from some twenty, so its lead is flattered. Only the test of `blend` was fixed beforehand.
# - No model but `blend` was tuned, and those marked † or ‡ have older estimates. Either could move a close result.
# - The outcome is itself a noisy measure. QLIKE, MSE and Stein's loss rank models rightly despite that, if it is unbiased; the Frobenius distance need not.
#
# ## Claims

# %% tags=["remove-input"]
chapter.section()
chapter.finish(advice.answer, run)

# %% [markdown]
# ## Rerun it
#
# ```console
# $ realcov replicate horse_race -p data measures.parquet -p returns returns.csv
# $ realcov backtest dow10 --model ewma --model caw --model blend --refit-every 22 --out study
# ```
#
# See [Rerunning a chapter](../guide/rerun.md), and [Models](../guide/models.md).
