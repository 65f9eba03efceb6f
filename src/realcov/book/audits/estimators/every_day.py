"""The thesis's comparison on every day: how much of it is luck, and how much is cash."""

import numpy as np
import pandas as pd

from realcov.book.audits.estimators.experiment import CASH, FROM_RC, INVESTED, Experiment, grid
from realcov.book.audits.estimators.rankings import on_day, overall
from realcov.book.audits.estimators.run import MAIN, Run
from realcov.book.exhibits import Exhibits, Picture, Table
from realcov.report import figures
from realcov.report.markup import listing


def mean_losses(run: Run) -> Exhibits:
    main, (means, members) = run.main, run.means_and_members
    yield Picture(
        "Portfolios on every day",
        figures.dots(
            {loss: grid(means[loss]).T / main.equal_risk.mean() for loss in (CASH, INVESTED)},
            "Mean realized variance over that of equal weights",
        ),
        "Further left is better. On the right, the weights must add up to one.",
    )
    yield Table(
        "Every day",
        pd.concat({loss: grid(means[loss]) for loss in means}),
        f"Means over {len(main.targets)} days, from a first window of {main.window} rows, in the "
        f"units of Tables V.2 to V.4. Bold is in the 90% confidence set of all {len(means)} pairs.",
        formats=".2f",
        bold=pd.concat({loss: grid(members[loss]) for loss in members}),
    )
    if run.setting.is_book:
        kept = members.sum()
        yield f"""
            **These {len(main.targets)} days tell few portfolios apart.** The 90% confidence set
            keeps {kept[CASH]} of the {len(means)} pairs with the thesis's budget, and
            {kept[INVESTED]} fully invested, although the worst mean is
            {means[CASH].max() / means[CASH].min():.1f} times the best. So the order in the figure
            is a hint, and no ranking. By the distance from RC the set keeps {kept[FROM_RC]}.
        """


def luck(run: Run) -> Exhibits:
    main = run.outcomes[MAIN].as_run
    by_day = [on_day(main, day) for day in range(len(main.risk))]
    rows = {
        ranking.statement: {
            "Last day": by_day[-1][key].holds,
            "Share of days": np.mean([day[key].holds for day in by_day]),
            "All days": ranking.holds,
            "Over all days": ranking.found,
        }
        for key, ranking in overall(main).items()
    }
    winners = main.risk.idxmin(axis=1).value_counts()
    yield (
        f"The day's least risky portfolio belongs to {len(winners)} different pairs over the "
        f"{len(by_day)} days, and to none more than {winners.max()} times."
    )
    caption = (
        "Each ranking of the thesis: whether it holds on our last day, on what share of single "
        "days, and on the mean losses. POET is divided by n, as in the verdicts."
    )
    yield Table("Luck", pd.DataFrame.from_dict(rows, "index"), caption, formats=".0%")


def further_samples(run: Run) -> Exhibits:
    if not run.setting.further:
        return
    risk = {x: grid(each.as_run.risk.mean()) for x, each in run.outcomes.items()}
    ratios = {x: each / each.loc["RW", "RC"] for x, each in risk.items()}
    sizes = "; ".join(
        f"{name} has {each.assets} assets and {len(each.as_run.risk)} scored days"
        for name, each in run.outcomes.items()
    )
    yield Picture(
        "Portfolios on each data set",
        figures.dots(
            {name: each.T for name, each in ratios.items()},
            "Mean realized variance over that of RW with RC",
            level=1,
        ),
        f"With the thesis's budget. Each panel has its own scale: {sizes}.",
    )
    distances = {x: grid(each.as_described.from_rc.mean()) for x, each in run.outcomes.items()}
    table = {
        CASH: pd.concat(ratios),
        FROM_RC: pd.concat({x: each / each.loc["RW", "RC"] for x, each in distances.items()}),
        "Level": pd.concat({x: each.levels for x, each in run.outcomes.items()}),
        "Days floored": pd.concat(
            {x: pd.DataFrame(each.floored_days, ["All"]) for x, each in run.outcomes.items()}
        ),
    }
    caption = (
        "Mean losses over those of RW with RC, the mean forecast variance over the mean outcome, "
        "and the days with an eigenvalue under the floor."
    )
    yield Table("Each data set", pd.concat(table), caption, formats=".3g")
    if run.setting.is_book:
        of_b = {name: each.loc["MHAR-B"] for name, each in risk.items()}
        spreads = [f"{x.max() / x.min() - 1:.0%} on `{name}`" for name, x in of_b.items()]
        yield f"""
            Under MHAR-B, the worst estimator's portfolio has more variance than the best one's by
            {listing(spreads)}. So the choice matters less with fewer assets. On `nse49` every
            matrix but POET's is singular and rests on the floor, and POET gives the best portfolio
            under each model. On `fx5` the floor is hardly ever reached. MHAR-C gives the riskiest
            portfolios of the MHAR models on every data set but `us50`, where it gives the safest.
        """


def cash_table(each: Experiment) -> pd.DataFrame:
    held = np.mean([weights.sum(axis=1).mean() for weights in each.weights.values()])
    equal = each.equal_risk.mean()
    rows = {
        "Equal weights": (1, 1),
        "Equal weights, half sold": (0.5, 0.25),
        "Optimized, as in the thesis": (held, each.with_cash.mean(axis=None) / equal),
        "Optimized, fully invested": (1, each.invested.mean(axis=None) / equal),
    }
    return pd.DataFrame(rows, ["Invested", "Variance over equal weights'"]).T


def gain_from_cash(each: Experiment) -> float:
    """The share of the gain over equal weights that selling as much of each stock would give."""
    held, variance = cash_table(each).loc["Optimized, as in the thesis"]
    return float((1 - held**2) / (1 - variance))


def cash(run: Run) -> Exhibits:
    table = cash_table(run.main)
    yield Table("Cash", table, "Means over all days and pairs.", formats=".2f", folded=False)
    held, _ = table.loc["Optimized, as in the thesis"]
    _, variance = table.loc["Optimized, fully invested"]
    yield f"""
        The optimizer keeps {held:.0%} of the wealth in stocks. Doing only that would give
        {gain_from_cash(run.main):.0%} of its gain over equal weights. Fully invested, the forecasts
        cut the variance by {1 - variance:.0%}.
    """
