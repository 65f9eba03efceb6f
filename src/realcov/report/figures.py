"""The chapters' figures of tables. Each function returns a matplotlib figure in our style."""

import io
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from realcov.report.style import COLOURS, MARKERS, STYLE, WIDTH, styled

_DPI = 130
_LEGEND_LETTERS = 84  # that fit across a figure, beside their markers
Frames: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, pd.DataFrame | pd.Series]


def render(figure: Figure, kind: str) -> bytes:
    """PNG or PDF. The same figure gives the same bytes."""
    buffer = io.BytesIO()
    metadata = {"CreationDate": None} if kind == "pdf" else {}
    with matplotlib.style.context(["default", STYLE]):
        if engine := figure.get_layout_engine():  # lay out once, however many formats follow
            figure.set_dpi(_DPI)  # the width of small text depends on it
            engine.execute(figure)
            figure.set_layout_engine("none")
        figure.savefig(buffer, format=kind, dpi=_DPI, metadata=metadata)
    return buffer.getvalue()


def fingerprint(figure: Figure) -> str:
    """A line that changes when the plotted numbers do, since nbval does not compare images."""
    across, up = [np.zeros(0)], [np.zeros(0)]
    for axes in figure.axes:
        across += [np.asarray(line.get_xydata(), float)[:, 0] for line in axes.lines]
        up += [np.asarray(line.get_xydata(), float)[:, 1] for line in axes.lines]
        up += [np.asarray(image.get_array()).ravel() for image in axes.images]
        up += [np.ravel(getattr(bars, "datavalues", [])) for bars in axes.containers]
    x, y = (np.abs(each[np.isfinite(each)]) for each in map(np.concatenate, (across, up)))
    return f"{len(y)} values, whose sizes add up to {x.sum():.4g} across and {y.sum():.4g} up"


@contextmanager
def _panels(
    frames: Frames, columns: int, height: float, xlabel: str, ylabel: str, **shared: bool
) -> Iterator[tuple[Figure, list[tuple[Axes, pd.DataFrame]]]]:
    """A panel per frame, with axis labels and one legend for all."""
    titled = frames if isinstance(frames, Mapping) else {"": frames}
    columns = min(columns, len(titled))
    rows = -(-len(titled) // columns)
    with styled():
        figure = Figure((WIDTH, 0.9 + height * rows), layout="constrained")
        grid = figure.subplots(rows, columns, squeeze=False, **shared).ravel()  # type: ignore[call-overload]
        for spare in grid[len(titled) :]:
            spare.remove()
        for axes, title in zip(grid, titled, strict=False):
            axes.set_title(title)
        panels = [(a, pd.DataFrame(frame)) for a, frame in zip(grid, titled.values(), strict=False)]
        yield figure, panels
        figure.supylabel(ylabel, fontsize=9)
        if xlabel:
            figure.supxlabel(xlabel, fontsize=9)
        drawn = [each for axes, _ in panels for each in (*axes.lines, *axes.containers)]
        keys = {each.get_label()[1:]: each for each in drawn if each.get_label().startswith(" ")}
        if len(keys) > 1:
            across = min(len(keys), 5, max(1, _LEGEND_LETTERS // max(map(len, keys))))
            figure.legend(keys.values(), keys, loc="outside upper center", ncols=across)


def _key(name: object) -> str:
    """Marks an artist for the legend, which would skip a name that starts with an underscore."""
    return f" {name}"


def _look(position: int) -> dict[str, Any]:
    return {"color": COLOURS[position % 8], "marker": MARKERS[position % 8]}


def _log_axis(axes: Axes, which: str) -> None:
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_formatter("{x:g}")
    low, high = axis.get_view_interval()
    axis.set_minor_formatter("{x:g}" if high < 8 * low else NullFormatter())


def lines(
    frames: Frames,
    ylabel: str,
    xlabel: str = "",
    *,
    log: str = "",
    columns: int = 1,
    height: float = 2.3,
    markers: bool = False,
    points: pd.DataFrame | None = None,
    level: float | None = None,
    share: bool = False,
    legend: bool = True,
) -> Figure:
    """A line per column against the index, and a panel per frame.

    `log` names the logarithmic axes, as in ``"xy"``. `points` are drawn over the lines of the same
    name, `level` is a reference line, and `share` gives all panels one vertical scale.
    """
    with _panels(frames, columns, height, xlabel, ylabel, sharey=share) as (figure, panels):
        names = list(dict.fromkeys(name for _, frame in panels for name in frame))
        for axes, frame in panels:
            for name, series in frame.items():
                i = names.index(name)
                style: dict[str, Any] = {
                    "color": COLOURS[i % 8],
                    "linestyle": "--" if i > 7 else "-",
                }
                marker = MARKERS[i % 8] if markers else ""
                axes.plot(
                    series.dropna(), label=_key(name) if legend else "", marker=marker, **style
                )
                if points is not None:
                    axes.plot(points[name], MARKERS[i % 8], color=style["color"], mfc="none")
            if pd.api.types.is_string_dtype(frame.index):
                _name_ticks(axes, frame.index, room=100 // columns)
            if level is not None:
                axes.axhline(level, color="#555555", linewidth=0.7)
            for which in log:
                _log_axis(axes, which)
    return figure


def curves(paths: Mapping[str, pd.DataFrame], xlabel: str, ylabel: str) -> Figure:
    """Each frame's second column against its first, with a marker at the leftmost point."""
    with _panels(pd.DataFrame(), 1, 3.4, xlabel, ylabel) as (figure, [(axes, _)]):
        for marker, (name, frame) in zip(MARKERS, paths.items(), strict=False):
            x, y = frame.to_numpy().T
            axes.plot(x, y, marker=marker, markevery=[int(x.argmin())], label=_key(name))
    return figure


def labelled_points(frame: pd.DataFrame, xlabel: str, ylabel: str) -> Figure:
    """A marker per row, at its first column's value across and its second's up, on log scales."""
    with _panels(frame, 1, 3.4, xlabel, ylabel) as (figure, [(axes, _)]):
        for i, (name, (x, y)) in enumerate(frame.iterrows()):
            style: dict[str, Any] = {"color": COLOURS[i % 7], "markersize": 7, "label": _key(name)}
            axes.plot(x, y, MARKERS[i % 8], **style)
        _log_axis(axes, "x")
        _log_axis(axes, "y")
    return figure


def bars(frames: Frames, ylabel: str, xlabel: str = "", *, height: float = 2.3) -> Figure:
    """A group of bars per row, and a bar per column."""
    with _panels(frames, 1, height, xlabel, ylabel) as (figure, panels):
        for axes, frame in panels:
            width = 0.8 / frame.shape[1]
            for i, (name, series) in enumerate(frame.items()):
                places = np.arange(len(frame)) - 0.4 + (i + 0.5) * width
                axes.bar(places, series, width, label=_key(name), color=COLOURS[i % 8])
            axes.locator_params("y", integer=True)
            _name_ticks(axes, frame.index)
    return figure


def dots(
    frames: Frames,
    xlabel: str,
    *,
    level: float | None = None,
    most: float = np.inf,
    look_of: Callable[[str], dict[str, Any]] | None = None,
) -> Figure:
    """A row per row, a marker per column, and the panels side by side.

    A value above `most` is drawn there, as an arrowhead. `look_of` gives a column's colour and
    marker by its name.
    """
    titled = frames if isinstance(frames, Mapping) else {"": frames}
    rows = list(dict.fromkeys(name for frame in titled.values() for name in frame.index))
    height = 0.3 + 0.22 * len(rows)
    with _panels(titled, len(titled), height, xlabel, "", sharey=True) as (figure, panels):
        names = list(dict.fromkeys(name for _, frame in panels for name in frame))
        for axes, frame in panels:
            places = np.arange(len(rows))
            for name, series in frame.reindex(rows).items():
                look = look_of(str(name)) if look_of else _look(names.index(name))
                far = (series > most).to_numpy()
                axes.plot(series.mask(far), places, ls="", mfc="none", label=_key(name), **look)
                axes.plot(np.full(far.sum(), most), places[far], ">", color=look["color"])
            if level is not None:
                axes.axvline(level, color="#555555", linewidth=0.7)
            axes.set_yticks(places, [str(name) for name in rows])
            axes.set_ylim(len(rows) - 0.5, -0.5)
    return figure


def ranges(frames: Mapping[str, pd.DataFrame], xlabel: str) -> Figure:
    """Points with their intervals, in the columns effect, low and high, beside a line at zero.

    The index has two levels: the first gives the rows, and the second the markers.
    """
    rows = list(dict.fromkeys(row for frame in frames.values() for row, _ in frame.index))
    with _panels(frames, len(frames), 0.3 + 0.5 * len(rows), xlabel, "", sharey=True) as (
        figure,
        panels,
    ):
        for axes, frame in panels:
            names = frame.index.unique(1)
            for i, name in enumerate(names):
                own = frame.xs(name, level=1).reindex(rows)
                places = np.arange(len(rows)) + 0.22 * (i - (len(names) - 1) / 2)
                axes.hlines(places, own["low"], own["high"], color=COLOURS[i])
                axes.plot(own["effect"], places, MARKERS[i], color=COLOURS[i], label=_key(name))
            axes.axvline(0, color="#555555", linewidth=0.7)
            axes.set_yticks(range(len(rows)), rows)
            axes.set_ylim(len(rows) - 0.5, -0.5)
    return figure


def histogram(values: pd.Series, xlabel: str, ylabel: str) -> Figure:
    with _panels(values, 1, 1.8, xlabel, ylabel) as (figure, [(axes, _)]):
        axes.hist(values, bins=8, color=COLOURS[0], edgecolor="white")
        axes.locator_params("y", integer=True)
    return figure


def intervals(centres: pd.DataFrame, radii: pd.DataFrame, ylabel: str) -> Figure:
    """A point with a vertical range for each row and column."""
    with _panels(centres, 1, 2.6, "", ylabel) as (figure, [(axes, _)]):
        for i, name in enumerate(centres):
            places = np.arange(len(centres)) + 0.2 * (i - (centres.shape[1] - 1) / 2)
            axes.errorbar(places, centres[name], radii[name], fmt=MARKERS[i], label=_key(name))
        axes.axhline(0, color="#555555", linewidth=0.7)
        axes.set_xlim(-0.5, len(centres) - 0.5)
        _name_ticks(axes, centres.index)
    return figure


def strips(frames: Mapping[str, pd.DataFrame], ylabel: str) -> Figure:
    """For each row, its values as points and their mean as a cross."""
    with _panels(frames, 1, 2.7, "", ylabel) as (figure, panels):
        for axes, frame in panels:
            places = np.arange(len(frame))
            points = places.repeat(frame.shape[1]), frame.to_numpy(float).ravel()
            axes.plot(*points, "o", mfc="none", label=_key("One portfolio"))
            axes.plot(places, frame.mean(axis=1), "+", markersize=12, mew=2, label=_key("Mean"))
            axes.set_ylim(bottom=0)
            _name_ticks(axes, frame.index)
    return figure


def heat_maps(frames: Mapping[str, pd.DataFrame], scale: str, xlabel: str, ylabel: str) -> Figure:
    """Tables of one shape side by side, on one colour scale from zero."""
    top = max(frame.max(axis=None) for frame in frames.values())
    with _panels(frames, len(frames), 2.3, xlabel, ylabel, sharey=True) as (figure, panels):
        for axes, frame in panels:
            image = axes.imshow(frame, cmap="Blues", vmin=0, vmax=top, aspect="auto")
            axes.set_xticks(range(frame.shape[1]), frame.columns, rotation=90, fontsize=7)
            axes.set_yticks(range(len(frame)), frame.index, fontsize=7)
            axes.grid(False)
        figure.colorbar(image, ax=figure.axes, label=scale)
    return figure


def _name_ticks(axes: Axes, names: pd.Index, room: int = 100) -> None:
    """Slanted if they need more than `room` characters."""
    labels = [str(name) for name in names]
    crowded = max(map(len, labels)) * len(labels) >= room
    slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if crowded else {}
    axes.set_xticks(range(len(labels)), labels, **slant)
    axes.grid(False, axis="x")
