"""Running tasks on a Dask cluster."""

import logging
import pickle
import time
import uuid
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any

from realcov.backtest.tasks import Done, Task, one_blas_thread, run_task
from realcov.errors import InputError
from realcov.models.base import Forecaster

_CONNECTING, _FIRST_WORKER, _WITHOUT_WORKERS = 4, 20, 120  # seconds to wait
_clients: list[Any] = []  # not a context variable, which would not outlast a notebook's cell


def current() -> Any:
    """The client of the enclosing `connected`, if any."""
    return _clients[-1] if _clients else None


@contextmanager
def connected(address: str | None) -> Iterator[None]:
    """Inside it, backtests run on the cluster at `address`. With None, nothing changes."""
    if address is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install realcov with its extra: dask.") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give "
            "the address that it prints, such as tcp://HOST:8786."
        ) from None
    _clients.append(client)
    try:
        _check_workers(client, address)
        yield
    finally:
        _clients.remove(client)
        client.close()


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, _FIRST_WORKER)
    except TimeoutError:
        raise InputError(f"The scheduler has no worker. Start one: dask worker {address}") from None
    ours = version("realcov")
    for worker, theirs in client.run(version, "realcov", on_error="return").items():
        if theirs != ours and not isinstance(theirs, OSError):  # one that just died does no harm
            raise InputError(f"The worker {worker} lacks realcov {ours}. Install that version.")


def _unpacked(payload: bytes) -> Sequence[Forecaster]:
    """The forecasters that this very run has pickled."""
    return pickle.loads(payload)


def _on_worker(task: Task, forecasters: Sequence[Forecaster]) -> Done:
    one_blas_thread()  # for good, since a worker's other threads are inside tasks too
    return run_task(task, forecasters)


def run_tasks(
    client: Any, tasks: Sequence[Task], forecasters: Sequence[Forecaster]
) -> Iterator[Done]:
    """The data are the result of one task, on which all others depend.

    So each worker fetches them once, and unlike scattered data they outlive any worker's death.
    """
    import cloudpickle
    from distributed import KilledWorker

    run = uuid.uuid4().hex
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        data = client.submit(_unpacked, cloudpickle.dumps(forecasters), key=f"data-{run}")
    keys = [f"forecast-{run}-{i}" for i in range(len(tasks))]
    futures = client.map(_on_worker, tasks, key=keys, forecasters=data)
    try:
        while futures:
            yield _result(client, futures.pop(0))
    except KilledWorker:
        raise InputError("Every worker that took one of the tasks died. Is memory short?") from None
    except (CancelledError, OSError):
        raise InputError("The Dask scheduler was lost during the run. Start it again.") from None


def _result(client: Any, future: Any) -> Done:
    last_seen = time.monotonic()
    while time.monotonic() - last_seen < _WITHOUT_WORKERS:
        try:
            return future.result(timeout=5)
        except TimeoutError:
            last_seen = time.monotonic() if client.nthreads() else last_seen
    raise InputError(f"The cluster has had no worker for {_WITHOUT_WORKERS} seconds. Start some.")
