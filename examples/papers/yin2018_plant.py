"""The plant, measurements and test run of Yin and Liu (2018), for yin2018.py."""

import pandas as pd

import wwfmi

KINDS = ["S_O", "S_NH", "S_NO", "S_ALK", "COD", "CODf", "BOD", "TSS"]
MEASUREMENTS = [
    *(f"tank{tank}.{kind}" for kind in KINDS for tank in range(1, 6)),
    *(f"settler.{kind}[{layer}]" for kind in KINDS[:4] for layer in (1, 10)),
    "settler.CODf[10]",
]
FILTERED_COD = [name for name in MEASUREMENTS if "CODf" in name]
CONTROLS = ["Q_a", "KLa5"]
# The paper's disturbance is 10 % of a state's steady value, read here as per day and held 15 min.
DRIFT = f"{10 / 96}%"


def dry_weather(days: float) -> pd.DataFrame:
    """The influent, with its 14 days closed by a last row so that they can be repeated."""
    table = pd.read_csv(wwfmi.load_study("bsm1-twin").source.path[0]).drop(columns="TSS")
    table = pd.concat([table, table[:1]], ignore_index=True).add_suffix("_in")
    table = table.drop(columns="t_in").assign(t=table.index / 96)
    return table[table["t"] <= days]


def study(inputs: pd.DataFrame, plant: str = "BSM1") -> dict:
    """A twin of the plant. Its model has the Godunov flux, and its truth Takács'."""
    return {
        "model": {
            "modelica": f"WWFMI.Plants.{plant}",
            "compiler": "embedded",
            "parameters": {"settler.flux": "Godunov"},
        },
        "source": {
            "kind": "twin",
            "time": "t",
            "time_unit": "d",
            "seed": 1,
            "states": {"*": {"drift": DRIFT}},
        },
        "inputs": {name: name for name in inputs.columns.drop("t")},
        "sensors": {name: {"std": "8%"} for name in MEASUREMENTS},
        "states": {"*": {"std": "10%", "drift": DRIFT}},
        "estimator": {"workers": 1},
    }


def controlled_inputs(influent: pd.DataFrame) -> pd.DataFrame:
    """The influent, with what the benchmark's two PI controllers do in response."""
    closed_loop = wwfmi.simulate(
        study(influent, "BSM1Controlled"),
        data=influent,
        overrides={"sensors": {}, "source.states": {}},
    )
    return influent.assign(**{name: closed_loop[name].to_numpy() for name in CONTROLS})
