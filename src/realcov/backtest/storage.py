"""A study as a folder, in format 2.

``study.json`` says how it was made, and ``study.npz`` holds its numbers as plain arrays, without
pickle. ``forecasts.csv``, or in a very large study ``forecasts.parquet``, is for other programs. A
reader ignores keys and arrays that it does not know, so the format's number rises only when
ignoring them would give a wrong result.
"""

import hashlib
import json
import warnings
from collections.abc import Mapping
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from realcov._version import VERSION
from realcov.backtest.forecasts import Forecasts, frozen
from realcov.backtest.outcomes import Outcomes, Unmeasured
from realcov.backtest.results import Backtest
from realcov.backtest.schedule import Schedule, UnknownSchedule
from realcov.core.daily import Measures
from realcov.core.ragged import has_value
from realcov.errors import InputError, ResultWarning
from realcov.io.folders import OutputFolder, file_checksum
from realcov.io.full_disk import naming
from realcov.io.unrecorded import study_files
from realcov.io.writing import write_pieces
from realcov.models.base import Model
from realcov.models.registry import get_model

FORMAT = 2
FORECASTS, PARQUET = "forecasts.csv", "forecasts.parquet"
ABOUT, ARRAYS = "study.json", "study.npz"
FILES = FORECASTS, ABOUT, ARRAYS
_MOST_CSV_ROWS = 50_000_000  # about 4 GB
AS_PARQUET = (
    f"The forecasts have more than {_MOST_CSV_ROWS:,} rows, so they are in {PARQUET}, with the "
    f"columns of {FORECASTS}."
)
_MODEL_ARRAYS = ("values", "slopes", "lower", "upper")  # fields of Forecasts, stored as they are


def study_folder(path: str | PathLike[str]) -> OutputFolder:
    if not isinstance(path, str | PathLike):
        raise InputError(f"Name a folder for the study, not a {type(path).__name__}.")
    return OutputFolder(Path(path), study_files)


def save(study: Backtest, path: str | PathLike[str]) -> None:
    folder = study_folder(path)
    table = table_name(study)
    folder.check([table, ABOUT, ARRAYS])
    with folder.replacing() as draft:
        write_study(study, draft)
    if table == PARQUET:
        warnings.warn(AS_PARQUET, ResultWarning, stacklevel=3)


def table_name(study: Backtest) -> str:
    """The file for the rows of `Backtest.to_frame`."""
    rows = 0
    for each in study.values():
        assets = has_value(each.values).sum(axis=1)
        rows += (assets * (assets + 1) // 2 if each.output == "matrices" else assets).sum()
    return PARQUET if rows > _MOST_CSV_ROWS else FORECASTS


def write_study(study: Backtest, folder: Path) -> None:
    """Write the table, `ABOUT` and `ARRAYS` into an empty folder."""
    write_pieces(study._pieces(), folder / table_name(study))
    with naming(folder / ARRAYS):
        np.savez(folder / ARRAYS, **_arrays(study))
    measures = study.measures
    about = {
        "format": FORMAT,
        "realcov": VERSION,
        "schedule": asdict(study.schedule),
        "repair": bool(study.repair),
        "data": {
            "sha256": data_checksum(measures),
            "assets": measures.assets,
            "measures": list(measures.values),
            "events": dict(measures.events),
            "ragged": bool(measures.ragged),
            "overnight": measures.overnight,
        },
        "models": [
            {
                "name": str(name),
                "output": each.output,
                "settings": study.settings_of(name),
                "schedule": asdict(study.schedule_of(name)),
                "refit_every": each.refit_every,
                "events": dict(each.events),
                "interval": each.interval,
            }
            for name, each in study.items()
        ],
        "arrays_sha256": file_checksum(folder / ARRAYS),
    }
    text = json.dumps(about, indent=1, default=lambda number: number.item())
    with naming(folder / ABOUT):
        (folder / ABOUT).write_text(text + "\n", "utf-8")


def data_checksum(measures: Measures) -> str:
    """Of the dates, names, measures and returns: the same whatever file they came from."""
    digest = hashlib.sha256(json.dumps([measures.assets, list(measures.values)]).encode())
    digest.update(_days(measures.dates).astype("<i8").tobytes())
    for values in (*measures.values.values(), measures.returns):
        if values is not None:
            digest.update(np.ascontiguousarray(values, "<f8").data)
    return digest.hexdigest()


def _days(dates: pd.DatetimeIndex) -> Any:
    return dates.to_numpy("datetime64[D]")


def _dates(days: Any) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(days).as_unit("ns")


def _arrays(study: Backtest) -> dict[str, Any]:
    """Names are numbered, as a model or a measure may be called anything."""
    measures = study.measures
    arrays = {"dates": _days(measures.dates), "positions": study.positions}
    arrays |= {f"measure{i}": each for i, each in enumerate(measures.values.values())}
    arrays["returns"] = measures.returns
    if study.recorded:
        arrays["targets"] = _days(study.recorded.targets)
        arrays["actual"], arrays["actual_weights"] = study.recorded.values, study.recorded.weights
    for i, each in enumerate(study.values()):
        arrays |= {f"model{i}_{field}": getattr(each, field) for field in _MODEL_ARRAYS}
        if each.run_origins is not None:
            arrays[f"model{i}_run_origins"] = _days(each.run_origins)
    return {name: each for name, each in arrays.items() if each is not None}


def table_in(folder: Path) -> Path:
    """The file of forecasts, whether or not it is there."""
    is_large = (folder / PARQUET).is_file() and not (folder / FORECASTS).is_file()
    return folder / (PARQUET if is_large else FORECASTS)


def read_saved(folder: Path) -> Backtest:
    table = table_in(folder)
    saved = OutputFolder(folder)
    try:
        about = json.loads(saved.find(ABOUT).read_bytes())
        if about["format"] > FORMAT:
            raise InputError(
                f"{folder} is a study in format {about['format']}, from a later realcov. This one, "
                f"{VERSION}, reads up to format {FORMAT}. Upgrade realcov."
            )
        if file_checksum(saved.find(ARRAYS)) != about["arrays_sha256"]:
            raise ValueError(f"{ARRAYS} does not have the checksum in {ABOUT}")
        with np.load(saved.find(ARRAYS), allow_pickle=False) as stored:
            study = _study(about, {name: frozen(stored[name]) for name in stored})
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"The study in {folder} is damaged ({type(error).__name__}: {error}). Copy it again, "
            f"or read its forecasts alone from {table}."
        ) from None
    if table.exists() and not saved.written().get(table.name, True):
        message = (
            f"{table} was edited after the study was saved, and the edits are not "
            "read. To read them, name that file in place of its folder."
        )
        warnings.warn(message, ResultWarning, stacklevel=3)
    return study


def _study(about: Mapping[str, Any], arrays: Mapping[str, Any]) -> Backtest:
    data, dates = about["data"], _dates(arrays["dates"])
    ragged = data.get("ragged", False)
    measures: Measures = Unmeasured(dates, tuple(data["assets"]), ragged)
    recorded = None
    if data["measures"]:
        values = {name: arrays[f"measure{i}"] for i, name in enumerate(data["measures"])}
        measures = Measures(
            dates,
            data["assets"],
            values,
            arrays.get("returns"),
            data["events"],
            ragged,
            overnight=data.get("overnight"),
        )
    else:
        recorded = Outcomes(_dates(arrays["targets"]), arrays["actual"], arrays["actual_weights"])
    if data_checksum(measures) != data["sha256"]:
        raise ValueError(f"the data do not have the checksum in {ABOUT}")
    forecasts, models = {}, {}
    for i, each in enumerate(about["models"]):
        own: dict[str, Any] = {field: arrays.get(f"model{i}_{field}") for field in _MODEL_ARRAYS}
        if own["values"] is None:
            raise ValueError(f"there are no forecasts of {each['name']}")
        if (run := arrays.get(f"model{i}_run_origins")) is not None:
            own["run_origins"] = _dates(run).rename("origin")
        forecasts[each["name"]] = Forecasts(
            each["output"],
            events=dict(each["events"]),
            refit_every=each["refit_every"],
            schedule=_schedule(each["schedule"]),
            settings=each["settings"],
            interval=each.get("interval"),
            **own,
        )
        if model := _model(each["name"], each["settings"], measures):
            models[each["name"]] = model
    schedule, positions = _schedule(about["schedule"]), arrays["positions"]
    return Backtest(
        forecasts, measures, schedule, positions, about["repair"], models, recorded=recorded
    )


def _schedule(saved: Mapping[str, Any]) -> Schedule:
    if not saved["window"]:
        return UnknownSchedule(saved["horizon"])
    return Schedule(saved["window"], saved["horizon"], saved["expanding"], saved["iterated"])


def _model(name: str, settings: str, measures: Measures) -> Model | None:
    """The model of this name, if it has the very settings that were saved."""
    try:
        model = get_model(name).suited_to(measures)
    except InputError:
        return None
    return model if repr(model) == settings else None
