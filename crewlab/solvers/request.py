"""What a solver is asked to do, and whose limits hold.

Run a solver so that Ctrl-C stops it.
"""

import contextvars
import math
import threading
import time
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import gurobipy as gp
import numpy as np

from crewlab.options import Solving
from crewlab.solvers.solution import Point, Trace

USUAL_GAP = 1e-4
WING_GAP, WING_SIZE = 1e-2, 50_000  # above so many integer variables, the last per cent takes hours


class Watch(NamedTuple):
    """Lets another thread follow the solves of this one, and stop them with the best so far."""

    report: Callable[[Point], object] | None = None
    stop: threading.Event | None = None


watching: ContextVar[Watch] = ContextVar("watching", default=Watch())  # noqa: B039 (a Watch cannot be changed)


@dataclass(frozen=True)
class Request:
    """One run of a solver. The runs that make up one solve share `began`, and so share the time limit."""

    solving: Solving = field(default_factory=Solving)
    began: float = field(default_factory=time.perf_counter)
    share: float = 1  # of the time left, that this run may take
    usual_gap: float | None = None  # in place of USUAL_GAP, if nobody sets one
    usual_seconds: float = math.inf  # likewise for the time limit
    start: np.ndarray | None = None  # a known solution
    relax: bool = False  # solve the linear relaxation
    days: np.ndarray | None = None  # of a long horizon: the day of each variable that assigns a pilot, or NaN
    careful: bool = False  # take the slower way that badly scaled models need
    users_objective: bool = True  # if not, the options that are in the objective's units, such as Cutoff, do not hold
    keep_if_interrupted: bool = False  # Ctrl-C then ends the run with its best solution
    # It is told of each better solution and bound.
    report: Callable[[Point], object] | None = field(default_factory=lambda: watching.get().report)
    stop: threading.Event = field(default_factory=lambda: watching.get().stop or threading.Event())

    def aside(self, gap: float | None) -> "Request":
        """A run on the way to the answer, such as for the fewest open seats. Its objective is not the user's."""
        return replace(self, solving=replace(self.solving, gap=gap), users_objective=False, report=None)

    def trace(self, model: gp.Model, scale: float) -> Trace:
        return Trace(self.elapsed, scale, model.ModelSense == gp.GRB.MAXIMIZE, self.report)

    def elapsed(self) -> float:
        return time.perf_counter() - self.began


class Limits(NamedTuple):
    deadline: float  # on the clock of time.perf_counter
    gap: float
    seed: int
    log: bool

    def time_left(self) -> float:
        return max(0.0, self.deadline - time.perf_counter())


def limits_for(model: gp.Model, request: Request, solver: str) -> Limits:
    """An argument beats a native option, which beats the model's parameters, which include those of gurobi.env."""
    solving = request.solving
    native = {name.casefold(): value for name, value in solving.native.get(solver, {}).items()}

    def choose(argument: Any, gurobi_name: str, highs_name: str, usual: Any) -> Any:
        native_name = gurobi_name.casefold() if solver == "gurobi" else highs_name
        for value in (argument, native.get(native_name), changed_parameter(model, gurobi_name)):
            if value is not None:
                return value
        return usual

    usual_gap = request.usual_gap
    if usual_gap is None:
        usual_gap = WING_GAP if model.NumIntVars > WING_SIZE else USUAL_GAP
    time_limit = float(choose(solving.time_limit, "TimeLimit", "time_limit", request.usual_seconds))
    log = choose(solving.log, "OutputFlag", "output_flag", True)  # crewlab's own Env changes this to 0
    return Limits(
        deadline=time.perf_counter() + max(0, time_limit - request.elapsed()) * request.share,
        gap=float(choose(solving.gap, "MIPGap", "mip_rel_gap", usual_gap)),
        seed=int(choose(solving.seed, "Seed", "random_seed", 0)),
        log=str(log).lower() not in ("0", "false", "off"),
    )


def has_cutoff(model: gp.Model, request: Request, solver: str) -> bool:
    """Whether the solver was told to ignore solutions that are worse than some value."""
    native = {name.casefold() for name in request.solving.native.get(solver, {})}
    on_the_model = solver == "gurobi" and changed_parameter(model, "Cutoff") is not None
    return request.users_objective and (on_the_model or bool(native & {"cutoff", "objective_bound"}))


def changed_parameter(model: gp.Model, name: str) -> Any:
    """The value of a Gurobi parameter, or None if it is at its default."""
    _, _, value, _, _, default = model.getParamInfo(name)
    return None if value == default else value


def objective_scale(coefficients: np.ndarray) -> float:
    """A power of two that brings very small or very large objective coefficients into the solvers' range.

    Their tolerances are absolute, so with every weight at 1e-6 they would call a poor schedule optimal.
    """
    sizes = np.abs(coefficients[coefficients != 0])
    if not len(sizes) or not np.isfinite(sizes).all() or (sizes.min() >= 1e-4 and sizes.max() <= 1e9):
        return 1.0
    return 2.0 ** math.floor(math.log2(min(0.1 / sizes.min(), 1e6 / sizes.max())))


Answer = TypeVar("Answer")


def run_interruptibly(name: str, work: Callable[[], Answer], cancel: Callable[[], object], patience: float) -> Answer:
    """Do the work in a new thread called `name`. On Ctrl-C, cancel it, wait `patience` seconds at most, and raise.

    In the main thread, HiGHS would not see Ctrl-C in some of its phases, and gurobipy would report it in the same way
    as a callback's `terminate()`. HiGHS also fixes its number of threads once for each thread that calls it.
    """
    finished = threading.Event()
    answers: list[Answer] = []
    errors: list[BaseException] = []

    def guarded() -> None:
        try:
            answers.append(work())
        except BaseException as error:
            errors.append(error)
        finally:
            finished.set()

    thread = threading.Thread(target=contextvars.copy_context().run, args=(guarded,), name=name, daemon=True)
    try:
        thread.start()
        while not finished.wait(0.2):
            pass
    except KeyboardInterrupt:
        for _ in range(round(patience / 0.1)):
            cancel()  # again and again, since a solver that has not begun yet would forget it
            if finished.wait(0.1):
                break
        raise
    if errors:
        raise errors[0]
    return answers[0]
