"""Stopping between two steps rather than inside one."""

import signal
import threading
from collections.abc import Iterable, Iterator
from typing import Self, TypeVar

_Item = TypeVar("_Item")


class Interrupts:
    """Puts off the first KeyboardInterrupt until a step is whole; a second one comes at once.

    Raised inside a step it would leave the tables uneven, or get lost: numba's dispatcher clears
    any exception that arises while it inspects its arguments.
    """

    def __enter__(self) -> Self:
        self._is_pending = False
        is_main = threading.current_thread() is threading.main_thread()
        self._signals = [
            number
            for number in (signal.SIGINT, signal.SIGTERM)
            if is_main and signal.getsignal(number) is signal.default_int_handler
        ]
        for number in self._signals:
            signal.signal(number, self._note)
        return self

    def __exit__(self, *exception: object) -> None:
        for number in self._signals:
            signal.signal(number, signal.default_int_handler)

    def between(self, items: Iterable[_Item]) -> Iterator[_Item]:
        for item in items:
            yield item
            if self._is_pending:
                raise KeyboardInterrupt

    def _note(self, *details: object) -> None:
        was_pending, self._is_pending = self._is_pending, True
        if was_pending:
            raise KeyboardInterrupt
