"""Random chains of commands, through the files on disk, judged from scratch after every step.

The judge keeps its own idea of the world, and uses neither the checker nor anything that a plan remembers.
"""

import json
import os
import random
from collections import Counter
from datetime import timedelta
from itertools import combinations, product

import pandas as pd
import pytest

import crewlab
from tests.cases import at, away, flight, need, squadron

pytestmark = pytest.mark.filterwarnings("ignore::crewlab.CrewlabWarning")
HOUR, WEEKS, RANK = timedelta(hours=1), 4, {"C": 1, "B": 2, "A": 3}


class Chain:
    def __init__(self, seed, folder, cli):
        self.rng, self.folder, self.cli, self.steps = random.Random(seed), folder, cli, 0
        rng = self.rng
        self.pilots = {name: name[0].upper() for name in ("a1", "a2", "b1", "b2", "c1", "c2", "c3")}
        self.flights = {f"f{k}": self.new_flight(f"f{k}", rng.randrange(WEEKS * 168 - 8)) for k in range(24)}
        self.flights["f0"] = self.new_flight("f0", 5)
        self.needs = {pilot: rng.randint(1, 3) for pilot in self.pilots}
        self.leave, self.excluded = [], set()
        self.limit, self.share = rng.choice([None, 18, 26]), rng.choice([0, 0.5])
        self.apart = rng.sample(list(self.pilots), 2) if seed % 2 else []
        self.follows_repairs = seed % 3 == 0  # whether the user goes on with the squadron that a repair wrote
        self.now, self.end, self.plan, self.flown, self.trained = at(0), at(0), None, {}, 0
        tables = {"training": [need(pilot, "s", count) for pilot, count in self.needs.items()]}
        tables["pairs"] = [{"pilot": self.apart[0], "other": self.apart[1], "rule": "apart"}] if self.apart else []
        data = squadron(" ".join(self.pilots), list(self.flights.values()), **tables)
        self.data = crewlab.write_squadron(data, folder / "data")

    def new_flight(self, name, start):
        length, seats = (
            self.rng.choice([4, 8, 10, 40, 200]),
            "|".join(self.rng.choices("ABCC", k=self.rng.choice([1, 2]))),
        )
        about = {"rest_hours": self.rng.choice([0, 10]), "flying_hours": min(length, 10), "trains": "s"}
        return flight(name, start, start + length, seats, **about)

    def rows(self):
        return pd.read_csv(self.plan / "schedule.csv", dtype=str, keep_default_na=False)

    def ahead(self):
        return [
            name
            for name in self.rows().flight.unique()
            if name in self.flights and self.flights[name]["start"] >= self.now
        ]

    def command(self, *words):
        self.steps += 1
        out = self.folder / f"step{self.steps}"
        status, text = self.cli(*words, "--out", out)
        assert status in (0, 1), text
        self.plan = out
        if words[0] == "repair" and self.follows_repairs:
            self.data = out / "squadron"
        self.judge(status)
        assert self.cli("check", self.data, out)[0] == status
        return json.loads((out / "summary.json").read_text())

    def source(self):
        return self.rng.choice([self.plan, self.plan / "schedule.csv"])

    # The steps

    def solve(self):
        rules = ["--set", f"post_mission_rest={self.share}", *([f"flying_limits=7:{self.limit}"] if self.limit else [])]
        self.end = at(168)
        self.command("solve", self.data, "--weeks", 1, "--lookahead-days", self.rng.choice([0, 7]), *rules)
        self.judge_open_seats()

    def extend(self):
        if self.end < at(168 * WEEKS) and any(
            self.end <= f["start"] < self.end + 168 * HOUR for f in self.flights.values()
        ):
            self.advance(self.end)
            start, self.end = self.end, self.end + 168 * HOUR
            summary = self.command("solve", self.data, "--fixed", self.source(), "--start", start, "--weeks", 1)
            assert summary["terms"]["training_count"] == self.repetitions(self.end) - self.repetitions(start)

    def repair(self, events=()):
        """The clock moves on first, and the events come after that."""
        words = ["repair", self.data, self.source(), "--now", self.now]
        if events:
            pd.DataFrame(events).to_csv(self.folder / "events.csv", index=False)
            words.append(self.folder / "events.csv")
        self.command(*words)

    def disrupt(self):
        self.advance(min(self.end, self.now + self.rng.randrange(40) * HOUR))
        rng, hours = self.rng, (self.now - at(0)) // HOUR
        name, pilot = rng.choice(self.ahead() or [None]), rng.choice(list(self.pilots))
        kind = rng.choice(["unavailable", "popup", *(["delay", "delay", "cancel", "exclude"] if name else [])])
        if kind == "unavailable":
            self.leave.append(event := away(pilot, start := hours + rng.randrange(100), start + rng.choice([24, 200])))
        elif kind == "popup":
            self.flights[f"x{self.steps}"] = event = self.new_flight(f"x{self.steps}", hours + rng.randrange(250))
        elif kind == "delay":
            airborne = [n for n in self.flown if self.flights[n]["end"] > self.now]
            event = {"flight": rng.choice([name, *airborne]), "hours": rng.choice([6, 50])}
            self.flights[event["flight"]] = self.flights[event["flight"]] | {
                "end": self.flights[event["flight"]]["end"] + event["hours"] * HOUR
            }
        elif kind == "cancel":
            event = {"flight": self.flights.pop(name)["flight"]}
        else:
            self.excluded.add((pilot, name))
            event = {"pilot": pilot, "flight": name}
        self.repair([{"event": kind} | event])
        self.judge_open_seats()

    def edit_by_hand(self):
        rows = self.rows()
        if len(editable := rows.index[rows.flight.isin(self.ahead())]):
            rows.loc[self.rng.choice(editable), "pilot"] = self.rng.choice(["", *self.pilots])
            rows.to_csv(self.plan / "schedule.csv", index=False)
            self.judge(self.cli("check", self.data, self.plan)[0], complete=False)
            self.repair()

    def edit_the_data(self):
        rng, data = self.rng, crewlab.read_squadron(self.data)
        tables, pilot = dict(data.tables), rng.choice([p for p in self.pilots if p not in self.apart])
        name = rng.choice([name for name in self.ahead() if name in set(data.flights.flight)] or [None])
        kind = rng.choice(["leaves", "upgraded", "added", *(["deleted", "moved"] if name else [])])
        if kind == "leaves" and len(self.pilots) > 5:
            del self.pilots[pilot]
            tables |= {n: table[table.pilot != pilot] for n, table in tables.items() if "pilot" in table}
        elif kind == "upgraded":
            self.pilots[pilot] = rng.choice("ABC")
            tables["pilots"] = data.pilots.assign(qualification=data.pilots.pilot.map(self.pilots))
        elif kind in ("added", "moved", "deleted"):
            name = f"n{self.steps}" if kind == "added" else name
            self.flights[name] = self.new_flight(name, (self.now - at(0)) // HOUR + rng.randrange(1, 300))
            new = [] if kind == "deleted" else [self.flights[name]]
            tables["flights"] = pd.DataFrame([*data.flights[data.flights.flight != name].to_dict("records"), *new])
            if kind == "deleted":
                del self.flights[name]
                tables["exclusions"] = data.exclusions[data.exclusions.flight != name]
        self.data = crewlab.write_squadron(data.replace(**tables), self.folder / f"data{self.steps}", overwrite=True)
        self.repair()

    def do_nothing(self):
        before = self.rows()[["flight", "role", "pilot"]]
        assert self.command("repair", self.data, self.source())["changes"] == 0
        pd.testing.assert_frame_equal(self.rows()[["flight", "role", "pilot"]], before)

    # The judge

    def advance(self, time):
        self.now, rows = max(self.now, time), self.rows()
        for name, seats in rows.groupby("flight"):
            if self.flights[name]["start"] < self.now:
                self.flown.setdefault(name, seats[["role", "pilot", "qualification", "start"]].to_numpy().tolist())

    def repetitions(self, until):
        rows = self.rows()
        flown = Counter(row.pilot for row in rows.itertuples() if self.flights[row.flight]["start"] < until)
        return sum(min(flown[pilot], self.needs[pilot]) for pilot in self.pilots)

    def rested(self, f):
        return f["end"] + max(f["rest_hours"] * HOUR, min(96 * HOUR, self.share * (f["end"] - f["start"])))

    def hours(self, flights, first):
        inside = [(f, min(f["end"], first + 168 * HOUR) - max(f["start"], first)) for f in flights]
        return sum(f["flying_hours"] * (part / (f["end"] - f["start"])) for f, part in inside if part > 0 * HOUR)

    def faults(self, rows):
        crewed = rows[rows.pilot != ""]
        for row in crewed.itertuples():
            f = self.flights[row.flight]
            if f["start"] < self.now:
                continue
            others = [self.flights[n] for n in crewed.flight[(crewed.pilot == row.pilot) & (crewed.index != row.Index)]]
            starts = [time for g in (f, *others) for time in (g["start"], g["end"] - 168 * HOUR)]
            touching = [time for time in starts if self.hours([f], time)]
            if RANK[self.pilots.get(row.pilot, "C")] < RANK[row.role] or row.pilot not in self.pilots:
                yield "not eligible", row
            if any(g["start"] < self.rested(f) and f["start"] < self.rested(g) for g in others):
                yield "double-booked", row
            if any(a["pilot"] == row.pilot and a["start"] < f["end"] and f["start"] < a["end"] for a in self.leave):
                yield "away", row
            if (row.pilot, row.flight) in self.excluded:
                yield "excluded", row
            if self.limit and max(self.hours([f, *others], time) for time in touching) > self.limit + 1e-4:
                yield "over the limit", row
            if (
                any({*pair} == {*self.apart} for pair in combinations(crewed.pilot[crewed.flight == row.flight], 2))
                and self.apart
            ):
                yield "not apart", row

    def judge(self, status, complete=True):
        rows = self.rows()
        faults = list(self.faults(rows))
        assert not (faults and complete), faults
        for name, seats in self.flown.items():
            assert (
                rows.loc[rows.flight == name, ["role", "pilot", "qualification", "start"]].to_numpy().tolist() == seats
            )
        due = {name for name, f in self.flights.items() if self.now <= f["start"] < self.end}
        assert due <= set(rows.flight)
        assert status == (1 if faults or len(self.open_seats(rows)) else 0)

    def open_seats(self, rows):
        return rows.index[(rows.pilot == "") & rows.flight.isin(self.ahead())]

    def judge_open_seats(self):
        """An empty schedule breaks no rule, so a seat may be open only if seating anyone there would break one."""
        rows = self.rows()
        for seat, pilot in product(self.open_seats(rows), self.pilots):
            filled = rows.assign(pilot=rows.pilot.mask(rows.index == seat, pilot))
            assert any(self.faults(filled)), f"{pilot} could take the open seat of {rows.flight[seat]}"


@pytest.mark.parametrize("seed", range(int(os.environ.get("CREWLAB_CHAINS", 6))))
def test_no_chain_of_commands_leaves_an_illegal_schedule(seed, tmp_path, cli):
    chain = Chain(seed, tmp_path, cli)
    chain.solve()
    steps = [chain.extend, chain.disrupt, chain.disrupt, chain.edit_by_hand, chain.edit_the_data, chain.do_nothing]
    for step in chain.rng.sample(2 * steps, 12):
        step()
    chain.do_nothing()
