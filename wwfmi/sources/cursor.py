"""How far a run has come through recorded rows."""

from collections.abc import Iterator
from typing import Any

from wwfmi.errors import InputError
from wwfmi.sources.replay import Replay
from wwfmi.sources.sample import Sample
from wwfmi.sources.twin import Twin


class Cursor:
    """Gives the rows not yet taken. Rows may be added to the data meanwhile, but none changed."""

    def __init__(self, replay: Replay, twin: Twin | None = None) -> None:
        self._replay, self._rows = replay, (twin or replay).rows
        self._taken = self._summed = self._checksum = 0

    def __iter__(self) -> Iterator[Sample]:
        for sample in self._rows(self._taken):
            self._taken += 1
            yield sample

    def state(self) -> dict[str, Any]:
        self._checksum = self._replay.checksum(self._summed, self._taken, self._checksum)
        self._summed = self._taken
        return {"rows": self._taken, "checksum": self._checksum, "start": self._start}

    def restore(self, state: dict[str, Any]) -> None:
        self._taken = state["rows"]
        if self.state() != state:
            raise InputError(
                f"The run cannot be resumed: the first {self._taken:,} rows of its source, which "
                "it has used, are no longer the same. Rows may only be added at the end. Bring "
                "the earlier data back, or start a new run with another --out."
            )

    @property
    def _start(self) -> str:
        """The checksum has the model's times, which are the same for dates that have moved."""
        return str(self._replay.labels[0])
