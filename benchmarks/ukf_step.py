"""One BSM1 UKF step: wwfmi beside filterpy with FMPy and SciPy, on the same FMU and data.

    python benchmarks/ukf_step.py [--compiler embedded|openmodelica] [--steps N]

Both start from the same estimate, two days into the bsm1-twin study. The peer runs twice: with the
fastest of SciPy's solvers and tolerances, and with the fastest that is as accurate as wwfmi.
"""

import argparse
import ctypes
import tempfile
import time
from functools import partial

import fmpy
import numpy as np
from filterpy.kalman import MerweScaledSigmaPoints, UnscentedKalmanFilter
from fmpy.fmi2 import FMU2Model
from scipy.integrate import odeint, solve_ivp
from threadpoolctl import threadpool_limits

import wwfmi

INTERVAL = 900.0
WARM_UP_ROWS = 192
GODUNOV = 2


class PeerModel:
    """The FMU through FMPy, with buffers and pointers made once."""

    def __init__(self, path, folder, inputs, sensors):
        description = fmpy.read_model_description(path)
        references = {v.name: v.valueReference for v in description.modelVariables}
        self.inputs = [references[name] for name in inputs]
        self.sensors = [references[name] for name in sensors]
        self.fmu = fmu = FMU2Model(
            guid=description.guid,
            modelIdentifier=description.modelExchange.modelIdentifier,
            unzipDirectory=str(fmpy.extract(path, folder)),
        )
        fmu.instantiate()
        fmu.setInteger([references["settler.flux"]], [GODUNOV])
        fmu.setupExperiment()
        fmu.enterInitializationMode()
        fmu.exitInitializationMode()
        fmu.newDiscreteStates()
        fmu.enterContinuousTimeMode()
        self.size = description.numberOfContinuousStates
        self.state, self.rates = np.empty(self.size), np.empty(self.size)
        doubles = ctypes.POINTER(ctypes.c_double)
        self.pointers = [array.ctypes.data_as(doubles) for array in (self.state, self.rates)]

    def derivatives(self, _, state):
        self.state[:] = state
        self.fmu.setContinuousStates(self.pointers[0], self.size)
        self.fmu.getDerivatives(self.pointers[1], self.size)
        return self.rates.copy()

    def measure(self, state):
        self.state[:] = state
        self.fmu.setContinuousStates(self.pointers[0], self.size)
        return np.array(self.fmu.getReal(self.sensors))

    def flow(self, state, length, solver, tolerance):
        state, options = np.maximum(state, 0), {"rtol": tolerance, "atol": 1e-3 * tolerance}
        if solver == "odeint":
            return odeint(self.derivatives, state, [0, length], tfirst=True, **options)[-1]
        return solve_ivp(self.derivatives, (0, length), state, solver, **options).y[:, -1]


def timed(function):
    began = time.perf_counter()
    result = function()
    return time.perf_counter() - began, result


def rank_solvers(model, points, reference):
    """The time and error of each solver and tolerance, the fastest first."""
    trials = []
    for solver in ["RK23", "RK45", "DOP853", "LSODA", "odeint", "BDF", "Radau"]:
        for tolerance in [1e-2, 1e-3, 1e-4, 1e-5]:
            flow = partial(model.flow, length=INTERVAL, solver=solver, tolerance=tolerance)
            seconds, ends = timed(lambda flow=flow: [flow(point) for point in points])
            trials.append((seconds, error(ends, reference), solver, tolerance))
    return sorted(trials)


def error(ends, reference):
    return np.sqrt(np.mean((np.array(ends) / reference - 1) ** 2))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--compiler", default="embedded", choices=["embedded", "openmodelica"])
    parser.add_argument("--steps", type=int, default=5)
    arguments = parser.parse_args()
    threadpool_limits(1)

    fmu = wwfmi.export_fmu("WWFMI.Plants.BSM1", compiler=arguments.compiler)
    overrides = {"model.fmu": fmu, "estimator.method": "ukf", "source.duration": "2.5d"}
    study = wwfmi.load_study("bsm1-twin", overrides)
    with tempfile.TemporaryDirectory() as folder:
        wwfmi.simulate(study, folder)
        log = wwfmi.Results(folder).table("sensors.csv").iloc[: WARM_UP_ROWS + arguments.steps + 1]
        inputs = log[[signal.column for signal in study.inputs.values()]]
        inputs = inputs.set_axis(list(study.inputs), axis=1).to_dict("records")
        measured = log[list(study.sensors)].to_dict("records")
        peer_model = PeerModel(fmu, folder, study.inputs, study.sensors)
        compare(study, peer_model, inputs, measured)


def compare(study, peer_model, inputs, measured):
    values = study.model.parameters | inputs[0]
    names = {"inputs": list(study.inputs), "outputs": list(study.sensors)}
    rows = range(WARM_UP_ROWS + 1, len(measured))
    rule = MerweScaledSigmaPoints(peer_model.size, alpha=1.0, beta=2.0, kappa=0.0)
    with (
        wwfmi.SoftSensor(study, inputs=inputs[0]) as ours,
        wwfmi.FmuModel(study.model.fmu, values=values, **names) as model,
    ):

        def our_step(row):
            ours.predict(row * INTERVAL)
            ours.update(measured[row], inputs[row])

        for row in range(WARM_UP_ROWS + 1):
            our_step(row)
        mean = ours.estimate["mean"][model.states.names].to_numpy()
        covariance = ours.covariance.to_numpy()
        our_time = np.mean([timed(partial(our_step, row))[0] for row in rows])
        estimate = ours.estimate.loc[model.states.names]

        points, sample = np.maximum(rule.sigma_points(mean, covariance), 0), slice(None, None, 30)
        held = list(inputs[WARM_UP_ROWS].values())
        peer_model.fmu.setReal(peer_model.inputs, held)
        reference = [peer_model.flow(point, INTERVAL, "DOP853", 1e-10) for point in points[sample]]
        our_error = error(model.propagate(points, held, 0, INTERVAL)[sample], reference)

    def peer_step(peer, row):
        peer_model.fmu.setReal(peer_model.inputs, list(inputs[row - 1].values()))
        peer.predict()
        peer_model.fmu.setReal(peer_model.inputs, list(inputs[row].values()))
        peer.update(np.array(list(measured[row].values())))

    print(f"FMU by {model.description.tool}; mean of {len(rows)} steps")
    print(f"{'':40}{'ms a step':>10}{'ratio':>7}{'RMS error':>11}{'estimates differ by':>21}")
    print(f"{'wwfmi':40}{1e3 * our_time:10.1f}{1:7}{our_error:11.1e}")
    trials = rank_solvers(peer_model, points[sample], reference)
    as_accurate = next(trial for trial in trials if trial[1] <= our_error)
    for _, peer_error, solver, tolerance in (trials[0], as_accurate):
        flow = partial(peer_model.flow, solver=solver, tolerance=tolerance)
        peer = UnscentedKalmanFilter(
            len(mean), len(model.outputs), INTERVAL, peer_model.measure, flow, rule
        )
        peer.x, peer.P = mean.copy(), covariance.copy()
        peer.Q = np.diag((0.001 * 1.3 * model.states.start) ** 2)
        peer.R = np.diag((0.05 * model.outputs.start) ** 2)
        seconds = np.mean([timed(partial(peer_step, peer, row))[0] for row in rows])
        gap = (np.abs(peer.x - estimate["mean"]) / estimate["std"]).max()
        name = f"filterpy, FMPy, {solver} at {tolerance:g}"
        timing = f"{1e3 * seconds:10.1f}{seconds / our_time:7.0f}"
        print(f"{name:40}{timing}{peer_error:11.1e}{gap:17.2f} std")


if __name__ == "__main__":
    main()
