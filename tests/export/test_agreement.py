"""The two compilers on the same source, compared by name."""

import shutil

import numpy as np
import pytest
from fmpy.validation import validate_fmu

from tests.export.cases import CASES, EXPECTED
from tests.export.driver import Driver
from wwfmi.export import export_fmu

pytestmark = pytest.mark.openmodelica

# omc 1.25 differentiates `y := y*x + c[i]` with the new y in place of the old, so there its own
# derivatives, by differences, are the reference.
WRONG_JACOBIAN_IN_OMC = "Loops_."


def export_both(model, library, folder):
    paths = [export_fmu(model, library=library, compiler=c) for c in ("embedded", "openmodelica")]
    return [Driver(path, folder).start() for path in paths]


def assert_agree(ours, theirs, names, states):
    def assert_close(mine, other):
        np.testing.assert_allclose(
            mine, other, rtol=1e-8, atol=1e-12 * np.abs(other).max(initial=0)
        )

    assert ours.read(names) == pytest.approx(theirs.read(names), rel=1e-8, abs=1e-12)
    if states:
        rates = [f"der({state})" for state in states]
        slopes = ours.jacobian(rates, states)
        if states[0].startswith(WRONG_JACOBIAN_IN_OMC):
            np.testing.assert_allclose(slopes, theirs.differences(rates, states), rtol=1e-7)
        else:
            assert_close(slopes, theirs.jacobian(rates, states))


def move_both(ours, theirs, seed):
    random = np.random.default_rng(seed)
    start = ours.start().read(ours.states)
    point = {name: value * random.uniform(0.7, 1.3) for name, value in start.items()}
    for model in (ours, theirs):
        model.move_to(point)


@pytest.fixture(scope="module")
def all_cases(tmp_path_factory):
    """Every case as a component of one model, because each export by omc takes many seconds."""
    folder = tmp_path_factory.mktemp("agreement")
    library = shutil.copytree(CASES, folder / "Cases")
    components = "".join(f"Cases.{name} {name.split('.')[1]}_;\n" for name in EXPECTED)
    (library / "All.mo").write_text(f"within Cases; model All {components} end All;")
    return export_both("Cases.All", library, folder)


@pytest.mark.parametrize("case", EXPECTED)
def test_small_models_agree(all_cases, case):
    ours, theirs = all_cases
    prefix = case.split(".")[1] + "_."
    states = [name for name in ours.states if name.startswith(prefix)]
    assert sorted(states) == sorted(name for name in theirs.states if name.startswith(prefix))
    names = [name for name in ours.variables if prefix in name and name in theirs.variables]
    assert len(names) >= len(EXPECTED[case])
    assert_agree(ours.start(), theirs.start(), names, states)
    for seed in range(3):
        move_both(ours, theirs, seed)
        assert_agree(ours, theirs, names, states)


@pytest.mark.parametrize("plant", ["BSM1", "BSM1Controlled", "NitrogenRemoval", "AeratedZones"])
def test_plants_agree(plant, tmp_path):
    ours, theirs = export_both(f"WWFMI.Plants.{plant}", None, tmp_path)
    assert validate_fmu(ours.path) == validate_fmu(theirs.path) == []
    assert sorted(ours.states) == sorted(theirs.states)
    assert ours.read(ours.states) == pytest.approx(theirs.read(ours.states))
    move_both(ours, theirs, seed=0)
    assert_agree(ours, theirs, ours.variables.keys() & theirs.variables.keys(), ours.states)
