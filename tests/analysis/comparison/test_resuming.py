import json
import subprocess
import sys
import time

import pandas as pd
import pytest
import tomlkit

import wwfmi
from tests.analysis.comparison.helpers import (
    after_each_run,
    assert_same,
    compare_here,
    interrupt_at,
)
from tests.fmus.models import CHEMOSTAT


@pytest.fixture
def finished(monkeypatch):
    return after_each_run(monkeypatch, interrupt_at(2))


def interrupt(study, out, **options):
    with pytest.raises(KeyboardInterrupt, match="holds 2 of its 6 runs"):
        compare_here(study, out, **options)


def test_an_interrupted_comparison_goes_on_where_it_stopped(twin, tmp_path, finished):
    interrupt(twin, tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["status"] == "interrupted"
    with (tmp_path / "journal.jsonl").open("a") as journal:
        journal.write('{"variant": "ekf", "se')  # as a kill may leave it
    resumed = compare_here(twin, tmp_path)
    assert len(finished) == len(set(finished)) == 6
    assert_same(resumed, compare_here(twin))
    assert_same(resumed, compare_here(twin, tmp_path, resume=True))


def test_a_finished_comparison_takes_more_seeds_and_methods(twin, tmp_path, monkeypatch):
    compare_here(twin, tmp_path, overrides={"compare.methods": "ukf", "compare.seeds": 2})
    with pytest.raises(wwfmi.InputError, match="already holds"):
        compare_here(twin, tmp_path)
    finished = after_each_run(monkeypatch, lambda _: None)
    extended = compare_here(twin, tmp_path, resume=True)
    assert sorted(finished) == [("ekf", 3), ("ekf", 4), ("ekf", 5), ("ukf", 5)]
    assert_same(extended, compare_here(twin))


def test_a_change_is_refused_by_name_and_loses_nothing(twin, tmp_path, build, finished):
    twin["inputs"], twin["source"]["time_unit"] = {"feed": "feed"}, "s"
    data = pd.DataFrame({"feed": 10.0}, index=[0.0, 10.0, 20.0])
    interrupt(twin, tmp_path, data=data)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    other = build(CHEMOSTAT, equations=CHEMOSTAT.equations.replace("2*gas", "2.1*gas"))
    for changed, options in {
        "sensors.gas.std": {"overrides": {"sensors.gas.std": 0.06}},
        r"\[estimate\]": {"overrides": {"estimate.mu": {}}},
        "compare.skip": {"overrides": {"compare.skip": "1s"}},
        "the FMU": {"overrides": {"model.fmu": other}},
        "the data": {"data": data + 1e-9},
    }.items():
        with pytest.raises(wwfmi.InputError, match=f"has changed: {changed}. .*--overwrite"):
            compare_here(twin, tmp_path, resume=True, **{"data": data} | options)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    compare_here(twin, tmp_path, data=data + 1, overwrite=True)
    assert len(finished) == 2 + 6


def test_a_damaged_journal_and_other_results_are_refused(twin, tmp_path, finished):
    interrupt(twin, tmp_path)
    with (tmp_path / "journal.jsonl").open("a") as journal:
        journal.write("[1]\n")
    with pytest.raises(wwfmi.InputError, match="line 5, is damaged"):
        compare_here(twin, tmp_path)
    wwfmi.run(twin, tmp_path, overwrite=True)
    with pytest.raises(wwfmi.InputError, match="already holds"):
        compare_here(twin, tmp_path, resume=True)


def test_a_killed_command_resumes(twin, tmp_path):
    twin["model"]["fmu"], twin["compare"]["seeds"] = str(twin["model"]["fmu"]), 8
    study, out = tmp_path / "study.toml", tmp_path / "out"
    study.write_text(tomlkit.dumps(twin))
    words = [sys.executable, "-m", "wwfmi", "compare", study, "--out", out, "--processes", "1"]
    with subprocess.Popen(words) as client:
        journal = out / "journal.jsonl"
        while client.poll() is None and not (
            journal.exists() and b"scores" in journal.read_bytes()
        ):
            time.sleep(0.02)
        client.kill()
    resumed = compare_here(study, out)
    assert resumed.summary["notes"][0].startswith("Resumed with")
    assert_same(resumed, compare_here(study))
