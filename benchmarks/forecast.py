"""How good are forecasts of BSM1's effluent ammonium above 4 g N/m3 within 2 h, on a twin?

    python benchmarks/forecast.py [--cases planned held drifting noisy] [--members 200] [--every 1h]

The true plant has the process noise that the estimator assumes. The cases differ in what the
forecast knows of the influent; "noisy" is "planned" with ten times the noise, so that more outcomes
are in doubt. Nothing is fitted to the scores.
"""

import argparse
import time

import numpy as np
import pandas as pd

import wwfmi

STUDY, QUANTITY, LIMIT, HORIZON_ROWS = "bsm1-twin", "S_NH_eff", 4, 8


def influent_drift():
    """For each input, the random walk that moves as far in 2 h as the first day's influent."""
    study = wwfmi.load_study(STUDY)
    day = pd.read_csv(study.source.path[0], nrows=96)
    changes = day.diff(HORIZON_ROWS).pow(2).mean() / HORIZON_ROWS
    return {name: {"drift": float(np.sqrt(changes[i.column]))} for name, i in study.inputs.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    cases = {
        "planned": {"recorded": True},
        "held": {},
        "drifting": {"inputs": influent_drift()},
        "noisy": {"recorded": True},
    }
    parser.add_argument("--cases", nargs="+", choices=cases, default=list(cases))
    parser.add_argument("--members", type=int, default=200)
    parser.add_argument("--every", default="1h")
    parser.add_argument("--duration", default="13.9d")
    parser.add_argument("--out", help="a folder to keep the runs in")
    options = parser.parse_args()
    for case in options.cases:
        forecast = {"horizon": "2h", "every": options.every, "members": options.members}
        forecast["quantities"] = {QUANTITY: {"above": LIMIT}}
        noise = "1%" if case == "noisy" else "0.1%"
        overrides = {
            "model.compiler": "embedded",
            "estimator.workers": 1,
            "source.duration": options.duration,
            "states.*.drift": noise,
            "source.states.*.drift": noise,
            "forecast": forecast | cases[case],
        }
        began = time.process_time()
        results = wwfmi.run(STUDY, options.out and f"{options.out}/{case}", overrides=overrides)
        scores = results.summary["forecast"]
        (limit,) = scores["limits"].values()
        reliability = pd.DataFrame(limit.pop("reliability"))
        print(f"\n{case}: {scores['count']} forecasts, {time.process_time() - began:.0f} s of CPU")
        print(pd.Series(scores["quantities"][QUANTITY] | limit).to_string())
        print(reliability.to_string(index=False, float_format="{:.3f}".format), flush=True)


if __name__ == "__main__":
    main()
