"""One BSM1 UKF step: wwfmi beside filterpy with FMPy and SciPy, on the same FMU and data.

    python benchmarks/ukf_step.py [--compiler embedded|openmodelica] [--steps N]

Both start from the same estimate, two days into the bsm1-twin study. The peer gets the fastest of
SciPy's solvers and tolerances that is at least as accurate as wwfmi or, if none is, the fastest.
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


def choose_solver(model, points, reference, allowed_error):
    trials = []
    for solver in ["RK23", "RK45", "DOP853", "LSODA", "odeint", "BDF", "Radau"]:
        for tolerance in [1e-2, 1e-3, 1e-4]:
            flow = partial(model.flow, length=INTERVAL, solver=solver, tolerance=tolerance)
            seconds, ends = timed(lambda flow=flow: [flow(point) for point in points])
            trials.append((error(ends, reference) > allowed_error, seconds, solver, tolerance))
    return min(trials)[2:]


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
    with (
        wwfmi.SoftSensor(study, inputs=inputs[0]) as ours,
        wwfmi.FmuModel(study.model.fmu, values=values, **names) as model,
    ):

        def our_step(row):
            ours.predict(row * INTERVAL)
            ours.update(measured[row], inputs[row])

        def peer_step(row):
            peer_model.fmu.setReal(peer_model.inputs, list(inputs[row - 1].values()))
            peer.predict()
            peer_model.fmu.setReal(peer_model.inputs, list(inputs[row].values()))
            peer.update(np.array(list(measured[row].values())))

        for row in range(WARM_UP_ROWS + 1):
            our_step(row)
        mean, covariance = ours.estimate["mean"][model.states.names], ours.covariance.to_numpy()
        rule = MerweScaledSigmaPoints(len(mean), alpha=1.0, beta=2.0, kappa=0.0)
        points = np.maximum(rule.sigma_points(mean.to_numpy(), covariance), 0)

        held = list(inputs[WARM_UP_ROWS].values())
        peer_model.fmu.setReal(peer_model.inputs, held)
        sample = slice(None, None, 30)
        reference = [peer_model.flow(point, INTERVAL, "DOP853", 1e-10) for point in points[sample]]
        our_error = error(model.propagate(points, held, 0, INTERVAL)[sample], reference)
        solver, tolerance = choose_solver(peer_model, points[sample], reference, our_error)
        flow = partial(peer_model.flow, solver=solver, tolerance=tolerance)
        peer_error = error([flow(point, INTERVAL) for point in points[sample]], reference)

        peer = UnscentedKalmanFilter(
            len(mean), len(measured[0]), INTERVAL, peer_model.measure, flow, rule
        )
        peer.x, peer.P = mean.to_numpy().copy(), covariance.copy()
        peer.Q = np.diag((0.001 * 1.3 * model.states.start) ** 2)
        peer.R = np.diag((0.05 * model.outputs.start) ** 2)
        rows = range(WARM_UP_ROWS + 1, len(measured))
        our_time, peer_time = (
            np.mean([timed(partial(step, row))[0] for row in rows])
            for step in (our_step, peer_step)
        )
        estimate = ours.estimate.loc[model.states.names]

    print(f"FMU by {model.description.tool}; mean of {len(rows)} steps")
    print(f"{'':44}{'ms a step':>10}  integration error (RMS, relative)")
    print(f"{'wwfmi':44}{1e3 * our_time:10.1f}  {our_error:.1e}")
    name = f"filterpy + FMPy + {solver}, rtol {tolerance:g}"
    print(f"{name:44}{1e3 * peer_time:10.1f}  {peer_error:.1e}")
    gap = (np.abs(peer.x - estimate["mean"]) / estimate["std"]).max()
    print(f"The estimates differ by at most {gap:.2f} standard deviations.")
    print(f"Ratio: {peer_time / our_time:.0f}")


if __name__ == "__main__":
    main()
