"""Extras: small JSON values, by name, that are kept with a reading.

They are stored as a journal would give them back: a tuple or an array as a list, and a path, a date or a number that is
not finite as text.
"""

import json
import math
import numbers
import os
import reprlib
from collections.abc import Mapping
from datetime import date, time
from decimal import Decimal
from typing import Any

MOST_CHARACTERS = 2000  # of one reading's extras, written as JSON
MOST_NESTING = 8

_TOO_LARGE = f"a reading's extras may have {MOST_CHARACTERS:,} characters of JSON in all, so give the path of a file"


class _Remains(dict[str, Any]):
    """The extras that could be kept, with the `causes` for the others."""

    causes: list[str]


def salvaged(extras: object, beside: Mapping[str, Any] | None = None) -> tuple[dict[str, Any], list[str]]:
    """Those that can be kept, `beside` some that are kept already, and why each of the others cannot."""
    kept, causes = dict(beside or {}), extras.causes[:] if isinstance(extras, _Remains) else []
    if not (extras is None or hasattr(extras, "items")):
        return kept, [f"extras must be a dict of values by name, not {reprlib.repr(extras)}"]
    for name, value in () if extras is None else extras.items():
        try:
            if not isinstance(name, str):
                raise ValueError("its name is not text")
            more = {str(name): _as_json(value, MOST_NESTING)} | kept
            if len(json.dumps(more, ensure_ascii=False)) > MOST_CHARACTERS:
                raise ValueError(_TOO_LARGE)
            kept |= more
        except Exception as error:  # a user's object may raise anything
            causes.append(f"the extra {reprlib.repr(name)} cannot be kept: {error}")
    return kept, causes


def checked(extras: object) -> dict[str, Any]:
    """All of them, or an error."""
    kept, causes = salvaged(extras)
    if causes:
        raise ValueError(causes[0])
    return kept


def portable(extras: object) -> Mapping[str, Any]:
    """What can be pickled, and is salvaged just as these would be."""
    kept, causes = salvaged(extras)
    remains = _Remains(kept)
    remains.causes = causes
    return remains if causes else kept


def _as_json(value: Any, depth: int) -> Any:
    if hasattr(value, "shape") and math.prod(value.shape) > MOST_CHARACTERS:
        raise ValueError(_TOO_LARGE)
    if hasattr(value, "tolist"):  # NumPy and its kin. A date would become a count of nanoseconds.
        is_time = str(getattr(value, "dtype", "")).startswith(("datetime", "timedelta"))
        value = (value.astype(str) if is_time else value).tolist()
    match value:
        case None | bool():
            return value
        case str():
            return str.__str__(value)
        case numbers.Integral():
            return int(value)
        case numbers.Real() | Decimal():
            return float(value) if math.isfinite(value) else json.dumps(float(value))
        case os.PathLike():
            return os.fsdecode(value)
        case date() | time():
            return value.isoformat()
        case list() | tuple() | Mapping() if not depth:
            raise ValueError(f"it is nested more than {MOST_NESTING} deep")
        case list() | tuple():
            return [_as_json(item, depth - 1) for item in value]
        case Mapping():
            return {str(name): _as_json(item, depth - 1) for name, item in value.items()}
    raise ValueError(f"JSON has no form for a value of the type {type(value).__name__}")
