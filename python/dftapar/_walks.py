"""Turns a call that pushes its findings into an iterator, from which they are pulled."""
from __future__ import annotations

import queue
import threading
from typing import Any, Callable, Iterator, TypeVar

from ._calls import call
from ._options import Options, Progress, defaults

Item = TypeVar("Item")

# Up to so many items are simply listed.
FEW = 1024
MOST_IN_A_BATCH = 256
POLL_SECONDS = 0.1


class Abandoned(Exception):
    """Ends the call when nobody wants its items any more."""


class Walker(threading.Thread):
    """Makes the call, and stays one batch ahead of the reader. The batches start small, as items may be costly."""

    def __init__(self, function: Callable[..., int], arguments: tuple[Any, ...], options: Options,
                 convert: Callable[..., Any]) -> None:
        super().__init__(daemon=True)
        self.function, self.arguments, self.options, self.convert = function, arguments, options, convert
        self.batches: queue.Queue[list[Any] | None] = queue.Queue(1)
        self.batch: list[Any] = []
        self.batch_size = 1
        self.error: BaseException | None = None
        self.is_abandoned = False

    def hand_over(self, batch: list[Any] | None) -> None:
        if not self.is_abandoned:
            self.batches.put(batch)

    def progress(self, report: Progress) -> None:
        if self.is_abandoned:
            raise Abandoned
        if self.options.get("progress"):
            self.options["progress"](report)

    def visit(self, *found: Any) -> None:
        self.batch.append(self.convert(*found))
        if len(self.batch) == self.batch_size:
            self.hand_over(self.batch)
            self.batch, self.batch_size = [], min(2 * self.batch_size, MOST_IN_A_BATCH)
        if self.is_abandoned:
            raise Abandoned

    def run(self) -> None:
        try:
            call(self.function, self.arguments, {**self.options, "progress": self.progress}, self.visit)
        except BaseException as error:
            self.error = error
        self.hand_over(self.batch)
        self.hand_over(None)

    def items(self) -> Iterator[Any]:
        self.start()
        try:
            while (batch := self.next_batch()) is not None:
                yield from batch
        finally:
            self.is_abandoned = True
            if self.batches.full():
                self.batches.get_nowait()
        if self.error:
            raise self.error

    def next_batch(self) -> list[Any] | None:
        while True:
            try:
                return self.batches.get(timeout=POLL_SECONDS)
            except queue.Empty:
                if not self.is_alive() and self.batches.empty():
                    raise RuntimeError("this iterator was begun before a fork, and cannot go on in the child") from None


def walk(function: Callable[..., int], arguments: tuple[Any, ...], options: Options, convert: Callable[..., Item],
         most: int) -> Iterator[Item]:
    """`convert` makes an item of what the callback is given. There are at most `most` items."""
    if most > FEW:
        return Walker(function, arguments, {**defaults.get(), **options}, convert).items()
    items: list[Item] = []
    call(function, arguments, options, lambda *found: items.append(convert(*found)))
    return iter(items)
