"""The forest plot: each finding's effect on each data set, and pooled."""

from collections.abc import Mapping, Sequence
from textwrap import fill, wrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from realcov.book.cases import ALL
from realcov.book.claims import Grade
from realcov.book.contrasts import NOT_SUPPORTED, SUPPORTED, Contrast
from realcov.book.looks import dataset_look
from realcov.report.style import WIDTH, styled

FOREST_CAPTION = (
    "Each marker is the effect on one data set, and its area is that data set's weight. The bar is "
    "the 90% interval of their weighted mean, and the diamond is the study's own effect. Where a "
    "finding has several rivals or conditions, markers and bar are against the one that is named, "
    "and a thin line below gives the interval against them all. A finding is right if bar and "
    "line lie right of zero, or wholly in the grey where it has a margin."
)
_PLAIN_INK = "#555555"
_INK = {SUPPORTED: "#00694d", NOT_SUPPORTED: "#a84300"}
_GREY = "#e4e4e4"
_PUBLISHED: dict[str, Any] = {"marker": "D", "ls": "", "color": "black", "mfc": "none", "ms": 6}
_SHARES = [0.02, 0.1, 0.5, 2, 10]
_LARGEST_MARKER = 12.0  # points, for all the weight
_SMALLEST_MARKER = 3.5


def forest_plot(
    grades: Sequence[Grade],
    evidence: pd.DataFrame,
    rivals: pd.DataFrame,
    contrasts: Mapping[str, Contrast],
) -> Figure:
    """A row for each finding that has an effect, and a panel for each unit."""
    by_unit: dict[str, list[Grade]] = {"": []}
    for grade in grades:
        if grade.effect:
            by_unit.setdefault(contrasts[grade.id].unit, []).append(grade)
    by_unit = {unit: rows for unit, rows in by_unit.items() if rows}
    drawn = [grade for rows in by_unit.values() for grade in rows]
    samples = evidence[(evidence["case"] == ALL) & evidence["id"].isin([x.id for x in drawn])]
    heights = [len(rows) for rows in by_unit.values()]
    with styled():
        figure = Figure((WIDTH, 0.7 + 0.52 * sum(heights) + 0.5 * len(heights)))
        panels = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        for axes, (unit, rows) in zip(panels, by_unit.items(), strict=True):
            for place, grade in enumerate(rows):
                own_rivals = rivals[rivals["id"] == grade.id]
                _draw_samples(axes, place, samples[samples["id"] == grade.id])
                _draw_pooled(axes, place, grade, own_rivals)
                _write_verdict(axes, place, grade, has_rivals=len(own_rivals) > 1)
            _label_findings(axes, rows)
            _label_effects(axes, unit)
            for place, grade in enumerate(rows):
                _shade_margin(axes, place, contrasts[grade.id])
        _add_legend(figure, sorted(set(samples["dataset"])), drawn)
    return figure


def _draw_samples(axes: Axes, place: int, samples: pd.DataFrame) -> None:
    """The heaviest first, so that none is hidden."""
    for sample in samples.sort_values("days", ascending=False).itertuples():
        weight = sample.days / samples["days"].sum()
        size = max(_LARGEST_MARKER * np.sqrt(weight), _SMALLEST_MARKER)
        look = dataset_look(sample.dataset)
        axes.plot(sample.effect, place - 0.22, ls="", ms=size, mew=0, **look)


def _draw_pooled(axes: Axes, place: int, grade: Grade, rivals: pd.DataFrame) -> None:
    ink = _INK.get(grade.verdict, _PLAIN_INK)
    height = place + 0.14
    if grade.low:
        against_one = rivals[["low", "high"]].to_numpy()[rivals["effect"].argmin()]
        axes.plot(against_one, [height] * 2, "-", color=ink, linewidth=3, solid_capstyle="butt")
    if grade.low and len(rivals) > 1:
        against_all = [float(grade.low), float(grade.high)]
        axes.plot(against_all, [height + 0.19] * 2, "-", color=ink, linewidth=0.8)
    axes.plot(float(grade.effect), height, "|", color=ink, ms=10, mew=2)
    if grade.published_effect:
        axes.plot(float(grade.published_effect), height, **_PUBLISHED)
    if grade.margin:  # unseen, so that the axis reaches the margin
        axes.plot([-float(grade.margin), float(grade.margin)], [height] * 2, ls="")


def _write_verdict(axes: Axes, place: int, grade: Grade, has_rivals: bool) -> None:
    notes = [f"{grade.own_data} on its own data"] if grade.own_data else []
    if has_rivals:
        notes += wrap(f"set by {grade.rival}", 30, break_on_hyphens=False)
    verdict = ", ".join(filter(None, [grade.verdict, grade.remark]))
    top = place - 0.11 * len(notes)
    beside: dict[str, Any] = {"transform": axes.get_yaxis_transform(), "va": "center"}
    axes.text(1.02, top, verdict, color=_INK.get(grade.verdict, _PLAIN_INK), fontsize=8, **beside)
    for line, note in enumerate(notes, 1):
        axes.text(1.02, top + 0.24 * line, note, color=_PLAIN_INK, fontsize=6.5, **beside)


def _shade_margin(axes: Axes, place: int, contrast: Contrast) -> None:
    """A margin with one side runs on to the edge of the plot."""
    if contrast.margin is not None:
        left, right = axes.get_xlim()
        end = right if contrast.kind == "no-gain" else contrast.margin
        axes.fill_betweenx([place - 0.42, place + 0.42], -contrast.margin, end, color=_GREY, lw=0)
        axes.set_xlim(left, right)


def _label_findings(axes: Axes, rows: Sequence[Grade]) -> None:
    axes.set_yticks(range(len(rows)), [fill(grade.item, 44) for grade in rows], fontsize=7.5)
    axes.set_yticks(np.arange(len(rows)) + 0.5, minor=True)
    axes.tick_params(axis="y", which="both", length=0)
    axes.grid(False, axis="y")
    axes.grid(True, which="minor", axis="y")
    axes.set_ylim(len(rows) - 0.5, -0.5)


def _label_effects(axes: Axes, unit: str) -> None:
    axes.axvline(0, ls="-", color=_PLAIN_INK, linewidth=0.7, zorder=1.5)
    if unit:
        axes.set_xlabel(f"Effect, {unit}")
        axes.locator_params("x", nbins=5)
        return
    if np.abs(axes.get_xlim()).max() > 0.15:
        axes.set_xscale("symlog", linthresh=0.02, linscale=0.7)
        axes.autoscale_view(scaley=False)
        low, high = axes.get_xlim()
        ticks = [*(-x for x in _SHARES), 0, *_SHARES]
        axes.set_xticks([tick for tick in ticks if low <= tick <= high])
        axes.set_xlabel("Effect, % (logarithmic beyond 2%)")
    else:
        axes.set_xlabel("Effect, %")
    axes.xaxis.set_major_formatter(lambda x, _: f"{100 * x:zg}".replace("-", "−"))


def _add_legend(figure: Figure, datasets: Sequence[str], grades: Sequence[Grade]) -> None:
    keys: list[Artist] = [Line2D([], [], ls="", label=x, **dataset_look(x)) for x in datasets]
    keys.append(Line2D([], [], ls="-", color=_PLAIN_INK, linewidth=3, label="Pooled"))
    if any(grade.published_effect for grade in grades):
        keys.append(Line2D([], [], label="The study", **_PUBLISHED))
    if any(grade.margin for grade in grades):
        keys.append(Patch(color=_GREY, label="Margin"))
    rows = -(-len(keys) // 7)
    figure.legend(handles=keys, loc="outside upper center", ncols=-(-len(keys) // rows))
