"""Run every benchmark, each in a process of its own. With --record, renew the book's figures."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent

with tempfile.TemporaryDirectory() as folder:
    for script in sorted(HERE.glob("*.py")):
        if script.stem not in ("run", "timing"):
            environment = os.environ | {"REALCOV_BENCH": folder}
            subprocess.run([sys.executable, script, *sys.argv[1:]], env=environment, check=True)
    if "--record" in sys.argv:
        for table in Path(folder).iterdir():
            shutil.copyfile(table, HERE.parent / "book" / "guide" / table.name)
