"""Draw scenarios at random (§4.1), fit the draws to real flights, and select the events that concern a plan."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd

from crewlab import limits
from crewlab.analysis.facts import Facts
from crewlab.data.scenarios import Scenarios, ScenarioTable, read_any_size, read_scenarios
from crewlab.data.squadron import Squadron, SquadronSource, as_squadron, with_valid_tables
from crewlab.errors import InputError, Problem, few, number, warn
from crewlab.io.names import Names
from crewlab.io.own_columns import account_for_columns
from crewlab.io.reader import Reader, TableSource
from crewlab.io.schema import SQUADRON
from crewlab.io.times import monday
from crewlab.io.validate import resolve
from crewlab.options import Formulation
from crewlab.plans.load import load
from crewlab.plans.loaded import LoadedPlan
from crewlab.settings import KINDS, Distribution

COLUMNS = ["scenario", "event", "pilot", "flight", "start", "end", "hours", "known"]
TIMES = ["start", "end", "known"]
_DELAYS, _SURPRISES, _SLIPS, _BAD_DAYS = range(4)  # each has its own stream of random numbers


def draw_scenarios(
    squadron: SquadronSource,
    *,
    start: Any = None,
    weeks: int | None = None,
    replications: int = 1000,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    absence_rate: float = 0,
    popups_per_week: float = 0,
) -> pd.DataFrame:
    """Draw the scenarios that `simulate` would draw for a plan of these weeks, to look at, edit or save.

    Args:
        squadron: A Squadron, or its path.
        start: When the first week begins. The default is the Monday on or before the first departure.
        weeks: How many weeks. The default is all.
        replications: How many scenarios. The first ones stay the same when you ask for more.
        seed: Of the draws.
        settings: Values by name, such as `delay_fraction`, `delay_hours`, `delay_correlation` and `slip_fraction`.
        absence_rate: A pilot's chance of an absence each week.
        popups_per_week: The mean number of pop-up flights.

    Returns:
        A table of disruptions with the further columns `scenario`, which counts from 0, and `known`, which is empty.

    Example:
        >>> table = crewlab.draw_scenarios(crewlab.sample(), weeks=1, replications=3)
        >>> table.scenario.unique().tolist()
        [0, 1, 2]
    """
    squadron = as_squadron(squadron)
    if squadron.flights.empty:
        raise InputError("the squadron has no flights")
    start = monday(squadron.flights.start.min()) if start is None else start
    plan = load(squadron, None, Formulation.read(settings=settings), start=start, weeks=weeks)
    if not plan.ahead:
        raise InputError(f"no flight departs from {plan.span}")
    table = _draw(plan, squadron, replications, seed, absence_rate, popups_per_week)
    table = table.reindex(columns=list(dict.fromkeys([*COLUMNS, *table])))
    table = table.astype({"pilot": object} | dict.fromkeys(TIMES, "datetime64[s]")).fillna({"pilot": "", "flight": ""})
    if squadron.zoned:
        table = table.assign(**{name: table[name].dt.tz_localize("UTC") for name in TIMES})
    return ScenarioTable(table.astype({"pilot": "str"}))


def read_for(plan: LoadedPlan, table: TableSource | Scenarios) -> Scenarios:
    """Read a table for a plan. It may still name the flights that the plan's repairs have cancelled."""
    flights = plan.squadron.flights
    cancelled = [change["before"] for change in plan.amendments if change["after"] is None]
    if cancelled:
        flights = pd.concat([flights, pd.DataFrame(cancelled)]).drop_duplicates("flight", ignore_index=True)
    return read_scenarios(table, with_valid_tables(plan.squadron, flights=flights))


def scenarios_for(
    plan: LoadedPlan, given: TableSource | Scenarios | Squadron | None, **draws: Any
) -> tuple[Scenarios, int]:
    """The scenarios that a plan meets, and how many events were skipped because they do not concern it.

    Without a table they are drawn: from the squadron that is given, or else from the plan's own.
    """
    if given is None or isinstance(given, Squadron):
        source = given or plan.squadron
        every = read_any_size(_draw(plan, source, **draws), source)
    else:
        every = read_for(plan, given)
    events, end = every.events, max(plan.span.end, plan.weeks()[-1].end)
    popups = events[(events.event == "popup") & (events.start >= plan.opens) & (events.start < end)]
    on_a_popup = pd.MultiIndex.from_frame(events[["scenario", "flight"]]).isin(
        list(zip(popups.scenario, popups.flight, strict=True))
    )
    has_flight = events.flight.isin(plan.ahead) & (events.event != "popup") | on_a_popup
    has_pilot = events.pilot.isin(plan.squadron.pilots.pilot)
    concerns = has_flight.where(events.event != "unavailable", has_pilot & (events.end > plan.opens))
    concerns &= (events.event != "exclude") | has_pilot
    kept = every.where(concerns & (events.event != "none"))
    return kept, len(every.rows) - len(kept.rows) - int(every.are("none").sum())


def _draw(
    plan: LoadedPlan, source: Squadron, replications: int, seed: int, absence_rate: float, popups_per_week: float
) -> pd.DataFrame:
    """The luck of a flight depends on the `source` squadron and the seed, and never on the plan or on who flies."""
    count = int(number("replications", replications, 1, whole=True))
    seed = int(number("seed", seed, most=2e9, whole=True))
    rates = number("absence_rate", absence_rate, most=1), number("popups_per_week", popups_per_week, most=1000)
    flights, settings = source.flights.sort_values("flight", ignore_index=True), plan.formulation.settings
    if unseen := sorted(set(plan.ahead) - set(flights.flight)):
        warn(f"the draws come from a squadron that lacks these flights, so they are never late: {few(unseen)}")
    if rates[0] and (unseen := sorted(set(plan.squadron.pilots.pilot) - set(source.pilots.pilot))):
        warn(f"the draws come from a squadron that lacks these pilots, so they are never absent: {few(unseen)}")
    if count * len(flights) > limits.DRAWS:
        raise InputError(
            f"replications times flights is over the limit of {limits.DRAWS:,}; ask for fewer replications"
        )
    parts, in_plan = [], flights.flight.isin(plan.ahead).to_numpy()
    for event, stream, fraction, hours in (
        ("delay", _DELAYS, settings.delay_fraction, settings.delay_hours),
        ("slip", _SLIPS, settings.slip_fraction, settings.slip_hours),
    ):
        luck = np.random.default_rng([seed, stream]).random((count, len(flights) if fraction else 0, 2), np.float32)
        if fraction and event == "delay" and settings.delay_correlation:
            luck = _with_bad_days(luck, flights.start + source.utc_offset, settings.delay_correlation, seed)
        drawn = _hours(luck[:, in_plan], flights.kind[in_plan], fraction, hours) if fraction else np.zeros((0, 0))
        scenario, column = np.nonzero(drawn)
        names = flights.flight[in_plan].to_numpy()[column]
        parts.append(
            pd.DataFrame({"scenario": scenario, "event": event, "flight": names, "hours": drawn[scenario, column]})
        )
    if any(rates):
        facts = Facts(source)
        events = [row | {"scenario": k} for k in range(count) for row in _surprises(facts, plan, *rates, seed, k)]
        parts += [pd.DataFrame(events).dropna(axis=1, how="all")] if events else []
    quiet = np.setdiff1d(np.arange(count), np.concatenate([part.scenario for part in parts]))
    parts.append(pd.DataFrame({"scenario": quiet, "event": "none", "flight": "", "hours": np.nan}))
    table = pd.concat([part for part in parts if len(part)]).sort_values("scenario", kind="stable", ignore_index=True)
    return table.reindex(columns=list(dict.fromkeys(["scenario", "event", "flight", "hours", *table])))


def _hours(luck: np.ndarray, kinds: pd.Series, fraction: float, hours: Distribution) -> np.ndarray:
    """A flight's first number says whether it is late, and its second by how much. So one that is late at one
    fraction is just as late at every higher one."""
    drawn = np.zeros(luck.shape[:2])
    for kind, values in hours.items():
        own = (kinds == kind).to_numpy()
        drawn[:, own] = np.array(values)[(luck[:, own, 1].astype(float) * len(values)).astype(int)]
    return drawn * (luck[:, :, 0] < fraction)


def _with_bad_days(luck: np.ndarray, departures: pd.Series, correlation: float, seed: int) -> np.ndarray:
    """Each flight takes the luck of its day in place of its own, with a chance of the root of the correlation.

    Two flights of one day then share their luck with a chance of the correlation, and each alone is as it was.
    """
    day, days = pd.factorize(departures.dt.normalize(), sort=True)
    numbers = np.random.default_rng([seed, _BAD_DAYS]).random((len(luck), len(day) + len(days), 2), np.float32)
    follows_the_day = numbers[:, : len(day), :1] < np.sqrt(correlation)
    return np.where(follows_the_day, numbers[:, len(day) + day], luck)


def _surprises(
    facts: Facts, plan: LoadedPlan, absence_rate: float, popups: float, seed: int, replication: int
) -> list[dict[str, Any]]:
    """Each week, each pilot is absent for 1 to 3 days with probability `absence_rate`, and on average `popups`
    copies of the squadron's flights appear on a random day, at their usual time of day."""
    events: list[dict[str, Any]] = []
    names = sorted(facts.flights)
    for week in plan.weeks():
        rng = np.random.default_rng([seed, _SURPRISES, replication, week.start.toordinal()])
        for pilot in sorted(facts.pilots):
            luck, day, days = rng.random(), int(rng.integers(7)), int(rng.integers(1, 4))
            if luck < absence_rate:
                start = week.start + timedelta(days=day)
                events.append(
                    {"event": "unavailable", "pilot": pilot, "start": start, "end": start + timedelta(days=days)}
                )
        for k in range(rng.poisson(popups)):
            model = facts.flights[names[rng.integers(len(names))]]
            start = week.start + timedelta(
                days=int(rng.integers(7)), hours=model.start.hour, minutes=model.start.minute
            )
            name = f"pop-up {week.start:%Y%m%d}.{k + 1}"
            row = {column.name: model.row[column.name] for column in SQUADRON["flights"]}
            events.append(
                row | {"event": "popup", "flight": name, "start": start, "end": start + (model.end - model.start)}
            )
    return [event for event in events if not plan.now or event["start"] >= plan.now]


def fit_delays(squadron: SquadronSource, durations: TableSource) -> dict[str, Any]:
    """Fit the draws of delay to how long flights really took.

    Each kind of flight gets its own observed overruns, those on time included as 0. A kind without observations
    takes those of all kinds. The correlation comes from the pairs of flights that departed on one day.

    The draws then resemble the table, but do not repeat it. To replay what happened, make it a table of scenarios.

    Args:
        squadron: A Squadron, or its path.
        durations: A table with the columns flight and actual_hours.

    Returns:
        The settings `delay_hours`, `delay_fraction` and `delay_correlation`.

    Example:
        >>> flown = pd.DataFrame({"flight": ["f"], "actual_hours": [7]})
        >>> crewlab.fit_delays(crewlab.examples.toy("i", {"f": (0, 4)}), flown)["delay_hours"]["mission"]
        [3.0]
    """
    squadron, reader = as_squadron(squadron), Reader()
    flights, table = Facts(squadron).flights, reader.read_one(durations, "durations", squadron.encoding, None)
    resolve(reader, table, "flight", Names("flight", list(flights)))
    account_for_columns(table, reader.account, Names("role", []), Names("pilot", []))
    reader.finish()
    reader.warn()
    if not table.lines:
        raise InputError(Problem("has no rows", table.source))
    flown = [flights[name] for name in table["flight"]]
    overruns = [max(0.0, hours - f.hours) for f, hours in zip(flown, table["actual_hours"], strict=True)]
    seen = {kind: [hours for f, hours in zip(flown, overruns, strict=True) if f.kind == kind] for kind in KINDS}
    for kind in sorted({f.kind for f in flights.values() if not seen[f.kind]}):
        warn(f"{table.source} has no {kind} flights; they take the overruns of all the others")
    fitted = {kind: sorted(own or overruns) for kind, own in seen.items()}
    chance = {kind: float(np.mean(np.array(hours) > 0)) for kind, hours in fitted.items()}
    days = defaultdict(list)
    for f, hours in zip(flown, overruns, strict=True):
        days[(f.start + squadron.utc_offset).date()].append((chance[f.kind], float(hours > 0)))
    return {"delay_hours": fitted, "delay_fraction": 1.0, "delay_correlation": _correlation(days.values())}


def _correlation(days: Iterable[list[tuple[float, float]]]) -> float:
    """Each day lists its flights' chances of being late, and whether they were.

    Two flights with the chances p <= q that share their luck have the covariance p (1 - q). The estimate is the
    covariance that was observed, as a share of that.
    """
    observed = if_shared = 0.0
    for day in days:
        chance, was_late = np.array(sorted(day)).T
        surprise = was_late - chance
        observed += (surprise.sum() ** 2 - (surprise**2).sum()) / 2
        if_shared += ((np.cumsum(chance) - chance) * (1 - chance)).sum()
    return float(np.clip(observed / if_shared, 0, 1)) if if_shared > 1e-9 else 0.0
