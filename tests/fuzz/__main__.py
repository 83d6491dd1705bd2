"""Run one fuzzer for some CPU time, and print each kind of finding once, with its seed."""

import argparse
import importlib
import itertools
import re
import resource
import signal
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

from tests.fuzz import refusal

SECONDS_PER_CASE = 4
MEMORY_BYTES = 3 * 2**30


class Hang(BaseException):
    """Not an Exception, so that nothing in wwfmi takes it for a damaged file."""


def _interrupt(*_):
    raise Hang(f"more than {SECONDS_PER_CASE} s")


def _arguments():
    parser = argparse.ArgumentParser("python -m tests.fuzz", description=__doc__)
    parser.add_argument("fuzzer", choices=["tables", "study", "modelica"])
    parser.add_argument("--seconds", type=float, default=0, help="of CPU time; 0 for one case")
    parser.add_argument("--seed", type=int, default=0, help="of the first case")
    parser.add_argument("--messages", action="store_true", help="print each kind of refusal too")
    return parser.parse_args()


def _wording(message):
    """The start of a message without its names and values."""
    return tuple(re.findall(r"(?<= )[a-z]{3,}(?= )", re.sub(r"'.*?'", "", message))[:5])


def main():
    arguments = _arguments()
    fuzzer = importlib.import_module(f"tests.fuzz.{arguments.fuzzer}")
    root = Path(tempfile.mkdtemp(prefix="wwfmi-fuzz-"))
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    signal.signal(signal.SIGPROF, _interrupt)
    warnings.simplefilter("error")
    counts, seen, start = Counter(), set(), time.process_time()
    for seed in itertools.count(arguments.seed):
        with tempfile.TemporaryDirectory(dir=root) as folder:
            signal.setitimer(signal.ITIMER_PROF, SECONDS_PER_CASE)
            try:
                message = refusal(fuzzer, seed, Path(folder))
                outcome = "refused" if message else "accepted"
                kind = _wording(message or "")
            except (Exception, Hang) as error:
                outcome, frames = "failed", traceback.extract_tb(error.__traceback__)
                ours = [frame for frame in frames if re.search("/(wwfmi|fuzz)/", frame.filename)]
                kind = (type(error), ours[-1].filename, ours[-1].lineno, str(error)[:12])
                message = "".join(traceback.format_list(ours[-2:])) + repr(error)[:500]
            signal.setitimer(signal.ITIMER_PROF, 0)
            counts[outcome] += 1
            if kind not in seen and outcome == "failed":
                print(f"FAILED {Path(folder).rename(root / str(seed))}\n{message}\n", flush=True)
            elif kind not in seen and message and arguments.messages:
                print(f"{seed}: {message.replace(folder, '')}", flush=True)
            seen.add(kind)
        if time.process_time() - start >= arguments.seconds:
            break
    print(f"{counts.total()} cases in {time.process_time() - start:.0f} s: {dict(counts)}")
    return counts["failed"] > 0 or root.rmdir()


raise SystemExit(main())
