"""Refusing a job that cannot fit, before it starts."""

from collections.abc import Mapping
from pathlib import Path

import psutil
from joblib import effective_n_jobs

from realcov.data.daily import Measures
from realcov.errors import InputError
from realcov.models.base import Model

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_NEGLIGIBLE = 200e6


def available_memory() -> int:
    """Bytes that the machine has free, or that its container or the process is allowed."""
    limits = [psutil.virtual_memory().available]
    for path in map(Path, _CONTAINER_LIMITS):
        if path.is_file() and (text := path.read_text().strip()).isdecimal():
            limits.append(int(text))
    if hasattr(psutil, "RLIMIT_AS") and (own := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) > 0:
        limits.append(own)
    return min(limits)


def check_memory(measures: Measures, models: Mapping[str, Model], jobs: int) -> None:
    days, assets = len(measures.dates), len(measures.assets)
    workers = effective_n_jobs(jobs)
    sizes = {name: model.memory(days, assets, workers) for name, model in models.items()}
    largest = max(sizes, key=lambda name: sizes[name])
    total = sizes[largest] + sum(
        model.memory(days, assets, 0) for name, model in models.items() if name != largest
    )
    if total > _NEGLIGIBLE and total > (room := available_memory()):
        space = largest.partition("@")[2] or "dcd"
        cheaper = f"a cheaper model such as scalar-har@{space}, " * ("scalar" not in largest)
        raise InputError(
            f"With {largest} on {assets} assets and {days} days, this job needs about "
            f"{total / 1e9:,.1f} GB of memory, and {room / 1e9:,.1f} GB is free. "
            f"Use {cheaper}fewer assets, fewer models or fewer workers."
        )
