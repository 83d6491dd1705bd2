"""The command that shows a run in a browser."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import wwfmi
from wwfmi.cli.options import app


@app.command()
def watch(
    folder: Annotated[Path, Argument(help="A run's --out folder. It need not exist yet.")],
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, Option(help="0 takes any free one.")] = 8765,
    rows: Annotated[int, Option(help="How many of the newest rows to show.")] = 1500,
    refresh: Annotated[float, Option(help="Seconds between the page's updates.")] = 2.0,
    allow_host: Annotated[
        list[str] | None, Option(metavar="NAME", help="A further name of this machine.")
    ] = None,
) -> None:
    """Serve a read-only page that follows a run, until Ctrl-C."""
    with (
        suppress(KeyboardInterrupt),
        wwfmi.watch(
            folder, host=host, port=port, rows=rows, refresh=refresh, allow_hosts=allow_host or []
        ) as server,
    ):
        if not server.is_private:
            warning = "Warning: The page has no password, and other machines can reach it."
            print(warning, file=sys.stderr)
        print(f"Watching {folder} at {server.url} until Ctrl-C.", flush=True)
        server.wait()
