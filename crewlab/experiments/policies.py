"""Recovery policies: what a policy is told, what it may answer, and the built-in policy "repair"."""

import warnings
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from itertools import chain
from typing import Any

import pandas as pd

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.facts import Facts
from crewlab.analysis.rules import breaches
from crewlab.data.schedules import assignments_of, schedule_table
from crewlab.data.squadron import Squadron, with_valid_tables
from crewlab.errors import CrewlabError, InputError, few, warn
from crewlab.experiments.replay import Decider, Moment
from crewlab.io.schema import SQUADRON
from crewlab.io.times import when
from crewlab.models import facts as models
from crewlab.models.flight import clock
from crewlab.models.window import History
from crewlab.options import DEFAULT_WEIGHTS, Solving
from crewlab.planning.disrupted import flown_as, repair_window
from crewlab.planning.fewest_changes import is_about_changes_alone, repaired_crews
from crewlab.planning.make_result import judged
from crewlab.planning.repair import repair
from crewlab.planning.result import Result
from crewlab.planning.window import assignments_in
from crewlab.plans.loaded import LoadedPlan
from crewlab.plans.span import ScoredWindow

_NEWS = {"hours": float, "start": "datetime64[s]", "end": "datetime64[s]"}
_BECOME_WAITING = ("overlap", "rest", "post_mission_rest")  # a policy may break these, as the flight then waits


@dataclass(frozen=True, eq=False)
class Briefing:
    """What a recovery policy is told. It holds nothing that is not known by `now`.

    The policy returns a Result, a schedule table, or None to keep the crews.

    Attributes:
        now: The time. Flights that departed before it cannot be changed.
        squadron: The data as it is known by now. A flight that has departed has its actual start, and one that is
            waiting for its crew is due now.
        plan: The crews as they stand, as a Result that every function takes. Its `violations` and `open_seats` show
            what the news has broken.
        news: The events that have just been learnt, as a table of disruptions.
    """

    now: pd.Timestamp
    squadron: Squadron
    plan: Result
    news: pd.DataFrame


Policy = Callable[[Briefing], Any]


def ask(policy: Policy, plan: LoadedPlan, moment: Moment) -> tuple[Crewing, Crewing] | None:
    """Brief a policy. If it chooses a schedule, return the one that it saw and the new one."""
    now, seen = moment.now, moment.operations.as_of(moment.now, moment.departures)
    news = pd.DataFrame([event | {"known": now} for event in moment.news]).astype(_NEWS)
    squadron = squadron_as_seen(plan.squadron, seen.facts)
    formulation = replace(plan.formulation, weights=DEFAULT_WEIGHTS, terms={}, rules=())
    current = replace(
        plan, squadron=squadron, formulation=formulation, flights=list(seen.flights), past=seen.past, now=now
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "in the past, which stays as it is")  # the metrics count all that
        result = judged(current, seen, "given")
        # It was made for other data than these, so a repair does not take its open seats to be intended.
        result.summary["plan"]["digests"] = {"flights": "before the news"} | plan.stored.digests
        answer = policy(Briefing(pd.Timestamp(now), squadron, result, news))
    return None if answer is None else (seen, _accepted(answer, current, seen, now))


def repairing(plan: LoadedPlan, solving: Solving) -> Decider:
    """The policy "repair", under the formulation and the solving options of the simulation."""
    f = plan.formulation
    if is_about_changes_alone(f) and not f.settings.flying_limits:
        return _FewestChanges(plan, solving)
    options: dict[str, Any] = vars(solving) | {"progress": False}
    options["solver_options"] = options.pop("native")
    options |= {"weights": f.weights, "settings": f.settings, "terms": f.terms, "rules": f.rules, "without": f.without}

    def policy(briefing: Briefing) -> Result:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the plan was made under your own rules")  # `simulate` has said so
            return repair(briefing.squadron, briefing.plan, now=briefing.now, **options)

    return partial(ask, policy, plan)


class _FewestChanges:
    """The policy "repair" where only changes count. It needs no briefing, and does nothing while nothing is broken."""

    def __init__(self, plan: LoadedPlan, solving: Solving) -> None:
        self.plan, self.solving, self.facts = plan, solving, models.Facts(plan.squadron)
        self.is_repaired = False

    def __call__(self, moment: Moment) -> tuple[Crewing, Crewing] | None:
        now, operations, departures, news = moment
        formulation = self.plan.formulation
        # After a repair, a longer flight can break only its own crew's seats, and lets nobody fill an open one.
        only_longer = self.is_repaired and all(event["event"] == "delay" and event["hours"] > 0 for event in news)
        current = [name for name in operations.flights if departures[name].rested > now]
        suspects = current
        if only_longer:
            pilots = {seat.pilot for event in news for seat in operations.seated[event["flight"]]}
            suspects = [name for name in current if any(seat.pilot in pilots for seat in operations.seated[name])]
        broken = breaches(operations.as_of(now, departures, suspects), formulation)
        if only_longer and not broken:
            return None
        seen, self.is_repaired = operations.as_of(now, departures, current), True
        if not (broken or any(map(seen.open_roles, seen.ahead))):
            return seen, seen
        changed = [f.row for name, f in seen.facts.flights.items() if f is not operations.planned.flights.get(name)]
        facts = self.facts.updated(changed, chain(*operations.absences.values()), operations.excluded)
        history, period = History(facts), ScoredWindow(max(now, self.plan.opens), self.plan.span.end, [])
        departed = {flown_as(facts, seen, name): seen.seated[name] for name in current if name in seen.past.flights}
        history.add_all(departed)
        window = repair_window(facts, seen, seen.ahead, history, period, formulation, now, seen.pins)
        crews = repaired_crews(facts, window, formulation, self.solving, broken) if seen.ahead else {}
        recrewed = [f for f, crew in crews.items() if crew != seen.seated[f.name] or f.type != operations.types[f.name]]
        last = max([now, *(clock(f.end) for f in recrewed)])
        # The flights after the last change are left out of the answer, or a long replay would count them every time.
        seen = operations.as_of(now, departures, [name for name in current if seen.flights[name].start <= last])
        return seen, seen.with_rows(
            assignments_in({f: crew for f, crew in (departed | crews).items() if f.name in seen.flights})
        )


def squadron_as_seen(before: Squadron, facts: Facts) -> Squadron:
    """The squadron with the flights, leave and exclusions that a replay has arrived at."""
    rows: dict[str, Any] = {
        "flights": [f.row for f in facts.flights.values()],
        "unavailability": [away for own in facts.leave.values() for away in own],
        "exclusions": [
            {"pilot": pilot, "flight": name} for pilot, name in sorted(facts.excluded) if name in facts.flights
        ],
    }
    tables = {"requests": before.requests[before.requests.flight.isin(list(facts.flights))]}
    for name, found in rows.items():
        usual, ours = before.tables[name], [column.name for column in SQUADRON[name]]
        tables[name] = pd.DataFrame(found, columns=usual.columns).astype(usual.dtypes[ours])
    return with_valid_tables(before, **tables)


def _accepted(answer: Any, plan: LoadedPlan, seen: Crewing, now: datetime) -> Crewing:
    """Read a policy's answer, and refuse it if it changes the past or seats someone who may not sit there."""
    if not isinstance(answer, Result | pd.DataFrame):
        raise InputError(f"it returned {type(answer).__name__}, not a Result, a schedule table or None")
    facts = seen.facts
    if isinstance(answer, Result):
        if answer.status == "no_solution":
            raise CrewlabError(" ".join(answer.findings()))
        facts, answer = _with_departures_of(answer.squadron, seen, now), answer.schedule
    known = {row.pilot for row in seen.rows}  # which may include pilots who have left
    rows = assignments_of(schedule_table(answer, plan.squadron, lambda _, name, __: name in known))
    if any(row.pilot and row.flight not in seen.flights for row in rows):
        warn("the recovery policy crews flights that are outside the plan; those crews are not used")
    listed, past = {row.flight for row in rows}, seen.past.flights
    rows = [row._replace(type=row.type or seen.flights[row.flight].type) for row in rows if row.flight in seen.flights]
    new = Crewing(
        facts, rows + [row for row in seen.rows if row.flight in past - listed], seen.flights, seen.past, seen.pins
    )
    for name in past & seen.flights.keys():
        if sorted(new.seated[name]) != sorted(seen.seated[name]):
            raise InputError(f"it changes the crew of {name}, which departed {when(seen.flights[name].start)}")
    was_broken = {v.key for v in breaches(seen, plan.formulation)}
    wrong = [v for v in breaches(new, plan.formulation) if v.rule not in _BECOME_WAITING and v.key not in was_broken]
    if wrong:
        raise InputError(f"its crew for {wrong[0].flight} breaks a rule: {few([v.message for v in wrong], 3, '; ')}")
    return new


def _with_departures_of(chosen: Squadron, seen: Crewing, now: datetime) -> Facts:
    """A repair may have let flights wait or shifted them. Nothing else in its squadron counts."""
    facts, flights = copy(seen.facts), Facts(chosen).flights
    facts.flights = dict(facts.flights)
    for name, f in seen.flights.items():
        if name in flights and flights[name].start != f.start and flights[name].planned == f.planned:
            if name in seen.past.flights or flights[name].start < now:
                raise InputError(f"it moves {name}, which has departed or would have had to")
            facts.flights[name] = flights[name]
    return facts
