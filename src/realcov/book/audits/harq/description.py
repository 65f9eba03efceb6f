"""The series, and the models in sample: Tables 3.1, 3.2 and A.1 to A.4, Figures 3.2 and 3.3."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from realcov.book.audits.harq.run import MODELS, Run, dataset_of, possible
from realcov.book.exhibits import Exhibits, Picture, Table
from realcov.core.daily import Measures
from realcov.models.har import Har
from realcov.report import figures
from realcov.report.markup import listing

NO_QUARTICITY = "The stand-in data for this series have no quarticity."
_SYMBOLS = ["β0", "β1", "β2", "β3", "α1", "α2"]


def describe(measures: Measures) -> pd.DataFrame:
    """A row per asset, in the columns of Table A.1."""
    rv = measures.variances()
    root = np.sqrt(measures.variances("rq")) if measures.has("rq") else rv * np.nan
    columns = {
        "Days": rv.count(),
        "Min": rv.min(),
        "Mean": rv.mean(),
        "Median": rv.median(),
        "Max": rv.max(),
        "AR": rv.corrwith(rv.shift()),
        "Corr": rv.corrwith(root),
    }
    return pd.DataFrame(columns)


def error_variances(one: Measures) -> pd.DataFrame:
    """Of one asset's RV and log RV on each day, up to the common factor 2 / n."""
    rv, rq = one.variances().iloc[:, 0], one.variances("rq").iloc[:, 0]
    return pd.DataFrame({"RV": rq, "log RV": rq / rv**2})


def series_table(run: Run) -> Table:
    rows = []
    for name, measures in run.every_panel.items():
        own = describe(measures)
        own.insert(0, "Data set", dataset_of(name))
        rows.append(own.set_axis([name]) if len(own) == 1 else own)
    table = pd.concat(rows)
    table = table[~table.index.duplicated()]
    table[["Min", "Mean", "Median", "Max"]] *= 1e3
    caption = (
        "Daily realized variance, times 1,000. AR is its first autocorrelation, and Corr its "
        "correlation with the square root of quarticity. A stock that is in several data sets is "
        "taken from the first. Most of the data sets cover other years than the thesis."
    )
    return Table("A.1", table, caption, formats={"Days": ".0f"}, why=NO_QUARTICITY)


def correlations(run: Run) -> Picture:
    xlabel = "Correlation of RV with the square root of RQ"
    figure = figures.histogram(describe(run.stocks)["Corr"].sort_values(), xlabel, "Stocks")
    return Picture("3.2", figure, "The two series move together in the stocks as well.")


def estimates(one: Measures) -> pd.DataFrame:
    """One asset's fits in the layout of Table 3.1, with a column per model."""
    columns = {}
    for name, model in possible(one).items():
        assert isinstance(model, Har)
        fit, column = model.fit(one), {}
        for symbol, term in zip(_SYMBOLS, fit.table.index, strict=False):
            column[symbol] = fit.coefficients[term]
            column[f"{symbol} s.e."] = fit.standard_errors[term]
        actual = one.variances().iloc[model.history :, 0]
        mse = ((actual - model.fitted_variances(fit)) ** 2).mean()
        column |= {"R²": 1 - mse / actual.var(ddof=0), "MSE": mse * 1e7}
        columns[name] = column | fit.statistics[["AIC", "BIC"]].to_dict()
    rows = [symbol + suffix for symbol in _SYMBOLS for suffix in ("", " s.e.")]
    return pd.DataFrame(columns).reindex([*rows, "R²", "MSE", "AIC", "BIC"], columns=MODELS)


def fit_tables(run: Run) -> Iterator[Table]:
    lead, weakest = run.panels[run.lead].assets[0], describe(run.stocks)["Corr"].fillna(0).idxmin()
    tables = {
        ("3.1", run.lead, lead): f"Least squares on {lead}, with classical errors. R² and MSE "
        "(times 10,000,000) are of RV itself, also for the log models.",
        ("3.2", "DJI", "DJI"): "The same for the Dow.",
        ("A.2", run.first, weakest): "The stock whose RV is least correlated with the root of RQ: "
        f"{weakest} here, Merck in the thesis.",
        ("A.3", "dow10", "BAC"): "Bank of America.",
        ("A.4", "dow10", "KO"): "Coca-Cola.",
    }
    for (number, panel, asset), caption in tables.items():
        if panel in run.panels and asset in run.panels[panel].assets:
            frame = estimates(run.panels[panel].select([asset]))
            formats = {"AIC": ".2f", "BIC": ".2f"}
            yield Table(number, frame, caption, formats=formats, why=NO_QUARTICITY)


def standard_errors(run: Run) -> Exhibits:
    if run.setting.is_book:
        classical, white = (Har().fit(run.panels["SPX"], errors=e) for e in ("classical", "white"))
        yield f"""
            The quarticity of `sp500` is on a scale of its own, so $\\alpha_1$ of the two Q models
            cannot be compared in size with the thesis's. On `SPX`, with the thesis's years, HAR's
            slopes are {listing(classical.coefficients[1:].map("{:.3f}".format))}. The thesis calls
            its standard errors robust, but they have the size of classical ones. For $\\beta_1$ on
            `SPX` it prints 0.017, and we get {classical.standard_errors.iloc[1]:.3f} classically,
            and {white.standard_errors.iloc[1]:.3f} by White's formula.
        """
