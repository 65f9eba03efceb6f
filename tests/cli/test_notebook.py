import errno
import threading

import pytest

from realcov.cli.notebook import execute


@pytest.mark.slow
def test_a_full_disk_in_a_cell_is_no_fault_of_the_chapter(tmp_path):
    source = tmp_path / "chapter.py"
    source.write_text(f"# %%\nraise OSError({errno.ENOSPC}, 'No space left', 'out/table_1.csv')\n")
    with pytest.raises(OSError, match="No space left") as error:
        execute(source, {}, tmp_path / "chapter.ipynb", {}, threading.Event())
    assert (error.value.errno, error.value.filename) == (errno.ENOSPC, "out/table_1.csv")
