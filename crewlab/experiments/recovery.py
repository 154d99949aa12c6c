"""Blend waiting with reassigning (chapter 5), and cost it beside each of the two."""

import math
from dataclasses import replace
from operator import itemgetter
from typing import Any

import pandas as pd

from crewlab.analysis.changes import differences
from crewlab.analysis.crewing import Crewing
from crewlab.analysis.rules import passes
from crewlab.data.squadron import SquadronSource
from crewlab.errors import InputError, number, warn
from crewlab.experiments.reassigning import meet
from crewlab.experiments.replay import wait_out
from crewlab.experiments.scenarios import scenarios_for
from crewlab.io.reader import TableSource
from crewlab.models.window import History
from crewlab.options import Formulation, Solving
from crewlab.planning.disrupted import Disrupted, repair_window
from crewlab.planning.window import assignments_in, open_seats_in, plan_window
from crewlab.plans.folder import PlanSource
from crewlab.plans.load import load
from crewlab.plans.span import ScoredWindow
from crewlab.progress import progress_bar


def compare_recoveries(
    squadron: SquadronSource,
    schedule: PlanSource,
    *,
    delay_cost: float = 1,
    call_up_cost: float = 10,
    delay_fraction: float | None = None,
    delay_hours: Any = None,
    replications: int = 20,
    seed: int = 0,
    solver: str = "auto",
    progress: bool = True,
    scenarios: TableSource | None = None,
) -> pd.DataFrame:
    """Cost three ways to recover from the same scenarios: to `wait`, to `reassign`, and a `blended` recovery.

    The last chooses between the other two flight by flight. The whole schedule is one model, so keep it short.

    Args:
        squadron: A Squadron, or its path.
        schedule: A complete and legal schedule: a Result, its folder, or a table.
        delay_cost: The cost of an hour of late departure.
        call_up_cost: The cost of each pilot newly put on a flight.
        delay_fraction: The chance that a flight ends late. The default is the setting of that name.
        delay_hours: By how much, such as "1..18" or "24|48". The default is the setting of that name.
        replications: How many draws.
        seed: Of the draws.
        solver: "auto", "gurobi" or "highs".
        progress: Whether to show a bar during long work.
        scenarios: A table of scenarios to meet in place of the draws.

    Returns:
        A row for each replication and strategy: delay_hours, added, open_seats and cost. A recovery that leaves a
        seat open has an infinite cost.

    Example:
        >>> plan = crewlab.solve(crewlab.sample(), weeks=1)
        >>> list(crewlab.compare_recoveries(crewlab.sample(), plan, replications=1).strategy)
        ['wait', 'reassign', 'blended']
    """
    delays = {"delay_fraction": delay_fraction, "delay_hours": delay_hours}
    given = {name: value for name, value in delays.items() if value is not None}
    plan, solving = load(squadron, schedule, Formulation.read(settings=given)), Solving.read(solver, gap=0)
    old = Crewing.of(plan)
    if not (plan.ahead and passes(old, plan.formulation.settings)):
        raise InputError("the schedule must be complete and legal; `check` shows what is wrong with it")
    weights = {"changes": number("call_up_cost", call_up_cost, 1e-6), "wait": number("delay_cost", delay_cost, 1e-6)}
    table, skipped = scenarios_for(
        plan, scenarios, replications=replications, seed=seed, absence_rate=0, popups_per_week=0
    )
    if skipped:
        warn(f"events that do not concern the plan were skipped: {skipped:,}")

    def costed(hours: float, added: int, open_seats: int) -> dict[str, float]:
        cost = math.inf if open_seats else weights["wait"] * hours + weights["changes"] * added
        return {"delay_hours": hours, "added": added, "open_seats": open_seats, "cost": cost}

    rows = []
    with progress_bar(len(table.labels), "replications", progress) as advance:
        for k, label in enumerate(table.labels):
            flown, disrupted = wait_out(plan, old, table.of(k)), meet(plan, old, table.of(k))
            found = {"wait": costed(sum(flown.minutes) / 60, 0, flown.metrics["open_seats"])}
            found["reassign"] = costed(*_by_one_model(disrupted, {"changes": 1.0}, solving))
            # Waiting is always on offer, even where the model's flying limits or later pins would rule it out.
            found["blended"] = min(
                costed(*_by_one_model(disrupted, weights, solving)), found["wait"], key=itemgetter("cost")
            )
            rows += [{"replication": label, "strategy": strategy, **figures} for strategy, figures in found.items()]
            advance()
    return pd.DataFrame(rows)


def _by_one_model(disrupted: Disrupted, weights: dict[str, float], solving: Solving) -> tuple[float, int, int]:
    """The hours that the flights wait, the pilots who are added to them, and the seats that stay open."""
    plan = disrupted.plan
    formulation = replace(plan.formulation, weights=weights, settings=replace(plan.formulation.settings, cancel_cost=0))
    facts, history, period = disrupted.facts, History(disrupted.facts), ScoredWindow(plan.opens, plan.span.end, [])
    history.add_all(disrupted.departed)
    window = repair_window(facts, disrupted.old, plan.ahead, history, period, formulation, pins=plan.pins)
    crews = plan_window(facts, window, formulation, solving).crews
    minutes = sum(f.waited - disrupted.facts.flights[f.name].waited for f in crews)
    return minutes / 60, len(differences(plan.rows, assignments_in(crews)).added), open_seats_in(crews)
