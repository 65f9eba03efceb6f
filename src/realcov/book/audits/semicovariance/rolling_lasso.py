"""What the lasso keeps from window to window, under two rules: Figures 3 and 4."""

from dataclasses import replace
from typing import Literal

import pandas as pd

from realcov.backtest.results import Backtest
from realcov.book.audits.semicovariance.run import SCHAR, Run
from realcov.book.audits.semicovariance.selection import SEEDS
from realcov.book.exhibits import Exhibits, Picture, Table
from realcov.evaluation.losses import losses
from realcov.report import figures
from realcov.report.markup import share

RULES: dict[str, Literal["min", "1se"]] = {"Lowest error": "min", "One standard error": "1se"}
QUOTED = ["P daily", "P weekly", "M daily"]


def _study(run: Run, rule: str, seeds: int) -> Backtest:
    tuning, first = replace(run.main.tuning, rule=RULES[rule]), run.setting.seed
    lassos = {f"Seed {k}": replace(tuning, seed=k) for k in range(first, first + seeds)}
    return run.main.backtest({name: replace(SCHAR, lasso=x) for name, x in lassos.items()})


def kept_slopes(study: Backtest) -> dict[str, pd.DataFrame]:
    """For each model, a row per window. A slope that the window drops is missing."""
    kept = {}
    for name, forecasts in study.items():
        assert forecasts.slopes is not None
        slopes = pd.DataFrame(forecasts.slopes[:, 0], columns=SCHAR.regressors)
        kept[name] = slopes.where(slopes != 0)
    return kept


def what_is_kept(run: Run) -> Exhibits:
    kept = {rule: kept_slopes(_study(run, rule, 1))[f"Seed {run.setting.seed}"] for rule in RULES}
    times = pd.DataFrame({rule: each.count() for rule, each in kept.items()})
    means = pd.DataFrame({rule: each.mean() for rule, each in kept.items()})
    spreads = pd.DataFrame({rule: 2 * each.std() for rule, each in kept.items()})
    yield Picture(
        "3",
        figures.bars(times, "Windows"),
        "How often SCHAR-lasso-out keeps each regressor, under the two rules for the penalty. The "
        "second keeps fewer.",
    )
    yield Picture(
        "4",
        figures.intervals(means, spreads, "Slope"),
        "The mean of each slope over the windows that keep it, with two standard deviations either "
        "side.",
    )
    columns = {}
    for rule in RULES:
        columns[rule, "Times kept"], columns[rule, "Mean slope"] = times[rule], means[rule]
    yield Table(
        "Figures 3 and 4",
        pd.DataFrame(columns).loc[QUOTED],
        "The numbers that the thesis quotes from these figures.",
        formats={"Times kept": ".0f", "": ".4f"},
        why="We grade the penalty with the lowest cross-validated error, which fits Tables 3, 4 "
        "and 7. These figures fit the one-standard-error rule instead (inferred), with random "
        "folds whose seed is not recorded. The weekly P's printed mean is very likely a misprint "
        "of sign.",
    )


def _outcomes(run: Run, study: Backtest) -> pd.DataFrame:
    """A row per seed."""
    outcomes = {
        f"{loss} ratio": losses(study, loss.lower()).mean() / daily["HAR"].mean()
        for loss, daily in run.main.errors.items()
    }
    kept = kept_slopes(study)
    for regressor in QUOTED:
        paths = pd.DataFrame({seed: each[regressor] for seed, each in kept.items()})
        outcomes[f"{regressor}, times kept"] = paths.count()
        outcomes[f"{regressor}, mean slope"] = paths.mean()
    return pd.DataFrame(outcomes)


def over_seeds(run: Run) -> Exhibits:
    outcomes = {rule: _outcomes(run, _study(run, rule, SEEDS)) for rule in RULES}
    columns = {}
    for rule, by_seed in outcomes.items():
        columns[rule, "from"], columns[rule, "to"] = by_seed.min(), by_seed.max()
    ranges = pd.DataFrame(columns)
    yield Table(
        "The rolling lasso over seeds",
        ranges,
        f"The range over {SEEDS} seeds of SCHAR-lasso-out's results in Table 7 and in Figures 3 "
        "and 4.",
        formats={f"{regressor}, times kept": ".0f" for regressor in QUOTED} | {"": ".3f"},
    )
    if run.setting.is_book:
        low, high = ranges.loc["P weekly, mean slope", "One standard error"]
        beats_har = outcomes["Lowest error"]["MSE ratio"] < 1
        yield f"""
            Table 7's printed ratios fit the lowest error alone, and the printed counts of Figure 3
            fit the one-standard-error rule alone. So we infer that the table and the figures come
            from different rules. Under the second, the weekly $P$ has a mean of {low:+.3f} to
            {high:+.3f}. The thesis prints a value of that size with a minus, very likely a
            misprint.

            HAR's first place holds in the printed table and with our seed, but by MSE it is narrow:
            with {share(beats_har)} seeds SCHAR-lasso-out is ahead. By MAE it never is.
        """
