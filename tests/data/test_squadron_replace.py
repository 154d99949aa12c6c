"""`Squadron.replace` reads only new tables, and checks them against the others."""

import pandas as pd
import pytest

import crewlab
from crewlab.data.squadron import with_valid_tables
from crewlab.examples import hour, toy
from crewlab.experiments.packing import pack, unpack
from crewlab.io import reader


@pytest.fixture
def squadron():
    return toy("ij", {"f": (8, 12), "g": (14, 16)}).replace(
        exclusions=pd.DataFrame({"pilot": ["i"], "flight": ["g"]}),
        unavailability=pd.DataFrame({"pilot": ["j"], "start": [hour(1)], "end": [hour(2)]}),
    )


def test_only_the_new_table_is_read(squadron, monkeypatch):
    read, layout = [], reader.Layout
    monkeypatch.setattr(reader, "Layout", lambda name, *others: read.append(name) or layout(name, *others))
    new = squadron.replace(flights=squadron.flights.assign(rest_hours="1:30"))
    assert read == ["flights"] and list(new.flights.rest_hours) == [1.5, 1.5]


def test_references_to_the_new_table_are_checked(squadron):
    with pytest.raises(crewlab.InputError, match="exclusions, row 2, column flight: unknown flight 'g'"):
        squadron.replace(flights=squadron.flights.head(1))


def test_references_follow_a_new_spelling_in_the_new_squadron_alone(squadron):
    renamed = squadron.replace(flights=squadron.flights.assign(flight=["F", "G"]))
    assert list(renamed.exclusions.flight) == ["G"]
    assert list(squadron.exclusions.flight) == list(squadron.replace().exclusions.flight) == ["g"]


def test_new_times_may_not_have_a_zone_if_the_others_have_none(squadron):
    zoned = squadron.flights.assign(start="2032-01-05 08:00Z", end="2032-01-05 09:00Z")
    with pytest.raises(crewlab.InputError, match=r"unavailability, row 2, column start: .* has no time zone"):
        squadron.replace(flights=zoned)


def test_a_table_that_was_never_validated_is_read(squadron):
    unchecked = with_valid_tables(squadron, flights=squadron.flights.assign(rest_hours=-1.0))
    squadron.flights.loc[1, "rest_hours"] = -1
    for edited in (squadron, unchecked):
        with pytest.raises(crewlab.InputError, match="flights, row 3, column rest_hours"):
            edited.replace(exclusions=None)


def test_the_two_squadrons_share_no_table(squadron):
    new = squadron.replace(exclusions=None)
    new.pilots.loc[0, "name"] = "Ida"
    assert squadron.pilots.name[0] == squadron.replace().pilots.name[0] == ""


def test_equal_squadrons_are_packed_alike_however_they_were_made(squadron):
    replaced = squadron.replace(flights=squadron.flights.assign(rest_hours=2))
    squadron.flights.loc[:, "rest_hours"] = 2.0
    others = [squadron, crewlab.Squadron(**replaced.tables), unpack(pack(replaced).data).replace()]
    assert [pack(other).data == pack(replaced).data for other in others] == [True] * 3


def test_an_edit_in_place_is_noticed_by_the_next_call():
    data = crewlab.sample().replace()
    before, name = data.digest(), data.flights.flight[0]
    assert name in set(crewlab.solve(data, weeks=1).schedule.flight)
    data.flights.loc[0, "flight"] = "renamed"
    assert data.digest() != before
    assert {"renamed", name} & set(crewlab.solve(data, weeks=1).schedule.flight) == {"renamed"}
