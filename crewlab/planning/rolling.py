"""Plan window by window, carrying assignments, connections and training forward."""

import hashlib
import time
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from crewlab.analysis.check import violation_frame
from crewlab.analysis.facts import Crewing, Facts, rows_of
from crewlab.analysis.periods import Period
from crewlab.analysis.rules import violations
from crewlab.analysis.table import schedule_frame
from crewlab.analysis.terms import score
from crewlab.data.reader import TableSource
from crewlab.data.schedules import schedule_table
from crewlab.data.squadron import Squadron, SquadronSource, as_squadron
from crewlab.data.times import monday, time_argument
from crewlab.errors import InputError, number
from crewlab.models.build import build
from crewlab.models.model import CrewModel
from crewlab.models.roster import DAY, Crew, History, Roster, Sortie, Window, clock, minutes
from crewlab.options import REPAIR_TERMS, Options, Rule, Term, Weights
from crewlab.planning.result import Result, rescore, summarize
from crewlab.planning.window import plan_window, rows_of_crews
from crewlab.progress import progress_bar

HELD_BACK = "free, but held back by another rule"


def solve(
    squadron: SquadronSource,
    *,
    weights: Weights | None = None,
    settings: Mapping[str, Any] | None = None,
    terms: Mapping[str, Term] | None = None,
    rules: Iterable[Rule] = (),
    start: Any = None,
    weeks: int | None = None,
    window_days: float = 7,
    lookahead_days: float = 7,
    fixed: TableSource | None = None,
    solver: str = "auto",
    time_limit: float | None = None,
    gap: float | None = None,
    seed: int = 0,
    progress: bool = True,
) -> Result:
    """Assign pilots to flights, maximizing the weighted terms in each window.

    `weights` maps term names to weights; `terms` and `rules` are your own functions of the model. `fixed` is a
    schedule whose assignments are kept. `time_limit` (seconds) and `gap` hold for each window.
    """
    began, squadron = time.perf_counter(), as_squadron(squadron)
    options = Options.read(weights, settings, terms, rules, solver, time_limit, gap, seed)
    plan = _Plan(squadron, options, start, weeks, window_days, lookahead_days, fixed)
    outcomes = []
    with progress_bar(len(plan.periods), "windows", progress) as advance:
        for window in plan.windows():
            outcomes.append(plan_window(plan.roster, window, options))
            for sortie, crew in outcomes[-1].crews.items():
                window.history.add(sortie, crew)
            advance()

    rows = [row for outcome in outcomes for row in rows_of_crews(outcome.crews)]
    scores = score(Crewing(plan.facts, plan.past + rows), plan.periods, options.settings)
    for name in options.terms:
        scores[name] = [outcome.own_terms[name] for outcome in outcomes]
    windows = [
        rescore(o.record, values, options) for o, values in zip(outcomes, scores.to_dict("records"), strict=True)
    ]
    crewing = Crewing(plan.facts, (plan.past if plan.past_is_whole() else []) + rows)
    if_free = {
        sortie.flight: "free, but time ran out" if outcome.record["status"] != "optimal" else HELD_BACK
        for outcome in outcomes
        for sortie in outcome.crews
    }
    schedule = schedule_frame(crewing, options.settings, if_free)
    summary = summarize(
        windows,
        scores.sum().to_dict(),
        schedule,
        options,
        arguments=plan.arguments,
        input_hash=input_hash(squadron, plan.pinned),
        seconds=time.perf_counter() - began,
    )
    return Result(
        squadron, schedule, violation_frame(crewing, options.settings), summary, inputs=files(squadron, fixed)
    )


def build_model(
    squadron: SquadronSource,
    *,
    weights: Weights | None = None,
    settings: Mapping[str, Any] | None = None,
    terms: Mapping[str, Term] | None = None,
    rules: Iterable[Rule] = (),
    start: Any = None,
    window_days: float = 7,
    lookahead_days: float = 7,
    fixed: TableSource | None = None,
) -> CrewModel:
    """The gurobipy model of the first window that `solve` would plan, to inspect, extend, write or `solve_model`."""
    options = Options.read(weights, settings, terms, rules)
    plan = _Plan(as_squadron(squadron), options, start, None, window_days, lookahead_days, fixed)
    return build(plan.roster, next(plan.windows()), options)


def input_hash(squadron: Squadron, *others: object) -> str:
    return hashlib.sha256(repr((squadron.digest(), *others)).encode()).hexdigest()


def files(squadron: Squadron, *sources: object) -> tuple[Path, ...]:
    return (*squadron.files, *(Path(source).resolve() for source in sources if isinstance(source, str | Path)))


class _Plan:
    """The windows of one run, and its pinned assignments."""

    def __init__(
        self,
        squadron: Squadron,
        options: Options,
        start: Any,
        weeks: int | None,
        window_days: float,
        lookahead_days: float,
        fixed: TableSource | None,
    ) -> None:
        for name in (name for name in REPAIR_TERMS if options.weights.get(name)):
            raise InputError(f"the term {name!r} belongs to a repair: there is no earlier schedule here")
        self.roster, self.facts = Roster(squadron), Facts(squadron)
        self.sorties = sorted(self.roster.sorties.values(), key=lambda sortie: (sortie.start, sortie.flight))
        if not self.sorties:
            raise InputError("the squadron has no flights")
        first = monday(clock(self.sorties[0].start))
        self.origin = minutes(
            first if start is None else time_argument("start", start, squadron.date_order, squadron.zoned)
        )
        self.lookahead = round(number("lookahead_days", lookahead_days, most=36_500) * DAY)
        length = round(number("window_days", window_days, 1, 36_500) * DAY)
        end = self.origin + 7 * DAY * int(10**6 if weeks is None else number("weeks", weeks, 1, 10_000, whole=True))
        periods: dict[int, Period] = {}
        for sortie in (s for s in self.sorties if self.origin <= s.start < end):
            opens = sortie.start - (sortie.start - self.origin) % length
            periods.setdefault(opens, Period(clock(opens), clock(min(opens + length, end)), [])).flights.append(
                sortie.flight
            )
        self.periods = list(periods.values())
        if not self.periods:
            span = f"{clock(self.sorties[0].start):%Y-%m-%d} to {clock(self.sorties[-1].start):%Y-%m-%d}"
            raise InputError(
                f"no flight departs in the period from {clock(self.origin):%Y-%m-%d}; the data covers {span}"
            )
        self.pinned = [] if fixed is None else self._read_pins(fixed, options)
        self.past = [row for row in self.pinned if self.roster.sorties[row[0]].start < self.origin]
        self.arguments = {
            "start": f"{clock(self.origin):%Y-%m-%d %H:%M}",
            "weeks": None if weeks is None else int(weeks),
            "window_days": length / DAY,
            "lookahead_days": self.lookahead / DAY,
            "fixed": len(self.pinned),
        }

    def _read_pins(self, fixed: TableSource, options: Options) -> list[tuple[str, str, str, str]]:
        """Pins that break a rule are refused. Flights before the start are taken as they were flown."""
        table = schedule_table(fixed, self.roster.squadron)
        rows = rows_of(table)
        lines = {(row[0], row[2]): i for i, row in enumerate(rows)}
        pins = [row for row in rows if row[2]]
        problems = [
            table.problem(lines[broken.flight, broken.pilot], "pilot", f"cannot be fixed: {broken.message}")
            for broken in violations(Crewing(self.facts, pins), options.settings)
            if broken.pilot
            and broken.rule not in ("role", "together", "only_with")  # the solver supplies a role or a partner
            and self.roster.sorties[broken.flight].start >= self.origin
        ]
        if problems:
            raise InputError(problems)
        return pins

    def past_is_whole(self) -> bool:
        """Whether the fixed flights before the start form a full schedule up to it, and so belong in the output."""
        past = Crewing(self.facts, self.past)
        first = min((self.roster.sorties[name].start for name in past.trips), default=self.origin)
        due = [s.flight for s in self.sorties if first <= s.start < self.origin]
        return all(name in past.trips and not past.open_roles(name) for name in due)

    def windows(self) -> Iterator[Window]:
        """They share one History, which the caller extends after each."""
        roster, history = self.roster, History(self.roster)
        pins: dict[str, Crew] = defaultdict(list)
        settled: dict[str, Sortie] = {}  # a pinned flight keeps the type that its rows name, or its own
        for flight, role, pilot, name in self.pinned:
            pins[flight].append((role, pilot))
            if name or flight not in settled:
                settled[flight] = roster.as_type(roster.sorties[flight], name)
        for sortie in (s for s in settled.values() if s.start < self.origin):
            history.add(sortie, pins[sortie.flight])
        starts = [sortie.start for sortie in self.sorties]
        for period in self.periods:
            end = minutes(period.end)
            reserved = defaultdict(list)
            for sortie in (s for s in settled.values() if s.start >= end):
                for _, pilot in pins[sortie.flight]:
                    reserved[pilot].append(sortie)
            ahead = self.sorties[bisect_left(starts, end) : bisect_left(starts, end + self.lookahead)]
            choices = {
                flight: [settled[flight]] if flight in settled else roster.types(flight) for flight in period.flights
            }
            yield Window(
                minutes(period.start), end, choices, history, [settled.get(s.flight, s) for s in ahead], pins, reserved
            )
