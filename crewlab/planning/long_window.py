"""Solve a window of many weeks: plan it week by week first, and then improve that plan with all the weeks in view.

The long window is one model, so a term or rule that is defined for each window is applied once, to all of it.
"""

import time
from dataclasses import replace

import numpy as np

from crewlab.data.schedules import Seat
from crewlab.models.flight import DAY, Flight
from crewlab.models.model import CrewModel
from crewlab.planning.optimize import holding_shortfalls, optimize
from crewlab.solvers.request import Request
from crewlab.solvers.solution import Solution

Crews = dict[Flight, list[Seat]]
COMPLETING_SECONDS = 60


def optimize_from(m: CrewModel, request: Request, crews: Crews) -> Solution:
    """Start from the given crews. If the model does not allow them, as a user's rule may not, start from nothing."""
    start = _completed(m, crews, request)
    request = replace(request, days=_days(m))
    if start.values is None:
        return optimize(m, request)
    return replace(holding_shortfalls(m, request, start), seconds=request.elapsed())


def _completed(m: CrewModel, crews: Crews, request: Request) -> Solution:
    """The solution of the model that has these crews. It is quick, and it is needed even if the time is up."""
    flown = {(f.name, f.type, seat.pilot) for f, crew in crews.items() for seat in crew}
    variables = [x for crew in m.crew.values() for x in crew.values()]
    values = [float((f.name, f.type, pilot) in flown) for f, crew in m.crew.items() for pilot in crew]
    lower, upper = m.getAttr("LB", variables), m.getAttr("UB", variables)
    if any(not low <= value <= high for low, value, high in zip(lower, values, upper, strict=True)):
        return Solution("", "infeasible")
    quiet = replace(request.solving, time_limit=COMPLETING_SECONDS, gap=None, log=False)
    try:
        m.setAttr("LB", variables, values)
        m.setAttr("UB", variables, values)
        return optimize(m, replace(request, solving=quiet, began=time.perf_counter()).aside(gap=None), warm=False)
    finally:
        m.setAttr("LB", variables, lower)
        m.setAttr("UB", variables, upper)
        m.update()


def _days(m: CrewModel) -> np.ndarray:
    days = np.full(m.NumVars, np.nan)
    for f, crew in m.crew.items():
        days[[x.index for x in crew.values()]] = (f.start - m.window.start) // DAY
    return days
