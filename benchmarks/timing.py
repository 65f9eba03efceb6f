"""What the benchmarks share. Each runs on one thread, beside its peers, in one process."""

import csv
import os
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits


def timed(job: Callable[[], Any], repeats: int = 3) -> tuple[Any, float]:
    """The result, and the seconds of the fastest run."""
    seconds = []
    with threadpool_limits(1):
        for _ in range(repeats):
            result, start = None, time.perf_counter()
            result = job()
            seconds.append(time.perf_counter() - start)
    return result, min(seconds)


def peak_megabytes() -> float:
    """Of this process so far."""
    unit = 1e6 if sys.platform == "darwin" else 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def record(name: str, **row: Any) -> None:
    """Add a row to a table, if ``run.py`` collects them."""
    if folder := os.environ.get("REALCOV_BENCH"):
        with Path(folder, f"{name}.csv").open("a", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerows([row.keys()] * (file.tell() == 0))
            writer.writerow(f"{x:.4g}" if isinstance(x, float) else x for x in row.values())


class Ours(NamedTuple):
    job: str
    seconds: float
    megabytes: float

    def beside(self, peer: str = "", seconds: float = 0.0, target: float | None = None) -> None:
        ratio, goal = seconds / self.seconds, f" (target {target:g})" if target else ""
        if peer:
            print(f"  {peer:<48}{seconds:9.3f} s {ratio:8.2f} times ours{goal}")
        record("benchmarks", **self._asdict(), peer=peer, ratio=ratio or "")


def ours(job: str, seconds: float, megabytes: float | None = None) -> Ours:
    own = Ours(job, seconds, megabytes or peak_megabytes())
    print(f"{job}: {seconds:.3g} s, {own.megabytes:.0f} MB")
    return own
