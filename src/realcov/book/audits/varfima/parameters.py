"""Each model on the whole sample, with bootstrap errors: Tables A.3 to A.7."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from realcov._types import Floats, Ints
from realcov.backtest.engine import forecast
from realcov.book.audits.varfima.bootstrap import bootstrap_errors
from realcov.book.audits.varfima.experiment import LAGS, WISHART, possible
from realcov.book.audits.varfima.run import SPACES, Run
from realcov.book.audits.varfima.whole_sample import VarfimaFit, fit_varfima, marginal_effects
from realcov.book.exhibits import Exhibits, Picture, Table
from realcov.models.base import NOT_CONVERGED
from realcov.models.dcc import Dcc
from realcov.models.lags import Lags
from realcov.models.war import diagonals
from realcov.report import figures

DRAWS, GARCH_DRAWS = 50, 20
_TERMS = Lags(LAGS).names


class Bootstrap:
    """It counts the draws that it has made, and those whose fit did not converge."""

    def __init__(self, run: Run) -> None:
        self._days, self._seed = len(run.stocks.dates), run.setting.seed
        self.block = min(100, self._days // 5)
        self.made = self.failed = 0

    def of(self, estimate: Callable[[Ints], pd.Series | None], draws: int = DRAWS) -> pd.DataFrame:
        """The estimate on all days, beside its standard errors."""
        errors, failed = bootstrap_errors(
            estimate, self._days, draws=draws, block=self.block, seed=self._seed, jobs=-1
        )
        self.made += draws
        self.failed += failed
        return pd.DataFrame({"value": estimate(np.arange(self._days)), "s.e.": errors})

    def remark(self) -> str:
        return f"Of {self.made} bootstrap fits, {self.failed} failed, and were left out."


def by_stock(estimates: pd.DataFrame) -> pd.DataFrame:
    """From a row per parameter and stock, to a column per stock with the error below the value."""
    rows = {
        (parameter, kind): estimates.loc[parameter][kind]
        for parameter in estimates.index.unique(0)
        for kind in estimates.columns
    }
    return pd.DataFrame(rows).T


def degrees_of_freedom(matrices: Floats) -> float:
    """``2 mean^2 / variance`` of the equally weighted portfolio's variance, which is a gamma.

    A Wishart distribution is degenerate below the number of assets.
    """
    variance = matrices.mean(axis=(1, 2))
    return float(2 * variance.mean() ** 2 / variance.var())


def _varfima(vectors: Floats, start: VarfimaFit, own_d: bool, rows: Ints) -> pd.Series | None:
    again = fit_varfima(vectors[rows], own_d=own_d, start=start)
    return again.estimates if again.converged else None


def _effects(run: Run, rows: Ints) -> pd.Series | None:
    vectors, fit = run.vectors["Cholesky"], run.fits["Cholesky"]
    if (estimates := _varfima(vectors, fit, False, rows)) is None:
        return None
    phi, theta, d = estimates
    effects = marginal_effects(vectors[-1], fit.next_day, phi + d - theta, len(run.numbers))
    table = {}
    for i, number in enumerate(run.numbers):
        table[f"Variance of {number}"] = pd.Series(effects[i, i, i], run.numbers)
        table[f"Covariance of {number}"] = pd.Series(effects[i, :, i, i], run.numbers)
    return pd.concat(table)


def memory_picture(run: Run) -> Picture:
    own = run.main.own_d.estimates.iloc[2:].set_axis(SPACES["Cholesky"].labels(run.numbers))
    both = pd.DataFrame({"Its own d": own, "One d for all": run.fits["Cholesky"].estimates["d"]})
    return Picture(
        "Each element's memory",
        figures.dots(both.loc[sorted(own.index, key=len)], "d", level=0.5),
        "The elements of the Cholesky factor, with its diagonal first. Right of the line, a "
        "series is not stationary.",
    )


def of_varfima(run: Run) -> Exhibits:
    yield Table(
        "Where each start ends",
        run.fits["Cholesky"].starts,
        "VARFIMA-Cholesky on the whole sample. A row's name is its start: φ, θ and d.",
        formats={"Sum of squares": ".1f"},
    )
    bootstrap = Bootstrap(run)
    columns = {
        space: bootstrap.of(partial(_varfima, run.vectors[space], fit, False))
        for space, fit in run.fits.items()
    }
    own_d = partial(_varfima, run.vectors["Cholesky"], run.main.own_d, True)
    columns["Cholesky, own d"] = bootstrap.of(own_d)
    yield Table(
        "A.3",
        pd.concat(columns, axis=1),
        f"VARFIMA. Standard errors, here and below, are from {DRAWS} stationary bootstrap draws "
        f"with a mean block of {bootstrap.block} days. Each draw starts from every local minimum "
        "of the whole sample, and keeps the lowest. The errors of φ, θ and d are rough: they "
        "depend on how often the other minimum wins, and the blocks cut long memory.",
    )
    yield Table(
        "A.7",
        by_stock(bootstrap.of(partial(_effects, run))),
        "Marginal effects on the last day, by the paper's formulas. A variance row: how the "
        "stock's forecast variance moves with its covariance with the column's stock. A covariance "
        "row: how that forecast covariance moves with the stock's variance. They divide by single "
        "Cholesky elements, so they swing from day to day.",
    )
    yield bootstrap.remark()


def _slopes(run: Run, name: str, rows: Ints) -> Floats | None:
    """Of one fit to these days, as (entries, lags)."""
    stocks, model = run.stocks, possible(run.stocks)[name]
    sample = stocks.with_values(**{stocks.primary: stocks.matrices()[rows]})
    own = forecast(sample, {name: model}, window=len(rows) - model.history, keep_slopes=True)[name]
    if own.slopes is None or NOT_CONVERGED in own.events:
        return None
    slopes: Floats = own.slopes[0]
    return slopes


def _har(run: Run, space: str, rows: Ints) -> pd.Series | None:
    slopes = _slopes(run, f"HAR-{space}", rows)
    return None if slopes is None else pd.Series(slopes[0], _TERMS)


def _war(run: Run, name: str, rows: Ints) -> pd.Series | None:
    if (slopes := _slopes(run, name, rows)) is None:
        return None
    by_lag = zip(_TERMS, diagonals(slopes, len(run.numbers)).T, strict=False)  # WAR has the first
    return pd.concat({f"{name}, {lag}": pd.Series(each, run.numbers) for lag, each in by_lag})


def _dcc(run: Run, name: str, rows: Ints) -> pd.Series | None:
    model, returns = possible(run.stocks)[name], run.stocks.returns
    assert isinstance(model, Dcc)
    assert returns is not None
    fit = model.fit(returns[rows])
    omega, news, beta = fit.garch.T
    estimates = {
        f"{name}, ω": pd.Series(omega * fit.spread**2, run.numbers),
        f"{name}, {'d' if model.fractional else 'α'}": pd.Series(news, run.numbers),
        f"{name}, β": pd.Series(beta, run.numbers),
        f"{name}, a": pd.Series({"All": fit.a}),
        f"{name}, b": pd.Series({"All": fit.b}),
    }
    return pd.concat(estimates) if fit.converged else None


def of_the_rivals(run: Run) -> Exhibits:
    bootstrap = Bootstrap(run)
    har = {space: bootstrap.of(partial(_har, run, space)) for space in SPACES}
    yield Table("A.4", pd.concat(har, axis=1), "HAR slopes.")
    war = [by_stock(bootstrap.of(partial(_war, run, name))) for name in WISHART]
    yield Table("A.5", pd.concat(war), "The diagonals of M.")
    if run.stocks.has("returns"):
        dcc = [by_stock(bootstrap.of(partial(_dcc, run, x), GARCH_DRAWS)) for x in ("DCC", "FIDCC")]
        caption = f"DCC and FIDCC, with errors from {GARCH_DRAWS} draws only."
        yield Table("A.6", pd.concat(dcc), caption)
    yield bootstrap.remark()
    yield f"""
        The Wishart degrees of freedom come out at {degrees_of_freedom(run.stocks.matrices()):.2f}.
        Below the number of stocks, {len(run.numbers)}, that distribution is degenerate, and WAR is
        a forecasting rule only.
    """
