import multiprocessing
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp

from tests.fmus import models
from tests.fmus.build import Fmu, Var
from tests.fmus.models import CHEMOSTAT, LINEAR, START, A, C, D, linear_step
from wwfmi import FmuModel, InputError

KINDS = {
    "fmi2": {},
    "fmi3": {"version": 3},
    "no directional derivatives": {"directional": 0},
    "no dependencies": {"dependencies": None},
    "globals": {"globals": True},
    "one per process": {"one_per_process": True},
    "cs2": {"model_exchange": False},
    "cs3": {"model_exchange": False, "version": 3},
}


def cloud(centre, count=40):
    return centre + np.random.default_rng(0).normal(0, 0.2, (count + 1, len(centre)))


@pytest.mark.parametrize("kind", KINDS)
def test_linear_model_matches_closed_form(build, kind):
    transition, drive = linear_step(0.7)
    points = cloud(START)
    with FmuModel(build(LINEAR, **KINDS[kind]), outputs=["y", "x2"], workers=2) as model:
        assert_array_equal(model.states.start, START)
        ends = model.propagate(points, [2.0], 1.0, 1.7)
        assert_allclose(ends, points @ transition.T + 2 * drive, atol=1e-6)
        assert_allclose(model.transition(START, [2.0], 1.0, 1.7)[1], transition, atol=1e-5)
        assert_allclose(model.state_jacobian(START, [2.0], 1.0), A, atol=1e-6)
        assert_allclose(model.measure(points, [2.0], 1.0), points @ C.T + 2 * D)
        assert_allclose(model.output_jacobian(START, [2.0], 1.0), C, atol=1e-7)


def test_fmi3_arrays_are_taken_apart_and_unnamed_elements_keep_their_values(build):
    transition, drive = linear_step(0.5)
    with FmuModel(build(models.LINEAR_ARRAYS), inputs=["u[2]"], outputs=["y[2]", "y[1]"]) as model:
        assert model.states.names == ["x[1]", "x[2]", "x[3]"]
        end, matrix = model.transition(START, [3.0], 0, 0.5)
        assert_allclose(end, transition @ START + 3 * drive, atol=1e-6)
        assert_allclose(matrix, transition, atol=1e-6)
        assert_allclose(model.measure([START], [3.0], 0)[0], (C @ START + 3 * D)[::-1])
        assert_allclose(model.output_jacobian(START, [3.0], 0), C[::-1])
        assert model.notes == []


def test_the_transition_takes_any_number_of_directions(build):
    with FmuModel(build(LINEAR), isolate=False) as model:
        for count in (0, 1, 2, 3, 16, 17):
            directions = np.random.default_rng(0).normal(size=(count, 3)).T
            directions.flags.writeable = False
            moved = model.transition(START, [0], 0, 0.5, directions)[1]
            assert_allclose(moved, linear_step(0.5)[0] @ directions, atol=1e-5)
        with pytest.raises(InputError, match="directions as columns of 3 states"):
            model.transition(START, [0], 0, 0.5, np.ones((2, 3)))


def test_transition_is_right_where_the_state_is_at_rest(build):
    with FmuModel(build(LINEAR), tolerance=1e-9) as model:
        assert_allclose(model.transition([0, 0, 0], [0], 0, 5)[1], linear_step(5)[0], atol=1e-6)


def test_close_points_keep_their_differences_at_rest(build):
    points = 1e-5 * np.vstack([np.zeros(3), np.eye(3)])
    with FmuModel(build(LINEAR), tolerance=1e-9) as model:
        assert_allclose(
            1e5 * model.propagate(points, [0], 0, 5)[1:].T, linear_step(5)[0], atol=1e-5
        )


@given(st.floats(0, 20), st.floats(0.01, 8), st.floats(0.01, 30))
def test_nonlinear_flow_and_its_derivative_match_scipy(build, substrate, biomass, length):
    def flow(state):
        options = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-14}
        return solve_ivp(models.chemostat_rates, (0, length), state, **options).y[:, -1]

    state = np.array([substrate, biomass])
    differences = [(flow(state + step) - flow(state - step)) / 2e-5 for step in 1e-5 * np.eye(2)]
    with FmuModel(build(CHEMOSTAT), inputs=[], isolate=False) as model:
        end, matrix = model.transition(state, [], 0, length)
    assert_allclose(end, flow(state), rtol=1e-5, atol=1e-6)
    assert_allclose(matrix, np.transpose(differences), atol=1e-3 * max(np.abs(matrix).max(), 1e-2))


def test_error_falls_in_proportion_to_the_tolerance(build):
    exact = solve_ivp(models.chemostat_rates, (0, 3), [9, 0.5], rtol=1e-13, atol=1e-14).y[:, -1]
    for tolerance in (1e-4, 1e-6, 1e-8):
        with FmuModel(build(CHEMOSTAT), inputs=[], tolerance=tolerance, isolate=False) as model:
            error = np.abs(model.propagate([[9, 0.5]], [], 0, 3)[0] / exact - 1).max()
        assert tolerance / 100 < error < 10 * tolerance


def test_very_stiff_points_unlike_the_centre_are_still_right(build):
    stiff = Fmu(
        [Var("fast", "state", 1.0), Var("slow", "state", 1.0)],
        "der_fast = -1e9*cpow(slow, 4)*(fast - slow); der_slow = -0.1*slow;",
    )
    points = np.array([[1, 1], [0, 5], [3, 0.3]])
    with FmuModel(build(stiff)) as model:
        ends = model.propagate(points, [], 0, 10)
    assert_allclose(ends, points[:, [1, 1]] / np.e, rtol=1e-5)


def test_equations_may_depend_on_time(build):
    forced = Fmu([Var("x", "state", 0.0)], "der_x = cos(t) - x;")
    with FmuModel(build(forced)) as model:
        end = model.propagate([[(np.cos(2) + np.sin(2)) / 2]], [], 2, 9)
    assert end[0, 0] == pytest.approx((np.cos(9) + np.sin(9)) / 2, abs=1e-6)


def test_each_point_may_have_its_own_inputs_and_fixed_parameters(build):
    inputs = np.array([[0.3, 0.8], [0.4, 0.8], [0.3, 0.5], [0.2, 1.1]])
    with FmuModel(build(CHEMOSTAT), inputs=["dilution", "mu"]) as model:
        ends = model.propagate(np.tile([4.0, 3.0], (4, 1)), inputs, 0, 2)
        gas = model.measure(ends, inputs, 2)[:, 0]
    for end, made, row in zip(ends, gas, inputs, strict=True):
        exact = solve_ivp(models.chemostat_rates, (0, 2), [4, 3], args=row, rtol=1e-11, atol=1e-12)
        assert_allclose(end, exact.y[:, -1], rtol=1e-5)
        assert made == pytest.approx(models.chemostat_gas(end, row[1]))


@pytest.mark.parametrize("isolate", [True, False])
def test_results_do_not_depend_on_the_workers_even_with_globals(build, isolate):
    points, results = np.abs(cloud([4, 3], count=200)), []
    for workers in (1, 2, 3):
        with FmuModel(build(CHEMOSTAT, globals=True), workers=workers, isolate=isolate) as model:
            results.append(model.propagate(points, model.inputs.start, 0, 2))
    assert_array_equal(results[0], results[1])
    assert_array_equal(results[0], results[2])


@pytest.mark.parametrize(
    ("changes", "outputs", "reason"),
    [
        ({"directional": 0}, ["y"], "provides no directional derivatives"),
        ({}, ["hidden"], "does not declare hidden"),
        ({"directional": 1.5}, ["y"], "disagree with its equations"),
        ({"dependencies": {"der_x2": ["x1"]}}, ["y"], "incomplete"),
    ],
)
def test_differences_stand_in_with_a_note(build, changes, outputs, reason):
    with FmuModel(build(LINEAR, **changes), outputs=outputs) as model:
        assert reason in " ".join(model.notes)
        assert_allclose(model.state_jacobian(START, [0], 0), A, atol=1e-6)
        expected = [START[1], START[0], 0] if outputs == ["hidden"] else C[0]
        assert_allclose(model.output_jacobian(START, [0], 0)[0], expected, atol=1e-6)


@pytest.mark.parametrize("method", ["spawn", "fork"])
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_model_pickles_and_works_in_another_process(build, method):
    with FmuModel(build(LINEAR), workers=1) as model:
        with multiprocessing.get_context(method).Pool(1) as pool:
            theirs = pool.apply(model.propagate, ([START], [1.0], 0, 1))
        with pickle.loads(pickle.dumps(model)) as copy:
            assert_array_equal(copy.propagate([START], [1.0], 0, 1), theirs)
        assert_array_equal(model.propagate([START], [1.0], 0, 1), theirs)


def test_wrong_shapes_and_times_are_refused(build):
    with FmuModel(build(LINEAR)) as model:
        with pytest.raises(InputError, match="3 states and 1 inputs"):
            model.propagate([[1, 2]], [0], 0, 1)
        with pytest.raises(InputError, match="forward"):
            model.propagate([START], [0], 1, 0)
        with pytest.raises(InputError, match=r"single point as \[x\]"):
            model.derivatives(START, [0], 0)
        with pytest.raises(InputError, match=r"order of model\.inputs\.names"):
            model.transition(START, {"u": 1}, 0, 1)
        with pytest.raises(InputError, match="'15min' is not a number"):
            model.propagate([START], [0], 0, "15min")


def test_one_name_needs_no_list(build):
    with FmuModel(build(CHEMOSTAT), inputs="feed", outputs="gas") as model:
        assert (repr(model.inputs), model.outputs.names) == ("Variables(feed)", ["gas"])


@given(st.floats(0, 830))
def test_a_timed_pulse_without_events_is_not_stepped_over(build, start):
    pulse = Fmu(
        [Var("x", "state", 1.0), Var("on", "input")], "der_x = t > creal(on) && t < creal(on) + 60;"
    )
    with FmuModel(build(pulse), isolate=False) as model:
        assert model.propagate([[1.0]], [start], 0, 900)[0, 0] == pytest.approx(61, rel=1e-4)
