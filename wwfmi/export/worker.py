"""The process in which a compiler runs: `python -m wwfmi.export.worker FOLDER`."""

import os
import pickle
import shutil
import sys
import threading
from pathlib import Path

from wwfmi.errors import InputError, WwfmiError
from wwfmi.export.job import OUTCOME_FILE, REQUEST_FILE, end_descendants, end_process_group
from wwfmi.export.request import Product, Request


def _export(request: Request, folder: Path) -> Product:
    if request.omc:
        from wwfmi.export.openmodelica import export_with_omc

        return export_with_omc(request, folder)
    from wwfmi.export.embedded.build import compile_fmu

    sys.setrecursionlimit(20_000)  # a sum of n terms is a tree of depth n
    return Product(compile_fmu(request.model, request.files, folder), [])


def _outcome(request: Request, folder: Path) -> Product | WwfmiError:
    try:
        return _export(request, folder)
    except WwfmiError as error:
        return (InputError if isinstance(error, InputError) else WwfmiError)(str(error))
    except Exception as error:
        detail = ["", *str(error).strip().splitlines()][-1]
        return WwfmiError(
            f"The export of {request.model} failed unexpectedly ({type(error).__name__}: "
            f"{detail}). Try the other compiler, and please report this with the model."
        )


def _work(folder: Path) -> None:
    outcome = _outcome(pickle.loads((folder / REQUEST_FILE).read_bytes()), folder)
    (folder / OUTCOME_FILE).write_bytes(pickle.dumps(outcome))


def _end_with_parent(folder: Path) -> None:
    os.read(sys.stdin.fileno(), 1)
    end_descendants(os.getpid())
    shutil.rmtree(folder, ignore_errors=True)
    end_process_group(os.getpid())


if __name__ == "__main__":
    scratch = Path(sys.argv[1])
    if sys.platform != "win32":  # where a pending read of stdin blocks the loading of libraries
        threading.Thread(target=_end_with_parent, args=[scratch], daemon=True).start()
    threading.stack_size(128 * 2**20)  # room for the recursion limit
    compiling = threading.Thread(target=_work, args=[scratch])
    compiling.start()
    compiling.join()
