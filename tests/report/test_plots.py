import io
from dataclasses import replace

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import realcov
from realcov import InputError, Measures, forecast, losses, plot, run_backtest, summarize

NAMES = ("_a$\\no{", "$b^$ & 100%", "<i>")
OF_A_STUDY = [plot.forecasts, plot.cumulative_loss, plot.ranking, plot.weights, plot.correlation]


@pytest.fixture(autouse=True)
def _no_windows():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def study(measures):
    return run_backtest(measures, ["rw@raw", "ewma", "har"], window=100)


def keys(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def heights(ax):
    return {line.get_label(): line.get_ydata() for line in ax.lines}


def test_forecasts_are_those_of_the_file_at_their_targets(study):
    asset = study.measures.assets[1]
    rows = study.to_frame().query("model == 'ewma' and asset_a == @asset and asset_b == @asset")
    ax = plot.forecasts(study, "ewma", asset)
    assert_allclose(heights(ax)["ewma"], 100 * np.sqrt(252 * rows["forecast"]))
    assert_allclose(heights(ax)["Realized"], 100 * np.sqrt(252 * rows["actual"]))
    assert list(ax.lines[1].get_xdata()) == list(rows["target"])


def test_the_correlation_of_a_pair(study):
    ax = plot.forecasts(study, assets=study.measures.assets[::2], quantity="correlation")
    own = study["ewma"].values
    assert_allclose(heights(ax)["ewma"], own[:, 0, 2] / np.sqrt(own[:, 0, 0] * own[:, 2, 2]))
    assert keys(ax) == ["Realized", "rw@raw", "ewma"]


def test_a_single_forecast_follows_its_past(measures):
    ax = plot.forecasts(forecast(measures, "har"), assets=measures.assets[0], quantity="variance")
    assert_allclose(heights(ax)["Realized"][:-1], measures.diagonal()[-66:, 0])
    assert ax.lines[1].get_marker() == "o"


def test_what_cannot_be_drawn_is_counted(study):
    values = study["har"].values.copy()
    values[[3, 5]] *= -1
    faulty = replace(study, forecasts={**study, "har": replace(study["har"], values=values)})
    assert "har (2 not defined)" in keys(plot.forecasts(faulty))
    assert "har (ends where not defined)" in keys(plot.cumulative_loss(faulty, "qlike"))
    assert "not ranked" in [text.get_text() for text in plot.ranking(faulty, "qlike").texts]


def test_cumulative_loss_ends_at_the_whole_difference(study):
    total = losses(study, "qlike").sum()
    drawn = heights(plot.cumulative_loss(study, "qlike", baseline="har"))
    assert_allclose(drawn["ewma"][-1], total["ewma"] - total["har"])


def test_a_model_has_one_colour_in_every_figure(study):
    axes = plot.forecasts(study, "har"), plot.cumulative_loss(study, "mse")
    colours = [line.get_color() for ax in axes for line in ax.lines if line.get_label() == "har"]
    assert colours == [colours[0]] * 2


def test_the_ranking_fills_the_points_of_the_set(study):
    table = summarize(study).assign(in_mcs=[True, False, True])
    ax = plot.ranking(table)
    inside, outside = ax.lines
    assert [label.get_text() for label in ax.get_yticklabels()] == list(table.index)
    assert_allclose(inside.get_xdata(), table["qlike"].iloc[[0, 2]])
    assert (list(outside.get_ydata()), outside.get_markerfacecolor()) == ([1], "white")
    assert ax.yaxis_inverted()


def test_weights_and_correlations_are_the_textbook_ones(study, measures):
    last = study["ewma"].values[-1]
    solved = np.linalg.solve(last, np.ones(3))
    drawn = heights(plot.weights(study, "ewma"))
    assert_allclose([drawn[name][-1] for name in measures.assets], 100 * solved / solved.sum())
    scale = np.sqrt(np.diag(last))
    image = plot.correlation(study, "ewma").images[0]
    assert_allclose(image.get_array(), last / np.outer(scale, scale))


@pytest.mark.parametrize("draw", OF_A_STUDY)
def test_names_stay_text_in_the_users_own_axes(draw, measures):
    named = Measures(measures.dates, NAMES, {"rc": measures.matrices()})
    models = {name: realcov.get_model("ewma") for name in NAMES}
    figure, ax = pyplot.subplots(figsize=(5, 4))
    assert draw(run_backtest(named, models, window=150), ax=ax) is ax
    figure.savefig(io.BytesIO())  # a name that is read as a formula fails here
    assert any(NAMES[0] in text.get_text() for text in figure.findobj(mpl.text.Text))
    assert (pyplot.get_fignums(), tuple(figure.get_size_inches())) == ([figure.number], (5, 4))


@pytest.mark.parametrize("draw", OF_A_STUDY)
def test_one_figure_is_made_and_the_settings_stay(draw, study):
    with mpl.rc_context({"font.size": 20, "axes.grid": False}):
        before = dict(mpl.rcParams)
        ax = draw(study.cut(np.array([7])))
        assert dict(mpl.rcParams) == before
    assert pyplot.get_fignums() == [ax.figure.number]
    assert ax.xaxis.label.get_fontsize() == plot.STYLE["font.size"]


def test_a_hundred_assets_and_twenty_models():
    returns = np.random.default_rng(0).normal(0, 1e-3, (30, 120, 100))
    matrices = {"rc": returns.transpose(0, 2, 1) @ returns}
    wide = Measures(pd.bdate_range("2024-01-01", periods=30), tuple(range(100)), matrices)
    study = run_backtest(wide, "rw@raw", window=5)
    assert plot.weights(study).collections[0].get_array().shape == (100, len(study.origins))
    many = replace(study, forecasts={f"model {i}": study["rw@raw"] for i in range(20)})
    looks = {(line.get_color(), line.get_linestyle()) for line in plot.forecasts(many).lines}
    assert len(looks) == 21


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda s: plot.forecasts(s.measures), "A study is needed"),
        (lambda s: plot.forecasts(s, "hat"), "Did you mean 'har'"),
        (lambda s: plot.forecasts(s, assets=[]), "names no asset"),
        (lambda s: plot.forecasts(s, quantity="vol"), "Unknown quantity"),
        (lambda s: plot.forecasts(s, ax=pyplot.subplots(2)[1]), "one matplotlib Axes"),
        (lambda s: plot.weights(s, "har"), "forecasts variances alone"),
        (lambda s: plot.cumulative_loss(s, "stein", baseline="har"), "another baseline"),
        (lambda s: plot.cumulative_loss(forecast(s.measures, "rw")), "no outcomes yet"),
        (lambda s: plot.ranking(s.to_frame()), "table of summarize"),
        (lambda s: plot.ranking(summarize(s), "mse"), "ranked by QLIKE"),
        (lambda s: plot.correlation(s, date="1999-01-01"), "The nearest is"),
        (lambda s: plot.correlation(np.ones((2, 3))), "square matrix"),
    ],
)
def test_mistakes_are_named(study, mistake, message):
    with pytest.raises(InputError, match=message):
        mistake(study)


def test_matplotlib_comes_with_the_plots_only(python):
    code = (
        "import sys, realcov; realcov.run_backtest; assert 'matplotlib' not in sys.modules;"
        "realcov.plot.ranking; assert 'matplotlib.pyplot' not in sys.modules"
    )
    done = python("-c", code)
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
def test_each_figure_shows_once_in_jupyter():
    import nbformat
    from nbclient import NotebookClient

    first = "import numpy as np, realcov\nrealcov.plot.correlation(np.eye(2))"
    plain = "from matplotlib import pyplot\npyplot.plot([1, 2])"
    cells = [first, "realcov.plot.correlation(np.eye(3))\n", plain]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(each) for each in cells])
    NotebookClient(notebook, kernel_name="python3").execute()
    shown = [sum("image/png" in o.get("data", {}) for o in cell.outputs) for cell in notebook.cells]
    assert shown == [1, 1, 1]


def test_parameters_are_those_of_the_windows(study):
    params, second = study.params("har"), study.measures.assets[1]
    drawn = heights(plot.parameters(study, "har", second))
    assert list(drawn) == list(params[second].drop(columns="const"))
    assert_allclose(drawn["rv daily"], params[second, "rv daily"])
    assert keys(plot.parameters(params, terms="const")) == list(study.measures.assets)


def test_of_many_parameters_the_largest_are_drawn():
    columns = pd.MultiIndex.from_product([["all"], [f"b{i}" for i in range(30)]])
    frame = pd.DataFrame([-np.arange(30.0)], pd.to_datetime(["2024-01-02"]), columns)
    ax = plot.parameters(frame)
    assert keys(ax) == [f"b{i}" for i in range(29, 15, -1)]
    assert "14 largest of 30" in ax.get_title("left")


def test_weights_that_were_read_without_measures_are_ranked(measures):
    rows = run_backtest(measures, ["har@weights", "rw@weights"], window=150).to_frame()
    assert "squared error of weights" in plot.ranking(realcov.read_backtest(rows)).get_xlabel()


def test_a_heat_map_matches_rows_to_columns_by_name():
    matrix = pd.DataFrame([[3.0, 9.0], [4.0, 3.0]], ["B", "A"], ["A", "B"])
    assert [text.get_text() for text in plot.correlation(matrix).texts] == [
        "1",
        "0.50",
        "0.50",
        "1",
    ]
