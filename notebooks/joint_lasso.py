# %% [markdown]
# # The Joint Lasso
#
# A HAR fitted to one stock has few days to learn from, and a HAR fitted to all stocks at once ignores their differences. Is there a better place in between? {cite:t}`platenkamp2020` draws the stocks' slopes together with the Joint Lasso. We rerun that on its own data, and add tests of how sure the gains are.

# %% tags=["remove-input", "nbval-ignore-output"]
from realcov.book.audits.joint_lasso import checks, findings, periods, remarks, tables
from realcov.book.audits.joint_lasso.run import Run
from realcov.book.chapter import Chapter

chapter = Chapter("joint_lasso")

# %% [markdown]
# ## Data
#
# `dow10` is the thesis's own data set, from {cite:t}`noureldin2012`. What the thesis calls volatility is the realized variance in %². Its penalties are fixed numbers, so their meaning depends on that unit, and this chapter keeps it.
#
# Every table is of `dow10`, and so is each finding's first answer: whether it holds on the thesis's own data. Our Joint Lasso does not give the printed errors, so we ask both our run and the printed table. A finding *holds* if both bear it out. If they disagree it is *unsettled*, unless the printed answer comes from scoring two windows on different days: then it *fails*.
#
# The second answer is whether a finding carries over. It also rests on six further data sets. The intervals, at 90%, allow for the stocks and days that they share.
#
# - `dow30_rv` is thirty Dow stocks, from 2008 to 2017.
# - `us9` is eight US stocks, from 2003 to 2020.
# - `b3` is ten Brazilian stocks, from 2018 to 2021, in the sectors of {cite:t}`ricco2021`.
# - `nse49` is Indian stocks, from 2017 to April 2020. We take four alphabetical groups of ten, the size of the thesis's sample.
# - `banks` is five US banks, without its SPY, which seems to hold faulty values. `fx5` is five exchange rates. Neither has sectors, so only OLS and a group per asset run there.
#
# The sectors of `dow30_rv`, `us9` and `nse49` are model-labelled. To save time, the models are refitted only each fifth day on all further data sets but `b3`. We added `us9`, `banks`, `fx5` and `nse49` after we had seen the results on `dow10`, `dow30_rv` and `b3`, and some results on all the added ones but `nse49`.

# %% tags=["parameters"]
data = "auto"  # "real", "simulated", or a measures file; "auto" is real if it can be
assets = None  # such as "BAC,JPM,IBM"; None is all
start = None  # YYYY-MM-DD
end = None
window = None  # the long window; None is 200, or half a short sample
seed = 0

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import realcov

plt.style.use(realcov.plot.STYLE)

cuts = {"assets": assets, "start": start, "end": end}
samples = realcov.ChapterData("joint_lasso", data, seed=seed, **cuts)
stocks = samples.load("dow10").rescaled(100)  # returns in percent
print(stocks)

# %% tags=["remove-input"]
run = Run(chapter.start(samples, globals()))

# %%
variances = stocks.variances().iloc[:, :10]
panels = {"subplots": True, "layout": (-1, 2), "sharey": True, "figsize": (7.6, 6.5)}
look = {"logy": True, "legend": False, "color": "C0", "linewidth": 0.6}
variances.plot(title=list(variances), xlabel="", **look, **panels)
plt.gcf().supylabel("Realized variance (%² a day)", fontsize=9)
plt.show()

# %% tags=["remove-input"]
chapter.caption("1–11", "The stocks rise and fall together, and may share slopes.")
chapter.show(tables.stocks(run))

# %% [markdown]
# ## One HAR for each stock
#
# Write $RV^d_t$, $RV^w_t$ and $RV^m_t$ for a stock's mean variance over the last 1, 5 and 22 days. The baseline is the HAR of {cite:t}`corsi2009`, fitted to each stock by ordinary least squares (OLS):
#
# $$
# RV_{t+1} = c + b_1 RV^d_t + b_2 RV^w_t + b_3 RV^m_t + \varepsilon_{t+1} .
# $$
#
# By default `realcov` replaces a forecast outside the window's range by the window's mean. The thesis has no such *insanity filter*, so we turn it off.

# %%
ols = realcov.get_model("har", insanity_filter=False)
slopes = realcov.fit(stocks, ols).params.unstack(sort=False).drop(columns="const")

slopes.plot.bar(xlabel="", ylabel="Slope", rot=0)
plt.legend(ncols=3)
plt.show()

# %% tags=["remove-input"]
chapter.caption("Each stock's slopes", "Their sums are alike, but not their parts.")
chapter.show(tables.least_squares(run))

# %% [markdown]
# ## Drawing the slopes together
#
# Some of these differences are real, and some are noise. On a window of 50 days, most will be noise. A penalty on the *differences* between the stocks' slopes lets each stock borrow from the others, and keep its own slopes only where its data insist.
#
# Put the stocks into groups $k$. Stack the rows of a group's stocks into $T_k$ targets $y_k$ and regressors $X_k$, so that the stocks of one group share the slopes $b_k$. The Joint Lasso {cite:p}`dondelinger2020` minimizes the thesis's equation 11,
#
# $$
# \sum_k \frac{\lVert y_k - c - X_k b_k \rVert_2^2}{T_k} + \lambda \sum_k \lVert b_k \rVert_1 + \gamma \sum_{k < l} \tau_{kl} \lVert b_k - b_l \rVert_2^2 .
# $$
#
# - The first term is each group's mean squared error, with one intercept $c$ for all.
# - The second is the lasso's penalty, which shrinks slopes towards zero.
# - The third is the *fusion penalty*. With $\gamma = 0$ each group has its own slopes, and with a huge $\gamma$ all have the same. As written it is the *L2 fusion*; the *L1 fusion* has $\lVert b_k - b_l \rVert_1$ there.
#
# The weight $\tau_{kl} = 1 - d_{kl} / \max d$ fuses similar groups more, where $d_{kl}$ is the distance between two groups' mean regressors. The thesis also defines a Kullback-Leibler distance, and says that it did not try it.
#
# The L2 fusion can be solved as a plain lasso. Give each group its own columns, and for each pair of groups and each slope add a row with a target of zero, $\sqrt{\gamma\tau_{kl}}$ in one group's column and its negative in the other's. (The thesis has $\gamma\tau_{kl}$ there, without the root.) We solve both problems exactly, and check each solution.
#
# To see the penalty at work, take one short window from the middle of the sample, with a group per company, $\lambda = 0$ and $\tau = 1$:

# %%
long = window or min(200, len(stocks.dates) // 2)
short = max(long // 4, 10)
first_half = stocks.between(end=stocks.dates[len(stocks.dates) // 2])

figure, axes = plt.subplots(1, 2, sharey=True)
for norm, ax in zip(["l2", "l1"], axes, strict=True):
    path = {}
    for gamma in np.geomspace(1e-3, 1e2, 26):
        fixed = realcov.Fusion(
            norm=norm,
            intercepts="common",
            lambdas=[0],
            gammas=[gamma],
            relative=False,
        )
        model = realcov.get_model("joint-lasso", fusion=fixed)
        path[gamma] = realcov.fit(first_half, model, short).params[:, "rv daily"]
    title = f"{norm.upper()} fusion"
    pd.DataFrame(path).T.plot(ax=ax, logx=True, legend=False, title=title, xlabel="γ")
axes[0].set_ylabel("Slope of the daily lag")
plt.show()

# %% tags=["remove-input"]
chapter.caption("The slopes fuse", "L2 draws the stocks together; L1 merges them.")

# %% [markdown]
# The two penalties are chosen by cross-validation, on every window. Deal the window's days at random into five folds. Let $\lambda$ and $\gamma$ each take the eleven values $0, 10^{-8}, 10^{-7}, \dots, 0.1, 0.5, 1$. For each pair, predict each fold from a fit to the other four. Keep the pair with the lowest squared error, and fit the whole window with it. These are the thesis's settings:

# %%
fusion = realcov.Fusion(tau="means", intercepts="common", relative=False, seed=seed)
by_company = realcov.get_model("joint-lasso", fusion=fusion, insanity_filter=False)

fused = realcov.fit(first_half, by_company, short).params
alone = realcov.fit(first_half, ols, short).params
daily = {"OLS": alone[:, "rv daily"], "Joint Lasso": fused[:, "rv daily"]}
print(pd.DataFrame(daily).T.round(2))

# %% [markdown]
# For other groups, give `get_model` a mapping such as `groups={"BAC": "banks", "JPM": "banks", ...}`. The thesis tries three: by sector, by the likeness of the OLS slopes on the whole sample, and at random. On the further data sets that have sectors, we use these and five random groups.

# %% tags=["remove-input"]
chapter.show(tables.groupings())

# %% [markdown]
# ## Forecasts
#
# Each model is refitted and retuned daily, on a long rolling window of 200 rows or a short one of a quarter as many, and forecasts the next day. Here is the short window on the sample's last 500 days:

# %%
models = {"OLS": ols, "Joint Lasso": by_company}
recent = stocks.between(start=stocks.dates[-500:][0])
study = realcov.run_backtest(recent, models, window=short)

print(realcov.compare(study, "Joint Lasso", "OLS", "mse"))
realcov.plot.cumulative_loss(study, "mse")
plt.show()

# %% tags=["remove-input"]
chapter.caption(
    "The Joint Lasso against OLS",
    "Where the line falls, the Joint Lasso wins. A step is one day's doing.",
)

# %% [markdown]
# The thesis reports the root mean squared error (RMSE) over all stocks and days; its equation 22 lacks the mean. As in the thesis, each window is scored from its own first forecast, so the two columns of a table cover slightly different days. The verdicts compare two windows on the days that both forecast.

# %% tags=["remove-input"]
chapter.show(
    tables.whole_sample(run), findings.of_models(run), findings.of_windows(run)
)
chapter.show(remarks.the_days_behind(run))
chapter.section({"stocks that the thesis groups": run.main.groupings})

# %% [markdown]
# ### Ten folds, and scaled data
#
# The thesis also tries ten folds in place of five, and scaling the data before the fit. It does not say how it scales. We standardize each group's regressors and target inside the window.

# %% tags=["remove-input"]
chapter.show(tables.folds_and_scaling(run))
chapter.section({"forecasts before and in 2008 and 2009": run.has_both_periods})

# %% [markdown]
# ## The crisis, and the years before it
#
# The thesis finds that in 2008 and 2009 every model does better with the short window. Its OLS figure for the long window comes out exactly if that window is scored from a later day: the difference of the two windows, in trading days, into 2008. We infer that the data were cut to give the short window a start in January, and the long one then needed more of them. So *as run*, the long window is scored without the calmer first months. *As described*, both are scored on the same days.
#
# On the further data sets, the years 2008, 2009 and 2020 count as crises, and all other days as calm.

# %% tags=["remove-input"]
chapter.show(periods.crisis(run), findings.of_the_crisis(run))
chapter.show(periods.calm(run), findings.of_the_calm(run))
chapter.section()

# %% [markdown]
# ## What the seed and the scaling change
#
# Our Joint Lasso rows differ from the printed ones. To see what could explain that, we take the row "L2, company" with the short window, and vary one thing at a time. This is no search for a match: none of these changes is known to give the printed rows, so the tables and verdicts above keep the first seed, and equation 11. We vary the seed of the folds, give each group a free intercept, and try two other weights: $\tau = 1$ for all pairs, and the Kullback-Leibler distance. The last change needs more words.
#
# The thesis names only glmnet. We infer that it called glmnet through fuser, the R package of the method's authors, whose two algorithms it describes. Its version 1.0.1 solves a rescaled equation 11: it divides each group's *rows* by their number $T_k$, and so the squared errors by $T_k^2$.
#
# Take $K$ groups of equal size, with $T = K T_k$ rows in all. The fusion adds $3K(K-1)/2$ rows, which makes $T^*$. Then fuser in effect multiplies equation 11's $\gamma$ by $T^* T_k$, and its $\lambda$ by $2\,T\,T_k$. It also fits one intercept and then drops it. The row "fuser's scaling" takes the two factors, at the size of a whole window, and keeps our intercept.

# %% tags=["remove-input"]
chapter.show(checks.one_change_at_a_time(run))

# %% [markdown]
# ## Do the printed tables agree?
#
# Tables 8 and 7 split the days of Table 4 in two. So with the short window, which Table 7 scores on all of its days, the square of Table 4 must be the mean of their squares, weighed by their days. The check uses only the thesis's printed numbers, and is shown in the book's own run.

# %% tags=["remove-input"]
chapter.show(periods.printed_tables(run))

# %% [markdown]
# The finding that sectors gain from a short window rests on these rows of Table 4, and it has a second weakness. The short window starts to forecast earlier, so the table's two columns cover different days.

# %% tags=["remove-input"]
chapter.show(periods.printed_on_the_same_days(run))

# %% [markdown]
# ## Would something plainer do?
#
# The thesis compares the Joint Lasso with OLS for each stock. We add two plain rivals: OLS on all stocks pooled, which is the Joint Lasso with one group and no penalty, and [log-HAR](harq).

# %%
no_penalty = realcov.Fusion(lambdas=[0], gammas=[0])
one_group = dict.fromkeys(stocks.assets, "all")
pooled = realcov.get_model(
    "joint-lasso", fusion=no_penalty, groups=one_group, insanity_filter=False
)

plain = {"Pooled OLS": pooled, "log-HAR": "log-har"}
everyone = study.join(realcov.run_backtest(recent, plain, window=short))
for rival in plain:
    print(realcov.compare(everyone, rival, "Joint Lasso", "mse"))

# %% [markdown]
# On the whole sample we also score by QLIKE, $a/f - \log(a/f) - 1$ for an outcome $a$ and a forecast $f$, which a few days of crisis cannot dominate. It needs positive forecasts, so for QLIKE every model has the insanity filter: a forecast outside the window's range is replaced by the window's mean.

# %% tags=["remove-input"]
chapter.show(checks.plain_rivals(run))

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
# $ realcov replicate joint_lasso -p window 400 -p seed 1
# $ realcov backtest dow10 --model har --model joint-lasso --model joint-lasso-l1 --out study
# ```
#
# See [Rerunning a chapter](../guide/rerun.md), and [Models](../guide/models.md).
