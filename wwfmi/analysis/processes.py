"""An executor on local processes, which outlasts the death of any of them.

The standard library's pool fails every task when one process dies, and its processes re-import
the user's script. Here a thread looks after each process, and repeats only the task that it lost.
"""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NoReturn

from wwfmi.errors import WwfmiError

_ATTEMPTS = 3
LOST = (
    "The worker died each time it took on this task. Either the machine is out of memory, or the "
    "FMU crashes: model.isolate = true then shows where."
)


class WorkerLostError(WwfmiError):
    """One task has ended every process that took it on."""


class ProcessExecutor(ThreadPoolExecutor):
    """Functions and their arguments must be picklable. A process starts with its first task."""

    def __init__(self, processes: int) -> None:
        super().__init__(processes, "wwfmi")
        self._children: dict[int, _Child] = {}
        self._lock, self._is_closed = threading.Lock(), False

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future:
        return super().submit(self._call, function, arguments, named)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """With `cancel_futures`, the running tasks end too."""
        super().shutdown(wait and not cancel_futures, cancel_futures=cancel_futures)
        with self._lock:
            self._is_closed = True
            children = list(self._children.values())
        for child in children:
            child.process.kill()
        super().shutdown()
        for child in children:
            child.close()

    def _call(self, *call: Any) -> Any:
        request, thread = pickle.dumps(call, pickle.HIGHEST_PROTOCOL), threading.get_ident()
        for _ in range(_ATTEMPTS):
            with self._lock:
                if self._is_closed:
                    break
                child = self._children[thread] = self._children.get(thread) or _Child()
            try:
                result, error = child.ask(request)
            except (OSError, EOFError, pickle.UnpicklingError):
                with self._lock:
                    self._children.pop(thread).close()
                continue
            if error:
                raise error
            return result
        raise WorkerLostError(LOST)


class _Child:
    def __init__(self) -> None:
        # Its temporary files go in a folder of ours, so that even a killed one leaves none.
        self._folder = tempfile.mkdtemp(prefix="wwfmi-")
        environment = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        environment |= {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "TMPDIR": self._folder}
        self.process: Any = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, self._folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | environment,
            start_new_session=True,  # Ctrl-C is for the parent, which decides when to stop
        )

    def ask(self, request: bytes) -> Any:
        pickle.dump(request, self.process.stdin)
        self.process.stdin.flush()
        return pickle.load(self.process.stdout)

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        for stream in (self.process.stdin, self.process.stdout):
            with suppress(OSError):
                stream.close()
        shutil.rmtree(self._folder, ignore_errors=True)


def _leave() -> NoReturn:
    """The parent was killed, and could not clean up."""
    shutil.rmtree(sys.argv[1], ignore_errors=True)
    os._exit(0)


def _leave_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    _leave()


def _answer(request: bytes) -> bytes:
    try:
        function, arguments, named = pickle.loads(request)
        return pickle.dumps((function(*arguments, **named), None), pickle.HIGHEST_PROTOCOL)
    except WwfmiError as error:
        return pickle.dumps((None, error))
    except Exception:
        return pickle.dumps((None, RuntimeError(f"In a worker:\n{traceback.format_exc()}")))


def _serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a task prints must not get into the answers
    threading.Thread(target=_leave_with, args=(os.getppid(),), daemon=True).start()
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            answers.write(_answer(pickle.load(requests)))
            answers.flush()
    _leave()


if __name__ == "__main__":
    _serve()
