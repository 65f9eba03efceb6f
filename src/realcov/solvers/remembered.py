"""Costly fits that several horizons ask for, made once."""

import hashlib
import threading
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
_KEPT = 4096


def _key(argument: Any) -> Hashable:
    if not isinstance(argument, np.ndarray):
        return cast(Hashable, argument)
    return argument.shape, hashlib.sha256(np.ascontiguousarray(argument, float).data).digest()


def remembered(function: Function) -> Function:
    """Keep the last results of a pure function, by its arrays' content. Do not change them."""
    results: dict[Hashable, Any] = {}
    lock = threading.Lock()

    @wraps(function)
    def recall(*arguments: Any) -> Any:
        if (result := results.get(key := tuple(map(_key, arguments)))) is None:
            result = function(*arguments)
            with lock:
                results[key] = result
                if len(results) > _KEPT:
                    del results[next(iter(results))]
        return result

    return cast(Function, recall)
