# %% [markdown]
# # HARQ and log-HAR
#
# HARQ forecasts realized variance better than HAR by trusting a noisily measured day less. Is that only about measurement error, or does it also bend a line that should never have been straight? Chapter 3 of {cite:t}`chen` argues that it does both: a square of the variance does as well, and a logarithm better. We retest that on other data.

# %% tags=["remove-input", "nbval-ignore-output"]
from realcov.book.audits.harq import description, findings, forecasts, remarks
from realcov.book.audits.harq.comparisons import comparisons
from realcov.book.audits.harq.run import Run
from realcov.book.audits.harq.sensitivity import windows_of_b3
from realcov.book.chapter import Chapter

chapter = Chapter("harq")

# %% [markdown]
# ## Data
#
# The thesis uses licensed prices of two indices and fifty US stocks, from 2000 to 2019. Our data are stand-ins, so its numbers are shown for comparison, and only its findings are graded. The tables use four data sets:
#
# - `SPX` and `DJI` are the thesis's indices and years, from the Oxford-Man library. They lack quarticity.
# - `sp500` is the S&P 500 of the study that introduced HARQ. It has quarticity, but ends in 2013.
# - `b3` is ten Brazilian stocks with quarticity. The sample is short, and so is the window.
# - `dow10` is ten US stocks without quarticity.
#
# The verdicts rest on five more. Two have quarticity: five exchange rates (`fx5`), and 49 Indian stocks with 15-minute returns (`nse49`). Three sets of US stocks lack it: `dow30_rv`, `us9`, and `banks`, from which we leave out SPY because its values look faulty. We added `us9`, `banks` and `nse49` late, when results on all but `nse49` were known. Each model runs where its inputs exist. The code on this page follows one series, `sp500`.

# %% tags=["parameters"]
data = "auto"  # "real", "simulated", or a measures file; "auto" is real where it can be had
assets = None  # among the b3 stocks, or those of your file; None is all
start = None  # YYYY-MM-DD
end = None
window = None  # regression rows; None is 1,000, or two thirds of a shorter sample
horizons = "1,5,22"  # days ahead, in the tables
seed = 0

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import realcov

plt.style.use(realcov.plot.STYLE)

samples = realcov.ChapterData(
    "harq", data, assets=assets, start=start, end=end, seed=seed
)
measures = samples.load("sp500")
index = measures.select(measures.assets[:1])  # your file may hold several
rv = index.variances().iloc[:, 0]
print(index)

# %% tags=["remove-input"]
run = Run(chapter.start(samples, globals()))
chapter.show(description.series_table(run))
chapter.section({"the measure rq": run.has_quarticity})

# %% [markdown]
# ## Quarticity is nearly a square
#
# A day's $n$ intraday returns $r_i$ give its realized variance $RV$ and its realized quarticity $RQ$:
#
# $$
# RV = \sum_{i=1}^n r_i^2, \qquad RQ = \frac{n}{3} \sum_{i=1}^n r_i^4 .
# $$
#
# $RV$ measures the day's true variance with an error, and the variance of that error is about $2RQ/n$. So $\sqrt{RQ}$ says how noisy a day's $RV$ is. But if volatility is steady within the day, $RQ$ is close to $RV^2$, and $\sqrt{RQ}$ is then just $RV$ again.

# %%
rq = index.variances("rq").iloc[:, 0]

twins = pd.DataFrame({"RV": rv, "Square root of RQ": np.sqrt(rq)})
axes = (twins / twins.mean()).plot(subplots=True, sharey=True, xlabel="")
axes[0].figure.supylabel("Multiple of its mean", fontsize=9)
plt.show()

# %% tags=["remove-input"]
chapter.caption("3.1", "The two series have the same peaks.")
chapter.show(description.correlations(run), remarks.noisiest_day(run))

# %% [markdown]
# A logarithm changes the picture. By the delta method, the error in $\log RV$ has a variance of about $2RQ/(n\,RV^2)$. If $RQ$ is close to $RV^2$, that ratio is nearly the same on every day.

# %%
noise = pd.DataFrame({"RV": rq, "log RV": rq / rv**2})
(noise / noise.median()).plot(
    logy=True, xlabel="", ylabel="Error variance over its median"
)
plt.show()

# %% tags=["remove-input"]
chapter.caption("3.3", "The logarithm evens out the measurement error.")
chapter.show(findings.of_measurement(run))
chapter.section()

# %% [markdown]
# ## Eight models
#
# Write $RV^d_t$, $RV^w_t$ and $RV^m_t$ for the means of the last 1, 5 and 22 days, each up to and including day $t$. HAR {cite:p}`corsi2009` regresses the next day's variance on these three, by least squares:
#
# $$
# RV_{t+1} = \beta_0 + \beta_1 RV^d_t + \beta_2 RV^w_t + \beta_3 RV^m_t + \varepsilon_{t+1} .
# $$
#
# That takes only a few lines by hand, and `realcov.fit` gives the same numbers:

# %%
regressors = pd.DataFrame(
    {
        "const": 1.0,
        "daily": rv,
        "weekly": rv.rolling(5).mean(),
        "monthly": rv.rolling(22).mean(),
    }
)
rows = regressors.assign(tomorrow=rv.shift(-1)).dropna()
by_hand = np.linalg.lstsq(rows[regressors.columns], rows["tomorrow"])[0]

print(by_hand[1:].round(3))
print(realcov.fit(index, "har").params.to_numpy()[1:].round(3))

# %% [markdown]
# log-HAR is the same regression in $\log RV$, and its regressors are means of logs. The other six models each add one or two regressors:
#
# | | In levels | In logs |
# |---|---|---|
# | HARQ {cite:p}`bollerslev2016` | $\alpha_1 \sqrt{RQ_t}\, RV_t$ | $\alpha_1 (\sqrt{RQ_t} / RV_t) \log RV_t$ |
# | HARP | $\alpha_1 RV_t^2$ | $\alpha_1 (\log RV_t)^2$ |
# | HARP3 | $\alpha_1 RV_t^2 + \alpha_2 RV_t^3$ | $\alpha_1 (\log RV_t)^2 + \alpha_2 (\log RV_t)^3$ |
#
# A footnote of the thesis also tries the fourth and the fifth power. We call these models HARP4 and HARP5, and they enter one finding.
#
# In HARQ the slope on the last day is $\beta_1 + \alpha_1 \sqrt{RQ_t}$. With $\alpha_1 < 0$, a noisy day counts for less. In HARP that slope is $\beta_1 + \alpha_1 RV_t$, so a volatile day counts for less. If $\sqrt{RQ}$ is nearly $RV$, the two are nearly one model.
#
# A log model forecasts a logarithm, and the exponential of that forecast is too low on average. So its forecast of $RV$ is $\exp(\hat y + s^2/2)$, where $\hat y$ is the fitted value and $s^2$ the mean squared residual.

# %% tags=["remove-input"]
chapter.section({"the measure rq": run.has_quarticity})

# %%
fits = {name: realcov.fit(index, name) for name in ["har", "harq", "harp"]}
print(fits["harq"].summary())

# %%
har, harq, harp = (fit.params.to_numpy() for fit in fits.values())
days = rv.sort_values().index

plt.plot(rv[days], np.full(len(days), har[1]), label="HAR")
plt.plot(rv[days], harq[1] + harq[4] * np.sqrt(rq[days]), ".", label="HARQ")
plt.plot(rv[days], harp[1] + harp[4] * rv[days], label="HARP")
plt.gca().set(xscale="log", xlabel="The day's RV", ylabel="Slope on that day")
plt.legend()
plt.show()

# %% tags=["remove-input"]
chapter.caption("The daily slope", "HARQ and HARP both discount an extreme day.")

# %% tags=["remove-input"]
chapter.section()
chapter.show(description.fit_tables(run), description.standard_errors(run))
chapter.show(findings.in_sample(run), remarks.bend_and_crisis(run))

# %% [markdown]
# ## Forecasts
#
# Every model is refitted each day. A *rolling* window holds the last 1,000 regression rows, and an *expanding* one starts with 1,000 and keeps them all. To forecast $h$ days ahead, the mean of the next $h$ days takes the place of $RV_{t+1}$ in the regression.
#
# A polynomial can forecast nonsense, so the thesis uses the *insanity filter*: a forecast above or below every target in the window is replaced by the window's mean. It filters the models in logs too. `realcov` does not do that by default, so we ask for it.
#
# For a forecast $f$ and an outcome $a$, the losses are the squared error $(a - f)^2$ (MSE) and $a/f - \log(a/f) - 1$ (QLIKE). QLIKE depends on the ratio alone, so a calm day counts as much as a day of crisis.

# %%
names = ["har", "harp", "log-har"] + (["harq"] if index.has("rq") else [])
models = {name: realcov.get_model(name, insanity_filter=True) for name in names}
study = realcov.run_backtest(index, models, window=window)

realcov.plot.cumulative_loss(study, "qlike")
plt.show()

# %% tags=["remove-input"]
chapter.caption("QLIKE against HAR", "Where a line falls, that model beats HAR.")

# %% [markdown]
# A steady slope in that figure is a lasting edge, and a step is one event. A ratio of two mean losses could be luck. `compare` gives the share of the second model's loss that the first saves, with a 90% interval:

# %%
for loss in ["qlike", "mse"]:
    print(realcov.compare(study, "log-har", "har", loss))

# %% [markdown]
# A few days of crisis decide the MSE, so its interval is far wider. The thesis also looks a week and a month ahead, under both schemes. Here is the week:

# %%
weekly = {}
for scheme, expanding in {"rolling": False, "expanding": True}.items():
    ahead = realcov.run_backtest(
        index, models, horizon=5, window=window, expanding=expanding
    )
    mean_loss = realcov.losses(ahead, "qlike").mean()
    weekly[scheme] = mean_loss / mean_loss["har"]

print(pd.DataFrame(weekly).round(3))

# %% [markdown]
# The thesis's tables repeat this for all eight models and every series.

# %% tags=["remove-input"]
cases = comparisons(run.scores)
chapter.show(forecasts.loss_picture(run))
chapter.show(forecasts.windows(run), forecasts.loss_tables(run))

# %% [markdown]
# Many cells of Tables 3.3 to 3.5 are out of order in our copy of the thesis. For the indices we record only those whose place its text confirms. For the stocks we record the eight rows that stand whole. Each starts with HAR's 1.000, and has log-HARQ and then log-HAR as the best of the log models, as the text says.

# %% tags=["remove-input"]
chapter.compare_patterns()
one_day = {"a horizon of one day": 1 in run.setting.horizons}
chapter.section({"the measure rq": run.has_quarticity, **one_day})

# %% [markdown]
# ### Stock by stock
#
# The thesis sorts its stocks by the correlation of $RV$ with $\sqrt{RQ}$, and compares three groups of models. If quarticity mattered in itself, we would expect HARQ and HARP to part where that correlation is lowest. Each figure here shows the `b3` stocks, and holds three of the thesis's figures, one to a row. We divide by HAR's loss, so that stocks of different volatility share an axis.

# %% tags=["remove-input"]
chapter.show(forecasts.stock_pictures(run))
chapter.show(findings.of_levels(run, cases), findings.of_logs(run, cases))
chapter.show(findings.of_extra_terms(run, cases), findings.of_the_correlation(run))
chapter.section({"the book's own data and settings": run.setting.is_book})

# %% [markdown]
# ### Does the window decide?

# %% tags=["remove-input"]
chapter.show(windows_of_b3(run))
chapter.section({"ten forecasts, and positive variances": run.can_be_tested})

# %% [markdown]
# ## Confidence sets
#
# The model confidence set {cite:p}`hansen2011` holds the models that cannot be told from the best. It tests whether all models have the same mean loss, removes the worst if they do not, and repeats. A model's p-value is the largest of the tests up to its removal, and the 90% set holds those above 0.1. The thesis does not name its loss here; we use QLIKE.

# %%
daily = realcov.losses(study, "qlike")
print(realcov.model_confidence_set(daily, level=0.9).pvalues.round(2))

# %% [markdown]
# To be in the set is no proof of being good. The `b3` stocks leave few forecasts, which start in the crash of March 2020, and on so few days most models stay in. The verdicts therefore rest on the size of the differences, and not on these counts.

# %% tags=["remove-input"]
chapter.show(forecasts.confidence_picture(run), forecasts.confidence_table(run))
chapter.show(findings.of_confidence_sets(run, cases))
chapter.section({"the measure rq": run.has_quarticity, **one_day})

# %% [markdown]
# ## What the filter does
#
# A forecast can leave the window's range at either end of the market. HARQ and HARP bend downwards, so after an extreme day they can forecast a negative variance, and the window's mean is then too low. In a very calm spell they can forecast less than any day of the window, and the mean is then far too high.

# %%
both = realcov.run_backtest(
    index, ["harq", "harq(insanity_filter=false)"], window=window
)
given, own = (both[name].variances[:, 0] for name in both)

columns = {"HARQ": own, "Filtered": given, "Outcome": both.actual_variances[:, 0]}
in_percent = 1e4 * pd.DataFrame(columns, both.targets)
print(in_percent[given != own].round(2))

# %% tags=["remove-input"]
chapter.show(remarks.filtered_days(run), forecasts.filter_picture(run))
chapter.show(findings.of_the_filter(run), remarks.wide_intervals(run))

# %% [markdown]
# ## log-HARQ depends on the unit
#
# Measuring returns in percent multiplies $RV$ by $10^4$, and so adds a constant to $\log RV$. The intercept absorbs that constant, except in log-HARQ's extra term, where it brings in a multiple of $\sqrt{RQ}/RV$. So the unit chooses the model.

# %%
by_unit = {}
for unit, factor in {"Decimals": 1, "Percent": 100, "Basis points": 10_000}.items():
    rescaled = index.rescaled(factor)
    in_logs = realcov.run_backtest(rescaled, ["log-har", "log-harq"], window=window)
    by_unit[unit] = realcov.losses(in_logs, "qlike").mean()

by_unit = pd.DataFrame(by_unit).T
print(by_unit.round(4))

# %% tags=["remove-input"]
chapter.show(remarks.units(run, by_unit))

# %% [markdown]
# ## What we cannot compare

# %% tags=["remove-input"]
chapter.section()
chapter.finish(remarks.answer, run)

# %% [markdown]
# ## Rerun it
#
# ```console
# $ realcov replicate harq -p window 250 -p horizons 1,10
# $ realcov backtest sp500 --model har --model harq --model log-har --out study
# ```
#
# See [Rerunning a chapter](../guide/rerun.md), and [Backtests and forecasts](../guide/forecasting.md).
