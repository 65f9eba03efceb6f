"""numba's cache of compiled code, made so that a fault in it only costs time."""

import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache


class CodeCache(FunctionCache):
    """A crash or a full disk can leave a file empty or cut, and numba would fail on it for ever."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        for _ in range(2):
            try:
                super().save_overload(sig, data)
                return
            except Exception:
                # The index is damaged, or it now lists code that was not written.
                with suppress(OSError):
                    Path(self._cache_file._index_path).unlink()
        warn_of_no_cache()


@cache
def warn_of_no_cache() -> None:
    warnings.warn(
        "Compiled code cannot be saved, so each run compiles it again. "
        "Set NUMBA_CACHE_DIR to a folder that you can write to.",
        stacklevel=1,
    )
