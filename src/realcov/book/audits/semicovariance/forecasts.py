"""The models out of sample: Table 7 and its confidence set."""

import pandas as pd

from realcov.book.audits.further import mean_over_groups
from realcov.book.audits.semicovariance.run import DESCRIBED, FIVE, LOSSES, Run
from realcov.book.exhibits import Exhibits, Picture, Table
from realcov.book.looks import dataset_dots
from realcov.evaluation.confidence_set import ConfidenceSet, model_confidence_set


def confidence_sets(
    run: Run, block: int | None = None, models: list[str] = FIVE
) -> dict[str, ConfidenceSet]:
    """Of the thesis's five models, by loss. With a `block`, by the thesis's bootstrap."""
    return {
        loss: model_confidence_set(
            daily[models],
            0.95,
            horizon=1,
            statistic="max",
            block=block,
            draws=10_000,
            seed=run.setting.seed,
        )
        for loss, daily in run.main.errors.items()
    }


def block_lengths(run: Run) -> list[int]:
    return sorted({1, 3, round(len(run.main.study.targets) ** 0.5)})


def ratios_by_dataset(run: Run, loss: str) -> pd.DataFrame:
    """Losses over HAR's, with a column per data set."""
    return mean_over_groups({source: x.ratios[loss] for source, x in run.experiments.items()})


def loss_picture(run: Run) -> Picture:
    rows = [*FIVE[1:], DESCRIBED]
    panels = {loss: ratios_by_dataset(run, loss).filter(rows, axis=0) for loss in LOSSES}
    figure = dataset_dots(panels, "Loss over HAR's")
    return Picture("Every model against HAR", figure, "Left of the line, a model beats HAR.")


def loss_table(run: Run) -> Table:
    sets, ratios = confidence_sets(run), run.main.ratios
    pvalues = pd.DataFrame({f"p-value, {loss}": each.pvalues for loss, each in sets.items()})
    return Table(
        "7",
        ratios.join(pvalues).filter([*FIVE, DESCRIBED], axis=0),
        "Losses relative to HAR. Bold is in the 95% confidence set of the thesis's five models, by "
        "the T-max statistic and 10,000 draws.",
        bold=pd.DataFrame({loss: each.members for loss, each in sets.items()}),
        why="The folds of each window are random, and the thesis's seed is not recorded. The "
        "printed ratios lie within the spread over seeds of the same rule, the lowest "
        "cross-validated error.",
    )


def by_block_length(run: Run) -> Exhibits:
    sets = {f"Block of {block}": confidence_sets(run, block) for block in block_lengths(run)}
    sets["Table 7"] = confidence_sets(run)
    pvalues = pd.DataFrame(sets).map(lambda each: each.pvalues["SCHAR"])
    yield Table("SCHAR and the block length", pvalues, "SCHAR's p-value.")
    if run.setting.is_book:
        mse = pvalues.loc["MSE"].drop("Table 7")
        yield f"""
            The bootstrap leaves SCHAR out under MAE at every block length. Under MSE its p-value
            runs from {mse.min():.3f} to {mse.max():.3f}, so the thesis's verdict on SCHAR is within
            reach of its method. Under MAE it also leaves out our SCHAR-lasso-out, whose folds are
            not the thesis's. So the printed set is unsettled. Our own set keeps all five models:
            {len(run.main.study.targets)} forecasts are too few for it to tell them apart.
        """
