"""Blend waiting with reassigning (chapter 5), and cost it beside each of the two."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from crewlab.analysis.changes import differences
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.propagation import draw_delays, propagate
from crewlab.analysis.rules import passes
from crewlab.data.schedules import Assignment, assignments_of
from crewlab.data.squadron import Squadron, SquadronSource
from crewlab.errors import InputError, number
from crewlab.experiments.scenarios import scenario
from crewlab.options import Formulation
from crewlab.planning.repair import repair
from crewlab.plans.folder import PlanSource
from crewlab.plans.load import load
from crewlab.progress import progress_bar
from crewlab.settings import RULE_SETTINGS


class Recovery(NamedTuple):
    delay_hours: float
    added: int = 0
    open_seats: int = 0


def compare_recoveries(
    squadron: SquadronSource,
    schedule: PlanSource,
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
    """Cost three ways to recover from the same random delays: `wait` (Option 1), `reassign` (Option 2), and `blended`,
    where one model chooses flight by flight. The whole schedule is one model, so keep it to a week or two.

    Args:
        squadron: A Squadron, or its path.
        schedule: A complete and legal schedule: a Result, its folder, or a table.
        delay_cost: The cost of an hour of late departure.
        call_up_cost: The cost of each pilot newly put on a flight.
        delay_fraction: The chance that a flight ends late.
        delay_hours: By how much, such as "1..18" or "24|48".
        replications: How many draws.
        seed: Of the draws.
        solver: "auto", "gurobi" or "highs".
        progress: Whether to show a bar during long work.

    Returns:
        A row for each replication and strategy: delay_hours, added, open_seats and cost. A recovery that leaves a
        seat open has an infinite cost.

    Example:
        >>> plan = crewlab.solve(crewlab.sample(), weeks=1)
        >>> list(crewlab.compare_recoveries(crewlab.sample(), plan, replications=1).strategy)
        ['wait', 'reassign', 'blended']
    """
    plan = load(
        squadron, schedule, Formulation.read(settings={"delay_fraction": delay_fraction, "delay_hours": delay_hours})
    )
    old, settings = Crewing.of(plan), plan.formulation.settings
    if not passes(old, settings):
        raise InputError("the schedule must be complete and legal; `check` shows what is wrong with it")
    weights = {"changes": number("call_up_cost", call_up_cost, 1e-6), "wait": number("delay_cost", delay_cost, 1e-6)}
    count = int(number("replications", replications, 1, whole=True))
    draws = draw_delays(old, settings, count, int(number("seed", seed, most=2e9, whole=True)))
    late = propagate(old, draws).minutes
    options = {
        "settings": {name: getattr(settings, name) for name in RULE_SETTINGS} | {"cancel_cost": 0},
        "now": min(old.flights[name].start for name in old.ahead) if old.past.flights and old.ahead else None,
        "solver": solver,
    }
    rows = []
    with progress_bar(count, "replications", progress) as advance:
        for k in range(count):
            overruns = {flight: int(draws[flight][k]) for flight in old.flights}
            waits = {flight: int(late[flight][k]) for flight in old.flights}
            disrupted = scenario(old, overruns, [], waits)
            recoveries = {
                "wait": Recovery(sum(waits.values()) / 60),
                "reassign": _by_repair(old, disrupted, {"changes": 1.0}, options),
                "blended": _by_repair(old, disrupted, weights, options),
            }
            for strategy, recovery in recoveries.items():
                cost = weights["wait"] * recovery.delay_hours + weights["changes"] * recovery.added
                cost = math.inf if recovery.open_seats else cost
                rows.append({"replication": k, "strategy": strategy, **recovery._asdict(), "cost": cost})
            advance()
    return pd.DataFrame(rows)


def _by_repair(old: Crewing, disrupted: Squadron, weights: Mapping[str, float], options: dict[str, Any]) -> Recovery:
    table = pd.DataFrame([row for row in old.rows if row.pilot in old.facts.pilots], columns=Assignment._fields)
    result = repair(disrupted, table, weights=weights, gap=0, progress=False, **options)
    hours = result.squadron.flights.waited_hours.sum() - disrupted.flights.waited_hours.sum()
    new = Crewing(old.facts, assignments_of(result.schedule))
    return Recovery(hours, len(differences(old.rows, new.rows).added), result.summary["open_seats"])
