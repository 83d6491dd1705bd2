import json
import re
import signal
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import tomlkit

import wwfmi.cli
from tests.analysis.comparison.helpers import compare_here
from tests.analysis.reduction import chain
from tests.test_docs import snippets


@pytest.fixture
def command(tmp_path, monkeypatch, capsys, twin):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    del twin["compare"]
    twin["model"]["fmu"] = str(twin["model"]["fmu"])
    Path("study.toml").write_text(tomlkit.dumps(twin))

    def command(*more):
        words = ["wwfmi", "compare", "study.toml", "--out", "out", "--processes", "1", *more]
        monkeypatch.setattr(sys, "argv", words)
        with pytest.raises(SystemExit) as exit:
            wwfmi.cli.main()
        return exit.value.code, *capsys.readouterr()

    return command


def test_the_command_needs_no_compare_section(command):
    status, printed, progress = command()
    assert status == 0
    assert "15/15" in progress
    assert all(word in printed for word in ("RCSE", "RMSE", "NEES", "NIS", "coverage", "time"))
    table = pd.read_csv("out/table.csv", index_col="variant")
    assert list(table.index) == ["none", "ekf", "ukf"]
    assert table.loc["ekf", "rcse"] < table.loc["none", "rcse"]
    summary = json.loads(Path("out/summary.json").read_text())
    assert (summary["format_version"], summary["seeds"]) == (1, [3, 4, 5, 6, 7])
    assert summary["variants"]["ekf"]["nees"] == pytest.approx(table.loc["ekf", "nees"])
    assert sorted(path.name for path in Path("out").iterdir()) == sorted(summary["files"])

    assert command()[0] == 2
    assert command("--overwrite", "--methods", "kf,ekf", "--seeds", "1")[0] == 0
    assert list(pd.read_csv("out/runs.csv")["variant"]) == ["kf", "ekf"]


def test_the_command_fails_if_no_run_finishes(command):
    status, _, errors = command("--methods", "ehf", "--set", "estimator.gamma=1e-3", "--seeds", "1")
    assert status == 1
    assert "No H-infinity filter exists" in errors


def test_a_variant_is_the_study_with_its_overrides(twin):
    twin["compare"] = tomllib.loads("""
        seeds = 1
        [variants.ukf]
        estimator.alpha = 0.5
        [variants.both]
        sensors.S.use = "filter"
        states."*".drift = "2%"
        [variants.deaf]
        "sensors.gas.std" = 1.0
    """)
    comparison = compare_here(twin, overrides={"states.X.std": "10%"})
    for name, keys in {
        "ukf": {"estimator.method": "ukf", "estimator.alpha": 0.5},
        "both": {"sensors.S.use": "filter", "states.*.drift": "2%"},
        "deaf": {"sensors.gas.std": 1.0},
    }.items():
        scores = wwfmi.run(twin, overrides=keys | {"states.X.std": "10%"}).summary["scores"]
        assert comparison.table.loc[name, "rcse"] == pytest.approx(scores["rcse"], rel=1e-12)
    (note,) = [note for note in comparison.summary["notes"] if "simulated data" in note]
    assert re.search("deaf.*sensors.gas.std.*`noise`", note)


@pytest.mark.parametrize(("noise", "count"), [(None, 1), (0.05, 0)])
def test_a_variant_whose_model_changes_the_twins_noise_is_warned_of(twin, noise, count):
    twin["source"]["duration"], twin["sensors"]["gas"] = "1s", {"std": "5%", "noise": noise}
    twin["compare"] = {"seeds": 1, "variants": {"ekf": {}, "slow": {"model.parameters.mu": 0.4}}}
    warnings = "".join(compare_here(twin).summary["warnings"])
    assert (
        len(re.findall(r"slow and ekf get different readings of gas.*0\.8.*1\.6", warnings))
        == count
    )


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"methods": ["ekf", "ukff"]}, "compare.methods cannot hold 'ukff'.*Did you mean 'ukf'"),
        ({"methods": []}, "compare.methods is empty"),
        ({"seeds": 0}, "compare.seeds must be a count"),
        ({"seeds": True}, "compare.seeds must be a count"),
        ({"seeds": [1, 1]}, "lists a seed twice"),
        ({"seeds": [-1]}, "whole numbers from 0"),
        ({"skip": "1h"}, "compare.skip leaves no row"),
        ({"variants": {"a": "ukf"}}, "compare.variants.a must be a table"),
        ({"variants": {"a": {"method": "ukf"}}}, "cannot set method.*estimator.method"),
        ({"variants": {"a": {"source.seed": 1}}}, "cannot set source.seed"),
        ({"variants": {"a": {"estimator.alfa": 1}}}, "(?s)Did you mean 'alpha'.*'a'"),
        ({"variants": {"a": {"states.Z.std": 1}}}, "(?s)matches no state.*'a'"),
        ({"variants": {"a": {"source.parameters.nu": 1}}}, "(?s)source.parameters.*'a'"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(twin, tmp_path, section, message):
    with pytest.raises(wwfmi.InputError, match=message):
        compare_here(twin | {"compare": section}, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_snippets_of_the_manual_run(monkeypatch, capsys):
    def briefly(study, *arguments, overrides=None, **options):
        short = {"source.duration": "2h", "compare.seeds": 2, "compare.skip": "1h"}
        keys = {**(overrides or {}), **short, "model.compiler": "embedded"}
        return compare_here(study, *arguments, overrides=keys, **options)

    (section,) = map(tomllib.loads, snippets("docs/compare.md", "toml"))
    assert list(briefly("asm3-twin", overrides=section).table["stopped"]) == [0] * 4
    monkeypatch.setattr(wwfmi, "compare", briefly, raising=False)
    exec("\n".join(snippets("docs/compare.md", "python")), {})
    assert "rcse_high" in capsys.readouterr().out


def test_reduced_models_and_cycles_score_as_in_a_run(build):
    study = chain.twin(build(chain.chain()), order=4, orders=[4])
    reduction = wwfmi.reduce(study)
    variants = {"reduced": {"model.reduced": reduction.file}, "cycles": {"cycle.period": "6s"}}
    table = compare_here(study | {"compare": {"variants": variants, "seeds": 1}}).table
    for name, keys in variants.items():
        scores = wwfmi.run(study, overrides=keys).summary["scores"]
        for score in ("rcse", "coverage95"):
            assert table.loc[name, score] == pytest.approx(scores[score], rel=1e-12)
    assert (table["nees"] > 0).all()
