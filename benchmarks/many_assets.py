"""How time and memory grow with the days and the assets. Each size has a process of its own."""

import multiprocessing
from functools import partial

import numpy as np
from timing import ours, peak_megabytes, record, timed

import realcov
from realcov.spaces.base import Space

WINDOW = 1000


def plain_forecast(space: Space, matrices: np.ndarray) -> np.ndarray:
    """Scalar HAR of the last day, by least squares on the rows themselves."""
    y = space.encode(matrices[-WINDOW - 23 : -1])
    x = realcov.Lags().of(y)[21:]
    x -= x[:-1].mean(axis=0)
    slopes = np.linalg.lstsq(x[:-1].reshape(-1, 3), y[22:].ravel())[0]
    return space.decode((y[22:].mean(axis=0) + x[-1] @ slopes)[None], matrices.shape[1]).values[0]


def measured(panel: str, model: str, assets: int, days: int) -> None:
    def market(size: int, count: int) -> realcov.Measures:
        simulated = realcov.simulate_market(size, count, bars=max(2 * size, 78), start="1950-01-02")
        return realcov.realized_measures(simulated.intraday, ["rc"])

    realcov.run_backtest(market(2, 100), model)
    measures = market(assets, days)
    job = partial(realcov.run_backtest, measures, model, window=WINDOW, jobs=2, progress=False)
    study, seconds = timed(job, 3 if assets < 50 else 1)
    size = assets if panel.startswith("Assets") else days
    record(
        "growth", panel=panel, model=model, size=size, seconds=seconds, megabytes=peak_megabytes()
    )
    if assets == 100:
        own = ours(f"`{model}`, 100 assets, 2,500 days, two threads", seconds)
        if model.endswith("dcd"):  # whose variances have a model of their own
            own.beside()
            return
        space = realcov.get_model(model).space
        answer, theirs = timed(lambda: plain_forecast(space, measures.matrices()), 1)
        np.testing.assert_allclose(study[model].values[-1], answer, rtol=1e-6, atol=1e-14)
        own.beside("numpy, each window afresh", theirs * len(study.targets))


if __name__ == "__main__":
    for space in ("cholesky", "logm", "dcd"):
        cases = [("Days, with 10 assets", 10, days) for days in (2500, 7500, 25_000)]
        cases += [("Assets, over 2,500 days", assets, 2500) for assets in (10, 30, 100)]
        for panel, assets, days in cases:
            arguments = (panel, f"scalar-har@{space}", assets, days)
            process = multiprocessing.get_context("spawn").Process(target=measured, args=arguments)
            process.start()
            process.join()
            assert process.exitcode == 0
