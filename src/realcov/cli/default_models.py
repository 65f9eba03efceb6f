"""The models that run when none is named: the horse race's winners, where the window suffices."""

from realcov.backtest.windows import FEWEST_HORIZONS, backtest_window, forecast_window
from realcov.cli.terminal import tell
from realcov.core.daily import Measures
from realcov.models.base import Model
from realcov.models.given import as_models
from realcov.models.registry import get_model
from realcov.report.markup import listing

# With fewer in its window, log-HAR loses to an EWMA on real data. blend is bounded, and does not.
_HORIZONS_FOR_LOG_HAR = 2 * FEWEST_HORIZONS


def for_forecast(
    measures: Measures, horizon: int, window: int | None, iterated: bool
) -> dict[str, Model]:
    winner = _winner(measures)
    if window is None:
        window = forecast_window(measures, as_models(winner, measures), horizon, iterated)
    if window < FEWEST_HORIZONS * horizon:
        return _announced([_ewma(measures)], _too_short(winner, FEWEST_HORIZONS, horizon))
    if window < _HORIZONS_FOR_LOG_HAR * horizon and winner != "blend":
        return _announced(["blend"], _too_short(winner, _HORIZONS_FOR_LOG_HAR, horizon))
    return _announced([winner])


def for_backtest(
    measures: Measures, horizon: int, window: int | None, iterated: bool
) -> dict[str, Model]:
    """None of these needs positive definite days. The first is the summary's baseline."""
    winner = _winner(measures)
    if window is None:
        window = backtest_window(measures, as_models(winner, measures), horizon, iterated)
    if window < FEWEST_HORIZONS * horizon:
        plain = [_ewma(measures), "rw@raw" if _has_pairs(measures) else "rw"]
        return _announced(plain, _too_short("a regression", FEWEST_HORIZONS, horizon))
    if _has_pairs(measures):
        return _announced(["ewma", "rw@raw", "scalar-har@dcd-raw", winner])
    return _announced(list(dict.fromkeys(["har", "rw", "log-har", "blend", winner])))


def _has_pairs(measures: Measures) -> bool:
    return measures.has("matrices") and len(measures.assets) > 1


def _winner(measures: Measures) -> str:
    """With one asset, the pooled model is log-HAR."""
    if _has_pairs(measures):
        return "blend"
    return "pooled-log-har" if len(measures.assets) > 1 else "log-har"


def _ewma(measures: Measures) -> str:
    return "ewma" if _has_pairs(measures) else "ewma(of=variances)"


def _too_short(model: str, horizons: int, horizon: int) -> str:
    return (
        f" The window is too short for {model}, which takes {horizons} independent horizons, or "
        f"{horizons * horizon} rows."
    )


def _announced(names: list[str], reason: str = "") -> dict[str, Model]:
    tell(f"No --model was given, so this runs {listing(names)}.{reason}")
    return {name: get_model(name) for name in names}
