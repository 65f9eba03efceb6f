"""Daily realized measures, with their dates and asset names."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from realcov._types import Bools, Floats
from realcov.core.batches import in_batches
from realcov.core.dates import as_day, as_days
from realcov.core.display import html_card
from realcov.core.frames import (
    as_floats,
    as_matrices,
    as_names,
    by_asset,
    in_order_of,
    is_stack_of_matrices,
    laid_on,
)
from realcov.core.labels import listed
from realcov.core.names import bare_name
from realcov.core.night import HOURS_ONLY, includes_night
from realcov.core.ragged import RAGGED, entries, has_value
from realcov.core.return_units import unit_fault
from realcov.errors import InputError, ResultWarning, expect, positions_of, unknown

# Standard errors of minimum variance weights change when an asset is added or removed.
_WHOLE_SET_ONLY = "weight_se"
NOT_QUADRATIC = ("rq", "tpq", "jump_p", "rc_se", "weight_se")
NO_VARIANCES = (*NOT_QUADRATIC, "jump", "mixed")
# How a measure scales with the returns, where it is not as their square.
_POWERS = {"rq": 4, "tpq": 4, "jump_p": 0, _WHOLE_SET_ONLY: 0}
_FIRST_MADE_UP = "2000-01-03"


@dataclass(frozen=True, eq=False, repr=False)
class Measures:
    """Daily measures of some assets. The first measure is the one to forecast.

    `from_variances` and `from_matrices` make them from arrays and pandas objects.

    Parameters
    ----------
    dates
        The trading days, oldest first.
    assets
        The assets' names.
    values
        Each measure by its name: (days, assets, assets), or (days, assets) where only the
        diagonal exists.
    returns
        Daily log returns (days, assets) in the same units, if there are any.
    events
        Counts of what was dropped or repaired on the way here.
    ragged
        Assets may come and go. On a day without an asset, all its values are NaN.
    part_days
        The share of the session that an asset's prices covered, by date and asset, where it was
        only a part. It may name days and assets that were since left out.
    overnight
        Whether the returns run from close to close. False is trading hours only; None is unknown.
    log_closes
        The logarithm of each day's last price, by date and asset, where the prices are known.
        `with_returns` tells by them whether returns include the night.

    Attributes
    ----------
    primary : str
        The name of the measure to forecast.
    has_matrices : bool
        Whether that measure has covariances.

    Examples
    --------
    >>> market = realcov.simulate_market(assets=3, days=60)
    >>> measures = realcov.Measures.from_matrices(
    ...     market.covariance, pd.bdate_range("2024-01-01", periods=60), ["A", "B", "C"]
    ... )
    >>> measures.select(["C", "A"]).between(end="2024-01-31")
    Measures of C, A
      23 days, 2024-01-01 to 2024-01-31
      rc
    """

    dates: pd.DatetimeIndex
    assets: tuple[str, ...]
    values: Mapping[str, Floats]
    returns: Floats | None = None
    events: Mapping[str, int] = field(default_factory=dict)
    ragged: bool = False
    part_days: Mapping[tuple[pd.Timestamp, str], float] = field(default_factory=dict)
    overnight: bool | None = None
    log_closes: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "dates", as_days(self.dates))
        object.__setattr__(self, "assets", tuple(as_names(self.assets)))
        if not isinstance(self.values, Mapping):
            raise InputError(
                "values must name each measure, as in {'rc': array}. For one array, use "
                "Measures.from_matrices."
            )
        if not (len(self.dates) and self.assets and self.values):
            raise InputError("Measures need at least one day, one asset and one measure.")
        if (twice := pd.Index(self.assets).duplicated()).any():
            raise InputError(f"The asset {self.assets[twice.argmax()]!r} is named twice. Keep one.")
        if self.dates.has_duplicates:
            day = self.dates[self.dates.duplicated()][0]
            raise InputError(f"The date {day:%Y-%m-%d} is repeated. Keep one row for it.")
        if not self.dates.is_monotonic_increasing:
            raise InputError("The dates are not in order. Sort them, oldest first.")
        checked = {name: self._checked(name, values) for name, values in self.values.items()}
        object.__setattr__(self, "values", MappingProxyType(checked))
        for name, values in checked.items():
            self._check_complete(name, values)
        if self.returns is not None:
            object.__setattr__(self, "returns", self._checked("the return", self.returns))
            # An asset may have a return on a day without measures, such as that of its delisting.
            unneeded = np.isnan(self.returns) & ~self.present
            self._refuse_missing("the return", ~np.isfinite(self.returns) & ~unneeded)

    def __reduce__(self) -> tuple[Any, ...]:
        own = {each.name: getattr(self, each.name) for each in fields(Measures)}
        own["values"] = dict(self.values)
        return Measures, tuple(own.values())

    def _checked(self, name: str, given: Floats) -> Floats:
        if isinstance(given, pd.Series | pd.DataFrame):
            given = laid_on(given, self.dates, self.assets, name)
        is_ready = isinstance(given, np.ndarray) and given.dtype == float
        values = np.asarray(given).view() if is_ready else as_floats(given, name)
        days, size = len(self.dates), len(self.assets)
        if values.shape not in ((days, size), (days, size, size)):
            raise InputError(
                f"{name} has the shape {values.shape}, but {days} days of {size} assets need "
                f"{(days, size, size)} or {(days, size)}."
            )
        values.flags.writeable = False
        return values

    def _check_complete(self, name: str, values: Floats) -> None:
        if not self.ragged:
            self._refuse_missing(name, ~np.isfinite(values), f" {RAGGED}.")
            return
        needed = entries(self.present, values.ndim)
        self._refuse_missing(name, needed & ~np.isfinite(values))
        if (stray := ~needed & ~np.isnan(values)).any():
            raise InputError(
                f"{name} of {self.locate(stray)} has a value, though an asset has no "
                f"{self.primary} of its own that day. Give both or neither."
            )

    def _refuse_missing(self, name: str, missing: Bools, hint: str = "") -> None:
        if missing.any():
            raise InputError(
                f"{name} of {self.locate(missing)} is missing or not finite. "
                f"Give the value, or remove that day.{hint}"
            )

    def locate(self, faulty: Bools) -> str:
        """Name the assets and the day of the first true entry, as in "BAC on 2008-10-10".

        Parameters
        ----------
        faulty
            (days, assets) or (days, assets, assets).

        Returns
        -------
        str
            For a message.
        """
        day, *where = np.argwhere(faulty)[0]
        names = " and ".join(dict.fromkeys(self.assets[i] for i in where))
        return f"{names} on {self.dates[day]:%Y-%m-%d}"

    @classmethod
    def from_variances(
        cls,
        rc: pd.Series | pd.DataFrame,
        *,
        ragged: bool = False,
        **others: pd.Series | pd.DataFrame,
    ) -> "Measures":
        """From realized variances by date, a column per asset, and others such as ``rq=...``.

        Parameters
        ----------
        rc
            A series or a frame indexed by date, or a series indexed by date and asset.
        ragged
            Take NaN for a day without that asset.
        others
            More measures in the same form, by their names.

        Returns
        -------
        Measures
            Without covariances.
        """
        first = by_asset(rc)
        values = {"rc": first}
        for name, other in others.items():
            frame = by_asset(other)
            if isinstance(other, pd.Series) and first.shape[1] == 1:
                frame.columns = first.columns
            values[name] = _on_rows_of(first, frame, name)
        arrays = {
            name: frame.reindex(columns=first.columns).to_numpy(float, copy=True)
            for name, frame in values.items()
        }
        return cls(first.index, tuple(first.columns), arrays, ragged=ragged)

    @classmethod
    def from_matrices(
        cls,
        x: ArrayLike | pd.DataFrame,
        dates: ArrayLike | None = None,
        assets: Sequence[str] | None = None,
        *,
        ragged: bool = False,
    ) -> "Measures":
        """From daily covariance matrices.

        Parameters
        ----------
        x
            An array (days, assets, assets), a list of matrices, or a frame indexed by date and
            asset with a column per asset, as ``returns.groupby(day).cov()`` gives.
        dates
            An array's days. By default the weekdays from 2000-01-03, as `events` then says.
        assets
            An array's assets. By default ``asset1``, ``asset2`` and so on.
        ragged
            Take a row and a column of NaN for a day without that asset.

        Returns
        -------
        Measures
            With the one measure ``rc``.
        """
        values, own_dates, own_assets = as_matrices(x)
        if own_dates is not None and (dates is not None or assets is not None):
            raise InputError("A frame has its own dates and assets. Leave those two out.")
        if own_assets and assets is not None and not set(own_assets).isdisjoint(as_names(assets)):
            values = in_order_of(as_names(assets), values, own_assets, "the matrices")
        days = own_dates if dates is None else as_days(dates)
        if days is not None and len(days) == len(values) and not days.is_monotonic_increasing:
            values = values[days.argsort()]
            days = days.sort_values()
        measures = _labelled(values, days, own_assets if assets is None else assets, ragged)
        if (uneven := in_batches(_uneven, measures.matrices())).any():
            raise InputError(
                f"The matrix is not symmetric for {measures.locate(uneven)}. Fill both triangles."
            )
        return measures

    @property
    def primary(self) -> str:
        """The name of the measure to forecast."""
        return next(iter(self.values))

    @property
    def has_matrices(self) -> bool:
        """Whether the measure to forecast covers every pair of assets."""
        return self.values[self.primary].ndim == 3 or len(self.assets) == 1

    @property
    def present(self) -> Bools:
        """Whether each asset has measures on each day, (days, assets). Always, unless ragged."""
        return has_value(self._get(None))

    def has(self, name: str) -> bool:
        """Whether a measure exists; ``"returns"`` and ``"matrices"`` ask for those.

        Parameters
        ----------
        name
            The measure.

        Returns
        -------
        bool
            Whether it is there.
        """
        special = {"returns": self.returns is not None, "matrices": self.has_matrices}
        return special.get(name, self._label(name) in self.values)

    def _label(self, name: str) -> str:
        """``jump`` also stands for ``jump(level=0.01)``, if that is the only one of its kind."""
        alike = [label for label in self.values if bare_name(label) == name]
        return alike[0] if len(alike) == 1 else name

    def _get(self, name: str | None) -> Floats:
        if name is not None and not (isinstance(name, str) and self._label(name) in self.values):
            raise unknown("measure", str(name), self.values)
        return self.values[self._label(name) if name else self.primary]

    def diagonal(self, name: str | None = None) -> Floats:
        """Each asset's own value, (days, assets).

        Parameters
        ----------
        name
            The measure; by default the one to forecast.

        Returns
        -------
        numpy.ndarray
            Read-only.
        """
        values = self._get(name)
        return values if values.ndim == 2 else np.diagonal(values, axis1=1, axis2=2)

    def matrices(self, name: str | None = None) -> Floats:
        """The whole matrices, (days, assets, assets).

        Parameters
        ----------
        name
            The measure; by default the one to forecast.

        Returns
        -------
        numpy.ndarray
            Read-only.
        """
        values = self._get(name)
        if values.ndim == 2 and len(self.assets) > 1:
            raise InputError(f"{name or self.primary} has no entries for pairs of assets.")
        return values if values.ndim == 3 else values[:, :, None]

    def variances(self, name: str | None = None) -> pd.DataFrame:
        """The diagonal as a table of days by assets.

        Parameters
        ----------
        name
            The measure; by default the one to forecast.

        Returns
        -------
        pandas.DataFrame
            A copy.
        """
        return pd.DataFrame(self.diagonal(name), self.dates, list(self.assets))

    def select(self, assets: Sequence[str]) -> "Measures":
        """These assets, in this order.

        Parameters
        ----------
        assets
            Their names.

        Returns
        -------
        Measures
            With all the days.
        """
        assets = [assets] if isinstance(assets, str) and assets in self.assets else as_names(assets)
        kept = positions_of("asset", assets, self.assets)
        values = {
            name: each[:, kept] if each.ndim == 2 else each[:, kept][:, :, kept]
            for name, each in self.values.items()
            if name != _WHOLE_SET_ONLY or len(kept) == len(self.assets)
        }
        returns = None if self.returns is None else self.returns[:, kept]
        return replace(self, assets=tuple(assets), values=values, returns=returns)

    def between(self, start: object = None, end: object = None) -> "Measures":
        """The days from `start` to `end`, both included. Either may be None.

        Parameters
        ----------
        start, end
            Dates, or text as YYYY-MM-DD.

        Returns
        -------
        Measures
            With all the assets.
        """
        first, last = as_day(start, "start"), as_day(end, "end")
        kept = self.dates.slice_indexer(first, last)
        if self.dates[kept].empty:
            raise InputError(
                f"No day lies between start={start} and end={end}: the data run from "
                f"{self.dates[0]:%Y-%m-%d} to {self.dates[-1]:%Y-%m-%d}."
            )
        values = {name: each[kept] for name, each in self.values.items()}
        returns = None if self.returns is None else self.returns[kept]
        return replace(self, dates=self.dates[kept], values=values, returns=returns)

    def in_periods(self, days: int, first: object) -> "Measures":
        """Means over periods of `days` that do not overlap, one of which starts on the day `first`.

        Each is dated by its last day, and only the measure to forecast is kept. A period's return
        is the sum over the root of `days`, so that its variance is that of the mean matrix.

        Parameters
        ----------
        days
            The length of a period.
        first
            A date.

        Returns
        -------
        Measures
            With a row per period.
        """
        skipped = int(self.dates.searchsorted(as_day(first, "first"))) % days
        kept = slice(skipped, len(self.dates) - (len(self.dates) - skipped) % days)

        def means(values: Floats) -> Floats:
            return values[kept].reshape(-1, days, *values.shape[1:]).mean(axis=1)

        returns = None if self.returns is None else means(self.returns) * np.sqrt(days)
        values = {self.primary: means(self.values[self.primary])}
        ends = self.dates[kept][days - 1 :: days]
        return Measures(
            ends, self.assets, values, returns, ragged=self.ragged, overnight=self.overnight
        )

    def with_values(self, **values: Floats) -> "Measures":
        """With these measures added or replaced.

        Parameters
        ----------
        values
            Arrays (days, assets) or (days, assets, assets), by their names. A pandas object is
            matched by its dates and assets.

        Returns
        -------
        Measures
            A new object.
        """
        return replace(self, values={**self.values, **values})

    def with_returns(
        self, returns: pd.Series | pd.DataFrame, *, overnight: bool | None = None
    ) -> "Measures":
        """With daily log returns, which must cover every day and asset. Others are ignored.

        Prices, and returns in other units than the measures, are refused.

        Parameters
        ----------
        returns
            Indexed by date, with a column per asset.
        overnight
            Whether they run from close to close. If not, results say "trading hours only". By
            default the closes behind the measures tell, where they are known.

        Returns
        -------
        Measures
            A new object.
        """
        expect(overnight, bool | None, "overnight is True, False or None")
        frame = by_asset(returns)
        if isinstance(returns, pd.Series) and len(self.assets) == 1:
            frame.columns = list(self.assets)
        if lacking := [name for name in self.assets if name not in frame.columns]:
            raise InputError(
                f"The returns have no column for the asset {lacking[0]!r}. They have: "
                f"{', '.join(frame.columns)}."
            )
        if frame.index.has_duplicates:
            day = frame.index[frame.index.duplicated()][0]
            raise InputError(f"The returns repeat the date {day:%Y-%m-%d}. Keep one row for it.")
        if (absent := self.dates.difference(frame.index)).size:
            raise InputError(
                f"The returns have no row for {absent[0]:%Y-%m-%d}, a day of the measures. "
                "Add it, or remove that day from the measures."
            )
        values = frame.loc[self.dates, list(self.assets)].to_numpy(float)
        measures = replace(self, returns=values)
        if fault := fault_of_returns(measures):
            raise InputError(fault)
        if overnight is None:
            overnight = night_in(values, self)
        if overnight is None:
            overnight = returns.attrs.get("overnight")
        return replace(measures, overnight=overnight)

    def rescaled(self, factor: float) -> "Measures":
        """The measures of returns `factor` times as large: 100 turns decimals into percent.

        Parameters
        ----------
        factor
            What the returns are multiplied by.

        Returns
        -------
        Measures
            In the new units.
        """
        values = {
            name: each * factor ** _POWERS.get(bare_name(name), 2)
            for name, each in self.values.items()
        }
        returns = None if self.returns is None else self.returns * factor
        log_closes = None if self.log_closes is None else self.log_closes * factor
        return replace(self, values=values, returns=returns, log_closes=log_closes)

    def portfolio(self, weights: pd.Series) -> "Measures":
        """``w'Mw`` for each matrix measure M, as the one asset "portfolio".

        Parameters
        ----------
        weights
            By asset. An asset that is not named is left out.

        Returns
        -------
        Measures
            Without returns or quarticity. If ragged, it lacks each day that one of its assets does.
        """
        expect(weights, pd.Series, "The weights must be a pandas series, indexed by asset")
        held, w = self.select(list(weights.index)), weights.to_numpy(float)
        names = [name for name, each in held.values.items() if each.ndim == 3 or len(w) == 1]
        values = {
            name: (held.matrices(name) @ w @ w)[:, None]
            for name in dict.fromkeys([held.primary, *names])
            if bare_name(name) not in NOT_QUADRATIC
        }
        # In falling order, so that a day gets the least share among its assets.
        parts = sorted(self.part_days.items(), key=lambda part: -part[1])
        shares = {(day, "portfolio"): share for (day, asset), share in parts if asset in weights}
        return Measures(self.dates, ("portfolio",), values, None, self.events, self.ragged, shares)

    def to_frame(self) -> pd.DataFrame:
        """The layout of a measures file: a row per day and unordered pair.

        Returns
        -------
        pandas.DataFrame
            ``date``, ``asset_a``, ``asset_b`` and a column per measure.
        """
        size = len(self.assets)
        any_pairs = any(each.ndim == 3 for each in self.values.values())
        a, b = np.triu_indices(size) if any_pairs else np.diag_indices(size)
        columns = {
            "date": self.dates.repeat(len(a)),
            "asset_a": pd.Categorical.from_codes(np.tile(a, len(self.dates)), self.assets),
            "asset_b": pd.Categorical.from_codes(np.tile(b, len(self.dates)), self.assets),
        }
        for name, each in self.values.items():
            wide = each[:, a, b] if each.ndim == 3 else np.where(a == b, each[:, a], np.nan)
            columns[name] = wide.ravel()
        frame = pd.DataFrame(columns)
        if not self.ragged:
            return frame
        return frame[(self.present[:, a] & self.present[:, b]).ravel()].reset_index(drop=True)

    def __repr__(self) -> str:
        shown = ", ".join(self.assets[:10]) + (", ..." if len(self.assets) > 10 else "")
        held = list(self.values)
        if self.has("returns"):
            held.append(f"daily returns ({HOURS_ONLY})" if lacks_night(self) else "daily returns")
        counts = self.present.sum(axis=1)
        lines = [
            f"Measures of {shown}",
            f"  {len(self.dates)} days, {self.dates[0]:%Y-%m-%d} to {self.dates[-1]:%Y-%m-%d}",
            f"  {', '.join(held)}",
            *([f"  ragged: {counts.min()} to {counts.max()} assets a day"] if self.ragged else []),
            *(f"  {count} {event}" for event, count in self.events.items()),
        ]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        variances = self.variances()
        table = variances.agg(["mean", "min", "median", "max"]).T
        table["day of max"] = variances.fillna(0).idxmax()
        return html_card(repr(self).split("\n"), table.rename_axis(columns=self.primary))


def night_in(returns: Floats, measures: Measures) -> bool | None:
    """Whether `returns` include it, as far as the closes of `measures` or their returns tell."""
    own = measures.returns
    if own is not None and np.allclose(returns, own, 1e-4, equal_nan=True):
        return measures.overnight
    if measures.log_closes is not None:
        closes = measures.log_closes.reindex(index=measures.dates, columns=list(measures.assets))
        return includes_night(returns, closes.diff().to_numpy(float))
    if own is not None and measures.overnight:
        return includes_night(returns, own)
    return None


def lacks_night(measures: Measures) -> bool:
    """Whether there are returns, and they are known to cover the trading hours only."""
    return measures.returns is not None and measures.overnight is False


def fault_of_returns(measures: Measures) -> str:
    """Why the returns cannot be those of these measures, with the cure. Empty if they can."""
    names = [name for name in measures.values if bare_name(name) not in NO_VARIANCES]
    if measures.returns is None or not names:
        return ""
    return unit_fault(measures.returns, measures.diagonal(names[0]), measures.assets)


Data: TypeAlias = Measures | pd.Series | pd.DataFrame | Floats


def as_measures(data: object, ragged: bool = False) -> Measures:
    """Measures from whatever may stand for them: variances or matrices, labelled or not."""
    if isinstance(data, Measures):
        data.diagonal()  # those of a study that was read without its measures refuse
        _check_constructed_returns(data)
        return replace(data, ragged=True) if ragged and not data.ragged else data
    if isinstance(data, pd.Series | pd.DataFrame):
        if is_stack_of_matrices(data):
            return Measures.from_matrices(data, ragged=ragged)
        return Measures.from_variances(data, ragged=ragged)
    if not isinstance(data, np.ndarray | list | tuple) or any(isinstance(x, str) for x in data[:1]):
        raise InputError(
            "The data must be Measures, or variances or matrices in an array or a pandas object, "
            f"not {type(data).__name__}. read_measures opens a file, load a data set, and "
            "realized_measures makes measures from intraday returns."
        )
    rows = [each.index for each in data if isinstance(each, pd.Series)]
    if not all(each.equals(rows[0]) for each in rows):
        raise InputError("The series have different labels. Join them into one frame by pd.concat.")
    if (values := as_floats(data, "The data")).ndim > 2:
        return Measures.from_matrices(data, ragged=ragged)
    return _labelled(values[:, None] if values.ndim == 1 else values, None, None, ragged)


def _check_constructed_returns(measures: Measures) -> None:
    """The constructor cannot judge their units, as it also makes every slice of a few days."""
    if measures.returns is None or measures.overnight is not None:
        return  # those whose hours are known came with the prices, or through `with_returns`
    variances = measures.diagonal()
    if (variances == variances[0]).all():
        return  # constants only hold the place of measures, for a model of returns
    if fault := fault_of_returns(measures):
        raise InputError(fault)


def _on_rows_of(first: pd.DataFrame, other: pd.DataFrame, name: str) -> pd.DataFrame:
    """The measure `name` on the days of rc. A warning names what only it has."""
    for own, wanted in zip(other.axes, first.axes, strict=True):
        if own.has_duplicates and not own.equals(wanted):
            raise InputError(f"{name} repeats {listed(own[own.duplicated()])}. Keep one.")
        if (extra := own.difference(wanted)).size:
            message = f"Left out, as rc lacks them: {listed(extra)} of {name}."
            warnings.warn(message, ResultWarning, stacklevel=3)
    return other if other.index.equals(first.index) else other.reindex(first.index)


def _uneven(matrices: Floats) -> Bools:
    deviations = np.sqrt(np.abs(np.einsum("dii->di", matrices)))
    rounding = 1e-6 * deviations[:, :, None] * deviations[:, None]
    return np.asarray(np.abs(matrices - matrices.mT) > rounding)


def _labelled(values: Floats, dates: Any, assets: object, ragged: bool) -> Measures:
    """With made-up dates and names in the place of those that are None."""
    events = {}
    if dates is None:
        dates = pd.bdate_range(_FIRST_MADE_UP, periods=len(values))
        events[f"days without dates, taken as the weekdays from {_FIRST_MADE_UP}"] = len(values)
    if assets is None:
        assets = [f"asset{i + 1}" for i in range(values.shape[1])]
    return Measures(dates, tuple(as_names(assets)), {"rc": values}, events=events, ragged=ragged)
