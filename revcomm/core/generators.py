"""A search as a bare generator, which keeps no record."""

import reprlib
from collections.abc import Generator, Iterable
from typing import Any

from ..errors import Stop
from ..result import Result
from .checks import observe, observe_pair, require_number
from .search import Search


def one_by_one(search: Search) -> Generator[float, Any, Result]:
    while search.pending:
        x = search.pending[0]
        try:
            reply = yield x
        except Stop:
            return search.result(stopped=True)
        _take(search, x, reply)
    return search.result()


def by_rounds(search: Search) -> Generator[tuple[float, ...], Any, Result]:
    while points := tuple(search.pending):
        try:
            sent = yield points
        except Stop:
            return search.result(stopped=True)
        if not isinstance(sent, Iterable):
            raise TypeError(f"the round {points} needs a tuple of replies, not {reprlib.repr(sent)}")
        if len(replies := tuple(sent)) != len(points):
            raise ValueError(f"the round {points} needs {len(points)} replies, not {len(replies)}")
        for x, reply in zip(points, replies, strict=True):
            _take(search, x, reply)
    return search.result()


def _take(search: Search, x: float, reply: Any) -> None:
    require_number(reply, x, search.method)
    may_be_a_pair = search.method.uses_slope or search.method.accepts_slope
    search.take(search.judge.vetted(observe_pair(x, reply) if may_be_a_pair else observe(x, reply)))
