"""Equal bytes are the same job: any change alters them, no accident does, and what reaches beyond them is doubted."""

import importlib
import os
import subprocess
import sys

import pytest

import crewlab
from crewlab import InputError
from crewlab.experiments.packing import pack, unpack

IMPORTS = """
import dataclasses, datetime, enum, functools, typing
import numpy as np, pandas as pd, crewlab
"""
# Each defines a function f whose result depends on N.
PURE = {
    "constant": "def f(): return N",
    "closure": "f = (lambda n: lambda: n)(N)",
    "default": "def f(n=N): return n",
    "partial": "f = functools.partial(lambda n: n, n=N)",
    "set": "S = {'a', 'b', 'c', 'd', ('e', 1), N}\ndef f(): return 1 in S and 'x' in {'x', 'y', 'z'}",
    "class": "class C:\n n = N\n def __call__(self): return self.n\nf = C()",
    "static": "class C:\n @staticmethod\n def g(): return N\n @classmethod\n def h(c): return c.g()\nf = C.h",
    "slots": "class C:\n __slots__ = ('n',)\n def get(self): return self.n\nc = C(); c.n = N; f = c.get",
    "dataclass": "@dataclasses.dataclass(frozen=True)\nclass C:\n n: int\nc = C(N)\ndef f(): return c.n",
    "named tuple": "class C(typing.NamedTuple):\n n: int\nc = C(N)\ndef f(): return c.n",
    "enum": "class C(enum.Enum):\n A = N\ndef f(): return C.A.value",
    "cache": "@functools.cache\ndef g(k): return g(k - 1) if k else N\ndef f(): return g(2)",
    "long array": "A = np.zeros(5000); A[2500] = N\ndef f(): return A.sum()",
    "extension array": "A = pd.array([0] * 200 + [N, None] + [0] * 200, 'Int64')\ndef f(): return A.sum()",
    "categorical": "A = pd.Categorical(['a'] * 20 + [str(N)] + ['a'] * 20)\ndef f(): return A[20]",
    "dtype": "T = pd.DataFrame({'a': [1]}, dtype=f'int{16 * N}')\ndef f(): return str(T.a.dtype)",
    "categories": "T = pd.Series(pd.Categorical([0], [0, N]))\ndef f(): return T.cat.categories[1]",
    "index": "T = pd.DataFrame({'a': [1, 2]}, index=['1', str(N + 2)])\ndef f(): return '3' in T.index",
    "times": "T = pd.Series(N, pd.date_range('2032', periods=3, tz='UTC'))\ndef f(): return T['2032-01-02']",
    "own column": "S = crewlab.sample(); S = S.replace(pilots=S.pilots.assign(n=N))\ndef f(): return S.pilots.n[0]",
}


@pytest.fixture
def own_module(tmp_path, monkeypatch):
    """Write a user's module, and import it afresh."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(source):
        (tmp_path / "own_module.py").write_text(IMPORTS + source)
        sys.modules.pop("own_module", None)
        importlib.invalidate_caches()
        return importlib.import_module("own_module")

    yield load
    sys.modules.pop("own_module", None)


@pytest.mark.parametrize("whole_module", [False, True])
@pytest.mark.parametrize("kind", PURE)
def test_an_edit_changes_the_bytes_and_use_does_not(own_module, kind, whole_module):
    sent, results = [], []
    for n in (1, 2):
        module = own_module(f"N = {n}\n{PURE[kind]}")
        job = (lambda module=module: module.f()) if whole_module else module.f
        sent.append(pack(job))
        results.append(job())
        assert pack(job) == sent[-1] and sent[-1].doubts == []
    assert sent[0].data != sent[1].data
    assert [unpack(packed.data)() for packed in sent] == results and results[0] != results[1]


def test_a_new_process_makes_the_same_bytes(tmp_path):
    for k, source in enumerate(PURE.values()):
        (tmp_path / f"own_{k}.py").write_text(f"{IMPORTS}N = 1\n{source}")
    script = f"""
import hashlib, crewlab
from crewlab.experiments.packing import pack
class Cap:
    names = {{"a", "b", "c"}}
    def __call__(self, m): return [name for name in self.names if name in {{"a", "x", "y"}}]
modules = [__import__(f"own_{{k}}") for k in range({len(PURE)})]
for job in [Cap(), crewlab.sample(), *modules, *(module.f for module in modules)]:
    print(hashlib.sha256(pack(job).data).hexdigest())
"""

    def run(seed):
        (tmp_path / "script.py").write_text("\n" * seed + script)
        environment = os.environ | {"PYTHONHASHSEED": str(seed), "PYTHONDONTWRITEBYTECODE": ""}
        return subprocess.check_output([sys.executable, tmp_path / "script.py"], env=environment).split()

    first = run(1)
    assert len(set(first)) == 2 + 2 * len(PURE) and run(2) == first


@pytest.mark.parametrize(
    ("source", "named"),
    [
        ("def f(): return [open(name) for name in 'ab']", "open"),
        ("def f(): return pd.read_csv('a')", "read_csv"),
        ("from pandas import read_csv as g\ndef f(): return g('a')", "read_csv"),
        ("f = functools.partial(open, 'a')", "open"),
        ("import pathlib\nP = pathlib.Path('a')\ndef f(): return P.exists()", "pathlib"),
        ("def f(): return crewlab.solve('a')", "solve"),
        ("from time import time\ndef f(): return time()", "time"),
        ("f = datetime.datetime.now", "now"),
        ("def f(): return pd.Timestamp('today')", "today"),
        ("from random import random as f", "random"),
        ("from numpy.random import rand as f", "random"),
        ("def f(): return np.random.rand()", "random"),
        ("from os import environ\ndef f(): return environ['A']", "os"),
        ("def f():\n import other\n return other.N", "other"),
        ("class C:\n @property\n def n(self): return open('a')\nf = C()", "open"),
        ("@functools.cache\ndef f(): return open('a')", "open"),
        ("class C:\n def __reduce__(self): return 'f'\nf = C()", "only by its name"),
    ],
)
def test_what_could_reach_further_is_doubted(own_module, source, named):
    assert named in " ".join(pack(own_module(source).f).doubts)


def test_solving_leaves_the_bytes_of_a_squadron_as_they_were():
    squadron = crewlab.sample()
    before = pack(squadron)
    crewlab.solve(squadron, weeks=1)
    assert pack(squadron) == before == pack(crewlab.sample()) and before.doubts == []


def test_an_own_error_can_still_be_caught(own_module):
    module = own_module("class Refused(Exception): pass\ndef f(): raise Refused")
    with pytest.raises(module.Refused):
        unpack(pack(module.f).data)()


def test_a_shared_set_stays_shared():
    names = {"a", "b"}
    first, second = unpack(pack([names, names]).data)
    assert first == names and first is second


def test_what_cannot_be_sent_is_refused():
    with pytest.raises(InputError, match=r"cannot be sent to a worker.*generator"):
        pack(n for n in range(3))
