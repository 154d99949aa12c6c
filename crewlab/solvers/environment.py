"""crewlab's one Gurobi Env. Each Env takes a seat of a shared licence, so all threads share this one."""

import atexit
import os
import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import gurobipy as gp

from crewlab.errors import CrewlabError, warn

_lock = threading.Lock()
_holding_lock = ContextVar("holding_lock", default=False)
_env: gp.Env | None = None
_parameter_file = ""  # the text of gurobi.env when the Env was started
_sent_file: ContextVar[str | None] = ContextVar("sent_file", default=None)


@contextmanager
def exclusive() -> Iterator[None]:
    """Hold the Env against other threads, since it is not thread-safe. A rule or callback may still call crewlab."""
    if _holding_lock.get():
        yield
        return
    with _lock:
        token = _holding_lock.set(True)
        try:
            yield
        finally:
            _holding_lock.reset(token)


def parameter_file() -> str:
    """The text of the gurobi.env that applies: the one sent with a job, or else the one in the working folder."""
    sent = _sent_file.get()
    return _file_in_this_folder() if sent is None else sent


@contextmanager
def using_parameter_file(text: str) -> Iterator[None]:
    """Let this thread use the gurobi.env that came with a job, in place of the one in the working folder."""
    token = _sent_file.set(text)
    try:
        yield
    finally:
        _sent_file.reset(token)


def _file_in_this_folder() -> str:
    path = Path("gurobi.env")
    return path.read_text(errors="replace") if path.is_file() else ""


def environment() -> gp.Env:
    """The Env, started on first use and again if gurobi.env has changed, since Gurobi reads that only at the start."""
    global _env, _parameter_file
    with exclusive():
        text = parameter_file()
        if _env is None or text != _parameter_file:
            release_gurobi()
            try:
                _env = _start(text)
            except gp.GurobiError as error:
                _env = _fall_back(text, error)
            _parameter_file = text
        return _env


@atexit.register
def release_gurobi() -> None:
    """Give back the seat of a shared Gurobi licence. This also happens when Python exits.

    The next solve starts a new Env. Gurobi keeps the seat until the models from `build_model` are gone too.

    Returns:
        Nothing.

    Example:
        >>> crewlab.release_gurobi()
    """
    global _env
    env, _env = _env, None
    if env is not None:
        env.dispose()


def _start(parameter_file: str) -> gp.Env:
    """A quiet Env, unless gurobi.env asks for the log."""
    wants_log = re.search(r"^\s*OutputFlag\s+1", parameter_file, re.IGNORECASE | re.MULTILINE)
    env = gp.Env(params={"OutputFlag": 1 if wants_log else 0})
    if parameter_file != _file_in_this_folder():  # which Gurobi has just read
        env.resetParams()
        env.setParam("OutputFlag", 0)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "sent.prm")
            path.write_text(parameter_file, errors="replace")
            env.readParams(str(path))
        env.setParam("OutputFlag", 1 if wants_log else 0)
    return env


def _fall_back(parameter_file: str, cause: gp.GurobiError) -> gp.Env:
    """Switch this process to the free licence inside gurobipy."""
    os.environ["GRB_LICENSE_FILE"] = str(next(Path(gp.__file__).parent.rglob("gurobi.lic"), ""))
    try:
        env = _start(parameter_file)
    except gp.GurobiError as error:
        raise CrewlabError(
            f"no Gurobi licence works, not even the free one inside gurobipy ({error}). Models are built with "
            "gurobipy on either solver, so upgrade gurobipy: pip install --upgrade gurobipy"
        ) from None
    warn(f"your Gurobi licence does not work ({str(cause).strip()}); using the free one inside gurobipy")
    return env
