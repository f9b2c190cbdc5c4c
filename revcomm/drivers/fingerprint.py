"""A digest of a Python function and of all that it reaches, which is the same in a new process.

Pickle walks the objects, and hashlib digests them. Pickle would give a function, a class or a module by its name alone.
That is enough for a library's, with its version. The user's own are opened: a function is its code, its defaults, what
it closes over and the globals that it names. Line numbers, comments and paths of files play no part.

A false alarm costs one evaluation, so whatever is reached counts, and what cannot be pickled makes the digest unknown.
"""

import copyreg
import dis
import functools
import hashlib
import importlib.util
import os
import pickle
import re
import site
import sys
import sysconfig
import zlib
from collections.abc import Iterator
from pathlib import Path
from types import CellType, CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any, NamedTuple

_PLAIN = {type(None), bool, int, float, bytes, tuple, list, dict}
# What these hold says nothing of f's values, and differs from one process to the next. They count by their type.
_INCIDENTAL = re.compile(
    r"(_thread|threading|_io|_socket|_?queue|_contextvars|_abc|weakref|_?random|numpy\.random[\w.]*)\.\w+"
    r"|builtins\.\w+_descriptor|revcomm\.run\.Run"
)
_CHANCE = re.compile(r"random|torch|tensorflow|perf_counter|timeit")
_LIBRARIES = (
    *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib")),
    *site.getsitepackages(),
    site.getusersitepackages(),
    str(Path(__file__).parents[1]),
)


class Print(NamedTuple):
    """
    Attributes:
        digest: None if it cannot be told.
        may_scatter: Whether random numbers or a stopwatch were among the things reached.
    """

    digest: str | None
    may_scatter: bool


def fingerprint(*things: object) -> Print:
    walker = _Walker(sink := _Sink())
    try:
        walker.dump(things)
        for thing in walker.opened:  # it grows meanwhile, so that a long chain of calls needs no deep recursion
            walker.dump(walker.contents(thing))
    except Exception:
        return Print(None, True)
    return Print(sink.hash.hexdigest()[:16], any(map(_CHANCE.search, walker.names)))


class _Sink:
    def __init__(self) -> None:
        self.hash = hashlib.sha256()

    def write(self, data: Any) -> None:
        self.hash.update(data)

    def write_array(self, buffer: pickle.PickleBuffer) -> None:
        """A checksum is several times as fast, and nobody is forging arrays."""
        self.hash.update(b"%d," % zlib.crc32(buffer.raw()))


class _Walker(pickle.Pickler):
    """
    Attributes:
        opened: The functions, classes and modules whose contents count.
        names: All those that were met in code, or belong to libraries.
    """

    def __init__(self, sink: _Sink) -> None:
        super().__init__(sink, protocol=5, buffer_callback=sink.write_array)
        self.opened: list[object] = []
        self.names: set[str] = set()
        self._numbers: dict[int, int] = {}
        self._read: set[str] = set()

    def persistent_id(self, thing: Any) -> Any:
        """What stands for a thing, or None if it is to be pickled as usual."""
        kind = type(thing)
        if kind in _PLAIN:
            return None
        if kind is str:  # pickle would tell apart two equal strings from one that is used twice
            return thing.encode(errors="surrogatepass")
        if kind in (set, frozenset):  # their order differs between processes
            return sorted(thing, key=repr)
        if issubclass(kind, FunctionType | type | ModuleType):
            if id(thing) not in self._numbers:
                self._numbers[id(thing)] = len(self.opened)
                self.opened.append(thing)
            return self._numbers[id(thing)]
        return None

    def reducer_override(self, thing: Any) -> Any:
        kind = type(thing)
        if kind in (bytearray, pickle.PickleBuffer):
            return NotImplemented
        if (parts := self._parts(thing)) is not None:
            return tuple, ((kind, parts),)
        reduced = copyreg.dispatch_table[kind](thing) if kind in copyreg.dispatch_table else thing.__reduce_ex__(5)
        if isinstance(reduced, str):  # the name of a compiled function, or of a constant
            return tuple, ((reduced, sys.modules.get(getattr(thing, "__module__", ""))),)
        return reduced

    def _parts(self, thing: Any) -> object:
        """Of the things that pickle refuses, or sees too much or too little of."""
        match thing:
            case CodeType():
                self.names.update(thing.co_names)
                return thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames, thing.co_exceptiontable
            case CellType():
                return [] if thing == CellType() else [thing.cell_contents]
            case staticmethod() | classmethod():
                return thing.__func__
            case property():
                return thing.fget, thing.fset
            case MappingProxyType():
                return dict(thing)
        kinds = [f"{kind.__module__}.{kind.__name__}" for kind in type(thing).__mro__]
        if "numpy.memmap" in kinds and thing.filename:  # a data file, which may be far larger than the memory
            return thing.filename, thing.offset, thing.shape
        if kinds[0] == "numpy.ndarray" and not thing.flags.forc:  # only then is it handed over as a buffer
            return thing.copy()
        if _is_own(type(thing)):
            return None
        if any(map(_INCIDENTAL.fullmatch, kinds)):
            return ()
        if isinstance(thing, functools.partial) or "numpy.vectorize" in kinds:
            return None
        return getattr(thing, "__dict__", {}).get("__wrapped__")  # by a cache or a compiler

    def contents(self, thing: Any) -> object:
        if not _is_own(thing):
            self.names.add(module := _module_name(thing))
            version = vars(sys.modules.get(module.partition(".")[0], sys)).get("__version__")
            return module, thing.__name__, str(version), isinstance(thing, FunctionType) and thing.__closure__
        if isinstance(thing, FunctionType):
            names = (step.argval for step in _steps(thing.__code__) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
            named = {name: thing.__globals__[name] for name in names if name in thing.__globals__}
            imported = list(self._imported(thing.__code__, thing.__globals__.get("__package__")))
            defaults = thing.__defaults__, thing.__kwdefaults__
            return thing.__code__, defaults, thing.__closure__, vars(thing), named, imported
        members = {name: each for name, each in vars(thing).items() if _is_content(name, each)}
        if isinstance(thing, type):
            return members, thing.__bases__
        file = Path(vars(thing).get("__file__") or "")
        return members, file.suffix in (".so", ".pyd") and file.read_bytes()

    def _imported(self, code: CodeType, package: str | None) -> Iterator[object]:
        """The user's modules that the code imports as it runs. They may not be loaded yet, so their files are read."""
        for step in _steps(code):
            for name in (step.argval.partition(".")[0], package) if step.opname == "IMPORT_NAME" else ():
                if not name or (name := name.partition(".")[0]) in self._read or name == "__main__":
                    continue
                self._read.add(name)
                if (spec := importlib.util.find_spec(name)) is None:
                    continue
                files = [
                    file for folder in spec.submodule_search_locations or () for file in Path(folder).rglob("*.py")
                ]
                for file in sorted(files or [Path(spec.origin or "")]):
                    if file.suffix == ".py" and not _is_a_librarys(str(file)):
                        yield (inner := compile(file.read_bytes(), file, "exec")), sys.modules.get(name)
                        yield from self._imported(inner, None)


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _steps(constant)


def _is_content(name: str, member: object) -> bool:
    """Of what Python itself keeps in a class or a module, such as its file and its line, only methods count."""
    return not name.startswith("__") or (isinstance(member, FunctionType) and not name.startswith("__annotate"))


def _is_own(thing: FunctionType | type | ModuleType) -> bool:
    """Whether it is the user's, and not a library's."""
    if isinstance(thing, FunctionType):
        return not _is_a_librarys(thing.__code__.co_filename)
    package = _module_name(thing).partition(".")[0]
    found = vars(sys.modules[package]) if package in sys.modules and package != "__main__" else {}
    file = found.get("__file__") or next(iter(found.get("__path__", ())), None)
    return not _is_a_librarys(file) if file else package not in sys.stdlib_module_names


def _module_name(thing: FunctionType | type | ModuleType) -> str:
    return thing.__name__ if isinstance(thing, ModuleType) else str(thing.__module__)


@functools.cache
def _is_a_librarys(file: str) -> bool:
    folders = (os.path.join(os.path.realpath(folder), "") for folder in _LIBRARIES)
    return file.startswith("<frozen") or os.path.realpath(file).startswith(tuple(folders))
