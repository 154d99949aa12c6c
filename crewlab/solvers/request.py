"""What both solvers have in common: the request, the limits that hold for it, and how Ctrl-C stops it."""

import math
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import gurobipy as gp
import numpy as np

from crewlab.options import Solving
from crewlab.solvers.solution import Point, Trace

USUAL_GAP = 1e-4
WING_GAP, WING_SIZE = 1e-2, 50_000  # above WING_SIZE integer variables, the last per cent takes hours
Answer = TypeVar("Answer")


class Watch(NamedTuple):
    """Lets another thread follow the solves of this one, and stop them with the best so far."""

    report: Callable[[Point], object] | None = None
    stop: threading.Event | None = None


watching: ContextVar[Watch] = ContextVar("watching", default=Watch())  # noqa: B039 (a Watch cannot be changed)


@dataclass(frozen=True)
class Request:
    """One run of a solver. Several runs can make up one solve; they then share `began`, and so the time limit."""

    solving: Solving = field(default_factory=Solving)
    began: float = field(default_factory=time.perf_counter)
    share: float = 1  # the fraction of the remaining time that this run may take
    usual_gap: float | None = None  # the gap if the user sets none; None picks USUAL_GAP or WING_GAP
    usual_seconds: float = math.inf  # the time limit if the user sets none
    start: np.ndarray | None = None  # a known solution
    relax: bool = False  # solve the linear relaxation
    days: np.ndarray | None = None  # for a long horizon, the day of each variable that assigns a pilot, or NaN
    careful: bool = False  # take the slower way that badly scaled models need
    users_objective: bool = True  # False ignores options in the objective's units, such as Cutoff
    keep_if_interrupted: bool = False  # Ctrl-C then ends the run with its best solution
    # `report` is called with each better solution and bound. Setting `stop` ends the run with the best so far.
    report: Callable[[Point], object] | None = field(default_factory=lambda: watching.get().report)
    stop: threading.Event = field(default_factory=lambda: watching.get().stop or threading.Event())

    def aside(self, gap: float | None) -> "Request":
        """A request for a preliminary run with another objective, such as finding the fewest open seats."""
        return replace(self, solving=replace(self.solving, gap=gap), users_objective=False, report=None)

    def trace(self, model: gp.Model, scale: float) -> Trace:
        return Trace(self.elapsed, scale, model.ModelSense == gp.GRB.MAXIMIZE, self.report)

    def elapsed(self) -> float:
        return time.perf_counter() - self.began


@dataclass(frozen=True)
class Setup:
    """The options of a run, once the request, the native options and the model's parameters have been weighed."""

    deadline: float = math.inf  # on the clock of time.perf_counter
    gap: float = 0
    seed: int = 0
    log: bool = False
    careful: bool = False
    stop: threading.Event = field(default_factory=threading.Event)
    options: Mapping[str, Any] = field(default_factory=dict)  # HiGHS's own
    trace: Trace | None = None

    def time_left(self) -> float:
        return max(0.0, self.deadline - time.perf_counter())

    def stopped_by(self) -> str:
        return "interrupted" if self.stop.is_set() else "" if self.time_left() else "time_limit"


def setup_for(model: gp.Model, request: Request, solver: str) -> Setup:
    """Settle each limit. An argument comes first, then a native option, then the model's parameters or gurobi.env."""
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
    return Setup(
        deadline=time.perf_counter() + max(0, time_limit - request.elapsed()) * request.share,
        gap=float(choose(solving.gap, "MIPGap", "mip_rel_gap", usual_gap)),
        seed=int(choose(solving.seed, "Seed", "random_seed", 0)),
        log=str(log).lower() not in ("0", "false", "off"),
        careful=request.careful,
        stop=request.stop,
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


def run_interruptibly(name: str, work: Callable[[], Answer], cancel: Callable[[], object], patience: float) -> Answer:
    """Do the work in a new thread called `name`. On Ctrl-C, cancel it, wait `patience` seconds at most, and raise.

    In the main thread, HiGHS would not see Ctrl-C in some of its phases, and gurobipy would report it in the same way
    as a callback's `terminate()`. HiGHS also fixes its number of threads once for each thread that calls it.
    """
    outcome: Future[Answer] = Future()

    def guarded() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=copy_context().run, args=(guarded,), name=name, daemon=True)
    try:
        thread.start()
        while not wait([outcome], 0.2).done:
            pass
    except KeyboardInterrupt:
        for _ in range(round(patience / 0.1)):
            cancel()  # again and again, since a solver that has not begun yet would forget it
            if wait([outcome], 0.1).done:
                break
        raise
    return outcome.result()
