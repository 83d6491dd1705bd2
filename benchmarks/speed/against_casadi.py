"""The estimators against CasADi and do-mpc, which get the FMU's equations in symbolic form."""

import contextlib
import os
import sys
import tempfile
import warnings
from functools import cache, partial

import casadi as ca
import numpy as np
from scene import FIRST_ROW, INTERVAL, Table, error, fastest_and_as_accurate, scene, timed
from scipy.linalg import expm
from textbook import Ekf, Ukf, sigma_points

from wwfmi.export.embedded.ode import solve
from wwfmi.export.library import files_to_load
from wwfmi.export.modelica.flatten import flatten
from wwfmi.export.modelica.operators import NUDGE
from wwfmi.export.modelica.values import numeric

GODUNOV = 2
JIT = {"jit": True, "compiler": "shell", "jit_options": {"flags": ["-O2", "-march=native"]}}
CORES = len(os.sched_getaffinity(0))


@cache
def equations(here):
    """x, u, dx/dt and y, with the parameters' values folded in."""
    sys.setrecursionlimit(20_000)
    ode = solve(flatten(here.modelica, files_to_load(here.modelica, None)))
    scalars = {scalar.name: scalar for scalar in ode.values}
    state, inputs = (
        ca.vertcat(*(scalars[name].symbol for name in names))
        for names in (here.names, here.study.inputs)
    )
    rates = dict(zip((scalar.name for scalar in ode.states), ode.derivatives, strict=True))
    expressions = [
        ca.vertcat(*(rates[name] for name in here.names)),
        ca.vertcat(*(ode.values[scalars[name]] for name in here.study.sensors)),
    ]
    fixed = {s: ode.starts[s] for s in ode.inputs if s.name not in here.study.inputs}
    fixed |= {s: ca.SX(numeric(s.binding)) for s in ode.parameters}
    fixed |= {s: ca.SX(GODUNOV) for s in ode.parameters if s.name == "settler.flux"}
    symbols, values = [NUDGE, *(s.symbol for s in fixed)], [ca.SX(0), *fixed.values()]
    while ca.depends_on(ca.vertcat(*expressions), ca.vertcat(*symbols)):
        expressions = ca.substitute(expressions, symbols, values)
    return state, inputs, *ca.cse(expressions)


def integrators(state, inputs, rates):
    """Functions from x and u to the next x. Those in C throughout come first."""
    plain = ca.Function("rates", [state, inputs], [rates])
    x, u, h = ca.MX.sym("x", state.numel()), ca.MX.sym("u", inputs.numel()), ca.MX.sym("h")
    k1 = plain(x, u)
    k2 = plain(x + h / 2 * k1, u)
    k3 = plain(x + h / 2 * k2, u)
    step = ca.Function("step", [x, u, h], [x + h / 6 * (k1 + 2 * (k2 + k3) + plain(x + h * k3, u))])
    for count in (32, 48, 96):
        end = step.fold(count)(x, u, INTERVAL / count)
        yield f"RK4, {count} steps", ca.Function("flow", [x, u], [end], JIT)
    ode = {"x": state, "p": inputs, "ode": rates}
    for tolerance in (1e-3, 1e-4, 1e-5):
        options = {"reltol": tolerance, "abstol": 1e-3 * tolerance, "linear_solver": "csparse"}
        solver = ca.integrator("solver", "cvodes", ode, 0, INTERVAL, options | JIT)
        yield f"CVODES at {tolerance:g}", ca.Function("flow", [x, u], [solver(x0=x, p=u)["xf"]])


def buffered(function):
    """Calls without CasADi's conversions, which would take longer than the equations."""
    buffer, evaluate = function.buffer()
    results = [np.empty(function.size_out(place)[::-1]) for place in range(function.n_out())]
    for place, result in enumerate(results):
        buffer.set_res(place, memoryview(result))

    def call(*arguments):
        arguments = [np.ascontiguousarray(argument) for argument in arguments]
        for place, argument in enumerate(arguments):
            buffer.set_arg(place, memoryview(argument))
        evaluate()
        return [result.copy() for result in results]

    return call


def batched(function, count):
    call = buffered(function.map(count, "thread", CORES))
    return lambda points, inputs: call(points, np.tile(inputs, (count, 1)))[0]


def filters():
    here = scene("bsm1-twin", "embedded")
    state, inputs, rates, outputs = equations(here)
    held, count = here.inputs[FIRST_ROW], 2 * len(here.names) + 1
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        flows = dict(integrators(state, inputs, rates))
        slopes = [[ca.jacobian(rates, state)], [outputs, ca.jacobian(outputs, state)], [outputs]]
        jacobian, sensing, measure = (
            ca.Function("f", [state, inputs], [ca.densify(e) for e in part], JIT) for part in slopes
        )
        jacobian, sensing = buffered(jacobian), buffered(sensing)

        times, start, estimates = here.ours("ukf")
        points = sigma_points(*start)
        reference = _reference(here, points, held)
        our_error = error(here.model.propagate(points, held, 0, INTERVAL), reference)
        table, trials = Table("UKF, embedded FMU", times, estimates, our_error), []
        for name, flow in flows.items():
            seconds, ends = timed(flow := batched(flow, count), points, held)
            trials.append((seconds, error(ends, reference), (name, flow)))
        for _, peer_error, (name, flow) in fastest_and_as_accurate(trials, our_error):
            kalman = Ukf(here, start, flow, batched(measure, count))
            label = f"CasADi, {name}, {CORES} threads"
            table.add(label, *here.follow(kalman, len(times)), peer_error)

        def transition(flow, state, inputs):
            return flow(state, inputs)[0][0], expm(INTERVAL * jacobian(state, inputs)[0].T)

        def sense(state, inputs):
            values, matrix = sensing(state, inputs)
            return values[0], matrix.T

        times, start, estimates = here.ours("ekf")
        points = np.array([estimate["mean"] for estimate in estimates[:8]])
        reference = _reference(here, points, held)
        ends = [here.model.transition(point, held, 0, INTERVAL)[0] for point in points]
        table, trials = Table("EKF, embedded FMU", times, estimates, error(ends, reference)), []
        for name, flow in flows.items():
            flow = buffered(flow)
            seconds, found = timed(lambda flow=flow: [flow(x, held)[0][0] for x in points])
            trials.append((seconds, error(found, reference), (name, flow)))
        for _, peer_error, (name, flow) in fastest_and_as_accurate(trials, error(ends, reference)):
            kalman = Ekf(here, start, partial(transition, flow), sense)
            table.add(f"CasADi, expm, {name}", *here.follow(kalman, len(times)), peer_error)


def _solve(here, points, held, plugin, options):
    state, inputs, rates, _ = equations(here)
    solver = ca.integrator(
        "solver", plugin, {"x": state, "p": inputs, "ode": rates}, 0, INTERVAL, options
    )
    return np.array([solver(x0=point, p=held)["xf"].full().ravel() for point in points])


def _reference(here, points, held):
    options = {"reltol": 1e-10, "abstol": 1e-13, "linear_solver": "csparse"}
    return _solve(here, points, held, "cvodes", options)


def mhe():
    here = scene("membrane-twin", "embedded")
    times, start, estimates = here.ours("mhe", horizon=5)
    points, held = np.array([e["mean"] for e in estimates[:8]]), here.inputs[FIRST_ROW]
    reference = _reference(here, points, held)
    our_error = error([here.model.transition(x, held, 0, INTERVAL)[0] for x in points], reference)
    table = Table("MHE, 78 states, horizon 5, one Gauss-Newton step", times, estimates, our_error)
    for name, options in [("to convergence", {"iterations": 50}), ("EKF", {})]:
        own, _, found = here.ours("mhe" if options else "ekf", **options)
        table.add(f"wwfmi, {name}", own, found[-1]["mean"], our_error)
    trials = []
    for degree, elements in [(2, 1), (3, 1), (2, 2), (3, 2), (3, 3), (3, 4), (3, 8)]:
        options = {"interpolation_order": degree, "number_of_finite_elements": elements}
        ends = _solve(here, points, held, "collocation", options)
        trials.append((degree * elements, error(ends, reference), (degree, elements)))
    for _, peer_error, (degree, elements) in fastest_and_as_accurate(trials, our_error):
        peer_times, estimate = here.follow(_do_mpc(here, start, degree, elements), 12)
        name = f"do-mpc, IPOPT, {elements} Radau elements of degree {degree}"
        # Its first steps have no warm start, and do not count against it.
        table.add(name, [np.median(peer_times)] * len(peer_times), estimate, peer_error)


def _do_mpc(here, start, degree, elements):
    """Scaled to the start estimate, in units of one interval, with warm starts."""
    with warnings.catch_warnings(action="ignore"):  # about its optional features
        import do_mpc

    state, inputs, rates, outputs = equations(here)
    (mean, covariance), horizon = start, 5
    size = np.maximum(mean, 1e-2)
    model = do_mpc.model.Model("continuous", "SX")
    x = model.set_variable("_x", "x", (len(mean), 1))
    held, present = (model.set_variable("_tvp", name, (inputs.numel(), 1)) for name in "uv")
    function = ca.Function("f", [state, inputs], [rates, outputs])
    model.set_rhs("x", INTERVAL * function(size * x, held)[0] / size, process_noise=True)
    model.set_meas("y", function(size * x, present)[1], meas_noise=True)
    model.setup()

    peer = do_mpc.estimator.MHE(model)
    settings = peer.settings
    settings.n_horizon, settings.t_step, settings.meas_from_data = horizon, 1.0, True
    settings.collocation_deg, settings.collocation_ni = degree, elements
    settings.supress_ipopt_output()
    settings.nlpsol_opts |= {"ipopt.tol": 1e-4, "ipopt.mu_init": 1e-6}
    settings.nlpsol_opts |= {"ipopt.warm_start_init_point": "yes"}
    areas = np.outer(size, size)
    peer.set_default_objective(
        P_x=np.linalg.inv(covariance / areas),
        P_v=np.linalg.inv(here.sensor_noise),
        P_w=np.linalg.inv(here.process_noise / areas),
    )
    peer.bounds["lower", "_x", "x"] = 0
    template, recent = peer.get_tvp_template(), [(here.inputs[FIRST_ROW],) * 2] * horizon

    def signals(_):
        for place, (held, present) in enumerate(recent[-horizon:]):
            template["_tvp", place, "u"], template["_tvp", place, "v"] = held, present
        return template

    peer.set_tvp_fun(signals)
    peer.setup()
    peer.x0 = mean / size
    peer.set_initial_guess()

    def step(held, present, measured):
        recent.append((held, present))
        return size * peer.make_step(measured[:, None]).ravel()

    return step
