"""Tries the advice of `wwfmi place` by twin runs with an EKF: python placement.py [asm3|membrane]

Prints the predicted errors beside the true ones, and the chosen network beside 20 random ones.
"""

import sys
import time

import numpy as np
import pandas as pd

import wwfmi

PRICES = {"S_O": 2, "TSS": 4, "S_NO": 6, "S_NH": 8, "S_ALK": 10, "CODf": 15, "COD": 20, "BOD": 30}
START_STD = 0.1
COMMON = {"model.compiler": "embedded", "estimator.workers": 1}
MEMBRANE = {
    "source.duration": "2d",
    "source.states": {"*": {"drift": "0.5%"}},
    "states": {"*": {"std": f"{START_STD:%}", "drift": "0.5%"}},
    "sensors": {},
    "place": {
        "candidates": {f"tank?.{kind}": price for kind, price in PRICES.items()},
        "targets": ["tank?.S_NH", "tank?.S_NO", "tank?.X_BH", "tank?.X_BA"],
        "budget": 24,
        "goals": ["accuracy"],
    },
}
STUDIES = {"asm3": ("asm3-sensors", {}), "membrane": ("membrane-twin", MEMBRANE)}


def twin_errors(placement, sensors, seeds, states) -> pd.Series:
    """The RMS error of each target over the later half, from starts as wrong as the study says."""
    squares = []
    for seed in seeds:
        draws = 1 + START_STD * np.random.default_rng(seed).standard_normal(len(states))
        starts = {f"states.{n}.start": f"{d:%}" for n, d in zip(states, draws, strict=True)}
        results = wwfmi.run(placement.study_with(sensors), overrides={"source.seed": seed} | starts)
        errors = (results.estimates - results.truth)[placement.std.index]
        squares.append((errors.iloc[len(errors) // 2 :] ** 2).mean())
    return pd.concat(squares, axis=1).mean(axis=1) ** 0.5


def random_networks(placement, count: int) -> list[tuple[str, ...]]:
    """Different ones, each filled in random order for as long as the best network's cost allows."""
    prices, best = placement.next["price"], placement.networks.loc["best"]
    random, found = np.random.default_rng(0), {tuple(sorted(best["sensors"])): None}
    for attempt in range(100 * count):
        # Where few networks spend it all, later attempts spend less.
        left, chosen = best["cost"] * (1 - attempt / (100 * count)), []
        for name in random.permutation(sorted(prices.index)).tolist():
            if prices[name] <= left:
                left, chosen = left - prices[name], [*chosen, name]
        found[tuple(sorted(chosen))] = None
    return list(found)[1 : count + 1]


def overall(errors: pd.Series, typical: pd.Series) -> float:
    return float(((errors / typical[errors.index]) ** 2).mean() ** 0.5)


def main(plant: str = "membrane") -> None:
    name, overrides = STUDIES[plant]
    study = wwfmi.load_study(name, COMMON | overrides)
    began = time.process_time()
    placement = wwfmi.place(study, processes=1)
    best = placement.networks.loc["best"]
    print(f"place took {time.process_time() - began:.0f} CPU-s and chose {best['sensors']}.")
    typical = wwfmi.observe(study, overrides={"observe.points": 1}).states["typical"]
    states = [name for name in typical.index if name not in study.sensors]

    true = twin_errors(placement, best["sensors"], range(8), states)
    ratios = true / placement.std["best"]
    print(f"Error: predicted {best['error']:.2%}, true {overall(true, typical):.2%} over 8 seeds.")
    print(f"True over predicted, for each target: {ratios.min():.2f} to {ratios.max():.2f}.")
    ours, *others = (
        overall(twin_errors(placement, sensors, range(2), states), typical)
        for sensors in [best["sensors"], *random_networks(placement, 20)]
    )
    print(
        f"Over 2 seeds: {ours:.2%}, against {min(others):.2%} to {max(others):.2%} (median "
        f"{np.median(others):.2%}) for random networks. It beats {sum(ours < e for e in others)}."
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
