"""The term `expected_changes`."""

import random
from itertools import pairwise, product

import pytest

import crewlab
from tests.cases import away, flight, squadron


@pytest.mark.parametrize("seed", range(25))
def test_expected_changes_against_enumeration(seed, solver):
    rng, times, start = random.Random(seed), [], 0
    for _ in range(3):
        start += rng.randint(0, 8)
        times.append((start, start + rng.randint(1, 6), rng.randint(0, 2)))
        start = sum(times[-1][1:])
    leave = [(start + 1, start + 3), (start + 5, start + 9)]
    flights = [flight(f"f{k}", a, b, rest_hours=rest) for k, (a, b, rest) in enumerate(times)]
    data = squadron("c", flights, unavailability=[away("c", *span) for span in leave])
    settings = {"slip_hours": "3|14", "slip_fraction": 0.4, "delay_hours": "2|2|5", "delay_fraction": 0.3}
    of_a_flight = list(product([(0, 0.6), (3, 0.2), (14, 0.2)], [(0, 0.7), (2, 0.2), (5, 0.1)]))
    expected = 0
    for world in product(of_a_flight, repeat=3):
        chance, flown = 1, []
        for (a, b, rest), ((by, p), (over, q)) in zip(times, world, strict=True):
            chance *= p * q
            flown.append((a + by, b + by + over, b + by + over + rest))
        clashes = sum(f[0] < g[2] and g[0] < f[2] for f, g in pairwise(flown))
        expected += chance * (clashes + sum(any(f[0] < b and a < f[1] for a, b in leave) for f in flown))
    result = crewlab.solve(data, weights={"expected_changes": 1}, settings=settings, solver=solver, gap=0)
    assert (result.terms["expected_changes"], result.bound) == (pytest.approx(-expected), pytest.approx(-expected))
