"""What the benchmarks share. Each runs on one thread, beside its peers, in one process."""

import time
import tracemalloc
from collections.abc import Callable
from typing import Any

from threadpoolctl import threadpool_limits


def timed(job: Callable[[], Any], repeats: int = 3) -> tuple[Any, float]:
    """The result, and the seconds of the fastest run."""
    seconds = []
    with threadpool_limits(1):
        for _ in range(repeats):
            start = time.perf_counter()
            result = job()
            seconds.append(time.perf_counter() - start)
    return result, min(seconds)


def peak_megabytes(job: Callable[[], Any]) -> float:
    """The most memory that the job allocates at once."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def headline(name: str, job: Callable[[], Any], repeats: int = 3) -> tuple[Any, float]:
    """`timed` for our own job, printed with its peak memory."""
    result, seconds = timed(job, repeats)
    print(f"{name}: {seconds:.3g} s, {peak_megabytes(job):.0f} MB")
    return result, seconds


def report(peer: str, theirs: float, ours: float, target: float | None = None) -> None:
    goal = f" (target {target:g})" if target else ""
    print(f"  {peer:<34}{theirs:9.3f} s {theirs / ours:8.1f} times ours{goal}")
