"""The observe and place commands."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import wwfmi
from wwfmi.cli import printing
from wwfmi.cli.options import (
    Out,
    Overrides,
    Overwrite,
    Processes,
    Scheduler,
    Study,
    app,
    interruptible,
    parse,
)

if TYPE_CHECKING:
    from wwfmi.results.pages import Callout

_DIRECTIONS_SHOWN = 10


@app.command()
def observe(
    study: Study, out: Out, settings: Overrides = None, overwrite: Overwrite = False
) -> None:
    """Say what the study's sensors can tell of each state, and what they cannot see."""
    with interruptible():
        done = wwfmi.observe(
            study, out, overrides=parse(settings), overwrite=overwrite, progress=True
        )
    from wwfmi.analysis.design.observe_page import verdict

    _report([verdict(done.summary)], done.summary, out)


@app.command()
def place(
    study: Study,
    out: Out,
    budget: Annotated[float | None, Option(help="Sets place.budget.")] = None,
    settings: Overrides = None,
    scheduler: Scheduler = None,
    processes: Processes = None,
    overwrite: Overwrite = False,
) -> None:
    """Say which sensors to buy: the cheapest observable network, and the best for a budget."""
    with interruptible():
        done = wwfmi.place(
            study,
            out,
            overrides=parse(settings) | ({} if budget is None else {"place.budget": budget}),
            overwrite=overwrite,
            progress=True,
            scheduler=scheduler,
            processes=processes,
        )
    from wwfmi.analysis.design.place_page import advice

    _report(advice(done.summary), done.summary, out)


def _report(findings: Iterable["Callout"], summary: Mapping[str, Any], out: Path) -> None:
    from wwfmi.analysis.design.directions import spelled

    for finding in findings:
        print(f"{finding.headline}. {finding.text}")
    directions = summary["unobservable_directions"]
    for direction in directions[:_DIRECTIONS_SHOWN]:
        print(f"Not seen: {spelled(direction)}")
    if len(directions) > _DIRECTIONS_SHOWN:
        print(f"The report has {len(directions) - _DIRECTIONS_SHOWN} more such directions.")
    printing.remarks(summary)
    print(f"Wrote {', '.join(summary['files'])} to {out}.")
