"""What the reader of a comparison must know beside its table."""

import re
from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from wwfmi.analysis.comparison.journal import Run
from wwfmi.analysis.comparison.plan import Plan

_WARNINGS_PER_VARIANT = 3
_MANY_LEFT_OUT = 0.02


def warnings_of(plan: Plan, runs: Sequence[Run], table: pd.DataFrame) -> list[str]:
    lines = []
    for variant in plan.variants:
        name, own = variant.name, [run for run in runs if run["variant"] == variant.name]
        for status in ("diverged", "failed"):
            if hit := {run["seed"]: run["error"] for run in own if run["status"] == status}:
                rest = table.loc[name, "stopped"] < len(own)
                lines.append(
                    f"{name} {status}{_share(plan, list(hit))}"
                    + ", so its scores cover only the runs that finished, and flatter it"
                    * int(rest)
                    + f". {next(iter(hit.values()))}"
                )
        # Warnings that differ only in their figures are one, in the words of its first run.
        kinds: dict[str, dict[int, str]] = defaultdict(dict)
        for run in own:
            for text in run["warnings"]:
                kinds[re.sub(r"(?<= )\d[\d.,e+-]*", "", text)].setdefault(run["seed"], text)
        for texts in list(kinds.values())[:_WARNINGS_PER_VARIANT]:
            lines.append(f"{name}{_share(plan, list(texts))}: {next(iter(texts.values()))}")
        if len(kinds) > _WARNINGS_PER_VARIANT:
            lines.append(f"{name}: runs.csv has more warnings.")
        if (share := table.loc[name].get("left_out", 0)) > _MANY_LEFT_OUT:
            lines.append(
                f"{name} left out {100 * share:.0f} % of the measurements as faulty; its NIS "
                "covers only the rest."
            )
    of_data = [line for variant in plan.variants for line in variant.bundle.replay.warnings]
    return list(dict.fromkeys([*lines, *of_data]))


def notes_of(plan: Plan, runs: Sequence[Run], table: pd.DataFrame) -> list[str]:
    lines = [*plan.notes, *(line for v in plan.variants for line in v.bundle.replay.notes)]
    lines += [line for run in runs for line in run["notes"]]
    if plan.is_twin and len(plan.seeds) == 1:
        lines.append("One seed gives no intervals. Raise compare.seeds.")
    if not plan.is_twin and not any(column.startswith("rmse") for column in table):
        lines.append('Only NIS and time can be compared, since no sensor has use = "validate".')
    return list(dict.fromkeys(lines))


def _share(plan: Plan, seeds: Sequence[int]) -> str:
    if len(plan.seeds) == 1:
        return ""
    listed = ", ".join(map(str, seeds[:8])) + ", …" * (len(seeds) > 8)
    return f" in {len(seeds)} of {len(plan.seeds)} runs (seed{'s' * (len(seeds) > 1)} {listed})"
