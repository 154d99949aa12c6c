"""Recover from delays by reassigning (Option 2 of section 4.4.2), and by blending that with waiting (chapter 5)."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any

import pandas as pd

from crewlab.analysis.changes import differences
from crewlab.analysis.check import load
from crewlab.analysis.facts import Crewing, Facts
from crewlab.analysis.periods import Period, periods
from crewlab.analysis.propagation import draw_delays, propagate
from crewlab.analysis.rules import passes, violations
from crewlab.data.reader import TableSource
from crewlab.data.squadron import Squadron, SquadronSource, as_squadron
from crewlab.errors import CrewlabError, InputError, number
from crewlab.models.roster import History, Roster, minutes
from crewlab.options import Options, Settings
from crewlab.planning.repair import flown_as, repair, repair_window
from crewlab.planning.scenarios import scenario
from crewlab.planning.window import plan_window, rows_of_crews
from crewlab.progress import progress_bar


def reassign(old: Crewing, disrupted: Squadron, windows: list[Period], options: Options) -> Crewing:
    """Repair week by week. Each repair also sees the following week, so that it does not break that one."""
    roster, facts = Roster(disrupted), Facts(disrupted)
    flights = [name for name in facts.trips if name in old.trips or name not in old.facts.trips]
    weeks, history, rows = periods(facts, flights, windows[0].start, timedelta(days=7)), History(roster), list[Any]()
    only_repairs = list(options.weights) == ["changes"] and not options.rules
    for k, week in enumerate(weeks):
        seated = {flown_as(roster, old, flight): old.seated.get(flight, []) for flight in week.flights}
        if not only_repairs or _broken(Crewing(facts, rows + rows_of_crews(seated)), week, options.settings):
            free = [flight for period in weeks[k : k + 2] for flight in period.flights]
            window = repair_window(roster, old, free, minutes(week.start), minutes(weeks[k : k + 2][-1].end), options)
            outcome = plan_window(roster, replace(window, history=history), options)
            if outcome.record["status"] == "no_solution":
                raise CrewlabError(
                    f"no repair of the week from {week.start:%Y-%m-%d} was found in time; raise the limit"
                )
            seated = {sortie: crew for sortie, crew in outcome.crews.items() if sortie.flight in week.flights}
        for sortie, crew in seated.items():
            history.add(sortie, crew)
        rows += rows_of_crews(seated)
    new = Crewing(facts, rows)
    for violation in violations(new, options.settings):
        raise CrewlabError(f"a simulated repair fails the checker, which is a bug in crewlab: {violation.message}")
    return new


def _broken(crewing: Crewing, week: Period, settings: Settings) -> bool:
    return any(map(crewing.open_roles, week.flights)) or bool(violations(crewing, settings))


def compare_recoveries(
    squadron: SquadronSource,
    schedule: TableSource,
    *,
    delay_cost: float = 1,
    call_up_cost: float = 10,
    delay_fraction: float = 0.5,
    delay_hours: Any = "1..18",
    replications: int = 20,
    seed: int = 0,
    solver: str = "auto",
    progress: bool = True,
) -> pd.DataFrame:
    """The cost of three ways to recover from the same random delays: `wait` (Option 1), `reassign` (Option 2) and
    `blended`, where one model chooses flight by flight.

    An hour of late departure costs `delay_cost`, and each pilot newly put on a flight `call_up_cost`. A recovery that
    leaves a seat open has an infinite cost. The whole schedule is one model, so keep it to a week or two.
    """
    old, _ = load(as_squadron(squadron), schedule)
    settings = Settings.read({"delay_fraction": delay_fraction, "delay_hours": delay_hours})
    if not passes(old, settings):
        raise InputError("the schedule must be complete and legal; `check` shows what is wrong with it")
    weights = {"changes": number("call_up_cost", call_up_cost, 1e-6), "wait": number("delay_cost", delay_cost, 1e-6)}
    count = int(number("replications", replications, 1, whole=True))
    draws = draw_delays(old.facts, settings, count, Options.read(seed=seed).seed)
    late, rows = propagate(old, draws).minutes, []
    table = pd.DataFrame(old.rows, columns=["flight", "role", "pilot", "type"])

    def row(strategy: str, hours: float, added: int = 0, seats: int = 0) -> Mapping[str, Any]:
        cost = math.inf if seats else weights["wait"] * hours + weights["changes"] * added
        return {"strategy": strategy, "delay_hours": hours, "added": added, "open_seats": seats, "cost": cost}

    with progress_bar(count, "replications", progress) as advance:
        for k in range(count):
            overruns, waits = ({flight: int(values[flight][k]) for flight in old.trips} for values in (draws, late))
            disrupted, found = scenario(old, overruns, [], waits), [row("wait", sum(waits.values()) / 60)]
            for strategy, weighting in (("reassign", {"changes": 1.0}), ("blended", weights)):
                result = repair(
                    disrupted,
                    table,
                    weights=weighting,
                    settings={"cancel_cost": 0},
                    solver=solver,
                    gap=0,
                    progress=False,
                )
                new = Crewing(old.facts, result.schedule[table.columns].itertuples(index=False, name=None))
                hours = result.squadron.flights.waited_hours.sum() - disrupted.flights.waited_hours.sum()
                found.append(row(strategy, hours, len(differences(old, new)[1]), result.summary["open_seats"]))
            rows += [{"replication": k, **values} for values in found]
            advance()
    return pd.DataFrame(rows)
