"""Yin and Liu (2018): a reduced model of BSM1, the best three sensors, and an EKF with both.

All data are simulated. docs/papers.md states the assumptions and discusses the results.
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

import common
import numpy as np
import pandas as pd
import yin2018_plant as plant
from common import Row
from yin2018_triples import rank_triples

import wwfmi

ORDER = 45
EXCITATION = {"Q_a": {"low": 55338, "high": 166010}, "KLa5": {"low": 84, "high": 252}}
#: The paper's way, and the default one. Both have the paper's excitation and 28 days in all.
METHODS = {
    "plain POD": {
        "scale": "none",
        "centre": False,
        "projection": "orthogonal",
        "interval": "1min",
        "uncertain": False,
        "runs": 1,
        "duration": "28d",
        "refit": plant.FILTERED_COD,
        "trials": 0,
    },
    "scaled POD": {"runs": 4, "duration": "7d"},
}
PAPER_SECONDS = {"plain POD": 780.46, "full": 3345.62}
SHOWN = ["tank1.S_S", "tank2.S_NO", "tank3.X_BH", "tank5.S_NH", "tank5.X_S", "settler.TSS[10]"]


def reproduce(options: argparse.Namespace) -> Iterator[Row]:
    influent = plant.dry_weather(0.25 if options.quick else 14)
    test_run = plant.controlled_inputs(influent)
    test_run.to_csv(options.out / "test_run.csv", index=False)
    twin = wwfmi.load_study(plant.study(test_run), {"source.path": options.out / "test_run.csv"})
    plain = reduce("plain POD", twin, influent, options)
    yield from reduction_rows("plain POD", plain)

    triple, rows = rank_triples(plain.study, options.out, quick=options.quick)
    yield from (Row(**row) for row in rows)
    print(f"The best triple is {', '.join(triple)}.")
    others = {f"sensors.{name}.use": "report" for name in plant.MEASUREMENTS if name not in triple}
    scaled = reduce("scaled POD", wwfmi.load_study(twin, others), influent, options)
    yield from reduction_rows("scaled POD", scaled)

    reductions = {"plain POD": plain, "scaled POD": scaled}
    draw_reductions(reductions, options.out)
    networks = [triple] if options.quick else [triple, plant.MEASUREMENTS, []]
    yield from estimation_rows(twin, reductions, networks, options.out)


def reduce(name: str, twin, influent: pd.DataFrame, options: argparse.Namespace) -> wwfmi.Reduction:
    keys = {"order": ORDER, "orders": list(range(30, 91, 5)), "excite": EXCITATION, "hold": "1d"}
    keys |= METHODS[name] | {"validation": options.out / "test_run.csv"}
    if options.quick:
        keys |= {"orders": [ORDER], "duration": "12h", "hold": "2h", "interval": "5min"}
        keys |= {"runs": 2, "trials": 0}
    return wwfmi.reduce(
        twin,
        options.out / name.replace(" ", "-"),
        data=influent.assign(**{key: levels["low"] for key, levels in EXCITATION.items()}),
        overrides={"reduce": keys},
        overwrite=True,
    )


def reduction_rows(name: str, reduction: wwfmi.Reduction) -> Iterator[Row]:
    is_papers, summary, curve = name == "plain POD", reduction.summary, reduction.orders
    yield Row("reduction", name, "snapshots", 40321 if is_papers else None, summary["snapshots"])
    yield Row("reduction", name, "measurements", 49, len(reduction.outputs))
    yield Row("reduction", name, "orders that are unstable", None, curve["h2"].isna().sum())
    for order, index in curve["h2"].dropna().items():
        yield Row("reduction", name, f"H2 index at order {order}", None, index)
    yield Row("reduction", name, f"mean relative error at order {ORDER}", None, summary["error"])
    errors = reduction.outputs.loc[plant.FILTERED_COD].mean(numeric_only=True)
    yield Row("refitting", name, "RMSE of filtered COD before", None, errors["rmse"])
    yield Row("refitting", name, "RMSE of filtered COD after", None, errors["rmse_refitted"])


def estimation_rows(twin, reductions: dict, networks: list[list[str]], out: Path) -> Iterator[Row]:
    """The first network is the triple."""
    triple = networks[0]
    truth = wwfmi.simulate(twin, out / "twin", overwrite=True)
    log = pd.read_csv(out / "twin" / "sensors.csv", index_col=0)
    states = reductions["plain POD"].states.index
    # The paper gives no start: each state is off by a draw of the 10 % that the filter assumes.
    start = truth[states].iloc[0] * np.random.default_rng(1).normal(1, 0.1, len(states))
    twin = wwfmi.load_study(twin, {f"states.{name}.start": x for name, x in start.items()})
    models = {name: reduction.file for name, reduction in reductions.items()} | {"full": None}
    page, panels = common.figure(f"EKF with {', '.join(triple)}", 3, 2)
    for panel, name in zip(panels, SHOWN, strict=True):
        panel.plot(truth[name], color="black", linewidth=1, label="truth")
        panel.set(title=name, xlabel="day" if panel in panels[-2:] else None)

    for sensors in networks:
        case, seconds = f"{len(sensors)} sensors", {}
        for name, file in models.items():
            if not sensors and file:
                continue
            try:
                mean, std, seconds[name] = estimate(twin, file, sensors, log)
            except (wwfmi.ModelError, wwfmi.DivergenceError) as error:
                print(f"The EKF with {case} on the {name} model stopped. {error}")
                yield Row(case, name, "RCSE", None, np.nan)
                continue
            errors = (mean - truth)[states]
            floors = 0.01 * truth[states].iloc[0]
            relative = errors / truth[states].abs().clip(lower=floors, axis=1)
            covered = errors.abs() <= 1.96 * std[states]
            paper = PAPER_SECONDS.get(name) if sensors is triple else None
            yield Row(case, name, "RCSE", None, np.linalg.norm(relative, axis=1).mean())
            yield Row(case, name, "median relative error", None, relative.abs().stack().median())
            yield Row(case, name, "coverage of the 95 % bands", None, covered.mean(axis=None))
            yield Row(case, name, "CPU seconds", paper, seconds[name])
            for panel, state in zip(panels, SHOWN if sensors is triple else [], strict=False):
                panel.plot(mean[state], linewidth=0.8, label=name)
        if sensors is triple and PAPER_SECONDS.keys() <= seconds.keys():
            ratios = (of["full"] / of["plain POD"] for of in (PAPER_SECONDS, seconds))
            yield Row(case, "plain POD", "times as fast as the full EKF", *ratios)
    common.save(page, out / "estimates.png")


def estimate(twin, file: Path | None, sensors: list[str], log: pd.DataFrame) -> tuple:
    """The means and stds over time, and the CPU time of the filter alone."""
    overrides = {"model.reduced": file, "sensors": {name: {"std": "8%"} for name in sensors}}
    inputs, readings = (log[list(names)].to_numpy().tolist() for names in (twin.inputs, sensors))
    rows, seconds = [], 0.0
    with wwfmi.SoftSensor(twin, overrides=overrides) as sensor:
        for day, held, values in zip(log.index, inputs, readings, strict=True):
            began = time.process_time()
            sensor.predict(day * 86400)
            measured = dict(zip(sensors, values, strict=True))
            sensor.update(measured, dict(zip(twin.inputs, held, strict=True)))
            seconds += time.process_time() - began
            rows.append(sensor.estimate)
    mean, std = (pd.DataFrame([row[key] for row in rows], log.index) for key in ("mean", "std"))
    return mean, std, seconds


def draw_reductions(reductions: dict, out: Path) -> None:
    page, (panel,) = common.figure("Error against order in the PI-controlled run")
    for name, reduction in reductions.items():
        panel.semilogy(reduction.orders["h2"], marker="o", label=name)
    panel.set(xlabel="order", ylabel="H2 index")
    common.save(page, out / "orders.png")

    series = reductions["plain POD"].validation
    page, panels = common.figure(f"Filtered COD at order {ORDER}", 3, 2)
    for panel, name in zip(panels, plant.FILTERED_COD, strict=True):
        for label, column in [("full", "{}"), ("POD", "reduced({})"), ("refitted", "refitted({})")]:
            panel.plot(series.index / 86400, series[column.format(name)], lw=0.8, label=label)
        panel.set(title=name, xlabel="day" if panel in panels[-2:] else None)
    common.save(page, out / "refitting.png")


if __name__ == "__main__":
    common.main(reproduce, common.parser(__doc__))
