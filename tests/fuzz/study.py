"""Studies with odd values, as a file and through --set; some of the accepted ones are run."""

import atexit
import copy
import functools
import math
import shutil
import tempfile
import tomllib
import typing
from pathlib import Path

import numpy as np
import tomlkit
from pydantic import BaseModel

import wwfmi
from tests.fmus.models import CHEMOSTAT
from tests.fuzz.damage import damaged, odd_value
from wwfmi.estimators import METHODS
from wwfmi.study.loading import parse_override
from wwfmi.study.spec import Study

PLACE = r"study\.toml|--set|log\.csv|source\.|\bt = |\btime \d"
SHARE_RUN = 0.08
LOG = "time,feed,gas,S,step\n0,10,1.6,4,1\n1,11,1.7,3.5,2\n2,9,1.5,3,1\n"
BASE = """
model = { fmu = "plant.fmu" }
inputs = { feed = { column = "feed" }, dilution = { value = 0.3 } }
sensors = { gas = { std = 0.05 }, S = { std = "5%" } }
states = { "*" = { std = "30%", drift = "1%" } }
estimate = { mu = { std = "10%" } }
estimator = { drift_per = "1s", members = 8 }
"""
SOURCES = [
    'source = { path = "log.csv", time_unit = "s" }',
    'source = { kind = "twin", path = "log.csv", faults = [{ sensor = "S", kind = "gap" }] }',
]
EXTRAS = ["", "", 'cycle = { phase = { column = "step" }, start = 1 }', 'cycle = { period = "2s" }']
EXTRAS += [
    'place = { candidates = { S = 3 }, targets = "X" }',
    'forecast = { horizon = "2s", members = 10, quantities = ["S"] }',
]
EXTRAS += ['forecast = { horizon = "2s", members = 10, quantities = { S = { above = 4 } } }']
NAMES = ["S", "X", "gas", "mu", "feed", "*", "tank5.S_O"]
LIKELY = [*NAMES, *METHODS, "1s", "0.5s", "3s", "10%", 0, 1, 2, 0.1, 5, True, False, [0, 9], ["S"]]
SLIPS = ['"', "'", "[", "]", "{", "}", "=", ",", ".", "\n", "#", "\\", "é", "\0", "9" * 5000]
# What would start processes, export a model or reach for a server is checked but never run.
NOT_RUN = {"workers", "isolate", "fmu", "modelica", "library", "path", "url"}


def case(random, folder):
    is_run = random.random() < SHARE_RUN
    text = "\n".join([BASE, random.choice(SOURCES), random.choice(EXTRAS)])
    content, file = tomllib.loads(text), folder / "study.toml"
    if not is_run and random.random() < 0.2:
        file.write_text(damaged(random, text, SLIPS), encoding="utf-8")
        wwfmi.load_study(file)
        return
    # Most odd values are refused at once, so a case that is to run looks for one that is not.
    for _ in range(30 if is_run else 1):
        keys, choices = _key(random, Study, sorted(content) if is_run else None)
        value = odd_value(random, choices or LIKELY)
        if is_sound := _is_accepted(content, keys, value):
            break
    setting = f"{'.'.join(keys)}={_toml(value)}"
    file.write_text(text, encoding="utf-8")
    (folder / "set.txt").write_text(setting, encoding="utf-8")
    try:
        study = wwfmi.load_study(file, dict([parse_override(setting)]))
    except wwfmi.InputError as error:
        if is_sound:
            raise AssertionError(f"Refused only through --set: {error}") from None
        raise
    study.model_dump_json()
    assert wwfmi.load_study(study).model_dump() == study.model_dump(), "Changed by a second load"
    _check_kept(value, functools.reduce(_part, keys, study), keys)
    if is_run and NOT_RUN.isdisjoint(keys) and study.source.kind != "opcua":
        (folder / "log.csv").write_text(LOG)
        _run(random, study)


def _key(random, kind, sections=None):
    """A path of keys into `kind`, and the choices that its last key offers."""
    options = [kind]
    for option in options:
        if typing.get_origin(option) not in (dict, list, typing.Literal):
            options += typing.get_args(option)
    for option in options if kind is Study or random.random() < 0.95 else []:
        if isinstance(option, type) and issubclass(option, BaseModel):
            key = random.choice(sections or sorted(option.model_fields))
            inner = option.model_fields[key].annotation
        elif typing.get_origin(option) is dict:
            key, inner = random.choice(NAMES), typing.get_args(option)[1]
        else:
            continue
        keys, choices = _key(random, inner)
        return [key, *keys], choices
    literals = (option for option in options if typing.get_origin(option) is typing.Literal)
    return [], [choice for literal in literals for choice in typing.get_args(literal)]


def _is_accepted(content, keys, value):
    table = changed = copy.deepcopy(content)
    for key in keys[:-1]:
        table[key] = table[key] if isinstance(table.get(key), dict) else {}
        table = table[key]
    table[keys[-1]] = value
    try:
        wwfmi.load_study(changed)
    except wwfmi.InputError:
        return False
    return True


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(x)}" for key, x in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return tomlkit.item(value).as_string()


def _part(table, key):
    return table.get(key) if isinstance(table, dict) else getattr(table, key, None)


def _check_kept(given, kept, keys):
    """An accepted number or switch is neither lost nor taken for something else."""
    if isinstance(given, list) and isinstance(kept, list | tuple):
        for pair in zip(given, kept, strict=False):
            _check_kept(*pair, keys)
    elif isinstance(kept, int | float) and "variants" not in keys:
        if type(kept) is bool:
            is_same = given in (kept, str(int(kept)))
        else:
            is_same = type(given) in (int, float) and (given == kept or math.isclose(given, kept))
        assert is_same or repr(given) == repr(kept), f"{keys[-1]} took {given!r} as {kept!r}"


@functools.cache
def _fmu():
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return CHEMOSTAT.build(Path(folder))


def _run(random, study):
    # In this process, where the limits on time and memory hold.
    overrides = {"model.fmu": _fmu(), "model.isolate": False, "estimator.workers": 1}
    if "method" not in study.estimator.model_fields_set:
        overrides["estimator.method"] = random.choice(["ekf", "ekf", *METHODS])
    if random.random() < 0.5:
        estimates = wwfmi.run(study, overrides=overrides).estimates[["S", "std(S)"]]
    else:
        with wwfmi.SoftSensor(study, overrides=overrides) as sensor:
            sensor.predict(1.0)
            sensor.update(dict.fromkeys(study.sensors, 2.0))
            estimates = sensor.estimate[["mean", "std"]]
    assert np.isfinite(estimates.to_numpy()).all(), "Estimates that are not finite"
