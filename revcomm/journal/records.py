"""Events and ledgers as plain, strict JSON data, and back. docs/journal.md specifies the format.

Reading checks everything, and any fault is a ValueError. Nothing in the data is ever imported or run.
"""

import math
import reprlib
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ..core.checks import observe
from ..core.method import Method
from ..methods import MODULES, built_in
from .ledger import Dial, Entry, Event, Halt, Ledger, Settings, Undo

VERSION = 1
STATE_FORMAT = "revcomm-state"

Record = dict[str, Any]

_NON_FINITE = {"NaN": math.nan, "Infinity": math.inf, "-Infinity": -math.inf}
_REQUIRED: Any = object()


def plain(value: Any) -> Any:
    """A value as strict JSON data. Non-finite floats become text, and what has no JSON form its name."""
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float):
        if math.isfinite(value):
            return float(value)
        return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return f"<{getattr(value, '__name__', type(value).__name__)}>"


def describe(method: Method | Record) -> Record:
    if isinstance(method, dict):
        return method
    kind = type(method)
    ours = kind.__name__ in MODULES and kind is built_in(kind.__name__)
    settings = {field.name: plain(getattr(method, field.name)) for field in fields(method)}
    return {"name": kind.__name__, **({} if ours else {"custom": True}), "settings": settings}


def differences(saved: Settings, method: Method, workers: int) -> list[str]:
    """How the given settings differ from the saved ones, in words."""
    theirs, ours = describe(saved.method), describe(method)
    there, here = {"workers": saved.workers}, {"workers": workers}
    if (theirs["name"], theirs.get("custom")) != (ours["name"], ours.get("custom")):
        return [f"the method is {theirs['name']} there and {ours['name']} here"]
    there, here = theirs["settings"] | there, ours["settings"] | here
    changed = (name for name in there | here if there.get(name) != here.get(name))
    return [f"{name} is {there.get(name)} there and {here.get(name)} here" for name in changed]


def event_record(event: Event) -> Record:
    match event:
        case Entry():
            return {"event": "tell" if event.round else "known", **_entry_record(event)}
        case Settings():
            return {"event": "settings", **_settings_record(event)}
        case Dial(step):
            return {"event": "dial", "step": step}
        case Undo():
            return {"event": "undo"}
        case Halt():
            return {"event": "stop"}


def read_event(record: Record) -> Event:
    match kind := _get(record, "event", str):
        case "tell" | "known":
            return _read_entry(record)
        case "settings":
            return _read_settings(record)
        case "dial":
            return Dial(_read_step(record, "step"))
        case "undo":
            return Undo()
        case "stop":
            return Halt()
    raise ValueError(f"the event {reprlib.repr(kind)} is unknown")


def state_of(ledger: Ledger) -> Record:
    return {
        "format": STATE_FORMAT,
        "version": VERSION,
        **_settings_record(ledger.settings),
        "observations": [_entry_record(entry) for entry in ledger.entries],
        "settled": ledger.settled,
        "dial": ledger.dial,
        "stopped": ledger.stopped,
    }


def read_state(state: Any) -> Ledger:
    if not isinstance(state, dict) or state.get("format") != STATE_FORMAT:
        raise ValueError(f"this is not a saved revcomm state, as Run.state() returns: {reprlib.repr(state)}")
    check_version(state, "the saved state")
    try:
        entries = [_read_entry(record) for record in _get(state, "observations", list)]
        settled = _get(state, "settled", int)
        if settled < 0:
            raise ValueError("'settled' is negative")
        if any(not entry.round for entry in entries[settled:]) or settled > len(entries):
            settled = len(entries)
        dial, stopped = _read_step(state, "dial"), _get(state, "stopped", bool)
        return Ledger(_read_settings(state), entries, settled, dial, stopped)
    except ValueError as error:
        raise ValueError(f"the saved state is damaged: {error}") from None


def check_version(record: Record, what: str) -> None:
    version = record.get("version")
    if type(version) is not int or version < 1:
        raise ValueError(f"{what} is damaged: its format version is {reprlib.repr(version)}")
    if version > VERSION:
        raise ValueError(
            f"{what} has format version {version}, newer than the {VERSION} that this revcomm reads. Upgrade revcomm."
        )


def _settings_record(settings: Settings) -> Record:
    method, workers, labels = settings
    return {"method": describe(method), "workers": workers, "labels": dict(labels)}


def _read_settings(record: Record) -> Settings:
    description, workers = _get(record, "method", dict), _get(record, "workers", int)
    name, settings = _get(description, "name", str), _get(description, "settings", dict)
    labels = _get(record, "labels", dict)
    labels = {key: _get(labels, key, str) for key in labels}
    if _get(description, "custom", bool, False):
        return Settings(description, workers, labels)
    if name not in MODULES:
        raise ValueError(f"the method {reprlib.repr(name)} is unknown")
    for end in ("lower", "upper"):  # Auto would take a missing one for infinite
        _get(settings, end, float)
    try:
        method = built_in(name)(**{key: _from_text(value) for key, value in settings.items()})
    except TypeError as error:
        raise ValueError(f"the settings do not suit {name}: {error}") from None
    return Settings(method, method._check_workers(workers), labels)


def _entry_record(entry: Entry) -> Record:
    observation = entry.observation
    x, f, g = observation
    record = {"x": x, "f": plain(f), "g": plain(g), "reason": observation.reason, "asked": entry.asked}
    record |= {"round": entry.round, "fresh": entry.fresh or None}
    return {key: value for key, value in record.items() if value is not None}


def _read_entry(record: Any) -> Entry:
    if not isinstance(record, dict):
        raise ValueError(f"an observation is {reprlib.repr(record)}")
    x, f, g = _get(record, "x", float), _get(record, "f", float), _get(record, "g", float, None)
    if (number := _get(record, "round", int)) < 0:
        raise ValueError("'round' is negative")
    observation = observe(x, f, g, _get(record, "reason", str, None))
    return Entry(observation, number, _get(record, "fresh", bool, False), _get(record, "asked", float, None))


def _read_step(record: Record, key: str) -> float:
    step: float = _get(record, key, float)
    if not 0 <= step < math.inf:
        raise ValueError(f"{key!r} is {step}")
    return step


def _from_text(value: Any) -> Any:
    return _NON_FINITE.get(value, value) if isinstance(value, str) else value


def _get(record: Record, key: str, kind: type, default: Any = _REQUIRED) -> Any:
    if key not in record:
        if default is _REQUIRED:
            raise ValueError(f"{key!r} is missing")
        return default
    value = record[key]
    if kind is float:
        value = float(value) if type(value) is int and abs(value) < 1e308 else _from_text(value)
    if type(value) is not kind:
        raise ValueError(f"{key!r} should be of type {kind.__name__}, not {reprlib.repr(value)}")
    return value
