"""Pickles name the module in which a class once lived. These stand in for the modules that have moved."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

_NEW_HOMES = {
    "journal": "engine",
    "journal.events": "engine.state",
    "journal.mending": "engine.mending",
    "plotting": "views.plot",
    "protocol": "core.method",
    "storage": "tables",
    "storage.tables": "tables.table",
    "trail": "core.trail",
}


def stand_in() -> None:
    for old, new in _NEW_HOMES.items():
        module = sys.modules[f"revcomm.{old}"] = ModuleType(f"revcomm.{old}")
        module.__dict__["__getattr__"] = partial(_fetch, f"revcomm.{new}")


def _fetch(home: str, name: str) -> Any:
    if name.startswith("_"):  # tools that look through all modules must not load these
        raise AttributeError(name)
    return getattr(import_module(home), name)
