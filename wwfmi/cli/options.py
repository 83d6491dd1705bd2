"""What the commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import wwfmi

app = typer.Typer(
    help="Estimate what a wastewater plant cannot measure, from its sensors and a Modelica model.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Study = Annotated[str, Argument(help="A study file, or a bundled study such as bsm1-twin.")]
Out = Annotated[Path, Option(help="The folder for the results.")]
Library = Annotated[Path | None, Option(help="A .mo file or package folder that holds MODEL.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace earlier results in the folder.")]
Overrides = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Override one key, as in estimator.method=ukf."),
]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Work on this Dask cluster, as in tcp://127.0.0.1:8786."),
]
Processes = Annotated[int | None, Option(help="Local processes; by default one per core.")]


def parse(settings: list[str] | None) -> dict[str, Any]:
    from wwfmi.study.loading import parse_override

    return dict(map(parse_override, settings or []))


@contextmanager
def interruptible() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt as interruption:
        raise wwfmi.WwfmiError(str(interruption) or "Interrupted.") from None
