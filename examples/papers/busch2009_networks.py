"""The sensor networks of Busch et al. (2009): the cheapest observable ones from 48 candidates.

busch2009.py calls this. The paper's networks are judged beside ours, in rank and in noise.
"""

from pathlib import Path

import common

import wwfmi

# The paper gives no prices. These are assumed, in thousands: probes are cheap and analysers dear.
PRICES = {"S_O": 2, "TSS": 4, "S_NO": 6, "S_NH": 8, "S_ALK": 10, "CODf": 15, "COD": 20, "BOD": 30}
CANDIDATES = {f"tank?.{kind}": {"price": price, "std": "5%"} for kind, price in PRICES.items()}
UNKNOWN_INFLUENT = ["S_I_in", "S_S_in", "X_I_in", "X_S_in", "X_BH_in", "S_ND_in", "X_ND_in"]
PAPERS = {
    "known influent": ["tank1.COD", "tank1.S_ALK", "tank2.S_O", "tank5.TSS"],
    "unknown influent": [
        *["tank1.TSS", "tank1.S_ALK", "tank2.BOD", "tank3.BOD", "tank3.S_O"],
        *["tank3.S_ALK", "tank4.S_ALK", "tank5.COD", "tank6.COD"],
    ],
}
# What the paper adds for its estimators. The permeate's COD is the filtered COD of basin 6.
STANDARD = ["tank3.S_O", "tank4.S_O", "tank5.S_O"]
STANDARD += ["tank6.S_NO", "tank6.S_NH", "tank6.S_ALK", "tank6.CODf"]
METHODS = {
    "paper": "paper's network",
    "cheapest": "cheapest of full reach",
    "best": "most accurate at the paper's cost",
    "paper+": "paper's with standard sensors",
    "all": "all 48",
}


def sensor_networks(study, out: Path, *, quick: bool = False) -> list[dict]:
    """Rows for table.csv, from a twin of the membrane plant. Writes networks.png and reports."""
    page, axes = common.figure("Sensor networks (simulated)", 1, 2, sharex=False)
    rows = []
    for (case, papers), panel in zip(PAPERS.items(), axes, strict=True):
        unknown = UNKNOWN_INFLUENT if case == "unknown influent" else []
        found = _place(study, out / f"networks-{case.split()[0]}", papers, unknown, quick)
        states = found.summary["states"]
        for name, method in METHODS.items():
            network = found.networks.loc[name]
            is_theirs = name in ("paper", "cheapest")
            figures = [
                ("sensors", len(papers) if is_theirs else None, len(network["sensors"])),
                ("cost", None, network["cost"]),
                ("rank", states if is_theirs else None, network["rank"]),
                ("predicted relative error", None, network["error"]),
            ]
            rows += [common.Row(f"networks, {case}", method, *row)._asdict() for row in figures]
        _draw(panel, case, found)
    common.save(page, out / "networks.png")
    return rows


def _place(study, out: Path, papers: list[str], unknown: list[str], quick: bool) -> wwfmi.Placement:
    overrides = {
        "sensors": {},
        "estimate": {name: {"std": "30%", "drift": "5%"} for name in unknown},
        # The first three days, which are dry.
        "observe": {"points": 1, "duration": "1h"} if quick else {"points": 8, "duration": "3d"},
        "place": {
            "candidates": CANDIDATES,
            "targets": ["tank*"],
            "goals": ["cheapest", "accuracy"],
            "budget": sum(PRICES[name.partition(".")[2]] for name in papers),
            "networks": {"paper": papers, "paper+": papers + STANDARD},
            "population": 4 if quick else 16,
            "generations": 1 if quick else 8,
        },
    }
    return wwfmi.place(
        study, out, overrides=overrides, overwrite=True, processes=1 if quick else None
    )


def _draw(panel, case: str, found: wwfmi.Placement) -> None:
    front = found.front
    panel.step(front["cost"], 100 * front["error"], where="post", color="grey", label="front")
    for name, method in METHODS.items():
        if name != "all":
            network = found.networks.loc[name]
            panel.plot(network["cost"], 100 * network["error"], "D", label=method)
    panel.set(title=case, xlabel="cost, assumed prices", ylabel="predicted error, %", yscale="log")
