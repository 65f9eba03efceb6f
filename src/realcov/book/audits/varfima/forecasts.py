"""The errors out of sample: Table II, and our checks of it."""

from collections import Counter, defaultdict
from collections.abc import Iterable

import pandas as pd

from realcov.backtest.results import Backtest
from realcov.book.audits.varfima.experiment import (
    LEAD,
    OF_RETURNS,
    ONE_DAY,
    SELDOM,
    TRANSFORMED,
    Experiment,
    possible,
    without_overlap,
)
from realcov.book.audits.varfima.run import Run
from realcov.book.exhibits import Exhibits, Picture, Table
from realcov.evaluation.losses import losses
from realcov.report import figures
from realcov.report.markup import listing, share


def over_the_lead(table: pd.DataFrame) -> pd.DataFrame:
    return table / table.loc[LEAD]


def events(studies: Iterable[Backtest]) -> str:
    """Whatever was done to keep going, as a clause."""
    counts: Counter[tuple[str, str]] = Counter()
    for study in studies:
        for model in study:
            counts.update({(model, event): n for event, n in study[model].events.items() if n})
    alike = defaultdict(list)
    for (model, event), n in counts.items():
        alike[f"{n} {event}"].append(model)
    clauses = [f"{listing(models)} had {what}" for what, models in alike.items()]
    return "; ".join(clauses) or "every fit converged, and every forecast was positive definite"


def root_mean_squares(run: Run) -> pd.DataFrame:
    """Table II as the paper describes it."""
    norms = without_overlap(run.main.norms_of_both_orders)
    return pd.DataFrame({label: (each**2).mean() ** 0.5 for label, each in norms.items()})


def mean_norms(run: Run) -> pd.DataFrame:
    """Table II, with the reversed order in its last row."""
    norms = without_overlap(run.main.norms_of_both_orders)
    return pd.DataFrame({label: each.mean() for label, each in norms.items()})


def error_picture(run: Run) -> Picture:
    names = list(map(str, run.main.columns))
    frames = {
        loss: over_the_lead(ranking.means).drop(LEAD).set_axis(names, axis=1)
        for loss, ranking in {"Mean norm": run.by_norm, "Root mean square": run.by_root}.items()
    }
    return Picture(
        "Both losses",
        figures.dots(frames, "Error over that of VARFIMA-Cholesky", level=1, most=1.5),
        "The main sample. Right of the line, VARFIMA-Cholesky is better. An arrowhead is off the "
        "scale.",
    )


def error_tables(run: Run) -> Exhibits:
    yield Table(
        "II",
        mean_norms(run),
        "Mean Frobenius norm of the error, per day of the horizon. Bold is in the 95% confidence "
        "set of the models above the last row, which has the stocks in reverse order. Beyond one "
        "day there are few forecasts, and the sets leave out little.",
        bold=run.by_norm.members,
        pattern=over_the_lead,
    )
    yield Table(
        "Root mean square",
        root_mean_squares(run),
        "The root of the mean squared Frobenius norm, which a few days dominate. Bold is in the "
        "95% confidence set.",
        bold=run.by_root.members,
    )
    studies = [*run.main.studies.values(), *run.main.reversed_studies.values()]
    yield f"Over all columns of the main sample, {events(studies)}."
    for name, groups in list(run.by_dataset().items())[1:]:
        yield f"On `{name}`, {events(x for each in groups for x in each.studies.values())}."


def refitting(run: Run) -> Exhibits:
    """DCC and FIDCC fitted daily, on the ten days on which their first estimates are oldest."""
    stretch = run.main.studies[ONE_DAY].targets[:SELDOM][-10:]
    measures = run.stocks.between(None, stretch[-1])
    daily = Experiment(run.main.dataset, measures, stretch[0], seldom=())
    study = daily.backtest(measures, {x: possible(measures)[x] for x in OF_RETURNS}, ONE_DAY)
    stale = run.main.norms[ONE_DAY].loc[stretch].mean()
    fresh = stale.copy()
    fresh.update(losses(study, "frobenius").mean())
    check = pd.DataFrame({"As above": stale, "Daily": fresh})
    ranks = check.rank().add_prefix("Rank, ")
    yield Table(
        "Refitting daily",
        check.join(ranks),
        f"Mean Frobenius norm from {stretch[0]:%Y-%m-%d} to {stretch[-1]:%Y-%m-%d}.",
        formats=dict.fromkeys(ranks.columns, ".0f"),
    )
    yield f"The rank stays the same for {share(stale.rank() == fresh.rank())} models."


def crash(run: Run) -> Exhibits:
    kinds = {"Mean norm": "frobenius", "Stein": "stein", "Portfolio variance": "portfolio_variance"}
    means, members = run.ranked({name: losses(run.crash, loss) for name, loss in kinds.items()})
    period = f"One day ahead, {run.later[0]:%Y-%m-%d} to {run.later[-1]:%Y-%m-%d}."
    yield Picture(
        "Through the crash",
        figures.dots(
            over_the_lead(means).drop(LEAD), "Loss over that of VARFIMA-Cholesky", level=1
        ),
        f"{period} Right of the line, VARFIMA-Cholesky is better.",
    )
    yield Table(
        "The crash",
        means,
        f"{period} Bold is in the 95% confidence set. The Stein loss is empty for a model with a "
        "forecast that is not positive definite.",
        bold=members,
    )
    norms = means["Mean norm"]
    yield f"""
        {norms.idxmin()} has the smallest mean norm, and the four VARFIMA and HAR models are within
        {norms[TRANSFORMED].max() / norms.min() - 1:.1%} of it. {means["Stein"].idxmin()} has the
        smallest Stein loss. On these days, {events([run.crash])}.
    """
