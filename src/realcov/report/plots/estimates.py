"""A model's parameters, from window to window."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes

from realcov.backtest.results import Backtest, as_study
from realcov.errors import InputError
from realcov.report.plots import canvas
from realcov.report.plots.choices import Names, chosen

_MOST_LINES = 14
_LINEAR_UP_TO = 20  # times the smallest parameter, or 1


def parameters(
    study: Backtest | pd.DataFrame,
    model: str | None = None,
    equations: str | Sequence[str] | None = None,
    terms: str | Sequence[str] | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """A model's estimates in each window, by the day on which the window ends.

    Of more than 14 parameters, those that are largest on average are drawn, and the title says so.
    If some are far larger than others, the axis is logarithmic beyond 1.

    Parameters
    ----------
    study
        From `run_backtest`. Or the frame of `Backtest.params`, which saves estimating again.
    model
        By default, the first that has parameters.
    equations
        One or several: an asset, a pair, or ``"all"`` for what they share. By default those that
        have the `terms`; without these, ``"all"`` or else the first.
    terms
        One or several, such as ``"rv daily"``. By default all but the constant, whose units
        differ.
    ax
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        With a line for each parameter.

    Examples
    --------
    >>> data = realcov.realized_measures(realcov.simulate_market(2, 150).intraday)
    >>> study = realcov.run_backtest(data, "log-har")
    >>> ax = realcov.plot.parameters(study, terms="rv daily")
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['SIM1', 'SIM2']
    """
    name, frame = _estimates(study, model)
    frame = _selected(frame, equations, terms)
    title = f"Parameters of {name}" if name else "Parameters"
    # What all the lines share goes into the title, and the rest into the legend.
    for level in (0, 1):
        if len(shared := frame.columns.unique(level)) == 1:
            title += f": {shared[0]}"
            frame = frame.droplevel(level, axis=1)
            break
    else:
        frame = frame.set_axis([f"{equation}: {term}" for equation, term in frame], axis=1)
    if frame.shape[1] > _MOST_LINES:
        title += f" (the {_MOST_LINES} largest of {frame.shape[1]:,})"
        frame = frame[frame.abs().mean().nlargest(_MOST_LINES).index]

    with canvas.canvas(ax) as ax:
        keys = canvas.lines(ax, frame, list(frame))
        canvas.date_axis(ax, pd.DatetimeIndex(frame.index))
        sizes, unit = frame.abs().max(), "Estimate"
        if sizes.max() > _LINEAR_UP_TO * max(sizes.min(), 1):
            ax.set_yscale("symlog", linthresh=1, linscale=4)
            ax.yaxis.set_major_formatter("{x:g}")
            unit = "Estimate, log scale beyond ±1"
        canvas.label(ax, title, y=unit)
        canvas.legend(ax, keys)
    return ax


def _estimates(study: Backtest | pd.DataFrame, model: str | None) -> tuple[str, pd.DataFrame]:
    if isinstance(study, pd.DataFrame):
        if study.empty or study.columns.nlevels != 2 or study.index.dtype.kind != "M":
            raise InputError("This plot needs a study, or the frame of its params(model).")
        return model or "", study.sort_index()
    refusals = []
    for name in chosen("model", model, list(as_study(study))):
        try:
            return name, study.params(name)
        except InputError as error:
            refusals.append(error)
    raise refusals[0]


def _selected(frame: pd.DataFrame, equations: Names, terms: Names) -> pd.DataFrame:
    if equations is None and terms is None:
        every = frame.columns.unique(0)
        equations = "all" if "all" in every else every[0]
    for level, (kind, names) in enumerate({"equation": equations, "term": terms}.items()):
        labels = frame.columns.get_level_values(level)
        frame = frame.loc[:, labels.isin(chosen(kind, names, list(labels.unique())))]
    slopes = frame.columns.get_level_values(1) != "const"
    return frame.loc[:, slopes] if terms is None and slopes.any() else frame
