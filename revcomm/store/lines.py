"""One line of a journal: a record with its place in the file, its time, and a checksum over its values."""

import json
import re
import zlib
from datetime import UTC, datetime
from typing import Any, NoReturn

from .records import Record, check_version

FORMAT = "revcomm-journal"
MAX_LENGTH = 65_536
MAX_NESTING = 16

_OPENING = json.dumps({"format": FORMAT})[:-1]
_CHECK = re.compile(r'"check": "[0-9a-f]{8}"}')


def now() -> datetime:
    """To the millisecond, as it is written."""
    time = datetime.now(UTC)
    return time.replace(microsecond=time.microsecond // 1000 * 1000)


def time_of(record: Record) -> datetime | None:
    try:
        time = datetime.fromisoformat(record["time"])
    except (KeyError, TypeError, ValueError):
        return None
    return time if time.tzinfo else None


def seal(record: Record, number: int, time: datetime) -> str:
    """The text of the journal's `number`th record, the first being its header."""
    header: Record = {key: record[key] for key in ("format", "version") if key in record}
    record = {**header, "n": number, "time": time.isoformat(timespec="milliseconds"), **record}
    line = json.dumps(record | {"check": _checksum(record)}, allow_nan=False)
    _parse(line)  # never write what could not be read back
    return line


def unseal(line: str, number: int) -> Record:
    """The record in a line that should be the `number`th. Any fault is a ValueError."""
    record = _parse(line)
    if number == 1 or "version" in record:
        check_version(record, "the journal")
    if record.pop("check", None) != _checksum(record):
        raise ValueError("its checksum does not match its values")
    if record.get("n") != number:
        raise ValueError(f"it is record {record.get('n')}, where record {number} should be")
    return record


def could_be_header(line: str) -> bool:
    """Whether a file that begins like this is a journal, however damaged, or the stump of one."""
    return _OPENING.startswith(line) or (line.startswith("{") and f'"{FORMAT}"' in line)


def is_cut_short(line: str, terminated: bool) -> bool:
    """Whether a file's unreadable last line is an unfinished write, and not a finished one gone bad."""
    if len(line) > MAX_LENGTH:
        return False
    if terminated:  # an editor may have added the line end
        return line.startswith("{") and '"check"' not in line and not line.endswith("}")
    try:
        _parse(line)
    except ValueError:
        return not _CHECK.search(line)
    return False


def _parse(line: str) -> Record:
    if len(line) > MAX_LENGTH:
        raise ValueError(f"it is longer than the limit of {MAX_LENGTH:,} characters")
    try:
        record = _DECODER.decode(line)
        too_deep = line.count("{") + line.count("[") > MAX_NESTING and _depth(record) > MAX_NESTING
    except RecursionError:
        too_deep = True
    except ValueError:
        raise ValueError("it is not valid JSON") from None
    if too_deep:
        raise ValueError(f"it is nested deeper than the limit of {MAX_NESTING}")
    if not isinstance(record, dict):
        raise ValueError("it is not a JSON object")
    return record


def _depth(value: Any) -> int:
    if not isinstance(value, dict | list):
        return 0
    return 1 + max(map(_depth, value.values() if isinstance(value, dict) else value), default=0)


def _checksum(record: Record) -> str:
    return f"{zlib.crc32(_CANONICAL.encode(record).encode()):08x}"


def _refuse(constant: str) -> NoReturn:
    raise ValueError(constant)


_DECODER = json.JSONDecoder(parse_constant=_refuse)
_CANONICAL = json.JSONEncoder(sort_keys=True, separators=(",", ":"))
