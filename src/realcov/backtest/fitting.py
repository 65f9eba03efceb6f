"""Estimating one model on one window."""

from collections.abc import Mapping
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd

from realcov._types import Floats
from realcov.backtest.engine import check_runnable, warn_of
from realcov.backtest.fit_result import Fit
from realcov.backtest.left_out import left_out_at_end
from realcov.backtest.live import LIVE_EVENTS, Panel, for_assets
from realcov.backtest.memory import check_memory
from realcov.backtest.reports import labels_of, member_names, run_here
from realcov.backtest.run import Run, members_of
from realcov.backtest.schedule import Schedule, check_count
from realcov.backtest.tasks import one_blas_thread
from realcov.backtest.windows import fewest_rows, forecast_window, too_few_horizons
from realcov.core.daily import Data, as_measures
from realcov.errors import InputError
from realcov.models.base import NOT_CONVERGED, Model, Sample, tally
from realcov.models.combination import Combination
from realcov.models.estimates import ERRORS, LIKELIHOOD, METHOD, RESIDUALS, Diagnostics, Estimates
from realcov.models.given import AnyModel, as_model, label_of
from realcov.solvers.joint_lasso import NOT_OPTIMAL
from realcov.solvers.lasso import UNFINISHED
from realcov.solvers.sandwich import bootstrap_errors

_FAILURES = {NOT_CONVERGED, NOT_OPTIMAL, UNFINISHED}
_OF_A_MEAN = "None for a mean of forecasts. Fit each member for its own."


class Part(NamedTuple):
    """What is estimated on its own, such as one asset's equation."""

    estimates: Estimates
    found: Diagnostics
    days: pd.DatetimeIndex  # up to that of the last residual

    @property
    def std_errors(self) -> Floats:
        errors = self.found.std_errors
        return np.full(len(self.estimates.params), np.nan) if errors is None else errors

    @property
    def residuals(self) -> dict[str, pd.Series]:
        return {
            self.estimates.named(equation): pd.Series(values, self.days[-len(values) :])
            for equation, values in (self.found.residuals or {}).items()
        }


def fit(
    data: Data,
    model: AnyModel,
    window: int | None = None,
    *,
    horizon: int = 1,
    repair: bool = False,
    bootstrap: int = 0,
    seed: int = 0,
    ragged: bool = False,
) -> Fit:
    """Estimate a model on all rows of the data, or on the last `window`.

    The estimates are the very ones that `forecast` and `run_backtest` use for that window.
    Standard errors are Newey-West ones for the linear models, with the scores of a day added up
    over the equations, and sandwich ones for the quasi-likelihoods.

    Parameters
    ----------
    data
        Measures, or whatever else `run_backtest` takes. Of ragged measures it takes the assets
        that `forecast` would, on the days that they share.
    model
        A name, a model, or a function or `Regressor` of your own.
    window
        The number of regression rows, counted back from the last day. By default all.
    horizon
        A regression is of the mean of the next `horizon` days. Other models fit one day ahead.
    repair
        Replace a matrix that is not positive definite where the model needs one, and count it.
    bootstrap
        Take the standard errors from this many estimates on the window's rows, drawn in blocks.
        It serves the estimators without a formula, and replaces that of a regression.
    seed
        Of the bootstrap.
    ragged
        Take NaN in the data for a day without that asset, as `run_backtest` does.

    Returns
    -------
    Fit
        The parameters, their standard errors and the residuals, and forecasts from them.

    References
    ----------
    Newey, W. K. and West, K. D. (1987). A simple, positive semi-definite, heteroskedasticity and
    autocorrelation consistent covariance matrix. Econometrica 55.

    Driscoll, J. C. and Kraay, A. C. (1998). Consistent covariance matrix estimation with spatially
    dependent panel data. Review of Economics and Statistics 80.

    Examples
    --------
    >>> measures = realcov.realized_measures(realcov.simulate_market(2, 150).intraday)
    >>> result = realcov.fit(measures, "scalar-har@logm")
    >>> list(result.params["all"].index)
    ['daily', 'weekly', 'monthly']
    >>> list(result.residuals.columns)
    ['SIM1', 'SIM1–SIM2', 'SIM2']
    """
    if isinstance(model, list | tuple | dict):
        raise InputError("A fit takes one model. Fit each in turn, or race them by run_backtest.")
    measures, name = as_measures(data, ragged), label_of(model)
    model = as_model(model, name).suited_to(measures)
    check_count("The horizon", horizon)
    _check_bootstrap(bootstrap, seed)
    if measures.ragged:
        lags = model.history - 1 + horizon
        default = forecast_window(measures, {name: model}, horizon, iterated=False)
        check_count("The window", least := default if window is None else window)
        panel = Panel(measures, least + lags)
        measures = panel.at_end()
        warn_of(left_out_at_end(panel, least, fewest_rows({name: model}, measures)))
        model = for_assets(model, measures.assets)
    rows = len(measures.dates) - model.history + 1 - horizon
    schedule = Schedule(max(rows, 1) if window is None else window, horizon)
    check_runnable(measures, {name: model}, schedule, rows)
    warn_of(too_few_horizons({name: model}, schedule, len(measures.assets)))
    check_memory(measures, {name: model}, jobs=1, origins=1)
    run = Run(
        Sample(measures, horizon, repair), schedule, np.array([len(measures.dates) - 1]), False
    )
    parts = []
    events: list[Mapping[str, int]] = [
        {e: n for e, n in measures.events.items() if e in LIVE_EVENTS}
    ]
    with one_blas_thread():
        for prefix, member in zip(member_names(name, model), members_of(model), strict=True):
            plan, (windows,) = run.planned(member, 1)
            block = run_here(plan, windows)
            events.append(block.events)
            for estimates in block.report(0):
                found = estimates.diagnose()
                if bootstrap and estimates.params:
                    found = _bootstrapped(found, windows.span, bootstrap, seed)
                days = measures.dates[: windows.stops[0] + 1]
                parts.append(Part(estimates.within(prefix), found, days))
    return _gathered(name, model, run, parts, tally(events))


def _gathered(name: str, model: Model, run: Run, parts: list[Part], events: dict[str, int]) -> Fit:
    is_mean, estimated = isinstance(model, Combination), [p for p in parts if p.estimates.params]
    params = errors = kept = loglikelihood = converged = None
    if estimated:
        values = [x for part in estimated for x in part.estimates.params.values()]
        params = pd.Series(values, labels_of(part.estimates for part in estimated), name="coef")
        converged = all(part.found.converged for part in parts) and _FAILURES.isdisjoint(events)
        if any(part.found.std_errors is not None for part in estimated):
            errors = pd.Series(
                np.hstack([p.std_errors for p in estimated]), params.index, name="std err"
            )
        selected = np.array(
            [part.found.selects for part in estimated for _ in part.estimates.params]
        )
        if selected.any():
            kept = params[(params != 0) | ~selected]
        terms = [part.found.loglikelihood for part in estimated]
        if None not in terms and not is_mean:
            loglikelihood = float(np.array(terms).sum())
    residuals = {name: values for part in parts for name, values in part.residuals.items()}
    return Fit(
        name=name,
        model=model,
        measures=run.sample.measures,
        schedule=run.schedule,
        repair=run.sample.repair,
        params=params,
        std_errors=errors,
        residuals=pd.DataFrame(residuals).rename_axis("date") if residuals else None,
        loglikelihood=loglikelihood,
        converged=converged,
        kept=kept,
        events=events,
        notes=_notes(parts) | ({LIKELIHOOD: _OF_A_MEAN} if is_mean else {}),
    )


def _check_bootstrap(draws: object, seed: object) -> None:
    if (
        isinstance(draws, bool)
        or not isinstance(draws, Integral)
        or not (draws == 0 or int(draws) > 1)
    ):
        raise InputError(
            f"bootstrap is a number of draws, such as 200, or 0 for none, not {draws!r}."
        )
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"The seed must be a whole number of at least 0, not {seed!r}.")


def _bootstrapped(found: Diagnostics, span: int, draws: int, seed: int) -> Diagnostics:
    if found.refit is None or not found.residuals:
        note = "No bootstrap was drawn, since the days of a recursion cannot be shuffled."
        return found._replace(
            notes={**found.notes, ERRORS: f"{found.notes.get(ERRORS, '')} {note}"}
        )
    rows = len(next(iter(found.residuals.values())))
    block = max(min(round(rows ** (1 / 3)) + 2 * (span - 1), rows // 2), 1)
    errors = bootstrap_errors(found.refit, rows, block, draws, seed)
    note = f"From {draws} draws of the rows in blocks of {block}, with the seed {seed}."
    if found.selects:
        note += (
            " They show how much a lasso's slopes vary, but not their bias, so they give no test."
        )
    return found._replace(
        std_errors=np.where(errors > 0, errors, np.nan), notes={**found.notes, ERRORS: note}
    )


def _notes(parts: list[Part]) -> dict[str, str]:
    """Each distinct note once, after the name of its part unless all parts agree."""
    has_params = any(part.estimates.params for part in parts)
    lack = "The model gives none." if has_params else "None, as there are no parameters."
    notes = {}
    for topic in (METHOD, ERRORS, RESIDUALS, LIKELIHOOD):
        said = [
            (own.part.rstrip(":"), found.notes[topic])
            for own, found, _ in parts
            if topic in found.notes
        ]
        are_alike = len({text for _, text in said}) == 1
        texts = (text if are_alike or not part else f"[{part}] {text}" for part, text in said)
        notes[topic] = " ".join(dict.fromkeys(texts)) or lack
    return notes
