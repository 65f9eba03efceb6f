import errno
import subprocess
import sys

import pytest

from realcov.solvers.code_cache import warn_of_no_cache
from realcov.solvers.compiled import compiled


def test_code_with_nowhere_to_be_cached_still_runs(monkeypatch):
    monkeypatch.setattr("numba.core.caching.CacheImpl._locator_classes", [])
    warn_of_no_cache.cache_clear()
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        assert compiled(lambda x: 2 * x)(21) == 42


def double(x):
    return 2 * x


@pytest.fixture
def cache(monkeypatch, tmp_path):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    assert compiled(double)(21) == 42
    return tmp_path


DAMAGE = {
    "empty": lambda content: b"",
    "cut early": lambda content: content[:5],
    "cut in half": lambda content: content[: len(content) // 2],
    "zeros": lambda content: bytes(len(content)),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_compiled_again_and_mended(cache, pattern, damage):
    (file,) = cache.rglob(pattern)
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert compiled(double)(21) == 42
    later = compiled(double)
    assert later(21) == 42
    assert later._dispatcher.stats.cache_hits.total() == 1


def test_a_full_disk_only_costs_time_and_lists_no_code_of_another_type(cache, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    next(cache.rglob("*.nbi")).unlink()  # so that the integers' file is the next to be used
    warn_of_no_cache.cache_clear()
    with monkeypatch.context() as patch:
        patch.setattr("numba.core.caching.IndexDataCacheFile._save_data", full)
        with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
            assert compiled(double)(0.25) == 0.5
    assert compiled(double)(0.25) == 0.5


def test_one_forecast_starts_neither_numba_nor_other_slow_libraries():
    job = (
        "import sys, numpy as np; from realcov.backtest.engine import forecast;"
        "returns = np.random.default_rng(0).normal(size=(80, 30, 3));"
        "forecast(returns.mT @ returns, 'scalar-har@dcd');"
        "print(*{'numba', 'joblib', 'scipy', 'matplotlib'} & set(sys.modules))"
    )
    assert not subprocess.check_output([sys.executable, "-c", job], text=True).strip()
