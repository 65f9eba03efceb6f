"""The models by name."""

from realcov.errors import unknown
from realcov.models.base import Model
from realcov.models.har import Har
from realcov.models.lags import Lags
from realcov.models.random_walk import RandomWalk
from realcov.models.terms import JUMP, LOG_QUARTICITY, LONGER_RV, RV, averages, power, quarticity

_SEMIVARIANCES = (averages("positive", 0), averages("negative", 0))

MODELS: dict[str, tuple[Model, str]] = {
    "rw": (RandomWalk(), "The last day's variance"),
    "ar": (Har(lags=Lags((1,))), "First-order autoregression"),
    "har": (Har(), "Daily, weekly and monthly averages"),
    "harq": (Har((RV, quarticity(0))), "HAR whose daily slope moves with quarticity"),
    "harq-full": (Har((RV, quarticity())), "HAR whose three slopes move with quarticity"),
    "harp": (Har((RV, power(2))), "HAR with the daily lag squared"),
    "harp3": (Har((RV, power(2), power(3))), "HAR with the daily lag squared and cubed"),
    "har-j": (Har((RV, JUMP)), "HAR with the last day's jump"),
    "char": (Har((averages("bp"),)), "HAR on bipower variation"),
    "shar": (Har((*_SEMIVARIANCES, LONGER_RV)), "HAR with the daily lag split by sign"),
    "log-har": (Har(log=True), "HAR in logs"),
    "log-harq": (Har((RV, LOG_QUARTICITY), log=True), "HARQ in logs; depends on the unit of RV"),
    "log-harp": (Har((RV, power(2)), log=True), "HARP in logs"),
    "log-harp3": (Har((RV, power(2), power(3)), log=True), "HARP3 in logs"),
}


def get_model(name: str) -> Model:
    """The model with this name. ``realcov models`` lists them."""
    if name not in MODELS:
        raise unknown("model", name, MODELS)
    return MODELS[name][0]


def model_names() -> list[str]:
    """Every name that `get_model` takes."""
    return list(MODELS)


def catalogue() -> dict[str, dict[str, str]]:
    """Names and descriptions, under headings."""

    def described(model: Model, about: str) -> str:
        return about + (f" (needs {', '.join(model.needs)})" if model.needs else "")

    return {"Variances": {name: described(*entry) for name, entry in MODELS.items()}}
