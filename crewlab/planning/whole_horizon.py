"""Optimize all the weeks together, with the weekly plan always in hand."""

from dataclasses import replace

from crewlab.errors import CrewlabError
from crewlab.options import Solving, name_of
from crewlab.planning.by_windows import Task, crews_in, weekly_start
from crewlab.planning.window import Outcome, plan_window
from crewlab.progress import progress_bar, progress_line
from crewlab.solvers.request import Request
from crewlab.solvers.solution import Point

USUAL_GAP, USUAL_SECONDS = 1e-3, 600.0
_BY_WINDOW = ("training_urgent", "reserve", "move_up", "swap", "seat_cover")


def plan_whole_horizon(task: Task, solving: Solving, began: float, progress: bool) -> tuple[Task, list[Outcome]]:
    """The task as one window and its outcome; or the weekly plan as it is, if nothing better could be had."""
    request = Request(solving, began, usual_gap=USUAL_GAP, usual_seconds=USUAL_SECONDS, keep_if_interrupted=True)
    weekly: list[Outcome] = []
    with progress_bar(len(task.horizon.periods), "windows", progress) as advance:
        try:
            weekly = weekly_start(task, replace(solving, time_limit=_or_usual(solving.time_limit)), advance)
        except CrewlabError:  # a rule of the user's may hold only for the horizon as a whole
            if not (task.formulation.rules or task.formulation.terms):
                raise
    horizon = task.horizon.with_windows(task.horizon.span.end - task.horizon.origin)
    window = horizon.window(0, horizon.history())
    try:
        with progress_line("whole horizon", progress) as show:
            request = replace(request, report=lambda point: show(_in_words(point)))
            outcome = plan_window(horizon.facts, window, task.formulation, solving, None, request, crews_in(weekly))
        if outcome.solved or not _complete(weekly):
            return task._replace(horizon=horizon, notes=task.notes + _meaning(task)), [outcome]
        cause = f"no schedule was found for it before the solver stopped ({outcome.record['stopped_by']})"
    except (KeyboardInterrupt, CrewlabError) as error:
        if not _complete(weekly):
            raise
        cause = str(error) or "it was interrupted"
    return task._replace(
        notes=[*task.notes, f"This is the weekly plan. The whole horizon was not solved: {cause}."]
    ), weekly


def _or_usual(time_limit: float | None) -> float:
    return USUAL_SECONDS if time_limit is None else time_limit


def _complete(outcomes: list[Outcome]) -> bool:
    return bool(outcomes) and all(outcome.solved for outcome in outcomes)


def _in_words(point: Point) -> str:
    parts = [] if point.incumbent is None else [f"best {point.incumbent:,.2f}"]
    if point.incumbent is not None and point.bound is not None:
        gap = point.bound - point.incumbent
        parts.append(f"bound {point.bound:,.2f}, gap {gap:,.2f} ({gap / max(abs(point.incumbent), 1e-9):.2%})")
    return ", ".join([*parts, "Ctrl-C keeps the best"])


def _meaning(task: Task) -> list[str]:
    formulation = task.formulation
    names = [name for name in _BY_WINDOW if formulation.weights.get(name)]
    names = list(dict.fromkeys([*names, *formulation.terms, *map(name_of, formulation.rules)]))
    return [f"These see the whole horizon as one window: {', '.join(names)}."] if names else []
