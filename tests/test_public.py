"""The public squadron: its import, and the reference optima."""

import pytest

import crewlab

BASELINE = {"overqualification": 1, "training": 1}
WEIGHTS = [{"overqualification": 1}, {"training": 1}, BASELINE, BASELINE | {"buffer": 1, "delay": 1}]
OPTIMA = {
    "2032-01-12": (21, [-11.9885, 139, 125.4670, 123.7664]),
    "2032-03-15": (21, [-9.0609, 46, 36.0950, 35.5095]),
    "2032-06-07": (17, [-10.0129, 27, 16.4010, 16.3101]),
}


def test_import_refuses_line_309_or_drops_it(public_source, cli, tmp_path):
    status, text = cli("import-nice", public_source, tmp_path / "out")
    assert status == 2 and "LocalMissions.csv, line 309: it ends (07-Jul-04, in 2004) before it starts" in text
    assert not (tmp_path / "out").exists()
    status, text = cli("import-nice", public_source, tmp_path / "out", "--drop-bad-rows", "--extra-seats", 1)
    assert status == 0 and "87 pilots, 800 flights, 1,889 seats" in text
    assert all(note in text for note in ("line 309", "an empty row", "Totals", "a repeated row", "'tr7'"))
    assert crewlab.read_squadron(tmp_path / "out").flights.max_crew.sum() == 1889 + 800


@pytest.mark.parametrize("engine", ["auto", "highs"])
@pytest.mark.parametrize("week", OPTIMA)
def test_reference_optima(public, week, engine):
    flights, optima = OPTIMA[week]
    for weights, optimum in zip(WEIGHTS, optima, strict=True):
        result = crewlab.solve(public, weights=weights, start=week, weeks=1, lookahead_days=0, gap=0, solver=engine)
        assert result.ok and result.schedule.flight.nunique() == flights
        assert [result.objective, result.bound] == pytest.approx([optimum] * 2, abs=1e-3)


def test_the_half_year_as_one_window(public):
    result = crewlab.solve(public, weights=WEIGHTS[0], window_days=365, gap=0)
    assert result.ok and result.objective == pytest.approx(-509.2566, abs=1e-3)


def test_defaults_fill_the_half_year(public):
    result = crewlab.solve(public)
    assert (result.schedule.pilot != "").sum() == 1889 and crewlab.check(public, result.schedule).ok


def test_bdp_leaves_at_most_one_tight_connection_in_ten_weeks(public):
    result = crewlab.solve(public, weights=WEIGHTS[3], start="2032-01-12", weeks=10)
    assert result.ok and crewlab.simulate(public, result.schedule, replications=1).runs.tight_connections[0] <= 1
