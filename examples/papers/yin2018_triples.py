"""Algorithm 1 of Yin and Liu (2018): all triples of the 49 measurements, ranked by the OQOI.

yin2018.py calls this with the reduced model, on which the paper ranks them.
"""

from pathlib import Path

import common
import numpy as np

import wwfmi

CASE = "measurement selection"
# The paper linearises every 2 h. Each point costs 18,424 singular value decompositions.
POINTS = 12


def rank_triples(study, out: Path, *, quick: bool = False) -> tuple[list[str], list[dict]]:
    """The best triple of the study's sensors, and rows for table.csv. Writes triples.png."""
    study = wwfmi.load_study(study)
    sensors = list(study.sensors.items())[:: 4 if quick else 1]
    candidates = {name: {"std": sensor.std} for name, sensor in sensors}

    def ranked(folder: Path | None, **keys) -> wwfmi.Placement:
        place = {"candidates": candidates, "goals": ["smallest"], **keys}
        overrides = {"sensors": {}, "place": place, "observe.points": 2 if quick else POINTS}
        return wwfmi.place(
            study, folder, overrides=overrides, overwrite=True, processes=1 if quick else None
        )

    fewest, triples = ranked(None), ranked(out / "triples", size=3)
    sets, order = triples.smallest, triples.summary["states"]
    # The paper tests the rank of the Gramian itself, which fails beyond this condition number.
    limit = 1 / (order * np.finfo(float).eps)
    figures = [
        ("PBH test", "fewest sensors for observability", 3, len(fewest.smallest["sensors"][0])),
        ("PBH test", "observable sets of that size", None, len(fewest.smallest)),
        ("PBH test", "observable triples", None, sets["complete"].sum()),
        (
            "Gramian",
            "smallest sets of full numerical rank",
            None,
            (fewest.smallest["gamma"] < limit).sum(),
        ),
        ("Gramian", "triples of full numerical rank", None, (sets["gamma"] < limit).sum()),
        ("OQOI", "triples ranked", 18424, len(sets)),
        ("OQOI", "of the best triple", None, sets["oqoi"][0]),
        ("OQOI", "of the median triple", None, sets["oqoi"].median()),
    ]
    errors = {
        "no sensor": triples.networks.loc["installed"],
        "best smallest set": fewest.networks.loc["smallest"],
    }
    errors |= {
        "best triple": triples.networks.loc["smallest"],
        "all sensors": triples.networks.loc["all"],
    }
    figures += [
        (name, "predicted relative error", None, of["error"]) for name, of in errors.items()
    ]

    best = list(sets["sensors"][0])
    page, (panel,) = common.figure(f"Best by OQOI: {', '.join(best)}")
    panel.loglog(np.arange(len(sets)) + 1, sets["oqoi"].sort_values(ascending=False))
    panel.set(xlabel="place in the ranking", ylabel="mean OQOI")
    common.save(page, out / "triples.png")
    return best, [common.Row(CASE, *row)._asdict() for row in figures]
