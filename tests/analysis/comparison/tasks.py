"""What workers run, and so must be able to import."""

import os
import signal
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

import wwfmi


def square_or_die(folder, number):
    """3 kills its first worker, and 13 all of them."""
    mark = Path(folder, str(number))
    is_first = not mark.exists()
    with mark.open("a") as file:
        file.write("x")
    if number == 13 or (number == 3 and is_first):
        os.kill(os.getpid(), signal.SIGKILL)
    print("noise on the standard output")
    return number**2


def refuse(_, text):
    raise wwfmi.InputError(text)


def blas_threads(_, __):
    np.linalg.inv(np.eye(2))
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}
