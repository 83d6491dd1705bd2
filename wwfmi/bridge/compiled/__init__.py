"""The loops over FMU calls, compiled by numba. They release the GIL and never call Python."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# numba notices an edit to a function's own file only, not to the functions that it calls,
# so the cache folder is named after all sources here.
_HERE = Path(__file__).parent
_SOURCES = b"".join(file.read_bytes() for file in sorted(_HERE.glob("*.py")))
_CACHE = _HERE / "__pycache__" / hashlib.sha256(_SOURCES).hexdigest()[:12]


def compiled(function: _Function) -> _Function:
    config: Any = numba.config
    users_folder = config.CACHE_DIR
    config.CACHE_DIR = users_folder or str(_CACHE)
    try:
        options: Any = {"error_model": "numpy", "fastmath": {"contract"}}
        return cast(_Function, numba.njit(function, cache=True, nogil=True, **options))
    finally:
        config.CACHE_DIR = users_folder
