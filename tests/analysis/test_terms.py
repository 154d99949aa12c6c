"""The checker's terms against values worked by hand."""

import pytest

from crewlab.analysis.crewing import Crewing
from crewlab.analysis.terms import score, term_totals
from crewlab.plans.load import load
from crewlab.settings import Settings
from tests.analysis.test_rules import terms
from tests.cases import away, flight, need, squadron


def test_overqualification_counts_accepted_ranks_held_or_not():
    data = squadron("a c", [flight("f", 0, 1, type="t"), flight("g", 2, 3, "B")])
    assert terms(data, "f C c", "g B a")[["overqualification", "senior", "assignments"]].tolist() == [-4 / 3, -1, -2]
    own = [{"qualification": "A", "value": -0.1}, {"qualification": "A", "type": "t", "value": -5}]
    data = squadron("a c", data.flights, overqualification=own)
    assert terms(data, "f C a", "g B a").overqualification == -5.1


def test_training_rewards():
    flights = [flight(name, 24 * k, 24 * k + 1, trains="s") for k, name in enumerate("fgh")]
    rows = ("f C c", "g C c", "h C c")

    def values(**columns):
        found = terms(squadron("c", flights, training=[need("c", "s", 2, **columns)]), *rows)
        return found[["training_count", "training", "training_urgent"]].tolist()

    assert values(due="2032-01-15") == pytest.approx([2, 3, 0.3])
    assert values(due="2032-01-05") == [2, 3, 3]  # due today: one day, not zero
    assert values() == [2, 3, 1.5]  # the data ends two days on
    assert values(due="2032-01-06", every_days=9) == pytest.approx([3, 5, 3 + 2 / 10])  # h falls in the next period


def test_connection_terms():
    def values(start):
        data = squadron("c", [flight("f", 0, 2, mean_hours=4, rest_hours=1), flight("g", start, 20)])
        found = terms(data, "f C c", "g C c", delay_hours="2|6", delay_fraction=0.5)
        return found[["buffer", "delay", "expected_delay"]].tolist()

    assert values(4) == [0, -2, -1.5]
    assert values(5) == [-1, 0, -1]
    assert values(10) == pytest.approx([-1 / 6, 0, 0])
    assert values(10.5) == [0, 0, 0]


def test_move_up_swap_and_seat_cover():
    def values(g_start=1, g_end=9, **tables):
        flights = [flight("f", 0, 8, "B|C"), flight("g", g_start, g_end, "B|B")]
        found = terms(squadron("a b1 b2 c", flights, **tables), "f B b1", "f C c", "g B a", "g B b2")
        return found[["move_up", "swap", "seat_cover"]].tolist()

    assert values() == values(g_start=5) == [4, 2, 4]  # c is not eligible for g
    assert values(g_start=5.5) == values(g_end=7) == [0, 0, 0]
    assert values(unavailability=[away("a", 0, 1)]) == [2, 1, 2]
    assert values(g_start=0, g_end=8) == [5, 3, 6]  # equal times count both ways


def test_reserve_workload_and_requests():
    wishes = [{"pilot": "c1", "flight": "f", "value": -2}, {"pilot": "c2", "flight": "f", "value": 9}]
    data = squadron("a c1 c2", [flight("f", 0, 42), flight("g", 0, 8.4)], requests=wishes)
    assert terms(data, "f C c1", "g C a")[["reserve", "workload", "requests"]].tolist() == [-0.125, -42, -2]


def test_a_term_counted_alone_has_its_value_in_the_whole_score(sample, sample_week):
    state, settings = load(sample, sample_week), Settings.read({"buffer_hours": 48, "slip_fraction": 0.5})
    whole = score(Crewing.of(state), state.windows(), settings).sum()
    alone = {name: term_totals(Crewing.of(state), state.windows(), settings, [name])[name] for name in whole.index}
    assert alone == pytest.approx(whole.to_dict()) and all(whole[["buffer", "expected_changes", "seat_cover"]])
