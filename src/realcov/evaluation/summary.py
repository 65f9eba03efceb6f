"""A ranked table of a backtest."""

import warnings
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from realcov.backtest.forecasts import Forecasts
from realcov.backtest.intervals import coverage
from realcov.backtest.results import Backtest, as_study
from realcov.backtest.spacing import overlap
from realcov.core.daily import lacks_night
from realcov.core.night import HOURS_ONLY
from realcov.core.ragged import has_value
from realcov.errors import InputError, ResultWarning
from realcov.evaluation.comparison import has_shares
from realcov.evaluation.confidence_set import FEWEST_DAYS, model_confidence_set
from realcov.evaluation.estimates import saving
from realcov.evaluation.inference import diebold_mariano, too_few, value_at_risk_coverage
from realcov.evaluation.levels import level_warnings, levels
from realcov.evaluation.losses import LOSSES, losses, name_of
from realcov.evaluation.own_loss import OwnLoss
from realcov.models.base import Output
from realcov.models.insanity import FILTERED
from realcov.portfolio.forecast_weights import REPLACED, portfolios, weights_of
from realcov.portfolio.rebalancing import Limits, tradable_returns
from realcov.portfolio.trading import COST, check_cost, portfolio_performance
from realcov.solvers.long_run import FEWEST_TERMS, count_terms
from realcov.spaces.checkpoint import REPAIRED

# Losses of the whole matrix come first, and among them those that no crisis dominates.
_PREFERRED = (
    "stein",
    "mqlike",
    "frobenius",
    "qlike",
    "mse",
    "excess_variance",
    "portfolio_variance",
    "weight_mse",
)
# The columns that are computed from the daily returns.
OF_RETURNS = (
    *("var_hit_rate", "var_rejections", "turnover", "net_return", "accumulated", "deviation"),
    *("fee_1", "fee_5", "fee_10"),
)
# A user's function must not take the place of one of these.
_COLUMNS = (
    *LOSSES,
    *("model", "rank", "ranked_by", "forecasts", "ratio", "weight_rmse", "dm_pvalue", "mcs_pvalue"),
    *("in_mcs", *OF_RETURNS, "diversification", "returns"),
    *("refit_every", "filtered", "repaired", "events", "effect", "low", "high", "level"),
    *("held_variance", "gross_limit", "turnover_limit", "cost", "interval", "coverage"),
)


def summarize(
    backtest: Backtest,
    loss: str | OwnLoss | None = None,
    *,
    level: float = 0.9,
    seed: int = 0,
    of: Output | None = None,
    gross: float | None = None,
    turnover: float | None = None,
    cost: float | None = None,
) -> pd.DataFrame:
    """A row per model, the best first: mean losses, the confidence set, and counts of events.

    Parameters
    ----------
    backtest
        The study. Its first model is the baseline.
    loss
        What to rank by: a name or a function, as for `losses`. By default the first of ``stein``,
        ``mqlike``, ``frobenius``, ``qlike``, ``mse``, ``excess_variance``, ``portfolio_variance``
        and ``weight_mse`` that the most models have on every day.
    level, seed
        Of the `model_confidence_set`.
    of
        What a function gets, as for `losses`.
    gross, turnover, cost
        As for `portfolio_performance`. With any of them, the columns of trading are those of the
        limited portfolios, and a last row has equal weights. No loss and no rank changes.

    Returns
    -------
    pandas.DataFrame
        The columns of ``summary.csv``, and one named after a function. ``ratio`` and ``dm_pvalue``
        compare the ranking loss with the baseline's, as do `compare`'s ``effect``, ``low`` and
        ``high``. A loss is empty where it is not defined on some day, and the tests
        are empty below twelve forecasts or four horizons. ``level`` is the mean forecast variance
        over the mean outcome, for the median asset. A level above 3/2 or below 2/3 gives a warning.
        If the returns leave out the night, a last column ``returns`` says "trading hours only".

    References
    ----------
    Those of `diebold_mariano` and `model_confidence_set`.

    Examples
    --------
    >>> measures = realcov.realized_measures(realcov.simulate_market(2, 150).intraday)
    >>> study = realcov.run_backtest(measures, ["rw", "har"], window=80)
    >>> realcov.summarize(study, "mse")[["rank", "ranked_by", "forecasts"]].reset_index()
      model  rank ranked_by  forecasts
    0   har     1       mse         48
    1    rw     2       mse         48
    """
    backtest = as_study(backtest)
    limits = Limits(gross, turnover)
    if cost is not None:
        check_cost(cost)
        tradable_returns(backtest.measures)
    held = portfolios(backtest, limits) if limits or cost is not None else None
    cost = COST if cost is None else cost
    chosen = None if loss is None else name_of(loss)
    daily = {name: each for name in LOSSES if not (each := losses(backtest, name)).empty}
    if callable(loss):
        chosen = f"own_{chosen}" if chosen in _COLUMNS else str(chosen)
        daily[chosen] = losses(backtest, loss, of=of)
    means = pd.DataFrame({name: each.mean(skipna=False) for name, each in daily.items()})
    means = means.reindex(list({**backtest, **(held or {})}))
    if means.isna().all(axis=None) and np.isnan(backtest.actual_variances).any():
        raise InputError(
            "Some outcomes are not known, so the forecasts cannot be scored. Give measures that "
            "cover them: read_backtest(path, measures)."
        )
    loss = chosen or str(means.filter(_PREFERRED).count().idxmax())
    if loss not in means or means[loss].isna().all():
        raise InputError(f"No model has the loss {loss} on every day. Choose another.")
    ranked = daily[loss][means[loss].dropna().index]
    baseline, horizon = ranked.columns[0], overlap(backtest)

    table = means.copy()
    if "weight_mse" in table:
        table["weight_rmse"] = np.sqrt(table["weight_mse"])
    table.insert(0, "rank", means[loss].rank(method="min").astype("Int64"))
    table.insert(1, "ranked_by", loss)
    table.insert(2, "forecasts", len(ranked))
    has_zero = has_shares(loss, ranked)
    table["ratio"] = means[loss] / means.loc[baseline, loss] if has_zero else np.nan
    table["dm_pvalue"] = table["mcs_pvalue"] = np.nan
    table["in_mcs"] = pd.Series(dtype="boolean")
    remark = []
    if lacking := (backtest.live & ~backtest.scored).any(axis=1).sum():
        remark.append(f"{lacking} outcomes that lack an asset, scored on the rest")
    if backtest.measures.ragged and (unshared := _unshared(backtest)):
        remark.append(f"{unshared} forecasts of an asset not scored, as another model lacks them")
    if count_terms(len(ranked), horizon) < FEWEST_TERMS:
        remark.append(f"{too_few(len(ranked), horizon)}, so there is no interval either")
    else:
        tests = {m: diebold_mariano(ranked[m], ranked[baseline], horizon) for m in ranked}
        table["dm_pvalue"] = pd.Series({name: test.pvalue for name, test in tests.items()})
        confidence = model_confidence_set(ranked, level, horizon=horizon, seed=seed)
        table["mcs_pvalue"] = confidence.pvalues
        table["in_mcs"] = confidence.members.astype("boolean")
    if backtest.measures.has("returns") and not (risk := value_at_risk_coverage(backtest)).empty:
        table["var_hit_rate"] = risk["hit_rate"].groupby(level=0).mean()
        table["var_rejections"] = (risk["joint_pvalue"] < 0.05).groupby(level=0).sum()
    if backtest.measures.has("returns") and "weight_mse" in table:
        try:
            table = table.join(portfolio_performance(held or backtest, cost))
        except InputError as error:
            remark.append(f"not traded: {error}")
    shown = {
        name: each if each.output == "variances" else weights_of(backtest, name)
        for name, each in backtest.items()
    }
    events = {name: dict(each.events) for name, each in shown.items()}
    for name, each in (held or {}).items():
        shown.setdefault(name, each)
        events[name] = {**each.events, **events.get(name, {})}
    table["refit_every"] = [each.refit_every or np.nan for each in shown.values()]
    table["filtered"] = [each.get(FILTERED, 0) for each in events.values()]
    table["repaired"] = [each.get(REPAIRED, 0) + each.get(REPLACED, 0) for each in events.values()]
    table["events"] = ["; ".join(_in_words(events[m], each) + remark) for m, each in shown.items()]
    table[["effect", "low", "high"]] = np.nan
    if has_zero and means.loc[baseline, loss] > 0:
        for name in ranked:
            estimate = saving(ranked[name], ranked[baseline], horizon)
            table.loc[name, ["effect", "low", "high"]] = estimate.value, *estimate.interval()
    table["level"] = levels(backtest)
    for message in level_warnings(table):
        warnings.warn(message, ResultWarning, stacklevel=2)
    if held:
        table["held_variance"] = losses(held, "portfolio_variance").mean(skipna=False)
        table["gross_limit"], table["turnover_limit"] = np.array([gross, turnover], float)
        table["cost"] = cost if "accumulated" in table else np.nan
    if bounded := {name: each.interval for name, each in backtest.items() if each.interval}:
        table["interval"] = pd.Series(bounded)
        table["coverage"] = pd.Series({name: coverage(backtest, name) for name in bounded})
    if lacks_night(backtest.measures):
        table["returns"] = HOURS_ONLY
        table.attrs["overnight"] = False
    return table.sort_values("rank", kind="stable").rename_axis("model")


def _unshared(study: Backtest) -> int:
    return sum(int((has_value(each.values) & ~study.live).sum()) for each in study.values())


def _in_words(events: Mapping[str, int], forecasts: Forecasts) -> list[str]:
    words = [f"{count} {event}" for event, count in events.items()]
    if forecasts.events and forecasts.run_origins is not None:
        words.append(f"counted over all {len(forecasts.run_origins)} origins of its run")
    return words


def means_and_members(
    daily: Mapping[Any, pd.DataFrame],
    level: float = 0.9,
    *,
    seed: int = 0,
    horizons: Sequence[int] = (1,),
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Mean losses, and membership of the confidence set, with a column per table of daily losses.

    A model whose loss is undefined on some day has no mean, and is in no set. `horizons` has
    each table's, and is repeated if it is shorter.
    """
    means = pd.DataFrame({key: each.mean(skipna=False) for key, each in daily.items()})
    members = pd.DataFrame(False, means.index, means.columns)
    for (key, each), horizon in zip(daily.items(), cycle(horizons)):
        defined = each.dropna(axis=1)
        if len(defined) >= FEWEST_DAYS and not defined.empty:
            included = model_confidence_set(defined, level, horizon=horizon, seed=seed).included
            members[key] = means.index.isin(included)
    return means, members
