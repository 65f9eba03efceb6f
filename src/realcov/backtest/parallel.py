"""Running tasks on several workers, with progress."""

import sys
from collections.abc import Iterator, Sequence
from itertools import groupby

from joblib import Parallel, delayed

from realcov.backtest import cluster
from realcov.backtest.progress import progress_bar
from realcov.backtest.tasks import Done, Task, run_task
from realcov.models.base import Forecaster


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
        with progress_bar(model, sum(sizes), shown) as advance:
            for size in sizes:
                done.append(next(results))
                advance(size)
    return [*done, *results]
