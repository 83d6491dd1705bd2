"""One export, and how it is run in a process of its own under a time limit."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
from pathlib import Path

import psutil

from wwfmi.errors import WwfmiError
from wwfmi.export.request import Product, Request

REQUEST_FILE, OUTCOME_FILE = "request.pickle", "outcome.pickle"


def run_job(request: Request, folder: Path, time_limit: float) -> Product:
    """A separate process can be stopped with all that it started, and gives back its memory."""
    (folder / REQUEST_FILE).write_bytes(pickle.dumps(request))
    log = folder / "worker.log"
    search_path = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = {
        "PYTHONPATH": os.pathsep.join(search_path),
        "OPENBLAS_NUM_THREADS": "1",
        "TMPDIR": str(folder),  # so that what a stopped compiler leaves behind goes with the folder
    }
    with log.open("wb") as output:
        worker = subprocess.Popen(
            [sys.executable, "-P", "-m", "wwfmi.export.worker", str(folder)],
            stdin=subprocess.PIPE,  # never written to: it closes if this process dies
            stdout=output,
            stderr=output,
            env=os.environ | environment,
            start_new_session=True,
        )
    try:
        worker.wait(time_limit)
    except subprocess.TimeoutExpired:
        raise TimeoutError from None
    finally:
        if worker.poll() is None:
            end_descendants(worker.pid)
        end_process_group(worker.pid)
        worker.communicate()
    if not (folder / OUTCOME_FILE).exists():
        last_line = ["", *log.read_text(errors="replace").strip().splitlines()][-1]
        raise WwfmiError(
            f"The compiler crashed on {request.model} (status {worker.returncode}). "
            f"{last_line}\nTry the other compiler."
        )
    outcome = pickle.loads((folder / OUTCOME_FILE).read_bytes())
    if isinstance(outcome, WwfmiError):
        raise outcome
    return outcome


def end_descendants(parent: int) -> None:
    with contextlib.suppress(psutil.Error):
        for process in psutil.Process(parent).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                process.kill()


def end_process_group(leader: int) -> None:
    """This also reaches processes whose parent has ended already."""
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            os.kill(leader, signal.SIGTERM)
        else:
            os.killpg(leader, signal.SIGKILL)
