"""A quiet Gurobi environment that survives a broken licence file."""

import os
import threading
from pathlib import Path

import gurobipy as gp

from crewlab.errors import CrewlabError, warn

_local = threading.local()  # an Env must not be shared between threads


def environment() -> gp.Env:
    if not hasattr(_local, "env"):
        try:
            _local.env = _start()
        except gp.GurobiError as error:
            _local.env = _fall_back(error)
    return _local.env


def _start() -> gp.Env:
    return gp.Env(params={"OutputFlag": 0})


def _fall_back(cause: gp.GurobiError) -> gp.Env:
    """Switch this process to the free licence inside gurobipy."""
    os.environ["GRB_LICENSE_FILE"] = str(next(Path(gp.__file__).parent.rglob("gurobi.lic"), ""))
    try:
        env = _start()
    except gp.GurobiError as error:
        raise CrewlabError(
            f"no Gurobi licence works, not even the free one inside gurobipy ({error}). Models are built with "
            "gurobipy on either solver, so upgrade gurobipy: pip install --upgrade gurobipy"
        ) from None
    warn(f"your Gurobi licence does not work ({str(cause).strip()}); using the free one inside gurobipy")
    return env
