"""The progress of a search, whose length is not known beforehand."""

from typing import Self

from rich import progress as bars
from rich.console import Console


class SearchProgress:
    """A bar for the present pass over the data, beside the best figure so far."""

    def __init__(self, activity: str, rows: int, shown: bool) -> None:
        self._console = Console(stderr=True, quiet=not shown, highlight=False)
        self._bar = bars.Progress(
            bars.TextColumn(activity),
            bars.BarColumn(),
            bars.TextColumn("pass {task.fields[passes]}"),
            bars.TimeElapsedColumn(),
            console=self._console,
            transient=True,
            disable=not (shown and self._console.is_terminal),
        )
        self._task = self._bar.add_task(activity, total=rows + 1, passes=0)
        self._activity, self._steps = activity, 0
        self.passes = 0

    def row(self, row: int) -> None:
        self.passes += row == 0
        if row % 16 == 0:
            self._bar.update(self._task, completed=row, passes=self.passes)

    def step(self, figure: str) -> None:
        """A line for each step, which a log file shows as well as a terminal."""
        self._console.print(f"{self._activity}, step {self._steps}: {figure}", markup=False)
        self._steps += 1

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._bar.stop()
