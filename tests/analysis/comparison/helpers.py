from functools import partial

import pandas as pd

import wwfmi
from wwfmi.analysis.comparison.journal import Journal

compare_here = partial(wwfmi.compare, processes=1)


def assert_same(one, other):
    """To the last bit, but for the times."""
    for name in ("table", "runs", "variables", "curves"):
        tables = (getattr(c, name).filter(regex="^(?!.*seconds)") for c in (one, other))
        pd.testing.assert_frame_equal(*tables, check_exact=True)


def after_each_run(monkeypatch, action):
    """Calls `action` with the number of runs that have finished; returns their list."""
    finished, add = [], Journal.add

    def watched(journal, run):
        add(journal, run)
        finished.append((run["variant"], run["seed"]))
        action(len(finished))

    monkeypatch.setattr(Journal, "add", watched)
    return finished


def interrupt_at(number):
    def action(count):
        if count == number:
            raise KeyboardInterrupt

    return action
