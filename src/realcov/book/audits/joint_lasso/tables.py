"""The stocks, and the forecasts on the whole sample: Tables 1 to 6."""

import pandas as pd

from realcov.book.audits.further import mean_over_groups
from realcov.book.audits.joint_lasso import effects
from realcov.book.audits.joint_lasso.groups import THESIS
from realcov.book.audits.joint_lasso.run import JOINT, OLS, SECTORS, Run, rmse
from realcov.book.cases import Scored, duels, pooled
from realcov.book.exhibits import Exhibits, Finding, Picture, Table
from realcov.book.looks import dataset_dots
from realcov.models.har import Har
from realcov.report.markup import listing, share

_UNEXPLAINED = (
    "We solve equation 11 as described. The thesis's random folds are not recorded, and its "
    "software may have rescaled both penalties (we infer the R package fuser). The chapter tries "
    "each by company, and neither accounts for the gaps."
)
_CONTRADICTED = (
    f"{_UNEXPLAINED} The printed sector rows also contradict each other: at window 50, Tables 7 "
    "and 8 do not add up to Table 4, so no one run can match all three."
)
WHY = dict.fromkeys([*SECTORS, "5 folds", "Not scaled"], _CONTRADICTED) | {"": _UNEXPLAINED}


def by_window(row: pd.Series) -> str:
    return listing(row.drop("Difference").map("{:.3f}".format))


def stocks(run: Run) -> Exhibits:
    variances = run.main.stocks.variances()
    table = pd.DataFrame({"Mean": variances.mean(), "Max": variances.max()})
    caption = "Daily realized variance in %², over all days. The thesis truncates where we round."
    yield Table("1", table, caption)
    peaks = variances.idxmax()
    in_2008 = peaks.dt.year == 2008
    others = listing(f"{name} on {day:%Y-%m-%d}" for name, day in peaks[~in_2008].items())
    yield Finding("peaks-in-2008", in_2008.all(), f"{share(in_2008)} do. The others: {others}.")


def least_squares(run: Run) -> Table:
    stocks = run.main.stocks
    rows = {asset: Har().fit(stocks.select([asset])).coefficients for asset in stocks.assets}
    return Table("2", pd.DataFrame(rows).T, "Least squares on the whole sample.")


def groupings() -> Table:
    return Table("3", THESIS.T, "The thesis's groups. By company, each stock is its own group.")


def _over_ols(run: Run, window: str) -> pd.DataFrame:
    """RMSEs over that of OLS, with a column per data set."""
    errors = {source: rmse(x.errors)[window] for source, x in run.experiments.items()}
    return mean_over_groups({source: each / each[OLS] for source, each in errors.items()})


def whole_sample(run: Run) -> Exhibits:
    ratios = {window: _over_ols(run, window).filter(JOINT, axis=0) for window in run.main.errors}
    yield Picture(
        "Every grouping against OLS",
        dataset_dots(ratios, "RMSE over that of OLS for each stock"),
        "Left of the line, the Joint Lasso beats OLS.",
    )
    yield Table("4", rmse(run.main.errors), "RMSE on the whole sample, in %².", why=WHY)


def folds_and_scaling(run: Run) -> Exhibits:
    main = run.main
    scaled = main.score({"Scaled": main.joint("sector", norm="l1", scale=True)})
    errors = {
        window: daily.rename(columns={"L1, sector": "Not scaled"}).join(
            [scaled[window], main.by_folds[window]]
        )
        for window, daily in main.errors.items()
    }
    table = rmse(errors)
    yield Table(
        "5", table.loc[["5 folds", "10 folds"]], "RMSE of the L2 fusion by sector.", why=WHY
    )
    caption = "RMSE of the L1 fusion by sector, with our reading of the scaling."
    yield Table("6", table.loc[["Scaled", "Not scaled"]], caption, why=WHY)

    levels = table.drop(columns="Difference")
    five, ten = levels.loc[["5 folds", "10 folds"]].mean(axis=1)
    cases = duels(effects.by_folds(run), "10 folds", "5 folds")
    yield Finding("ten-folds", ten < five, f"It is {ten:.3f}, against {five:.3f}.", cases)
    yield Finding(
        "scaling",
        (levels.loc["Scaled"] > levels.loc["Not scaled"]).all(),
        f"It has {by_window(table.loc['Scaled'])}, against {by_window(table.loc['Not scaled'])}.",
    )
    if run.setting.is_book:
        scored = [Scored("dow10", window, daily) for window, daily in errors.items()]
        yield f"""
            On the thesis's data, ten folds save {pooled(duels(scored, "10 folds", "5 folds"))} of
            the MSE of five, over both windows. The thesis calls its own gap minimal, and we show
            below that other folds alone move an RMSE by as much. So its data cannot settle the
            matter. Over all data sets that have sectors, the saving is {pooled(cases)}.

            Scaling in our sense saves {pooled(duels(scored, "Scaled", "Not scaled"))}, but the
            thesis may have meant another. So that finding gets no verdict for or against.
        """
