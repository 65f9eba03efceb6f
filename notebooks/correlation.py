# %% [markdown]
# # Lassoing the correlation matrix
#
# Most covariance models let each correlation depend on its own past alone. Do the other correlations know something too? Chapter 4 of {cite:t}`chen` asks the lasso, and builds a small model from its answer. We retest that on other data.

# %% tags=["remove-input", "nbval-ignore-output"]
from realcov.book.audits.correlation import description, findings, forecasts, remarks
from realcov.book.audits.correlation.evidence import Evidence
from realcov.book.audits.correlation.horizons import by_horizon
from realcov.book.audits.correlation.run import Run
from realcov.book.chapter import Chapter

chapter = Chapter("correlation")

# %% [markdown]
# ## Data
#
# The thesis uses realized kernels of AAPL, AXP, BA, CAT and CSCO, from 2002 to 2019. In their place we take the first five stocks of `dow10`, whose subsampled five-minute covariances end in 2009. So the thesis's numbers are shown for comparison, and only its findings are graded.
#
# The verdicts also rest on five more data sets, five assets at a time. To save time, **all their models are refitted every 10 days**:
#
# - `us9` is the closest to the thesis's data: realized kernels of US stocks from 2003 to 2020. We take its first five.
# - `banks` is five US banks, in a later decade than `dow10`.
# - `fx5` is five exchange rates from 2019 to 2025, less five months of 2023. We turn USDCAD and USDCHF over, so that every dollar pair is priced in dollars. Otherwise their correlations would have mixed signs, and cancel in the sum that the thesis's model uses.
# - `b3` is ten Brazilian stocks and `nse49` is 49 Indian ones, each over less than three years that include March 2020. We cut them into alphabetical groups of five, two and nine of them, and average over the groups.
#
# The first three have the thesis's window of 1,000 rows. The last two are too short for it, and their window is two thirds of their rows.

# %% tags=["parameters"]
data = "auto"  # "real", "simulated", or a measures file; "auto" is real where it can be had
assets = None  # such as "BAC,JPM,IBM"; the main study takes the first five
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
    "correlation", data, assets=assets, start=start, end=end, seed=seed
)
measures = samples.load("dow10")
stocks = measures.select(measures.assets[:5])
print(stocks)

# %% tags=["remove-input"]
run = Run(chapter.start(samples, globals()))
evidence = Evidence(run)
usable = {"covariances of two assets or more": run.is_usable}
chapter.section(usable)

# %% [markdown]
# ## Correlations move together
#
# Split a day's covariance matrix as $S = DCD$. The diagonal matrix $D$ holds the standard deviations, and $C$ is the correlation matrix. Five stocks have ten pairs, and so ten series of correlations.

# %%
matrices = stocks.matrices()
deviations = np.sqrt(stocks.variances().to_numpy())
correlations = matrices / (deviations[:, :, None] * deviations[:, None, :])

first, second = np.triu_indices(len(stocks.assets), 1)
pairs = pd.DataFrame(correlations[:, first, second], stocks.dates)
monthly = pairs.rolling(22).mean()

plt.plot(monthly, "-", color="lightgrey")
plt.plot(monthly.mean(axis=1), "-", color="C0")
plt.ylabel("Correlation, mean of 22 days")
plt.show()

# %% tags=["remove-input"]
chapter.caption("The pairs", "Each pair is grey, and their mean is in colour.")
chapter.show(description.statistics_table(run))

# %% [markdown]
# One day's correlation of one pair is a noisy measure. If the pairs rise and fall together, then the other pairs help to tell where its true level is. A slope on another pair's past is called a *cross-effect*.
#
# ## From a matrix to a vector
#
# A regression on the entries of $C$ may forecast something that is no correlation matrix. So $C$ is first mapped to a vector $y$, and the forecast of $y$ is mapped back. The thesis tries three maps, which `realcov` calls *spaces*:
#
# - `dcd` takes the entries below the diagonal of the matrix logarithm $\log C$. That is the matrix with the eigenvectors of $C$ and the logarithms of its eigenvalues.
# - `dcd-logm` takes that logarithm with its diagonal.
# - `dcd-cholesky` takes the Cholesky factor, the lower triangular $L$ with $LL' = C$.
#
# The first is the thesis's choice. {cite:t}`archakov2021` show that every real vector belongs to exactly one correlation matrix. To find it, put the vector on both sides of the diagonal of a matrix $G$, and start that diagonal at zero. Then subtract from it the logarithm of the diagonal of $\exp G$, again and again, until $\exp G$ has ones there.


# %%
def matrix_function(function, matrix):
    values, vectors = np.linalg.eigh(matrix)
    return vectors @ np.diag(function(values)) @ vectors.T


example = np.array([[1, 0.5, 0.1], [0.5, 1, 0.2], [0.1, 0.2, 1]])
logarithm = matrix_function(np.log, example)
print("The vector:", logarithm[np.triu_indices(3, 1)].round(2))

np.fill_diagonal(logarithm, 0)  # the vector does not hold the diagonal
for _ in range(20):
    back = matrix_function(np.exp, logarithm)
    logarithm -= np.diag(np.log(np.diag(back)))
print(back.round(2))

# %% [markdown]
# ## Eight models
#
# Let $x_i$ hold the means of the element $y_i$ over the last 1, 5 and 22 days. Each model is a linear regression of the next day's $y_i$, with an intercept for each element. A slope without the index $i$ is common to all elements, and is estimated by stacking their rows into one regression.
#
# | Model | Regressors | Estimated by | Name |
# |---|---|---|---|
# | Scalar {cite:p}`chiriac2011` | $b'x_i$ | OLS | `scalar-har` |
# | MHAR-X | $b'x_i + c'\sum_{j \ne i} x_j$ | OLS | `mhar-x` |
# | GHAR | $b_i'x_i$ | OLS | `har` |
# | Combined lasso | $b'x_i + c_i'x_i$ | Lasso on the $c_i$ | `combined-lasso` |
# | GHAR lasso | $b_i'x_i$ | Lasso | `ghar-lasso` |
# | MHAR lasso | $\sum_j b_{ij}'x_j$ | Lasso | `mhar-lasso` |
#
# Only MHAR lasso and MHAR-X have cross-effects. MHAR lasso gives each of the ten equations all thirty regressors. MHAR-X, the thesis's proposal, adds just three slopes to the scalar model: those on the sum of the other elements.
#
# The lasso minimizes the squared errors plus $\lambda$ times the sum of the absolute slopes, which sets some slopes to exactly zero. The thesis names two ways to choose $\lambda$, cross-validation and an information criterion, but not which it took. We leave the regressors unscaled, cut each window into ten contiguous folds, predict each fold from the other nine, and take the $\lambda$ with the lowest error. In the combined model the penalty spares $b$, so a large $\lambda$ gives back the scalar model.
#
# Two baselines make eight: *Scalar (raw)*, the scalar model on the plain correlations, and a random walk. The thesis's random walk improves with the horizon $h$ and changes with the space, so we infer that it is the mean of the last $h$ vectors.
#
# Every model forecasts the variances by [log-HAR](harq), so the models differ in $C$ alone. The thesis applies an insanity filter in its chapter 3 and mentions none in this one, so we use none. A filter would not change the correlation losses.
#
# Here are the six slopes of MHAR-X on the whole sample. Those on the others look small, but each multiplies a sum of nine elements.

# %%
fit = realcov.fit(stocks, "mhar-x@dcd")
estimates = pd.DataFrame({"Slope": fit.params, "Standard error": fit.std_errors})
print(estimates.loc["correlation all"].round(3))

# %% [markdown]
# ## Forecasts
#
# Each day, every model is refitted and retuned on the last 1,000 regression rows. For a forecast $F$ of an $N \times N$ outcome $A$, the two losses are
#
# $$
# \text{Frobenius} = \sqrt{\sum_{i,j} (F_{ij} - A_{ij})^2}, \qquad \text{Stein} = \operatorname{tr}(F^{-1}A) - \log \lvert F^{-1}A \rvert - N .
# $$
#
# Each can score the covariance matrix or the correlation matrix. We start with the correlations, and the three models that need no lasso.

# %%
models = {"Scalar": "scalar-har@dcd", "MHAR-X": "mhar-x@dcd", "GHAR": "har@dcd"}
study = realcov.run_backtest(stocks, models, window=window)

daily = realcov.losses(study, "frobenius", correlation=True)
excess = daily[["MHAR-X", "GHAR"]].sub(daily["Scalar"], axis=0)
excess.cumsum().plot(xlabel="", ylabel="Loss less the scalar model's, summed")
plt.show()

# %% tags=["remove-input"]
chapter.caption(
    "Cross-effects over time",
    "The Frobenius loss of the correlations, one day ahead. Where a line falls, that model beats the scalar one.",
)

# %% [markdown]
# A gain in the correlations need not show in the covariance matrix, whose errors come mostly from the variances:

# %%
means = {
    "Correlations": daily.mean(),
    "Covariances": realcov.losses(study, "frobenius").mean(),
}
means = pd.DataFrame(means)
print((means / means.loc["Scalar"]).round(3))

# %% [markdown]
# The thesis's table repeats this for all eight models, both losses and three horizons. Beyond one day, the outcome is the mean covariance matrix over the horizon, or its correlation matrix, and the regression takes that as its target. The [model confidence set](harq) holds the models that cannot be told from the best.

# %% tags=["remove-input"]
chapter.show(forecasts.main_space(run), remarks.sizes(run, evidence))
chapter.show(findings.of_own_slopes(run, evidence))
chapter.show(findings.of_covariances(run, evidence))

# %% [markdown]
# ### What the lasso keeps
#
# If an element's own past were enough, MHAR lasso would keep three slopes in each equation. We count them in one fit, and then in every window. The verdict asks whether the mean count exceeds three at every horizon. Windows that are close share most of their rows, so its interval leaves out at least a window's length of days at a time.

# %%
lasso = realcov.fit(stocks, "mhar-lasso@dcd", window=study.schedule.window)
slopes = lasso.params.drop("const", level="term").drop(list(stocks.assets))
print((slopes != 0).groupby("equation", sort=False).sum().to_string())

# %% tags=["remove-input"]
chapter.show(
    description.lasso_pictures(run), findings.of_cross_effects(run, evidence)
)

# %% [markdown]
# ### Do the cross-effects pay?
#
# To keep a regressor is not yet to forecast better. The next figure holds the two models with cross-effects against the scalar one, on every data set.

# %% tags=["remove-input"]
chapter.show(by_horizon(run, evidence))

# %% [markdown]
# ## The other two spaces
#
# To change the space, change the name, as in `mhar-x@dcd-cholesky`. A forecast mapped back from `dcd-logm` or `dcd-cholesky` is positive definite, but its diagonal is not one. The thesis does not say that it mends this. We *rescale*: we divide each entry $C_{ij}$ by $\sqrt{C_{ii} C_{jj}}$, so that the variances stay those of log-HAR.

# %%
spaces = ["dcd-raw", "dcd", "dcd-logm", "dcd-cholesky"]
names = [f"scalar-har@{space}" for space in spaces]
by_space = realcov.run_backtest(stocks, names, window=window)
print(realcov.losses(by_space, "stein", correlation=True).mean().round(4).to_string())

# %% tags=["remove-input"]
chapter.show(forecasts.other_spaces(run))

# %% [markdown]
# The next figure holds the thesis's three tables against ours. Each loss is divided by that of Scalar (raw), and the random walk is left out. Ours are rescaled, which accounts for part of the gap in Tables 4.3 and 4.4.

# %% tags=["remove-input"]
chapter.compare_patterns()

# %% [markdown]
# ### Without rescaling
#
# The mean of several Cholesky factors has shorter rows than each of them, so its $LL'$ has a diagonal below one. The mean of several logarithms shrinks the diagonal too. A regression's forecast is such a mean.

# %%
factor = np.linalg.cholesky(correlations).mean(axis=0)
print("The diagonal from the mean factor:", np.diag(factor @ factor.T).round(3))

# %% [markdown]
# So we run the same models again, with the plain logarithm and Cholesky factor, and leave the diagonal as it comes. The factor's first entry is always one, so GHAR's slopes for it are redundant; that is counted at the end of the page.

# %% tags=["remove-input"]
chapter.show(forecasts.rescaling(run), remarks.rescaling(run, evidence))
chapter.show(findings.of_spaces(run, evidence))

# %% [markdown]
# ## Other samples
#
# Two more checks, one day ahead, are no part of the verdicts. The first adds to the five `banks` the index fund SPY, and refits every day. The second takes more stocks. With all the stocks of `dow10`, the lasso has many more equations and regressors, so **there the three lasso models are refitted and retuned every 22 days**, and the others daily. The lasso models' log-HAR variances are then refitted every 22 days too, which is why their covariance losses stand apart.

# %% tags=["remove-input"]
chapter.section(usable | {"the book's other data sets": run.has_banks})

# %% tags=["remove-input"]
chapter.show(forecasts.other_samples(run), remarks.faults(run, evidence))

# %% [markdown]
# ## Claims

# %% tags=["remove-input"]
chapter.section()
chapter.finish(remarks.answer, evidence)

# %% [markdown]
# ## Rerun it
#
# ```console
# $ realcov replicate correlation -p assets XOM,AA,DD,GE -p horizons 1
# $ realcov backtest banks --assets BAC,C,GS --model scalar-har@dcd --model mhar-lasso@dcd --out study
# ```
#
# See [Rerunning a chapter](../guide/rerun.md), and [Models](../guide/models.md).
