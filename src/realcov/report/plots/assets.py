"""Figures across the assets: weights and correlations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from realcov._types import Floats
from realcov.backtest.results import Backtest
from realcov.core.daily import Measures
from realcov.core.dates import as_day
from realcov.core.labels import square_by_name
from realcov.errors import InputError
from realcov.portfolio.forecast_weights import weights_of
from realcov.report.plots import canvas
from realcov.report.plots.choices import chosen, models_with
from realcov.report.style import COLOURS
from realcov.spaces.checkpoint import split_scale

_WEIGHT = "Weight, % of wealth"
_MOST_LINES = 5
_MOST_NUMBERS = 12
# Red below zero and blue above, which colour-blind readers tell apart. Grey is not defined.
_DIVERGING = colormaps["RdBu"].with_extremes(bad="#999999")


def weights(
    study: Backtest,
    model: str | None = None,
    assets: str | Sequence[str] | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """A model's minimum variance weights, by the origin of the forecast.

    Up to five assets get a line each, and more a heat map. A single origin gets bars. A forecast
    that is not positive definite has no weights, and the title counts those.

    Parameters
    ----------
    study
        From `run_backtest` or `forecast`.
    model
        By default, the first that forecasts matrices or weights.
    assets
        Those to show, of the portfolio of all. By default, all.
    ax
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        With the weights in percent of wealth.

    Examples
    --------
    >>> data = realcov.realized_measures(realcov.simulate_market(3, 150).intraday)
    >>> ax = realcov.plot.weights(realcov.forecast(data, "ewma"))
    >>> round(float(sum(bar.get_height() for bar in ax.patches)))
    100
    """
    name = models_with(study, model, "weights", ("weights", "matrices"))[0]
    every = list(study.measures.assets)
    frame = pd.DataFrame(100 * weights_of(study, name).values, study.origins, every)
    frame = frame[chosen("asset", assets, every)]
    title = f"Minimum variance weights of {name}"
    if len(frame) == 1:
        title += f", from {study.origins[0]:%Y-%m-%d}"
    if lacking := frame.isna().all(axis=1).sum():
        title += f" ({lacking} of {len(frame)} not defined)"

    as_map = len(frame) > 1 and frame.shape[1] > _MOST_LINES
    height = np.clip(1 + 0.12 * frame.shape[1], 2.8, 5.5) if as_map else 2.8
    with canvas.canvas(ax, height) as ax:
        canvas.label(ax, title, y="" if as_map else _WEIGHT)
        if len(frame) == 1:
            _bars(ax, frame.iloc[0])
        elif as_map:
            _weight_map(ax, frame)
        else:
            keys = canvas.lines(ax, frame, list(frame), linewidth=0.9)
            canvas.zero_line(ax)
            canvas.date_axis(ax, study.origins)
            canvas.legend(ax, keys)
    return ax


def _bars(ax: Axes, held: pd.Series) -> None:
    ax.bar(range(len(held)), held, color=COLOURS[0])
    ax.set_xlim(-1, len(held))
    ax.grid(False, axis="x")
    canvas.zero_line(ax)
    canvas.name_ticks(ax.xaxis, list(held.index), **_turned(ax, list(held.index)))


def _weight_map(ax: Axes, frame: pd.DataFrame) -> None:
    sizes = np.abs(frame.stack().dropna().to_numpy())
    # One wild day would otherwise wash out the rest. The arrows of the scale show the cut.
    reach = np.quantile(sizes, 0.995) if sizes.size else 100
    rows = np.arange(frame.shape[1])
    mesh = ax.pcolormesh(
        frame.index, rows, frame.T, cmap=_DIVERGING, vmin=-reach, vmax=reach, rasterized=True
    )
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.grid(False)
    canvas.name_ticks(ax.yaxis, list(frame))
    canvas.date_axis(ax, pd.DatetimeIndex(frame.index))
    ax.figure.colorbar(mesh, ax=ax, extend="both", pad=0.02).set_label(_WEIGHT, **canvas.AS_TEXT)


def _turned(ax: Axes, names: list[str]) -> dict[str, Any]:
    """Upright if the names do not fit side by side."""
    crowded = (max(map(len, names)) + 1) * len(names) > canvas.letters_across(ax)
    return {"rotation": 90} if crowded else {}


def correlation(
    data: Measures | Backtest | pd.DataFrame | Floats,
    model: str | None = None,
    date: object = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """A heat map of a correlation matrix, on a scale from -1 to 1.

    Parameters
    ----------
    data
        Measures, a study, or one covariance or correlation matrix.
    model
        Of a study. By default, the first that forecasts matrices.
    date
        A day of the measures, by default their mean matrix. Or an origin of the study, by default
        the last.
    ax
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        With the map, and for up to twelve assets the numbers.

    Examples
    --------
    >>> ax = realcov.plot.correlation(np.array([[4.0, 3.0], [3.0, 9.0]]))
    >>> [text.get_text() for text in ax.texts]
    ['1', '0.50', '0.50', '1']
    """
    matrix, assets, title = _matrix(data, model, date)
    values = split_scale(matrix)[1]
    side = np.clip(2.2 + 0.22 * len(assets), 2.8, 6)
    with canvas.canvas(ax, side, side + 0.9) as ax:
        image = ax.imshow(values, cmap=_DIVERGING, vmin=-1, vmax=1, interpolation="none")
        ax.grid(False)
        ax.spines[:].set_visible(False)
        ax.tick_params(length=0)
        canvas.name_ticks(ax.xaxis, assets, **_turned(ax, assets))
        canvas.name_ticks(ax.yaxis, assets)
        canvas.label(ax, title)
        if len(assets) <= min(_MOST_NUMBERS, canvas.letters_across(ax) // 4):
            for (i, j), value in np.ndenumerate(values):
                text = "" if np.isnan(value) else "1" if i == j else f"{value:z.2f}"
                colour = "white" if abs(value) > 0.65 else "black"
                ax.text(j, i, text, ha="center", va="center", color=colour, fontsize="small")
        scale = ax.inset_axes((1.04, 0, 0.04, 1))
        ax.figure.colorbar(image, cax=scale, label="Correlation", ticks=[-1, -0.5, 0, 0.5, 1])
    return ax


def _matrix(data: object, model: str | None, date: object) -> tuple[Floats, list[str], str]:
    """A covariance matrix, its assets and its title."""
    if isinstance(data, Backtest):
        name = models_with(data, model, "correlation", ("matrices",))[0]
        row = -1 if date is None else _row(data.origins, date, "an origin of the study")
        title = f"Forecast of {name} from {data.origins[row]:%Y-%m-%d}"
        return data[name].values[row], list(data.measures.assets), title
    if model is not None:
        raise InputError("Only a study has models. For a day of the measures, write date=...")
    if isinstance(data, Measures):
        days, matrices = data.dates, data.matrices()
        if date is None:
            title = f"Realized, {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}"
            return (
                np.ma.masked_invalid(matrices).mean(axis=0).filled(np.nan),
                list(data.assets),
                title,
            )
        row = _row(days, date, "a day of the measures")
        return matrices[row], list(data.assets), f"Realized on {days[row]:%Y-%m-%d}"
    try:
        frame = pd.DataFrame(data).astype(float)
    except (TypeError, ValueError):
        frame = pd.DataFrame()
    if frame.empty or frame.shape[0] != frame.shape[1] or date is not None:
        raise InputError(
            "The heat map needs measures, a study, or one square matrix of numbers with no date."
        )
    frame = square_by_name(frame)
    return frame.to_numpy(), list(frame.columns), ""


def _row(days: pd.DatetimeIndex, date: object, what: str) -> int:
    day = as_day(date, "date")
    if day not in days:
        nearest = days[abs(days - day).argmin()]
        raise InputError(f"{day:%Y-%m-%d} is not {what}. The nearest is {nearest:%Y-%m-%d}.")
    return int(days.get_loc(day))
