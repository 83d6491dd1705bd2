"""How close a step is to what the machine allows, and how soon a command gets going."""

import collections
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from scene import ROUNDS, STEPS, scene, timed


def _lone_filter(compiler, barrier, durations):
    _, step = scene("bsm1-twin", compiler).warmed_up("ukf", workers=1)
    for _ in range(ROUNDS):
        barrier.wait()
        durations.put(_seconds(step))


def _seconds(step):
    """A quarter of a day, so that all contestants have the same rows in each round."""
    return timed(lambda: [step() for _ in range(STEPS // 4)])[0]


def workers(compiler):
    """In turns, so that all three see the same machine: one worker, two, and two processes."""
    here, context = scene("bsm1-twin", compiler), multiprocessing.get_context("spawn")
    barrier, durations = context.Barrier(3), context.Queue()
    arguments = compiler, barrier, durations
    others = [context.Process(target=_lone_filter, args=arguments) for _ in range(2)]
    for process in others:
        process.start()
    (first, one), (second, two) = (here.warmed_up("ukf", workers=count) for count in (1, 2))
    rounds = []
    with first, second:
        for _ in range(ROUNDS):
            barrier.wait()
            together = np.mean([durations.get(), durations.get()])
            alone, paired = _seconds(one), _seconds(two)
            rounds.append((alone / paired, 2 * alone / together, together / (2 * paired)))
    for process in others:
        process.join()
    ours, limit, share = np.median(rounds, axis=0)
    print(
        f"\nUKF, {compiler} FMU: two workers are {ours:.2f} times as fast as one. Two unrelated "
        f"processes gain {limit:.2f}, and round by round it is {share:.0%} of that."
    )


def shares(compiler):
    """Processor time by shared library, the FMU's processes included."""
    if not shutil.which("perf"):
        print("\nThe shares of a step need perf, which is not installed.")
        return
    here = scene("bsm1-twin", compiler)
    for method in ("ekf", "ukf"):
        sensor, step = here.warmed_up(method, workers=1)
        with sensor, tempfile.TemporaryDirectory() as folder:
            record, family = f"{folder}/perf.data", psutil.Process().children()
            ids = ",".join(map(str, [os.getpid(), *(process.pid for process in family)]))
            command = ["perf", "record", "-q", "-e", "cpu-clock", "-o", record, "-p", ids]
            with subprocess.Popen(command) as perf:
                until = time.monotonic() + 5
                while time.monotonic() < until:
                    step()
                perf.send_signal(signal.SIGINT)
            command = ["perf", "report", "-i", record, "--sort", "dso", "--stdio", "-q"]
            lines = subprocess.run(command, capture_output=True, text=True).stdout.splitlines()
        totals = collections.Counter()
        for share, library in (line.split(None, 1) for line in lines if "%" in line):
            totals[_part(library)] += float(share.rstrip("%"))
        listed = ", ".join(f"{part} {share:.0f} %" for part, share in totals.most_common())
        print(f"\n{method.upper()}, {compiler} FMU: {listed}")


def _part(library):
    parts = {
        "BSM1": "FMU",
        "libm.": "FMU",
        "blas": "BLAS",
        "JIT": "integrator",
        "anon": "integrator",
    }
    parts |= {"libpython": "Python", "umath": "NumPy", "libc.": "C library", "kernel": "kernel"}
    return next((part for text, part in parts.items() if text in library), "other")


def start_up():
    def until_exit(*arguments):
        return timed(subprocess.check_output, [sys.executable, *arguments])[0]

    def until_first_step():
        with tempfile.TemporaryDirectory() as folder:
            table, began = Path(folder, "estimates.csv"), time.perf_counter()
            command = ["run", "bsm1-twin", "--set", "model.compiler=embedded", "--out", folder]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            with subprocess.Popen([sys.executable, "-m", "wwfmi", *command], **quiet) as run:
                while not table.exists() and run.poll() is None:
                    time.sleep(0.005)
                seconds = time.perf_counter() - began
                run.terminate()
        return seconds

    rounds = [
        (until_exit("-c", "import pandas"), until_exit("-m", "wwfmi", "--help"), until_first_step())
        for _ in range(1 + ROUNDS)
    ]
    pandas = np.median(rounds[1:], axis=0)[0]
    _, usage, step = np.median([np.divide(times, times[0]) for times in rounds[1:]], axis=0)
    print(
        f"\nImporting pandas takes {pandas:.2f} s. `wwfmi --help` takes {usage:.2f} times "
        f"that, and `wwfmi run` has written its first step after {step:.2f} times that."
    )
