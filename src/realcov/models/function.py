"""A user's function as a model."""

import pickle
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from realcov._types import Floats
from realcov.core.daily import Measures
from realcov.core.labels import by_name, square_by_name
from realcov.errors import InputError
from realcov.models.base import Block, Model, Output, Plan, Sample, Windows
from realcov.models.history import History
from realcov.models.own_errors import BadForecastError, blamed
from realcov.spaces.checkpoint import not_definite

Forecast: TypeAlias = Callable[[Measures, int], ArrayLike]

NOT_POSITIVE = "forecasts of a variance that is not positive"
_MIXED = "gave variances from some origins and a matrix from others. Return the same from all."
_ASYMMETRY = 1e-6  # as a share of the two standard deviations; it allows for single precision
_ON_WORKER = threading.RLock()  # a worker's threads share the variables of imported modules


@dataclass(frozen=True, eq=False, repr=False)
class Function(Model):
    """``forecast(history, horizon)`` at every origin. Only its results tell its output."""

    forecast: Forecast
    label: str

    def fits_per_block(self, assets: int) -> int:
        return 32

    def prepare(self, sample: Sample) -> Plan:
        return Plan([CallsInOrder(self, sample.measures)], {})

    def output_of(self, blocks: list[Block]) -> Output:
        if len({block.values.ndim for block in blocks}) > 1:  # from copies on a cluster
            raise InputError(f"The model {self.label!r} {_MIXED}")
        return "matrices" if blocks[0].values.ndim == 3 else "variances"

    def __repr__(self) -> str:
        name = getattr(self.forecast, "__qualname__", type(self.forecast).__qualname__)
        return f"Function({name})"


class CallsInOrder:
    """A forecaster that must not run on a pool of threads.

    A function may keep something between calls, such as an estimator that it refits. Called in
    order and one call at a time, it can carry nothing from a later origin to an earlier one. On a
    cluster, each block of origins starts from a fresh copy of it instead.
    """

    def __init__(self, model: Function, measures: Measures) -> None:
        self._model, self._measures, self._history = model, measures, History(measures)
        self._shape: tuple[int, ...] | None = None

    def __call__(self, windows: Windows) -> Block:
        horizon = int(windows.steps * windows.span)
        values = np.stack([self._forecast(origin, horizon) for origin in windows.origins.tolist()])
        if values.ndim == 3:
            return Block(values, not_definite(values))
        return Block(values, {NOT_POSITIVE: int((values <= 0).sum())})

    def _forecast(self, origin: int, horizon: int) -> Floats:
        history = self._history.until(origin)
        with blamed(self._model.label, self._measures.dates, origin):
            values = _checked(self._model.forecast(history, horizon), self._measures)
            self._shape = self._shape or values.shape
            if values.shape != self._shape:
                raise BadForecastError(_MIXED)
        return values

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        try:
            packed = cloudpickle.dumps(self._model)
        except Exception as error:
            raise InputError(
                f"The model {self._model.label!r} cannot be sent to the cluster: {error}. Make "
                "that object inside the function, or run without a scheduler."
            ) from error
        return partial, (_on_a_copy, packed, self._model.label, self._measures)


def _on_a_copy(packed: bytes, label: str, measures: Measures, windows: Windows) -> Block:
    with _ON_WORKER:
        try:
            model = pickle.loads(packed)  # which this very run has pickled
        except (ImportError, AttributeError) as error:
            raise InputError(
                f"A worker cannot load the model {label!r}: {error}. Install its code on the "
                "workers, or define it in the script or notebook that you run."
            ) from error
        return CallsInOrder(model, measures)(windows)


def _checked(given: object, measures: Measures) -> Floats:
    """A copy of what a function returned, as variances or a matrix in the order of the assets."""
    assets, size = measures.assets, len(measures.assets)
    values = _numbers(_in_order_of(assets, given))
    if size == 1 and values.ndim == 0:
        values = values.reshape(1)
    if values.shape not in ((size,), (size, size)):
        raise BadForecastError(
            f"returned the shape {values.shape}. Return a variance for each asset, {(size,)}, or "
            f"a matrix, {(size, size)}."
        )
    if not np.isfinite(values).all():
        where = np.argwhere(~np.isfinite(values))[0]
        names = " and ".join(dict.fromkeys(assets[i] for i in where))
        raise BadForecastError(f"returned {values[*where]} for {names}. Return finite numbers.")
    if values.ndim == 2:
        _check_matrix(values, measures)
    return values


def _in_order_of(assets: tuple[str, ...], given: object) -> object:
    """Labels say which asset a number is of. An axis that pandas numbered itself has none."""
    if isinstance(given, Mapping):
        given = pd.Series(dict(given))
    if not isinstance(given, pd.Series | pd.DataFrame):
        return given
    is_square = given.ndim == 2 and given.shape[0] == given.shape[1]
    if given.size == len(assets) == 1 or (given.ndim == 2 and not is_square):
        return given.to_numpy()
    try:
        named = square_by_name(given) if is_square and _names_both_axes(given) else given
        for number, axis in enumerate(named.axes):
            if not isinstance(axis, pd.RangeIndex) or set(map(str, axis)) == set(assets):
                named = by_name(named, assets, "it", number)
    except InputError as error:
        raise BadForecastError(
            f"returned a forecast that is not labelled by history.assets. {error}"
        ) from None
    return named.to_numpy()


def _names_both_axes(frame: pd.DataFrame) -> bool:
    """The names of one axis serve for both if the numbers are symmetric as they stand."""
    numbered = sum(isinstance(axis, pd.RangeIndex) for axis in frame.axes)
    if numbered != 1:
        return numbered == 0
    values = _numbers(frame.to_numpy())
    return bool(np.allclose(values, values.T, _ASYMMETRY, 0))


def _numbers(given: object) -> Floats:
    if isinstance(given, np.ma.MaskedArray):
        given = np.ma.filled(given.astype(float), np.nan)
    try:
        if given is not None and np.asarray(given).dtype.kind in "fiuO":
            return np.array(given, float)
    except (TypeError, ValueError):
        pass
    what = "None" if given is None else f"a {type(given).__name__} that is no array of real numbers"
    raise BadForecastError(f"returned {what}. Return a variance for each asset, or a matrix.")


def _check_matrix(matrix: Floats, measures: Measures) -> None:
    if not measures.has_matrices:
        raise BadForecastError(
            "returned a matrix, but the data hold variances only. Return its diagonal."
        )
    spread = np.sqrt(np.abs(matrix.diagonal()))
    if (lopsided := np.abs(matrix - matrix.T) > _ASYMMETRY * np.outer(spread, spread)).any():
        a, b = (measures.assets[i] for i in np.argwhere(lopsided)[0])
        raise BadForecastError(
            f"returned a matrix that is not symmetric: see {a} and {b}. Fill both triangles."
        )
