"""One writer for each folder."""

import os
import sys
from collections.abc import Callable
from pathlib import Path

from wwfmi.errors import InputError


def in_use(folder: Path) -> InputError:
    return InputError(
        f"{folder} is in use by another wwfmi that is still running. Stop that one first, or "
        "choose another --out."
    )


def lock(folder: Path) -> Callable[[], None]:
    """Returns what unlocks it. The system does so too when the process ends, however it ends.

    Where folders cannot be locked, as on Windows, a run is still guarded by its database's lock.
    """
    if sys.platform == "win32":
        return lambda: None
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(handle)
        if isinstance(error, BlockingIOError):
            raise in_use(folder) from None
        return lambda: None

    def unlock() -> None:
        fcntl.flock(handle, fcntl.LOCK_UN)  # closing is not enough while a forked child lives
        os.close(handle)

    return unlock
