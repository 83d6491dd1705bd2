"""What the paper scripts share: their arguments, table.csv and the look of their figures."""

import argparse
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import wwfmi

try:
    from matplotlib.figure import Figure
except ImportError:
    sys.exit('The paper scripts need matplotlib: pip install "wwfmi[papers]"')

#: Okabe and Ito's, which colour-blind readers can tell apart.
COLORS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]


class Row(NamedTuple):
    case: str
    method: str
    quantity: str
    #: None where the paper gives no figure.
    paper: float | None
    ours: float


def parser(description: str | None) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument("--out", type=Path, required=True, help="the folder for the results")
    arguments.add_argument("--quick", action="store_true", help="a short run, as a check only")
    return arguments


def main(
    reproduce: Callable[[argparse.Namespace], Iterable[Row]], arguments: argparse.ArgumentParser
) -> None:
    """Write the rows that `reproduce` gives to table.csv, and print them."""
    options = arguments.parse_args()
    try:
        options.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        arguments.error(f"cannot write to {options.out} ({error.strerror}); choose another --out")
    try:
        table = pd.DataFrame(list(reproduce(options)), columns=Row._fields)
    except (wwfmi.WwfmiError, KeyboardInterrupt) as error:
        print(f"Error: {str(error) or 'Interrupted.'}", file=sys.stderr)
        sys.exit(2 if isinstance(error, wwfmi.InputError) else 1)
    table = table.astype({"paper": float, "ours": float})
    table.to_csv(options.out / "table.csv", index=False, float_format="%.6g")
    print(table.to_string(index=False, float_format="{:.4g}".format, na_rep="-"))
    if options.quick:
        print("--quick shortens the runs, so these figures do not compare with the paper's.")


def show_warnings(case: str, outcome: "wwfmi.Comparison | wwfmi.Results") -> None:
    for warning in outcome.summary["warnings"]:
        print(f"Warning, case {case}: {warning}", file=sys.stderr)


def figure(title: str, rows: int = 1, columns: int = 1, sharex: bool = True) -> tuple[Figure, list]:
    """A figure and its axes, row by row. It needs no display."""
    page = Figure(figsize=(2 + 4.2 * columns, 1.2 + 2.4 * rows), layout="constrained")
    page.suptitle(title)
    axes = list(page.subplots(rows, columns, sharex=sharex, squeeze=False).flat)
    for panel in axes:
        panel.set_prop_cycle(color=COLORS)
        panel.grid(color="#e9edf1")
        panel.set_axisbelow(True)
    return page, axes


def save(page: Figure, path: Path) -> None:
    """With one legend below, for the labelled lines of all panels."""
    entries = {
        label: handle
        for panel in page.axes
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    if entries:
        place = {"loc": "outside lower center", "ncols": min(len(entries), 6), "frameon": False}
        page.legend(entries.values(), entries.keys(), **place)
    page.savefig(path, dpi=130)
