"""The fingerprint of f: the same in a new process, and another after any edit that could change a value."""

import os
import socket
import sqlite3
import subprocess
import sys
import threading

from revcomm.drivers.fingerprint import fingerprint

HELPER = "SCALE = 1\ndef cost(x): return SCALE * x\n"
SCRIPT = """
import dataclasses, enum, functools, logging, math, random, sys, threading, types
import numpy as np
import helper
from helper import cost

GLOBAL = 1
UNUSED = 1
WORDS = {"alpha", "beta", "gamma", 1}
ARRAY = np.arange(1000.0).reshape(10, 100)[:, ::1]
LOCK, LOG, RNG, DRAW, OUT = threading.Lock(), logging.getLogger("f"), np.random.default_rng(), random.gauss, sys.stdout

class Kind(enum.Enum):
    FINE = 1

@dataclasses.dataclass
class Model:
    mass: float = 1
    def weight(self): return self.mass * 1
    @property
    def drag(self): return 1
    @functools.cached_property
    def lift(self): return -1
    @staticmethod
    def area(): return 0 + 1

@functools.lru_cache
def cached(x): return x + 1

def recursive(n): return recursive(n - 1) if n else 1

def closing(k):
    return lambda x: k * x

MODEL, closed, bound = Model(1), closing(1), functools.partial(pow, exp=1)
each = np.vectorize(lambda x: x - 1)

def f(x, default=1):
    import late
    LOCK, LOG, RNG, DRAW, OUT, WORDS, ARRAY, Kind, MODEL, helper.SCALE, cost, math.sin
    return [GLOBAL for _ in "a"], cached(x), recursive(x), closed(x), bound(x), each(x), x ** 1
"""
FILES = {"script": SCRIPT, "helper": HELPER, "late": "import later\nA = 1\n", "later": "B = 1\n"}
EDITS = [
    *[("script", text) for text in ["GLOBAL = 1", '"gamma", 1', "::1", "FINE = 1", "self.mass * 1", "return 1"]],
    *[("script", text) for text in ["return -1", "0 + 1", "x + 1", "else 1", "Model(1", "closing(1", "exp=1"]],
    *[("script", text) for text in ["x - 1", "default=1", "x ** 1"]],
    *[("helper", "SCALE = 1"), ("late", "A = 1"), ("later", "B = 1")],
]
EACH_FOLDER = """
import importlib, os, sys
from revcomm.drivers.fingerprint import fingerprint
for folder in sys.argv[1:]:
    sys.path.insert(0, folder)
    print(fingerprint(importlib.import_module("script").f).digest)
    del sys.modules["script"], sys.modules["helper"], sys.path[0]
"""


def digests(tmp_path, versions, seed):
    folders = [tmp_path / f"{seed}-{number}" for number in range(len(versions))]
    for folder, files in zip(folders, versions, strict=True):
        folder.mkdir()
        for name, text in files.items():
            (folder / f"{name}.py").write_text(text)
    command = [sys.executable, "-c", EACH_FOLDER, *folders]
    return subprocess.check_output(command, text=True, env=os.environ | {"PYTHONHASHSEED": str(seed)}).split()


def test_every_edit_is_seen_and_nothing_else(tmp_path):
    edited = [FILES | {name: FILES[name].replace(text, text[:-1] + "2", 1)} for name, text in EDITS]
    first, *others = digests(tmp_path, [FILES, *edited], seed=1)
    assert first != "None" and [edit for edit, other in zip(EDITS, others, strict=True) if other == first] == []

    harmless = SCRIPT.replace("UNUSED = 1", "# A comment.\n\nUNUSED = 2")
    assert digests(tmp_path, [FILES, FILES | {"script": harmless}], seed=2) == [first, first]


def test_it_never_raises():
    class Touchy:
        def __reduce__(self):
            raise RuntimeError

    deep, connection = [], sqlite3.connect(":memory:")
    for _ in range(100_000):
        deep = [deep]
    with socket.socket() as line:
        assert fingerprint(lambda: (line, threading.RLock), threading.Lock()).digest
    for opaque in Touchy(), deep, (x for x in "a"), connection:
        assert fingerprint(opaque).digest is None
    connection.close()
