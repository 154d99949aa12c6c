"""The causes of a repair's changes."""


def test_every_change_has_its_cause(repaired):
    assert repaired.all_changes[["flight", "change", "cause"]].values.tolist() == [
        ["f", "delayed", "it lasts 4 h longer"],
        ["g", "replaced", "f ends 4 h late; g departs 05 Jan 06:00, but c is on f until 05 Jan 08:00"],
        ["h", "slipped", "it slips by 2 h"],
        ["k;1", "replaced", "b is on k;1 while away from 07 Jan 00:00 to 08 Jan 00:00 (unavailable)"],
    ]
    assert list(repaired.change_log.flight) == ["g", "k;1"]
