"""How hot code shares the processors: compiled with one set of options, or taking turns."""

import threading
from collections.abc import Callable
from functools import cached_property, update_wrapper, wraps
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_OPTIONS["no_cfunc_wrapper"] = True
# Sums may be reordered, so that they vectorize. NaN and infinity keep their meaning.
_OPTIONS["fastmath"] = {"reassoc", "contract", "nsz"}

# Where a counter starts. numba gives a plain 0 a type of its own, and compiles callees for both.
ZERO = cast(int, np.int64(0))


def compiled(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL."""
    return _compile(function, _OPTIONS)


def helper(function: Function) -> Function:
    """The same for a function that only compiled code calls, which is quicker to compile."""
    return _compile(function, _OPTIONS | {"no_cpython_wrapper": True})


def inlined(function: Function) -> Function:
    """A helper that is copied into its callers, where a call costs more than the work it does.

    Each call would count a reference to every array in a tuple that it is given.
    """
    return _compile(function, _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True})


def _compile(function: Function, options: dict[str, Any]) -> Function:
    return cast(Function, _Deferred(function, options))


class _Deferred:
    """A function that goes to numba when it is first used, since numba takes long to start."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        update_wrapper(self, function)
        self._function, self._options = function, options

    @cached_property
    def _dispatcher(self) -> Any:
        import numba

        from realcov.solvers.code_cache import CodeCache, warn_of_no_cache

        dispatcher = numba.njit(**self._options)(self._function)
        try:
            dispatcher._cache = CodeCache(self._function)  # where cache=True puts numba's own
        except RuntimeError:  # numba can write neither beside the package nor in the home folder
            warn_of_no_cache()
        return dispatcher

    @property
    def _numba_type_(self) -> Any:
        """What numba asks for when compiled code calls this."""
        return self._dispatcher._numba_type_

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._dispatcher(*arguments, **keywords)

    def __reduce__(self) -> str:
        return self._function.__qualname__


_TURN = threading.RLock()


def interpreted(function: Function) -> Function:
    """For a loop of small numpy calls. Threads that take turns at it beat threads that fight."""

    @wraps(function)
    def in_turn(*arguments: Any) -> Any:
        with _TURN:
            return function(*arguments)

    return cast(Function, in_turn)
