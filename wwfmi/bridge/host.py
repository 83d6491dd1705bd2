"""A child process that holds one FMU, so that its globals and its crashes stay there.

It is a plain subprocess, not one of multiprocessing's: those re-import the user's script, and
cannot be started from a daemonic worker.
"""

import atexit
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
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, NoReturn

from wwfmi.bridge.opening import open_runner
from wwfmi.errors import ModelError, WwfmiError

# Starting a host takes a second, so idle ones are kept. OpenModelica's FMUs leak thread keys at
# each load, of which a process has 1,024, so a host is not kept for ever.
_MAX_IDLE = 8
_MAX_LOADS = 200
_idle: list["Host"] = []


class Host:
    def __init__(self) -> None:
        self._loads = self._unanswered = 0
        self._output = tempfile.TemporaryFile("a+b")  # noqa: SIM115 (lives as long as the process)
        environment = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        environment |= {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._output,
            env=os.environ | environment,
        )
        if sys.platform == "linux":
            import fcntl

            # So that a block of points passes at once, and one worker does not hold up the next.
            pipes: list[Any] = [self._process.stdin, self._process.stdout]
            for pipe in pipes:
                with suppress(OSError):
                    fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 2**18)

    @staticmethod
    def acquire() -> "Host":
        with suppress(IndexError):
            while (host := _idle.pop())._process.poll() is not None:
                host.stop()
            return host
        return Host()

    def release(self, is_worn: bool) -> None:
        """Close the FMU, and keep the process for another if all is well."""
        self._loads += 1
        is_wanted = not is_worn and self._loads < _MAX_LOADS and len(_idle) < _MAX_IDLE
        if not self._unanswered and self._process.poll() is None:
            with suppress(ModelError):
                self.send("close", ())
                if self.receive() and is_wanted:
                    _idle.append(self)
                    return
        self.stop()

    def memory(self) -> int:
        """In bytes; 0 for a process that has died."""
        import psutil  # not at the top, where every host would import it at its start

        with suppress(psutil.Error):
            return psutil.Process(self._process.pid).memory_info().rss
        return 0

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for stream in (self._process.stdin, self._process.stdout, self._output):
            with suppress(OSError):
                stream.close()

    def send(self, method: str, arguments: tuple[Any, ...]) -> None:
        if self._unanswered:
            raise ModelError("The FMU's process crashed or was interrupted. Open the model again.")
        self._unanswered += 1
        with suppress(OSError):  # `receive` explains a process that has died
            _write(self._process.stdin, (method, arguments))

    def receive(self) -> Any:
        try:
            result, error = pickle.load(self._process.stdout)
        except (EOFError, pickle.UnpicklingError):
            raise self._crash() from None
        self._unanswered -= 1
        if isinstance(error, ModelError):
            raise ModelError(f"{error}{self._last_words()}")
        if error:
            raise error
        return result

    def _crash(self) -> ModelError:
        code = self._process.wait()
        cause = signal.strsignal(-code) if code < 0 else f"exit status {code}"
        return ModelError(
            f"The FMU's binary crashed ({cause}). This is a fault in the FMU or in C code that it "
            f"calls: check the inputs at that time, or export it again.{self._last_words()}"
        )

    def _last_words(self) -> str:
        self._output.seek(max(0, self._output.seek(0, os.SEEK_END) - 2000))
        lines = [
            " ".join(line.split()) for line in self._output.read().decode("latin-1").split("\n")
        ]
        last = list(dict.fromkeys(filter(None, lines)))[-3:]
        return "\nThe FMU printed: " + " / ".join(last) if last else ""


def _write(stream: IO[bytes], message: Any) -> None:
    stream.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    stream.flush()


@atexit.register
def _stop_idle_hosts() -> None:
    while _idle:
        _idle.pop().stop()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def _leave_with_parent(parent: int, folders: list[Path]) -> None:
    """For an FMU that never returns from a call, and so never sees its pipe close."""
    while os.getppid() == parent:
        time.sleep(1)
    _leave(folders)


def _leave(folders: list[Path]) -> NoReturn:
    """The parent was killed, and could not clean up."""
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _serve() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # the parent decides when to stop
        signal.signal(number, signal.SIG_IGN)
    # FMUs print, and some read; neither may touch the pipes.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    folders: list[Path] = []
    threading.Thread(target=_leave_with_parent, args=(os.getppid(), folders), daemon=True).start()
    runner: Any = None
    while True:
        try:
            method, arguments = pickle.load(requests)
        except EOFError:
            _leave(folders)
        os.ftruncate(2, 0)
        result: Any = None
        error: Exception | None = None
        try:
            if method == "open":
                runner, folders[:] = None, [arguments[2]]
                os.chdir(arguments[0])
                runner = open_runner(*arguments[1:])
            elif method == "close":
                folders.clear()
                result = runner is not None and runner.close() is None
            else:
                result = getattr(runner, method)(*arguments)
        except WwfmiError as expected:
            error = expected
        except Exception:
            error = RuntimeError(f"In the FMU's process:\n{traceback.format_exc()}")
        with suppress(OSError):  # the parent has gone, as the next read will show
            _write(answers, (result, error))


if __name__ == "__main__":
    _serve()
