"""Running tasks on several workers, with progress."""

import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby

from joblib import Parallel, delayed
from tqdm import tqdm

from realcov.backtest import cluster
from realcov.backtest.tasks import Done, Task, run_task
from realcov.models.base import Forecaster

_PATIENCE = 1.0  # seconds before a bar appears
_BAR = "{desc}: {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"


def progress_pause() -> float:
    """Seconds between two updates of a bar: few lines in a log."""
    return 0.2 if sys.stderr.isatty() else 10.0


@contextmanager
def _ticking(bar: tqdm) -> Iterator[None]:
    """One task can take minutes, in which the bar should still show signs of life."""
    done = threading.Event()

    def tick() -> None:
        while not done.wait(max(_PATIENCE, progress_pause())):
            bar.refresh()

    if not bar.disable:
        threading.Thread(target=tick, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def run_tasks(
    tasks: Sequence[Task], forecasters: Sequence[Forecaster], jobs: int, progress: bool | None
) -> list[Done]:
    """The results in order. Local workers are threads, since the hot loops release the GIL."""
    results: Iterator[Done]
    if client := cluster.current():
        results = cluster.run_tasks(client, tasks, forecasters)
    else:
        pool = Parallel(jobs, prefer="threads", return_as="generator", batch_size=1)
        results = pool(delayed(run_task)(task, forecasters) for task in tasks)
    shown, done = sys.stderr.isatty() if progress is None else progress, []
    # Models differ in cost a thousandfold, so only a bar for each can tell the time left.
    for model, group in groupby(tasks, lambda task: task.model):
        sizes = [len(task.windows.origins) for task in group]
        with (
            tqdm(
                desc=model,
                total=sum(sizes),
                bar_format=_BAR,
                delay=_PATIENCE,
                mininterval=progress_pause(),
                smoothing=0,
                disable=not shown,
            ) as bar,
            _ticking(bar),
        ):
            for size in sizes:
                done.append(next(results))
                bar.update(size)
    return [*done, *results]
