"""What a scheduler does to a schedule in the panel, as a list of steps that can be undone, stored and played again."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from io import StringIO
from typing import Any

import pandas as pd

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.replacements import without_seat
from crewlab.data.disruptions import disrupt, read_disruptions
from crewlab.data.schedules import Assignment
from crewlab.data.squadron import Squadron, SquadronSource, as_squadron, records
from crewlab.errors import CrewlabError, InputError, refuse_unknown
from crewlab.options import DEFAULT_WEIGHTS, Formulation
from crewlab.planning.make_result import Before, judged
from crewlab.planning.repair import repair
from crewlab.planning.result import Result
from crewlab.planning.solve import solve
from crewlab.plans.amendments import record_amendments
from crewlab.plans.folder import Opened
from crewlab.plans.load import load
from crewlab.plans.loaded import LoadedPlan
from crewlab.plans.plan import Plan
from crewlab.plans.span import ScoredWindow
from crewlab.settings import Settings

Step = dict[str, Any]
NEEDS = {
    "pin": ("flight", "role", "pilot"),
    "unpin": ("flight", "pilot"),
    "forbid": ("flight", "pilot"),
    "replace": ("flight", "role", "pilot", "by"),
    "away": ("pilot", "start", "end"),
    "slip": ("flight", "hours"),
    "option": ("weights",),
    "near": ("near",),
}
_EVENTS = {"away": "unavailable", "slip": "slip", "forbid": "exclude"}
_FOR_THE_FIRST_PLAN = ("start", "weeks", "solver", "seed", "time_limit", "env")
CHANGES = 100  # the weight of a change, for each unit of the other weights, where the panel has no slider for it
REMEMBERED = 16  # solves


@dataclass
class Position:
    """Where the steps so far have led."""

    options: dict[str, Any]  # of `solve`, or once there is a published schedule, of `repair`
    published: Result | None = None  # the schedule that is being repaired
    events: list[Step] = field(default_factory=list)
    pins: list[Assignment] = field(default_factory=list)
    near: str = ""  # as CSV, the crews that were on show at the last step. Ties are broken in their favour
    result: Result | None = None  # None while it has to be solved again

    def arguments(self) -> dict[str, Any]:
        """Those that `solve` and `repair` have in common."""
        fixed = pd.DataFrame(self.pins, columns=Assignment._fields) if self.pins else None
        near = None
        if self.near:  # crewlab wrote it, so an unknown flight in it is a pop-up that was removed, and no mistake
            near = Opened(pd.read_csv(StringIO(self.near), dtype=str, keep_default_na=False), as_written=True)
        return {"fixed": fixed, "near": near, "progress": False, **self.options}

    def repair_arguments(self) -> dict[str, Any]:
        assert self.published is not None
        inputs = {"squadron": self.published.squadron, "schedule": self.published}
        return inputs | {"disruptions": pd.DataFrame(self.events)} | self.arguments()

    def original(self) -> Crewing | None:
        """The published schedule, as the checker sees it."""
        return Crewing.of(load(self.published.squadron, self.published)) if self.published else None

    def loaded(self) -> tuple[LoadedPlan, Crewing, list[ScoredWindow]]:
        """The result so far: as a plan under its own formulation, as the checker sees it, and its windows."""
        assert self.result is not None
        used = self.result.summary["options"]
        own = self.options.get("terms"), self.options.get("rules", ())
        formulation = Formulation.read(used["weights"], Settings.read(used["settings"]), *own)
        plan = load(self.result.squadron, self.result, formulation)
        c = Crewing.of(plan)
        return plan, c, c.repair_windows(plan.span, plan.opens) if self.published else plan.windows()


class Steering:
    """Plays steps on one squadron. It remembers its last solves, so that only a new step costs time."""

    def __init__(self, squadron: Squadron) -> None:
        self.squadron = squadron
        self._solved: dict[str, Result] = {}

    def play(self, options: dict[str, Any], disruptions: list[Step] | None, steps: Iterable[Step]) -> Position:
        at = Position(options)
        if disruptions is not None:
            first = Position({name: options[name] for name in _FOR_THE_FIRST_PLAN if name in options})
            at.published, at.events = self._settled(first), list(disruptions)
        for step in steps:
            self._take(at, checked(step))
        self._settled(at)
        return at

    def _take(self, at: Position, step: Step) -> None:
        action, at.near = step["action"], step.get("near", "")
        seat = Assignment(step.get("flight", ""), step.get("role", ""), step.get("pilot", ""))
        if action == "replace":
            shown, by = self._settled(at), step["by"]
            at.pins = [pin for pin in at.pins if pin.flight != seat.flight or pin.pilot not in (seat.pilot, by)]
            at.pins.append(seat._replace(pilot=by))
            at.result = _with_replacement(at, shown, seat, by)
            return
        if action in ("away", "slip") and at.published is None:
            weights = dict(at.options.get("weights") or DEFAULT_WEIGHTS)
            unit = max(1, *map(abs, weights.values())) if at.near else 1  # older parameter files have to repeat
            at.published, at.events = self._settled(at), []
            at.options = at.options | {"weights": {"changes": CHANGES * unit} | weights}
        if action in _EVENTS:
            at.events = [*at.events, {"event": _EVENTS[action]} | {name: step[name] for name in NEEDS[action]}]
        if action == "option":
            at.options = at.options | {"weights": step["weights"]}
        at.pins = [pin for pin in at.pins if not self._releases(at, step, pin)] + ([seat] if action == "pin" else [])
        at.result = None

    def _releases(self, at: Position, step: Step, pin: Assignment) -> bool:
        """A pin gives way to a later step about it, to its pilot's absence and to its flight's slip."""
        if step["action"] == "away" and pin.pilot == step["pilot"] and at.published:
            squadron = at.published.squadron
            events = read_disruptions(pd.DataFrame(at.events), squadron)
            flights = [f for f in records(disrupt(squadron, events).flights) if f["flight"] == pin.flight]
            return any(f["start"] < events.end.iloc[-1] and events.start.iloc[-1] < f["end"] for f in flights)
        return step.get("flight") == pin.flight and (step["action"] == "slip" or step["pilot"] == pin.pilot)

    def _settled(self, at: Position) -> Result:
        if at.result is None:
            published = at.published and (at.published.schedule.to_csv(), at.published.summary["input_hash"])
            key = repr((at.options, published, at.events, at.pins, at.near))
            at.result = self._solved.get(key) or self._solve(at)
            if at.result.status == "no_solution":
                raise CrewlabError(" ".join(at.result.findings()).rstrip("."))
            if at.result.status != "interrupted":
                self._solved = dict([*self._solved.items(), (key, at.result)][-REMEMBERED:])
        return at.result

    def _solve(self, at: Position) -> Result:
        if at.published is not None:
            return repair(**at.repair_arguments())
        if not at.events:
            return solve(self.squadron, **at.arguments())
        # What is forbidden goes into the plan, so that it still holds when the original data is given again.
        forbidding = disrupt(self.squadron, read_disruptions(pd.DataFrame(at.events), self.squadron))
        amended = record_amendments(self.squadron, forbidding)
        result = solve(amended.squadron, **at.arguments())
        plan = replace(Plan.from_summary(result.summary), amendments=amended.amendments)
        return replace(result, summary=result.summary | {"plan": plan.to_json()})


def _with_replacement(at: Position, result: Result, seat: Assignment, by: str) -> Result:
    """Put the pilot `by` in the seat, and judge and score the schedule again without planning anything."""
    plan, c, _ = at.loaded()
    refuse_unknown("pilot", [by], c.facts.pilots)
    if not any(row[:3] == seat[:3] for row in c.rows):
        raise InputError(f"{seat.flight} has no {seat.role} seat with {seat.pilot or 'nobody'} in it")
    rest = without_seat(without_seat(c, seat.flight, by), seat.flight, seat.pilot)
    new = rest.with_rows([*rest.rows, Assignment(seat.flight, seat.role, by, c.flights[seat.flight].type)])
    old = at.original()
    return judged(
        replace(plan, files=result.inputs, edits=result.summary.get("data_edits", [])),
        new,
        "edited",
        Before(old, result.disruptions, {(pin.flight, pin.pilot) for pin in at.pins}) if old else None,
        options=result.summary["options"],
        notes=[note for note in result.notes if note not in plan.formulation.notes()],
        input_hash=result.summary["input_hash"],
    )


def checked(step: Mapping[str, Any]) -> Step:
    """The step with just the fields that its action needs, and `near` if it has that."""
    refuse_unknown("action of a step", [step.get("action", "")], NEEDS)
    names = NEEDS[step["action"]]
    if missing := [name for name in names if name not in step]:
        raise InputError(f"the step {step['action']!r} needs {', '.join(missing)}")
    return {name: step[name] for name in ("action", *names, "near") if name in step}


def crews_as_text(result: Result) -> str:
    """What a step holds in its field `near`."""
    return result.schedule[list(Assignment._fields)].to_csv(index=False, lineterminator="\n")


def for_other_weights(steps: list[Step], at: Position) -> list[Step]:
    """The pilot who was replaced may then be elsewhere, so a replacement becomes a pin."""
    found = []
    for step in steps:
        if step["action"] == "replace":
            found += [checked(step | {"action": "unpin"}), checked(step | {"action": "pin", "pilot": step["by"]})]
        elif step["action"] in ("away", "slip") and at.published:  # the plan that is repaired stays near itself too
            found.append(step | {"near": crews_as_text(at.published)})
        elif step["action"] != "option":
            found.append(step)
    return found


def steer(
    squadron: SquadronSource, steps: Iterable[Step], disruptions: list[Step] | None = None, **options: Any
) -> Result:
    """Play again what was done in a panel.

    Args:
        squadron: A Squadron, or its path.
        steps: The panel's `steps`, which its exported parameters hold. docs/board.md lists the actions.
        disruptions: A list of rows. With it, the default plan is repaired.
        **options: Arguments that `solve` and `repair` share, such as `weights`, `start` and `weeks`.

    Returns:
        The Result that the panel showed.

    Example:
        >>> steps = [{"action": "slip", "flight": "S001", "hours": 24}]
        >>> steer(crewlab.sample(), steps, weeks=1).all_changes.change[0]
        'slipped'
    """
    result = Steering(as_squadron(squadron)).play(options, disruptions, steps).result
    assert result is not None
    return result
