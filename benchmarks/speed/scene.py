"""What every contestant gets: a plant, its sensor log, and the estimate two days into it."""

import tempfile
import time
from functools import cache

import numpy as np

import wwfmi

INTERVAL = 900.0
FIRST_ROW = 192
#: One day, so that the steps have the whole daily cycle of the load.
STEPS = 96


class Scene:
    def __init__(self, name, compiler):
        bundled = wwfmi.load_study(name)
        self.modelica, self.compiler = bundled.model.modelica, compiler
        self.fmu = wwfmi.export_fmu(self.modelica, compiler=compiler)
        self.study = study = wwfmi.load_study(name, {"model.fmu": self.fmu})
        with tempfile.TemporaryDirectory() as folder:
            wwfmi.simulate(study, folder, overrides={"source.duration": "3.1d"})
            log = wwfmi.Results(folder).table("sensors.csv")
        self.inputs = log[[signal.column for signal in study.inputs.values()]].to_numpy()
        self.measured = log[list(study.sensors)].to_numpy()
        self.model = wwfmi.FmuModel(
            self.fmu,
            inputs=list(study.inputs),
            outputs=list(study.sensors),
            values=study.model.parameters | self.named(study.inputs, self.inputs[0]),
        )
        self.names = self.model.states.names
        self.process_noise = np.diag((0.001 * 1.3 * self.model.states.start) ** 2)
        self.sensor_noise = np.diag((0.05 * self.model.outputs.start) ** 2)

    @staticmethod
    def named(names, values):
        return dict(zip(names, values.tolist(), strict=True))

    def warmed_up(self, method, **options):
        """Our estimator at the first row, and a function that takes it to the next."""
        study, rows = self.study, iter(range(10**9))
        overrides = {f"estimator.{key}": value for key, value in options.items()}
        sensor = wwfmi.SoftSensor(
            study,
            overrides=overrides | {"estimator.method": method},
            inputs=self.named(study.inputs, self.inputs[0]),
        )

        def step():
            count = next(rows)
            row = count if count <= FIRST_ROW else FIRST_ROW + 1 + (count - FIRST_ROW - 1) % STEPS
            sensor.predict(count * INTERVAL)
            sensor.update(
                self.named(study.sensors, self.measured[row]),
                self.named(study.inputs, self.inputs[row]),
            )

        for _ in range(FIRST_ROW + 1):
            step()
        return sensor, step

    def ours(self, method, steps=STEPS, **options):
        """Seconds per step, the belief at the first row, and the estimate after each step."""
        sensor, step = self.warmed_up(method, **options)
        with sensor:
            start = sensor.estimate["mean"][self.names].to_numpy(), sensor.covariance.to_numpy()
            times, estimates = [], []
            for _ in range(steps):
                times.append(timed(step)[0])
                estimates.append(sensor.estimate.loc[self.names])
        return times, start, estimates

    def follow(self, peer_step, steps):
        """Seconds for each of a peer's steps, and its last estimate."""
        rows = range(FIRST_ROW + 1, FIRST_ROW + 1 + steps)
        results = [
            timed(peer_step, self.inputs[row - 1], self.inputs[row], self.measured[row])
            for row in rows
        ]
        return [seconds for seconds, _ in results], results[-1][1]


@cache
def scene(name, compiler):
    return Scene(name, compiler)


def timed(function, *arguments):
    began = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - began, result


def error(ends, reference):
    """The root mean square of the relative errors; infinite for a solver that has failed."""
    floor = 1e-3 * np.abs(reference).mean(axis=0)
    with np.errstate(all="ignore"):
        relative = (np.array(ends) - reference) / np.maximum(np.abs(reference), floor)
        return float(np.nan_to_num(np.sqrt(np.mean(relative**2)), nan=np.inf, posinf=np.inf))


class Table:
    """Each ratio is taken over the very steps that the peer ran."""

    def __init__(self, title, our_times, our_estimates, our_error):
        self._times, self._estimates = our_times, our_estimates
        print(f"\n{title:52}{'ms a step':>10}{'ratio':>8}{'error':>9}{'estimates differ':>18}")
        print(f"{'wwfmi':52}{1e3 * np.mean(our_times):10.2f}{1:8}{our_error:9.0e}", flush=True)

    def add(self, name, times, estimate, peer_error):
        ours = self._estimates[len(times) - 1]
        gap = (np.abs(estimate - ours["mean"]) / ours["std"]).max()
        ratio = np.sum(times) / np.sum(self._times[: len(times)])
        figures = f"{1e3 * np.mean(times):10.2f}{ratio:8.1f}{peer_error:9.0e}{gap:14.2f} std"
        print(f"{name:52}{figures}", flush=True)


def fastest_and_as_accurate(trials, our_error):
    """From (seconds, error, setting): the fastest within 1 %, and the fastest within our error."""
    ranked = sorted(trials, key=lambda trial: trial[0])
    chosen = [next(t for t in ranked if t[1] <= limit) for limit in (0.01, our_error)]
    return chosen[:1] if chosen[0] is chosen[1] else chosen
