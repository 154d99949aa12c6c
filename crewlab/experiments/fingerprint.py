"""What a sweep's cell depends on, so that a stored one is used only if solving it again would give the same.

A user's function is followed through everything that it names: constants, other functions, classes, objects and the
user's own modules. Whatever could bring in something unseen, such as a file or the clock, makes its inputs unknown.
"""

import builtins
import dis
import hashlib
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from datetime import date, time, timedelta
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from crewlab.data.squadron import Squadron

# Libraries that only compute, apart from the names in _REACHES_OUT.
_COMPUTING = {
    *("builtins", "gurobipy", "crewlab", "numpy", "pandas", "scipy", "math", "statistics", "fractions", "decimal"),
    *("itertools", "functools", "operator", "collections", "bisect", "heapq", "copy", "datetime", "calendar"),
    *("typing", "dataclasses", "abc", "enum", "re", "string", "numbers", "warnings"),
}
_REACHES_OUT = {
    *("open", "input", "eval", "exec", "globals", "vars", "getattr", "attrgetter", "methodcaller", "__import__"),
    *("__dict__", "now", "utcnow", "today", "random", "rvs", "sample", "default_rng", "query"),
    *("read", "load", "loadtxt", "loadmat", "genfromtxt", "fromfile", "memmap", "import_nice", "ExcelFile"),
}
_PLAIN = (type(None), type(...), bool, int, float, complex, str, bytes, range, slice, date, time, timedelta, np.generic)
_BOOKKEEPING = ("__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__", "__annotations__", "_abc_impl")


class Fingerprint:
    """`digest` is the hash, `unknown` says why it may not be trusted, and `modules` are the user's that it covers."""

    def __init__(self, value: Any) -> None:
        self.unknown: list[str] = []
        self.modules: list[ModuleType] = []
        self._seen: dict[int, tuple[int, Any]] = {}
        self._named: set[str] = set()  # every attribute that any of the code names
        self._loose: list[ModuleType] = []  # the user's modules that the code holds
        parts = [self._of(value)]
        followed: set[tuple[str, str]] = set()
        while waiting := [pair for pair in self._module_attributes() if (pair[0].__name__, pair[1]) not in followed]:
            followed |= {(module.__name__, name) for module, name in waiting}
            parts += [(module.__name__, name, self._of(vars(module)[name])) for module, name in waiting]
        self.digest = hashlib.sha256(repr(parts).encode()).hexdigest()

    def _module_attributes(self) -> list[tuple[ModuleType, str]]:
        return [(module, name) for module in self._loose for name in sorted(self._named & vars(module).keys())]

    def _of(self, value: Any) -> Any:
        if isinstance(value, _PLAIN) or value is pd.NA:
            return repr(value)
        if id(value) in self._seen:
            return "as before", self._seen[id(value)][0]
        self._seen[id(value)] = len(self._seen), value
        if isinstance(value, ModuleType):
            return self._module(value)
        if isinstance(value, Squadron):
            return value.digest(), value.zoned, list(value.amendments.id)
        if isinstance(value, pd.DataFrame | pd.Series):
            return value.to_csv(), str(value.dtypes)
        if isinstance(value, np.ndarray | pd.Index):
            return self._of(value.tolist())
        if isinstance(value, CodeType):
            return value.co_code, value.co_names, self._of(value.co_consts)
        if isinstance(value, MethodType):
            return self._of([value.__func__, value.__self__])
        if isinstance(value, partial):
            return self._of([value.func, value.args, value.keywords])
        if isinstance(value, staticmethod | classmethod):
            return self._of(value.__func__)
        if isinstance(value, property):
            return self._of([value.fget, value.fset])
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type):
            return self._class(value)
        return self._object(value)

    def _object(self, value: Any) -> Any:
        contents: Any = None
        if isinstance(value, Mapping):
            contents = [(self._of(key), self._of(item)) for key, item in value.items()]
            contents.append(self._of(getattr(value, "default_factory", None)))
        elif isinstance(value, list | tuple):
            contents = [self._of(item) for item in value]
        elif isinstance(value, set | frozenset):
            contents = [self._of(item) for item in sorted(value, key=repr)]
        if _is_the_users(type(value).__module__):
            slots = [name for kind in type(value).__mro__ for name in getattr(kind, "__slots__", ())]
            state = getattr(value, "__dict__", {}) | {name: getattr(value, name, None) for name in slots}
            return contents, self._of(type(value)), self._of(state)
        if contents is not None:
            return type(value).__name__, contents
        if hasattr(value, "__wrapped__") or hasattr(value, "func"):  # such as a function with a cache
            return self._of(getattr(value, "__wrapped__", None) or value.func)
        owner = getattr(value, "__self__", None)
        if callable(value) and hasattr(value, "__name__"):  # a function that is written in C
            home = getattr(value, "__module__", None) or type(owner if owner is not None else value).__module__
            bound_to = None if owner is None or isinstance(owner, ModuleType) else self._of(owner)
            return self._from_library(home, value.__name__), bound_to
        if type(value).__module__.partition(".")[0] in _COMPUTING and " at 0x" not in repr(value):
            return repr(value)
        self.unknown.append(f"it holds a {type(value).__name__}, whose state cannot be seen")
        return type(value).__name__

    def _function(self, function: FunctionType) -> Any:
        closure = [cell.cell_contents for cell in function.__closure__ or ()]
        # A library's decorator takes the name of the user's function that it wraps, so go by where the code is.
        home = function.__globals__.get("__name__", "")
        if not _is_the_users(home):
            wrapped = [item for item in closure if isinstance(item, FunctionType)]
            return self._from_library(home, function.__name__), self._of(wrapped)
        self._note_module(home)
        used = {}
        for instruction in _instructions(function.__code__):
            name = instruction.argval
            if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name in function.__globals__:
                used[name] = function.__globals__[name]
            elif instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME") and hasattr(builtins, name):
                self._from_library("builtins", name)
            elif instruction.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
                self._named.add(name)
                self._check_name(name)
            elif instruction.opname == "IMPORT_NAME" and name.partition(".")[0] not in _COMPUTING:
                self.unknown.append(f"{function.__name__} imports {name} as it runs")
        parts = [function.__code__, function.__defaults__, function.__kwdefaults__, vars(function), closure, used]
        return self._of(parts)

    def _class(self, kind: type) -> Any:
        if not _is_the_users(kind.__module__):
            return self._from_library(kind.__module__, kind.__name__)
        self._note_module(kind.__module__)
        attributes = {name: item for name, item in vars(kind).items() if not _is_bookkeeping(name, item)}
        return kind.__name__, self._of(kind.__bases__), self._of(attributes)

    def _module(self, module: ModuleType) -> Any:
        if not _is_the_users(module.__name__):
            return self._from_library(module.__name__, "")
        self._note_module(module.__name__)
        self._loose.append(module)
        return module.__name__

    def _from_library(self, module: str, name: str) -> Any:
        package = module.partition(".")[0].lstrip("_")
        if package not in _COMPUTING or "random" in module:
            self.unknown.append(f"it uses {module}, which can reach beyond its arguments")
        self._check_name(name)
        return module, name, getattr(sys.modules.get(package), "__version__", "")

    def _check_name(self, name: str) -> None:
        if name in _REACHES_OUT or name.startswith("read_"):
            self.unknown.append(f"it uses {name}, which can reach beyond its arguments")

    def _note_module(self, name: str) -> None:
        module = sys.modules.get(name)
        if module is not None and name != "__main__" and module not in self.modules:
            self.modules.append(module)


def _is_bookkeeping(name: str, item: Any) -> bool:
    """What Python and dataclasses put into a class. Defaults and fields show in its methods and objects."""
    describes_a_field = type(item).__name__ in ("member_descriptor", "_tuplegetter")
    return name in _BOOKKEEPING or name.startswith(("__dataclass", "__orig", "__slotnames")) or describes_a_field


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _is_the_users(module: str | None) -> bool:
    """Whether a module is neither crewlab, nor part of Python, nor an installed package."""
    package = (module or "").partition(".")[0]
    if package in _COMPUTING or package in sys.stdlib_module_names:
        return False
    file = getattr(sys.modules.get(module or ""), "__file__", None)
    if package == "__main__" or file is None:
        return True
    installed = {"site-packages", "dist-packages"} & set(Path(file).parts)
    return not (installed or Path(file).is_relative_to(sysconfig.get_path("stdlib")))


def crewlab_source() -> str:
    """A hash of crewlab's own code, which a researcher may have edited without changing its version."""
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
