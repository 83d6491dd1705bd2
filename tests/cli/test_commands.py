import json
import signal
import subprocess
import sys
import time
import tomllib

import pandas as pd
import psutil
import pytest

import wwfmi.cli
from tests.fmus import models
from tests.fmus.build import Var


def test_export_inspect_init_simulate_and_run_follow_on(command, tmp_path):
    status, printed, _ = command("export", "WWFMI.Plants.NitrogenRemoval", "--compiler", "embedded")
    assert (status, printed.strip().endswith("NitrogenRemoval.fmu")) == (0, True)
    status, printed, _ = command("inspect", "NitrogenRemoval.fmu")
    assert "States (13)" in printed
    assert "This FMU suits estimation" in printed
    (tmp_path / "study.toml").write_text(command("init", "NitrogenRemoval.fmu")[1])
    shorter = ["--set", "source.duration=3h"]

    assert command("simulate", "study.toml", "--out", "plant", *shorter)[0] == 0
    assert len(pd.read_csv("plant/simulation.csv")["tank.S_NH4"]) == 13
    status, printed, errors = command("run", "study.toml", "--out", "results", *shorter)
    assert status == 0
    assert "RCSE" in printed
    assert "13/13" in errors
    assert json.loads((tmp_path / "results/summary.json").read_text())["steps"] == 13
    assert command("run", "study.toml", "--out", "results")[0] == 2


def test_init_matches_columns_and_keeps_odd_names_as_text(command, build, tmp_path):
    odd = 'a "quoted"\\ name'
    log = pd.DataFrame({"Time": pd.date_range("2024-01-13", periods=3, freq="s"), "GAS": 1.5})
    log.assign(dilution=0.3, **{odd: 1.0}).to_csv("log.csv", index=False)
    status, printed, _ = command("init", build(models.CHEMOSTAT), "--data", "log.csv")
    study = tomllib.loads(printed)
    assert (status, study["source"]["time"]) == (0, "Time")
    assert study["inputs"] == {"dilution": {"column": "dilution"}}
    assert study["sensors"] == {"gas": {"column": "GAS", "std": "5%"}}
    completed = tomllib.loads(printed.replace('# "VARIABLE"', "S"))
    assert completed["sensors"]["S"]["column"] == odd
    assert len(wwfmi.run(completed).estimates) == 3
    assert "# States: S, X\n" in printed
    with pytest.raises(wwfmi.InputError, match="must be a file's path"):
        wwfmi.draft_study(build(models.CHEMOSTAT), data=log)


def test_a_draft_says_how_to_list_the_variables(command, monkeypatch):
    monkeypatch.setattr("wwfmi.export.exporter.find_omc", lambda: None)
    draft = command("init", "WWFMI.Plants.NitrogenRemoval")[1]
    export, inspect = draft.splitlines()[2].lstrip("# ").split(" && ")
    assert command(*export.split()[1:])[0] == 0
    assert "tank.S_NH4" in command(*inspect.split()[1:])[1]


def test_inspect_says_why_an_fmu_does_not_suit(command, build):
    locked = [Var("x1", "locked state", 1.0), *models.LINEAR.variables[1:]]
    status, printed, _ = command(
        "inspect", build(models.LINEAR, model_exchange=False, variables=locked)
    )
    assert status == 0
    assert "does not suit estimation" in printed
    assert "Export it for Model Exchange" in " ".join(printed.split())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "gone.toml", "--out", "o"], "neither a file nor a bundled study"),
        (["run", "asm3-twin", "--out", "o", "--set", "sensors.TN.std=-1"], "cannot be negative"),
        (["run", "asm3-twin", "--out", "o", "--set", "sensors.tank.S_NH.std=1"], "tank.S_NH4"),
        (["run", "asm3-twin", "--out", "o", "--set", "source.path=gone.csv"], "gone.csv"),
        (["run", "asm3-twin", "--out", "o", "--set", "model.fmu=junk.fmu"], "not an intact FMU"),
        (["run", "asm3-twin", "--out", "o", "--set", "method"], "KEY=VALUE"),
        (["run", "asm3-twin", "--out", "junk.fmu"], "is not a folder"),
        (["run", "asm3-twin"], "--out"),
        (["inspect", "junk.fmu"], "junk.fmu is not an intact FMU"),
        (["export", "WWFMI.Plants.BSM"], "BSM1"),
    ],
)
def test_bad_input_exits_with_2_and_says_what_to_change(command, tmp_path, arguments, message):
    (tmp_path / "junk.fmu").write_text("junk")
    status, _, errors = command(*arguments)
    assert status == 2
    assert message in errors


def write_twin(folder, fmu, duration):
    source = f'kind = "twin"\nduration = "{duration}"\ninterval = "1s"'
    (folder / "study.toml").write_text(f'[model]\nfmu = "{fmu.as_posix()}"\n[source]\n{source}')


def test_a_crash_exits_with_1_and_keeps_the_finished_steps(command, build, tmp_path):
    write_twin(tmp_path, build(models.failing("abort();", "t > 6.5")), "20s")
    status, _, errors = command("run", "study.toml", "--out", "o")
    assert status == 1
    assert "crashed" in errors
    assert len(pd.read_csv("o/estimates.csv")) == 7


def test_sigterm_keeps_the_finished_steps_and_cleans_up(build, tmp_path, monkeypatch):
    write_twin(tmp_path, build(models.LINEAR), "10d")
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    arguments = [sys.executable, "-m", "wwfmi", "run", "study.toml", "--out", "o"]
    with subprocess.Popen(arguments, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        table = tmp_path / "o" / "estimates.csv"
        while process.poll() is None and not (table.exists() and table.stat().st_size > 2000):
            time.sleep(0.05)
        process.terminate()
        try:
            errors = process.communicate(timeout=120)[1]
        finally:
            process.kill()
    assert process.returncode == 1
    assert "finished steps are in" in errors
    assert "Traceback" not in errors
    kept = wwfmi.Results(tmp_path / "o")
    assert kept.summary["status"] == "interrupted"
    assert len(kept.estimates) == len(kept.truth) == kept.summary["steps"] > 0
    assert list((tmp_path / "scratch").iterdir()) == []


def test_help_imports_nothing_heavy():
    script = "import sys, wwfmi.cli.commands; print({'numpy', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_a_hung_fmu_is_left_behind_by_neither_signal(build, tmp_path, monkeypatch, stop):
    write_twin(tmp_path, build(models.failing("for (;;);", "t > 2.5 && t < 4.5")), "9s")
    (tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))
    arguments = [sys.executable, "-m", "wwfmi", "run", "study.toml", "--out", "o"]
    with psutil.Popen(arguments, cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
        table = tmp_path / "o" / "open_loop.csv"
        while process.poll() is None and not (table.exists() and table.read_text().count("\n") > 3):
            time.sleep(0.05)
        family = [process, *process.children()]
        time.sleep(0.5)
        process.send_signal(stop)
        deadline = time.monotonic() + 60
        while (alive := [p for p in family if is_alive(p)]) and time.monotonic() < deadline:
            time.sleep(0.1)
        for member in alive:
            member.kill()
    assert alive == []
    assert len(pd.read_csv(tmp_path / "o" / "estimates.csv")) == 3
    assert list((tmp_path / "scratch").iterdir()) == []


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
