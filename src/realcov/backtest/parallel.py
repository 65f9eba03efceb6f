"""Running tasks on several workers, with progress."""

import sys
from collections.abc import Iterator, Sequence
from functools import cache

from joblib import Parallel, delayed
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from realcov.models.base import Block, Forecaster, Windows

Task = tuple[Forecaster, Windows]
_PATIENCE = 1.0  # seconds before a bar appears


@cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (it brings a BLAS of its own, which must be found too)

    return ThreadpoolController()


def run_tasks(tasks: Sequence[Task], jobs: int, progress: bool | None) -> Iterator[Block]:
    """The results in order. Workers are threads, since the hot loops release the GIL."""
    shown = sys.stderr.isatty() if progress is None else progress
    total = sum(len(windows.origins) for _, windows in tasks)
    # One BLAS thread, so that workers do not fight and sums do not depend on their number.
    with (
        _thread_pools().limit(limits=1, user_api="blas"),
        tqdm(total=total, desc="Forecasting", unit="", delay=_PATIENCE, disable=not shown) as bar,
    ):
        pool = Parallel(jobs, prefer="threads", return_as="generator")
        results = pool(delayed(forecaster)(windows) for forecaster, windows in tasks)
        for (_, windows), block in zip(tasks, results, strict=True):
            bar.update(len(windows.origins))
            yield block
