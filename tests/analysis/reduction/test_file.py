import json

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import wwfmi
from tests.analysis.reduction import chain
from tests.fmus import models
from wwfmi import InputError


def opened(reduction, **changes):
    overrides = {key.replace("_", ".", 1): value for key, value in changes.items()}
    return wwfmi.SoftSensor(reduction.study, overrides=overrides)


def test_another_build_of_the_same_equations_is_accepted_in_any_order_of_states(reduction, build):
    estimates = []
    for changes in ({}, {"model_fmu": build(chain.chain(chain.NAMES[::-1]), version=3)}):
        with opened(reduction, model_tolerance=1e-9, **changes) as sensor:
            sensor.predict(2)
            sensor.update({"c2": 1.5, "total": 12})
            estimates.append(sensor.estimate.sort_index())
    assert_frame_equal(*estimates, rtol=1e-6)


def test_another_fmu_is_refused(reduction, build):
    with pytest.raises(InputError, match=r"another FMU .* the derivative of c0 differs.* again"):
        opened(reduction, model_fmu=build(chain.chain(flow=2.001)))
    with pytest.raises(InputError, match="only one of the two has the state"):
        opened(reduction, model_fmu=build(models.LINEAR), sensors={})
    with pytest.raises(InputError, match="time_unit"):
        opened(reduction, model_time_unit="h")


def test_a_start_that_the_modes_cannot_express_is_warned_of(reduction):
    with opened(reduction, states={"*": {"std": "1%"}, "c3": {"start": 20}}) as sensor:
        assert "cannot start where the study says" in sensor.warnings[0]


def test_own_coefficients_are_refused(reduction):
    with pytest.raises(InputError, match="not the modes"):
        opened(reduction, estimator_method="sdf", estimator_coefficients=lambda values, time: {})


def newer(arrays):
    return {"header": json.dumps(json.loads(str(arrays["header"])) | {"format_version": 2})}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (newer, "format version 2"),
        (lambda a: {"header": "{}"}, "damaged"),
        (lambda a: {"centre": a["centre"][:-1]}, "damaged"),
        (lambda a: {"centre": a["centre"].astype(object)}, "damaged"),  # needs pickle
        (lambda a: {"state_error": np.nan * a["state_error"]}, "damaged"),
        (lambda a: {"lifting": 2 * a["lifting"]}, "damaged"),
    ],
)
def test_an_altered_file_is_refused(reduction, tmp_path, change, message):
    with np.load(reduction.file, allow_pickle=False) as archive:
        np.savez(tmp_path / "bad.npz", **dict(archive) | change(archive))
    with pytest.raises(InputError, match=rf"bad\.npz .*{message}"):
        opened(reduction, model_reduced=tmp_path / "bad.npz")


def test_what_is_no_reduced_model_is_refused(reduction, fmu, tmp_path):
    (tmp_path / "cut").write_bytes(reduction.file.read_bytes()[:-100])
    (tmp_path / "empty").touch()
    for path in (tmp_path / "cut", tmp_path / "empty", tmp_path / "absent", tmp_path, fmu):
        with pytest.raises(InputError, match="wwfmi reduce"):
            opened(reduction, model_reduced=path)


@pytest.mark.openmodelica
def test_a_model_reduced_with_one_compiler_runs_with_the_other():
    short = {"source.duration": "6h", "model.compiler": "embedded"}
    done = wwfmi.reduce("asm3-twin", overrides=short | {"reduce": {"order": 10, "orders": [10]}})
    ours, theirs = (
        wwfmi.run(done.study, overrides={"model.compiler": name, "estimator.method": "ekf"})
        for name in ("embedded", "openmodelica")
    )
    assert theirs.summary["scores"] == pytest.approx(ours.summary["scores"], 0.02)
