"""Whole commands, with their start-up: help, and reading ten times the rows."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import ours

# In a process of its own, since a child's peak memory starts at its parent's.
WRITE = """
import sys, numpy as np, pandas as pd, pyarrow as pa, pyarrow.csv
rows, rng = int(sys.argv[2]), np.random.default_rng(0)
days = pd.bdate_range("2024-04-01", periods=rows // 250_000).as_unit("ms").to_numpy()
clock = rng.integers(34_200_000, 57_600_000, rows).astype("m8[ms]")
ticks = {
    "time": np.sort(rng.choice(days, rows) + clock),
    "symbol": rng.choice(list("ABCDEFGHIJ"), rows),
    "price": np.round(100 * np.exp(rng.normal(0, 5e-5, rows).cumsum()), 2),
}
pyarrow.csv.write_csv(pa.table(ticks), sys.argv[1])
"""


def command(*arguments: object, repeats: int = 2) -> tuple[float, float]:
    """The seconds and the peak megabytes of the fastest run."""
    runs = []
    for _ in range(repeats):
        start, words = time.perf_counter(), [sys.executable, "-m", "realcov", *map(str, arguments)]
        process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, words
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        runs.append((time.perf_counter() - start, megabytes))
    return min(runs)


ours("`realcov --help`", *command("--help", repeats=5)).beside()
with tempfile.TemporaryDirectory() as folder:
    for rows in (1_000_000, 10_000_000):
        subprocess.run(
            [sys.executable, "-c", WRITE, path := Path(folder, "t.csv"), str(rows)], check=True
        )
        cost = command("measure", path, "--exchange", "XNYS", "--clean")
        ours(f"`realcov measure --clean` on a CSV file of {rows:,} ticks", *cost).beside()
    if "--record" in sys.argv:  # it takes minutes, and has no peer
        cost = command("replicate", "--out", folder, repeats=1)
        ours(
            "`realcov replicate`, the whole book on two cores; memory of its largest process", *cost
        ).beside()
