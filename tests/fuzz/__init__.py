"""Seeded fuzzers: `python -m tests.fuzz tables|study|modelica --seconds N`.

Each has a function `case(random, folder)` that writes an input and gives it to wwfmi. A case passes
if it returns, or raises one of wwfmi's own errors with a message that names a place.
"""

import re
from random import Random

from wwfmi.errors import WwfmiError

_PYTHON_SHOWING = re.compile(r"object at 0x|<class |Traceback|NoneType|pydantic")


def refusal(fuzzer, seed, folder):
    """Run one case. Return the message with which wwfmi refused it, or None."""
    try:
        fuzzer.case(Random(seed), folder)
    except WwfmiError as error:
        message = str(error)
        assert re.search(fuzzer.PLACE, message), f"No place in: {message}"
        assert not _PYTHON_SHOWING.search(message), f"Python's words in: {message}"
        assert len(message) < 3000, f"Too long to read: {message[:200]}"
        return message
    return None
