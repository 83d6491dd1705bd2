"""Wahab, Katebi and Villanova (2012): five nonlinear filters on a simulated four-state plant.

docs/papers.md lists what the paper leaves open, and what is assumed here.
"""

import common
import numpy as np

import wwfmi

STATES = {"X": "tank.X", "S": "tank.S", "C": "tank.C", "X_r": "settler.X_r"}
RICCATI = {"estimator.continuous": True, "estimator.substeps": 2}
STATE_DEPENDENT = RICCATI | {"estimator.reference": "origin"}
FILTERS = {
    "ekf": RICCATI,
    "sdf": STATE_DEPENDENT,
    "ehf": RICCATI,
    "sdhf": STATE_DEPENDENT,
    "ukf": {"estimator.points": "2n"},
}
TABLE_VII = {
    ("A", "ekf"): [4.3149, 0.36063, 0.060964, 8.5754],
    ("A", "sdf"): [2.7175, 0.27957, 0.047683, 5.8078],
    ("A", "ehf"): [3.0121, 0.19265, 0.040751, 6.2104],
    ("A", "sdhf"): [1.8943, 0.10675, 0.024134, 4.0638],
    ("A", "ukf"): [1.8624, 0.03033, 0.023829, 3.8943],
    ("B", "ekf"): [8.6967, 0.93529, 0.11355, 16.4670],
    ("B", "sdf"): [6.9795, 0.85449, 0.10032, 13.5142],
    ("B", "ehf"): [7.5871, 0.93728, 0.073907, 14.9364],
    ("B", "sdhf"): [5.3745, 0.69910, 0.040935, 10.1575],
    ("B", "ukf"): [5.4677, 0.60358, 0.039473, 10.2952],
}
TABLE_VIII = {"ekf": 9.18996, "sdf": 8.7477, "ehf": 27.10380, "sdhf": 19.02962, "ukf": 9.20124}

# Assumed, in percent of the steady state: the process noise over an hour, the sensors' noise,
# the start's error and its standard deviation.
CASES = {"A": (0.5, 1, 0, 1), "B": (1, 2, 0, 1), "wrong-start": (0.5, 1, 50, 50)}
INTERVAL, HOURS, SEEDS = "20min", 48, 20


def make_study(case, hours):
    drift, noise, error, spread = CASES[case]
    model = {"modelica": "WWFMI.Plants.SimpleSludge", "compiler": "embedded"}
    source = {"kind": "twin", "time_unit": "h", "interval": INTERVAL, "duration": hours, "seed": 1}
    first = wwfmi.simulate({"model": model, "source": source | {"duration": INTERVAL}}).iloc[0]
    # A percentage under [states] is of the wrong start, so the levels go in as plain numbers.
    percent = {name: float(first[name]) / 100 for name in STATES.values()}
    return {
        "model": model,
        "source": source | {"states": {"*": {"drift": f"{drift}%"}}},
        "sensors": {name: {"std": f"{noise}%"} for name in ("S", "C")},
        "states": {
            name: {"start": (100 + error) * one, "std": spread * one, "drift": drift * one}
            for name, one in percent.items()
        },
        "estimator": {"drift_per": "1h", "screen": False, "workers": 1},
    }


def reproduce(options):
    comparisons = {}
    for case in CASES:
        study = make_study(case, 4 if options.quick else HOURS)
        comparisons[case] = comparison = wwfmi.compare(
            study | {"compare": {"variants": FILTERS, "seeds": 2 if options.quick else SEEDS}},
            options.out / case,
            overwrite=True,
            progress=not options.quick,
            processes=1 if options.quick else None,
        )
        common.show_warnings(case, comparison)
        yield from rows(case, comparison)
        if case != "B":
            runs = {
                method: wwfmi.run(study, overrides={"estimator.method": method} | keys)
                for method, keys in FILTERS.items()
            }
            if case == "A":
                plot_states(runs, options.out / "figures2_3_states.png")
            name = "figures4_5_errors.png" if case == "A" else "figures7_8_wrong_start.png"
            plot_errors(runs, case, options.out / name)
    plot_rmse(comparisons, options.out / "figure6_rmse.png")


def rows(case, comparison):
    """The paper prints no figures for the wrong start, where an error has a mean as well."""
    score, label = ("rmse", "rmse") if case == "wrong-start" else ("error_std", "std")
    for method in FILTERS:
        printed = TABLE_VII.get((case, method), [None] * len(STATES))
        for (state, name), paper in zip(STATES.items(), printed, strict=True):
            ours = comparison.variables[score].get((method, name), np.nan)
            yield common.Row(case, method, f"{label}({state})", paper, ours)
        if case == "A":
            seconds = comparison.table.loc[method, "cpu_seconds"]
            yield common.Row(case, method, "seconds", TABLE_VIII[method], seconds)


def plot_states(runs, path):
    page, axes = common.figure("The unmeasured states of the simulated plant, case A", 1, 2)
    for panel, state in zip(axes, ("X", "X_r"), strict=True):
        for method, run in runs.items():
            panel.plot(run.estimates[STATES[state]], lw=1, label=method.upper())
        panel.plot(runs["ekf"].truth[STATES[state]], "k:", label="truth")
        panel.set(xlabel="time (h)", ylabel=f"{state} (mg/l)")
    common.save(page, path)


def plot_errors(runs, case, path):
    page, axes = common.figure(f"Absolute errors on the simulated plant, case {case}", 1, 2)
    for panel, state in zip(axes, ("X", "X_r"), strict=True):
        for method, run in runs.items():
            error = (run.estimates[STATES[state]] - run.truth[STATES[state]]).abs()
            panel.plot(error, lw=1, label=method.upper())
        panel.set(xlabel="time (h)", ylabel=f"error in {state} (mg/l)")
        if case == "wrong-start":
            panel.set_yscale("symlog", linthresh=1)
            panel.set_ylim(bottom=0)
    common.save(page, path)


def plot_rmse(comparisons, path):
    page, axes = common.figure("RMSE on the simulated plant, with 95 % intervals", 2, 2)
    for panel, (state, name) in zip(axes, STATES.items(), strict=True):
        places = np.arange(len(FILTERS))
        for shift, case in [(-0.2, "A"), (0.2, "B")]:
            scores = comparisons[case].variables.xs(name, level="variable").reindex(list(FILTERS))
            reach = [scores.rmse - scores.rmse_low, scores.rmse_high - scores.rmse]
            panel.bar(places + shift, scores.rmse, 0.4, yerr=reach, label=f"case {case}")
        panel.set_xticks(places, [method.upper() for method in FILTERS])
        panel.set_ylabel(f"{state} (mg/l)")
    common.save(page, path)


if __name__ == "__main__":
    common.main(reproduce, common.parser(__doc__))
