"""Pack a job into the bytes that a worker gets. The worker gets nothing else, so equal bytes mean the same job.

This is cloudpickle with three additions:

- The user's own modules are sent as they are in memory.
- Details that differ between Python processes, such as the order of a set, are left out, so the bytes stay the same.
- Code that could read something outside the bytes, such as a file or the clock, is noted as a "doubt".
"""

import dis
import functools
import io
import pickle
import sys
import sysconfig
import threading
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle
from pandas.api.extensions import ExtensionArray, ExtensionDtype

from crewlab.data.squadron import Squadron
from crewlab.errors import InputError

# Libraries that only compute, apart from the names in _REACHES_OUT.
_COMPUTING = {
    *("builtins", "gurobipy", "crewlab", "numpy", "pandas", "scipy", "math", "statistics", "fractions", "decimal"),
    *("itertools", "functools", "operator", "collections", "bisect", "heapq", "copy", "datetime", "calendar"),
    *("typing", "dataclasses", "abc", "enum", "re", "string", "numbers", "warnings", "__future__", "types"),
    *("cloudpickle", "copyreg", "reprlib", "thread", "pyarrow", "zoneinfo", "pytz"),  # inside ordinary objects
}
_BUILTINS_THAT_REACH_OUT = {"open", "input", "eval", "exec", "globals", "vars", "getattr", "__import__"}
_REACHES_OUT = {
    *("open", "input", "eval", "exec", "__import__", "attrgetter", "methodcaller", "__dict__", "__globals__", "query"),
    *("now", "utcnow", "today", "random", "rvs", "qmc", "sample", "default_rng", "os", "sys", "io", "Env", "HDFStore"),
    *("read", "readParams", "load", "loadtxt", "loadmat", "genfromtxt", "fromfile", "fromregex", "memmap", "ExcelFile"),
    *(
        "import_nice",
        "fit_delays",
        "build_model",
        "solve",
        "check",
        "repair",
        "simulate",
        "draw_scenarios",
    ),  # crewlab's take paths
}
_CachedFunction: Any = type(functools.cache(len))
_registering = threading.RLock()  # cloudpickle has one list of modules for all threads


class Packed(NamedTuple):
    data: bytes
    libraries: dict[str, str]  # the version of each that the bytes refer to
    doubts: list[str]  # why the same bytes might give another result next time


def pack(job: Any) -> Packed:
    file = io.BytesIO()
    packer = _Packer(file)
    with _registering:
        registered_before = cloudpickle.list_registry_pickle_by_value()
        try:
            packer.dump(job)
        except Exception as error:
            raise InputError(f"your rules, terms or options cannot be sent to a worker: {error}") from error
        finally:
            for name in cloudpickle.list_registry_pickle_by_value() - registered_before:
                cloudpickle.unregister_pickle_by_value(sys.modules[name])
    return Packed(file.getvalue(), packer.libraries, sorted(packer.doubts))


def unpack(data: bytes) -> Any:
    return _Unpacker(io.BytesIO(data)).load()


class _Unpacker(pickle.Unpickler):
    def persistent_load(self, stand_in: Any) -> Any:
        return stand_in


class _SortedSet:
    """Stands in for a set, so that its items are pickled in sorted order. It is unpickled as the set itself."""

    def __init__(self, items: set[Any] | frozenset[Any]) -> None:
        self.items = items

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self.items), (sorted(self.items, key=repr),)


class _Packer(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, protocol=4)  # protocol 5 also records whether an array happens to be read-only
        self.libraries: dict[str, str] = {}
        self.doubts: set[str] = set()
        self._stand_ins: dict[Any, Any] = {}
        self._is_the_users = functools.cache(_is_the_users)

    def persistent_id(self, value: Any) -> Any:
        """Pickle calls this for every value. Equal texts become one object, and a set becomes a _SortedSet."""
        if type(value) in (str, bytes):
            return self._stand_ins.setdefault(value, value)
        if type(value) in (set, frozenset):
            return self._stand_ins.setdefault(id(value), _SortedSet(value))
        return None

    def reducer_override(self, value: Any) -> Any:
        """Pickle asks this how to send everything but plain values and containers. NotImplemented means as usual."""
        if type(value) is Squadron:  # leave out where it was read from
            contents: dict[str, Any] = vars(value) | {"files": (), "account": [], "taken": [], "warnings": []}
            return object.__new__, (Squadron,), contents
        if isinstance(value, CodeType):  # leave out the place of a function in its file
            self._note_code(value)
            return self.dispatch_table[CodeType](value.replace(co_filename="<sent>", co_firstlineno=1))
        if isinstance(value, ExtensionArray | ExtensionDtype):  # leave out what pandas has cached
            vars(value).pop("_cache", None)
            vars(value)["_cache"] = {}  # always as the last attribute
        if isinstance(value, ModuleType):
            return self._reduce_module(value)
        if type(value) in self.dispatch_table:  # such as a method, which cloudpickle takes apart
            return NotImplemented
        return self._reduce_object(value)

    def _reduce_module(self, module: ModuleType) -> Any:
        if not self._is_the_users(module.__name__):
            self._note_library(module.__name__)
            return NotImplemented
        left_out = ("__builtins__", "__spec__", "__loader__", "__cached__", "__warningregistry__")
        contents = {name: item for name, item in vars(module).items() if name not in left_out}
        return ModuleType, (module.__name__,), contents

    def _reduce_object(self, value: Any) -> Any:
        home = getattr(value, "__module__", None) or type(value).__module__
        if not self._is_the_users(home):
            self._note_library(home)
            if callable(value):
                self._note_name(getattr(value, "__name__", ""))
        elif isinstance(value, type | FunctionType):
            if home in sys.modules:
                cloudpickle.register_pickle_by_value(sys.modules[home])
        elif isinstance(value, _CachedFunction):  # pickle would send only its name
            return _cached, (value.__wrapped__, value.cache_parameters())
        elif isinstance(name := value.__reduce_ex__(self.proto), str):
            self.doubts.add(f"{name} can be sent only by its name")
        reduced = super().reducer_override(value)
        is_whole_class = isinstance(value, type) and reduced is not NotImplemented and len(reduced) > 2
        if is_whole_class and not issubclass(value, BaseException):  # an error needs its id to be caught by the caller
            return _repeatable_class(reduced)
        return reduced

    def _note_code(self, code: CodeType) -> None:
        for instruction in dis.get_instructions(code):
            operation, name = instruction.opname, instruction.argval
            if operation == "IMPORT_NAME":
                self._note_library(name)
            elif operation in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
                self._note_name(name)
            elif operation in ("LOAD_GLOBAL", "LOAD_NAME") and name in _BUILTINS_THAT_REACH_OUT:
                self.doubts.add(f"it uses {name}")
            elif operation == "LOAD_CONST" and name in ("now", "today"):  # as in pd.Timestamp("now")
                self._note_name(name)

    def _note_library(self, module: str) -> None:
        package, *parts = module.split(".")
        self.libraries[package] = str(getattr(sys.modules.get(package), "__version__", ""))
        if not {package, package.lstrip("_")} & _COMPUTING or {"random", "io"} & set(parts):
            self.doubts.add(f"it uses {module or 'a relative import'}")

    def _note_name(self, name: str) -> None:
        if name in _REACHES_OUT or name.startswith("read_"):
            self.doubts.add(f"it uses {name}")


def _repeatable_class(reduced: tuple[Any, ...]) -> tuple[Any, ...]:
    """Leave out what varies in a pickled class: cloudpickle's random id, and the `__slotnames__` that pickle adds."""
    make, arguments, (attributes, slots), *rest = reduced
    *definition, _random_id, extra = arguments
    attributes.pop("__slotnames__", None)
    return make, (*definition, None, extra), (attributes, slots), *rest


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _is_the_users(module: str) -> bool:
    """Whether a module is Python code that is neither crewlab, nor part of Python, nor an installed package."""
    package = module.partition(".")[0]
    file = getattr(sys.modules.get(module), "__file__", None)
    if package in ("crewlab", "__main__"):
        return package == "__main__"
    if file is None:
        return package not in _COMPUTING and package not in sys.stdlib_module_names
    is_installed = "site-packages" in file or "dist-packages" in file
    return file.endswith(".py") and not is_installed and not Path(file).is_relative_to(sysconfig.get_path("stdlib"))
