"""The compare command, and the options of all commands that work in parallel."""

from typing import Annotated

from typer import Option

Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Work on this Dask cluster, as in tcp://127.0.0.1:8786."),
]
Processes = Annotated[int | None, Option(help="Local processes; by default one per core.")]
