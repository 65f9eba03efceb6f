"""The crisis and the years before it: Tables 7 and 8, and whether they add up to Table 4."""

import pandas as pd

from realcov.book.audits.joint_lasso import effects
from realcov.book.audits.joint_lasso.run import CALM, COMPANY, CRISIS, FOUR, OLS, Errors, Run, rmse
from realcov.book.audits.joint_lasso.tables import WHY
from realcov.book.cases import duels, pooled
from realcov.book.claims import printed
from realcov.book.exhibits import Exhibits, Picture, Table
from realcov.report import figures
from realcov.report.markup import listing, share


def crisis_as_run(run: Run) -> Errors:
    """The long window starts later, by the difference of the two windows."""
    errors = run.main.period(CRISIS)
    long = next(iter(errors))
    return errors | {long: errors[long].iloc[run.main.long - run.main.short :]}


def crisis(run: Run) -> Exhibits:
    late = run.main.long - run.main.short
    as_run, described = rmse(crisis_as_run(run)), rmse(run.main.period(CRISIS))
    versions = {"As run": as_run, "As described": described}
    dots = {
        "Short window": described.iloc[:, -2],
        "Long window, same days": described.iloc[:, 0],
        "Long window, as run": as_run.iloc[:, 0],
    }
    yield Picture(
        "The two windows in the crisis",
        figures.dots(pd.DataFrame(dots), "RMSE in 2008 and 2009 (%²)"),
        "Which window wins depends on the days on which the long one is scored.",
    )
    caption = f"RMSE in 2008 and 2009. As run, the long window lacks the first {late} days."
    yield Table("7", pd.concat(versions, axis=1), caption, why=WHY)
    if run.setting.is_book:
        long, short, _ = described.loc[OLS]
        yield f"""
            With the {late} days put back, the long window's OLS error falls from
            {as_run.loc[OLS].iloc[0]:.3f} to {long:.3f}, below the short window's {short:.3f}. The
            short window then wins in {share(described["Difference"] < 0)} rows. The thesis's Joint
            Lasso rows look shifted too: their long-window errors are nearer to ours as run than to
            ours as described. So the finding holds only through the missing days, and we grade it
            as failing on the thesis's data.
        """
        saved = pooled(duels(effects.scored(run, "crisis"), "L2, sector", OLS))
        yield f"""
            The thesis also warns that the Joint Lasso need not beat OLS in these years, since its
            sector rows do not. Ours do, with both windows, so that stays unsettled. Over the crises
            of all data sets that have sectors, the L2 fusion by sector saves {saved}
            of the MSE of OLS.
        """


def calm(run: Run) -> Table:
    longer = rmse(run.main.period(slice(None, "2008-01-02"))).loc[OLS]
    near_miss = (
        "The thesis does not give the period's last day. With one more, 2008-01-02, the row is "
        f"{listing(longer.map('{:.4f}'.format))}, which rounds to the printed one. That day was "
        "found by trying several, so we grade the period as described."
    )
    table = rmse(run.main.period(CALM))
    return Table("8", table, "RMSE up to the end of 2007.", why=WHY | {OLS: near_miss})


def implied_by_periods(rmses: pd.DataFrame, calm_days: int, crisis_days: int) -> pd.DataFrame:
    """For each model that has all three RMSEs, what those of Tables 7 and 8 imply for Table 4.

    The whole sample's mean squared error is the mean of the two periods', weighed by their days.
    """
    table = rmses.dropna()
    squares = calm_days * table["Table 8"] ** 2 + crisis_days * table["Table 7"] ** 2
    implied = (squares / (calm_days + crisis_days)) ** 0.5
    return table.assign(Implied=implied, Gap=implied - table["Table 4"])


def printed_tables(run: Run) -> Exhibits:
    if not run.setting.is_book:
        return
    # The short window's: Table 7 scores the long one on only a part of its period.
    columns = {"8": "Window 50", "7": "As run / Window 50", "4": "Window 50"}
    rmses = pd.DataFrame({f"Table {n}": printed("joint_lasso", n)[c] for n, c in columns.items()})
    before, during = (len(run.main.period(days)["Window 50"]) for days in (CALM, CRISIS))
    table = implied_by_periods(rmses.filter(run.main.models, axis=0), before, during)
    yield Table(
        "The printed periods against the whole",
        table,
        f"The thesis's RMSEs with the short window. Implied is the root of ({before:,} × Table 8² "
        f"+ {during} × Table 7²) / {before + during:,}, and the gap is its excess over Table 4.",
        folded=False,
    )
    gap = table["Gap"].abs()
    yield f"""
        The OLS row adds up, and the row by company does within {gap[COMPANY]:.3f}, which other
        folds can explain. The sector rows miss by {gap["L2, sector"]:.3f} (L2) and
        {gap["L1, sector"]:.3f} (L1), so the three tables cannot come from one set of forecasts.
    """


def without_first_days(whole: pd.Series, days: int, first: pd.DataFrame) -> pd.Series:
    """RMSEs over some `days`, less the `first` of them, whose mean squared errors are given."""
    squares = days * whole**2 - first[whole.index].sum()
    return (squares / (days - len(first))) ** 0.5


def printed_on_the_same_days(run: Run) -> Exhibits:
    if not run.setting.is_book:
        return
    long, short = run.main.errors.values()
    first = short.drop(long.index)
    table = printed("joint_lasso", "4").loc[FOUR, ["Window 200", "Window 50"]]
    table["Window 50, same days"] = without_first_days(table["Window 50"], len(short), first)
    yield Table(
        "The printed windows on the same days",
        table,
        f"The thesis's RMSEs of Table 4. The last column takes out the first {len(first)} days, "
        "which only the short window forecasts, by our own errors on them.",
        folded=False,
    )
    gain = table["Window 200"] - table["Window 50"]
    left = table["Window 200"] - table["Window 50, same days"]
    yield f"""
        These {len(first)} days have smaller errors than the rest, and flatter the short window.
        Without them its printed gain falls from {gain["L2, sector"]:.3f} to
        {left["L2, sector"]:.3f} with the L2 fusion by sector. With the L1 fusion, a gain of
        {gain["L1, sector"]:.3f} becomes a loss of {-left["L1, sector"]:.3f}. That is an estimate,
        since the thesis's errors on those days are not printed. But in our own run both fusions
        lose clearly with the short window, so the finding fails on the thesis's data.
    """
