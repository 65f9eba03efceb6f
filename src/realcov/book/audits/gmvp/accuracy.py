"""How close the forecasts come to the realized weights: Table 5.1."""

from collections.abc import Iterator

import pandas as pd

from realcov.book.audits.gmvp.run import BASELINE, LOSSES, MODELS, Run, loss_ratios, rows_of
from realcov.book.exhibits import Picture, Table
from realcov.book.looks import dataset_dots
from realcov.report.markup import listing


def windows(run: Run) -> Iterator[str]:
    for panel, studies in run.every_study.items():
        events, one = pd.concat(each.events for each in studies.values()).sum(), studies["A"]
        needed = listing((f"{event} ({n:,.0f})" for event, n in events.items()), "nothing repaired")
        yield f"""
            `{panel}`: a window of {one.schedule.window:,} rows, and {len(one.targets):,} forecasts
            from {one.targets[0]:%Y-%m-%d}. Over all portfolios and models: {needed}.
        """


def loss_picture(run: Run) -> Picture:
    frames = {}
    for kind in LOSSES:
        means = {
            panel: pd.DataFrame([loss_ratios(each, kind) for each in studies.values()]).mean()
            for panel, studies in run.every_study.items()
        }
        frames[kind] = rows_of(pd.DataFrame(means), MODELS)
    return Picture(
        "Three routes",
        dataset_dots(frames, f"Loss over that of {BASELINE}"),
        "Means over the portfolios. Left of the line, a model beats the baseline. Equal weights "
        "are only in the tables.",
    )


def loss_tables(run: Run) -> Iterator[Table]:
    for panel in run.panels:
        yield Table(
            "5.1",
            pd.concat({kind: run.ratios[kind][panel] for kind in LOSSES}),
            f"Losses relative to {BASELINE}, by portfolio. Bold is in the 90% confidence set. The "
            "thesis's portfolios are matched to ours by letter alone.",
            bold=pd.concat({kind: run.members[kind][panel] for kind in LOSSES}),
            part=panel,
            pattern=lambda ratios: ratios.mean(axis=1).to_frame("Mean over the portfolios"),
        )
    means = {kind: run.mean_ratios(kind) for kind in LOSSES}
    short = pd.DataFrame({(x, kind): means[kind][x] for x in run.panels for kind in LOSSES})
    caption = "The ratios of Table 5.1, averaged over the portfolios. Bold is the lowest."
    yield Table("Accuracy in short", short, caption, bold=short == short.min())
