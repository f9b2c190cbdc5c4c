"""Holding signals back, so that work can be wound up before they go to their usual handlers."""

import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager


@contextmanager
def held_back(numbers: Sequence[int]) -> Iterator[list[int]]:
    """It gives a list, to which each of these signals is added as it arrives. The first is raised at the end."""
    arrived: list[int] = []
    handlers = {number: signal.signal(number, lambda number, _: arrived.append(number)) for number in numbers}
    try:
        yield arrived
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if arrived:
        signal.raise_signal(arrived[0])
