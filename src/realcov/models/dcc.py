"""Dynamic conditional correlations on daily returns (Engle, 2002)."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from realcov._types import Floats
from realcov.errors import InputError
from realcov.models.base import NOT_CONVERGED, Block, Model, Output, Plan, Sample, Windows
from realcov.solvers.dynamic_correlation import correlation_loss, correlation_path
from realcov.solvers.fractional import differencing_weights
from realcov.spaces.checkpoint import SINGULAR, exceeds, join_scale, split_scale

_TRUNCATION = 1000  # lags of FIGARCH, as in arch


class DccFit(NamedTuple):
    """`garch` is (assets, 3) for the standardized returns: omega, alpha or d, and beta."""

    mean: Floats
    spread: Floats
    garch: Floats
    backcasts: Floats
    target: Floats
    a: float
    b: float
    converged: bool


@dataclass(frozen=True)
class Dcc(Model):
    """``H = DRD``, with GARCH(1, 1) variances, or FIGARCH(1, d, 0) ones if `fractional`.

    arch fits each variance. The correlations' a and b then maximize the likelihood, with Qbar the
    standardized returns' covariance. Between fits, the recursions still take in each day. It
    forecasts the covariance of the returns that it is given, so give open-to-close ones where the
    measures leave out the night.
    """

    fractional: bool = False

    @property
    def output(self) -> Output:
        return "matrices"

    @property
    def needs(self) -> tuple[str, ...]:
        return ("matrices", "returns")

    @property
    def recursive(self) -> bool:
        return True

    def parameters(self, assets: int) -> int:
        return assets + 6

    def fits_per_block(self, assets: int) -> int:
        return 4

    def memory(self, days: int, assets: int, workers: int) -> int:
        return 8 * days * assets**2 * (2 + workers)

    def fit(self, returns: Floats) -> DccFit:
        from arch import arch_model
        from scipy.optimize import minimize

        mean, spread = returns.mean(axis=0), returns.std(axis=0)
        if not exceeds(np.atleast_2d(np.cov(returns.T))[None], SINGULAR):
            raise InputError("Some returns are constant or collinear in a window. Drop that asset.")
        # Single precision hides the last bits, on which a numerical optimizer's path would turn.
        scaled = ((returns - mean) / spread).astype(np.float32).astype(float)
        with np.errstate(all="ignore"):
            models = [
                arch_model(each, mean="zero", vol="figarch", p=0, rescale=False)
                if self.fractional
                else arch_model(each, mean="zero", rescale=False)
                for each in scaled.T.copy()
            ]
            fits = [model.fit(disp="off", show_warning=False) for model in models]
        garch = np.array([fit.params for fit in fits])
        backcasts = np.array(
            [m.volatility.backcast(x) for m, x in zip(models, scaled.T, strict=True)]
        )
        shocks = scaled / np.sqrt(self.variances(scaled, garch, backcasts)[:-1])
        target = shocks.T @ shocks / len(shocks)

        def loss(point: Floats) -> float:
            a, b = point[0], point[1] * (1 - point[0])
            return correlation_loss(shocks, correlation_path(shocks, target, a, b))

        found = minimize(
            loss, [0.02, 0.95], method="SLSQP", bounds=[(0, 0.5), (0, 0.9999)], tol=1e-10
        )
        converged = found.success and all(fit.convergence_flag == 0 for fit in fits)
        a, b = float(found.x[0]), float(found.x[1] * (1 - found.x[0]))
        return DccFit(mean, spread, garch, backcasts, target, a, b, bool(converged))

    def _news_weights(self, own: Floats) -> Floats:
        """c in ``h(t) = omega + beta h(t-1) + sum_j c_j e(t-j)^2``."""
        if not self.fractional:
            return own[1:2]
        weights = -differencing_weights(own[1], _TRUNCATION + 1)[0, 1:]
        weights[0] -= own[2]
        return weights

    def variances(self, scaled: Floats, garch: Floats, backcasts: Floats) -> Floats:
        """For each day and the one after the last. Earlier squares are the backcast."""
        from scipy.signal import lfilter

        columns = []
        for returns, own, backcast in zip(scaled.T, garch, backcasts, strict=True):
            weights, (omega, _, beta) = self._news_weights(own), own
            squares = np.r_[np.full(len(weights), backcast), returns**2]
            news = omega + np.convolve(squares, weights, "valid")
            before = news[0] / max(1 - beta, 1e-6) if self.fractional else backcast
            columns.append(lfilter([1], [1, -beta], news, zi=[beta * before])[0])
        return np.column_stack(columns)

    def prepare(self, sample: Sample) -> Plan:
        return Plan([partial(self._forecast, np.asarray(sample.measures.returns))], {})

    def _forecast(self, returns: Floats, windows: Windows) -> Block:
        forecasts, failed = [], 0
        for w, (start, stop) in enumerate(zip(windows.starts, windows.stops, strict=True)):
            fit, origins = self.fit(returns[start : stop + 1]), windows.origins[windows.fit == w]
            scaled = (returns[start : origins[-1] + 1] - fit.mean) / fit.spread
            variances = self.variances(scaled, fit.garch, fit.backcasts)
            path = correlation_path(scaled / np.sqrt(variances[:-1]), fit.target, fit.a, fit.b)
            for day in origins - start + 1:
                ahead = self._ahead(scaled[:day], variances[day], fit, windows.steps)
                decay = (fit.a + fit.b) ** np.arange(windows.steps)[:, None, None]
                correlations = split_scale(fit.target + decay * (path[day] - fit.target))[1]
                forecasts.append(join_scale(np.sqrt(ahead) * fit.spread, correlations).mean(axis=0))
            failed += not fit.converged
        return Block(np.array(forecasts), {NOT_CONVERGED: failed})

    def _ahead(self, scaled: Floats, first: Floats, fit: DccFit, steps: int) -> Floats:
        """Each step's variances, with every unknown square replaced by its forecast."""
        weights = np.array([self._news_weights(own)[::-1] for own in fit.garch]).T
        squares = np.vstack([np.tile(fit.backcasts, (len(weights), 1)), scaled**2, first])
        for _ in range(steps - 1):
            news = (weights * squares[-len(weights) :]).sum(axis=0)
            squares = np.vstack([squares, fit.garch[:, 0] + fit.garch[:, 2] * squares[-1] + news])
        return squares[-steps:]
