import pandas as pd
import pytest

from realcov.book.claims import Grade
from realcov.book.contrasts import Contrast
from realcov.book.forest import forest_plot
from realcov.book.looks import dataset_dots, dataset_look


@pytest.fixture
def lines():
    """Rival B sets the effect, and rival C, with its wide interval, the lower bound."""
    texts = ["x.best", "paper", "", "A is best.", "stand-in", "yes", "yes", "inconclusive", ""]
    grade = Grade(*texts, effect="0.04", low="-0.03", high="0.07", rival="B")
    evidence = pd.DataFrame(
        [("b3", "all", 0.01, 200), ("us9", "all", 0.05, 800), ("fx5", "against C", 0.09, 500)],
        columns=["dataset", "case", "effect", "days"],
    )
    rivals = pd.DataFrame(
        [("C", 0.09, -0.03, 0.2), ("B", 0.04, 0.02, 0.06)],
        columns=["rival", "effect", "low", "high"],
    )
    frames = [frame.assign(id=grade.id) for frame in (evidence, rivals)]
    return forest_plot([grade], *frames, {grade.id: Contrast("beats")}).axes[0].lines


def markers_of(lines, dataset):
    return [line for line in lines if line.get_color() == dataset_look(dataset)["color"]]


def test_markers_are_against_one_rival_and_their_areas_are_their_weights(lines):
    [small], [large] = markers_of(lines, "b3"), markers_of(lines, "us9")
    assert (small.get_xdata()[0], large.get_xdata()[0]) == (0.01, 0.05)
    assert (large.get_markersize() / small.get_markersize()) ** 2 == pytest.approx(4)
    assert not markers_of(lines, "fx5")


def test_the_bar_is_against_that_rival_and_a_thinner_line_against_all(lines):
    widths = {tuple(line.get_xdata()): line.get_linewidth() for line in lines}
    assert widths[0.02, 0.06] > widths[-0.03, 0.07]


def test_a_dot_plot_gives_a_data_set_the_look_that_it_has_in_a_forest():
    ratios = pd.DataFrame({"b3, pooled": [0.5, 3.0], "dow10": [0.9, 1.1]}, ["near", "far"])
    figure = dataset_dots(ratios, "Ratio", most=2)
    dots, arrowheads, *_ = figure.axes[0].lines
    key = figure.legends[0].legend_handles[0]
    look = dataset_look("b3")
    assert {line.get_color() for line in (dots, arrowheads, key)} == {look["color"]}
    assert [line.get_marker() for line in (dots, arrowheads)] == [look["marker"], ">"]
