"""Every file, sheet, row and column is either used or named, and what looks as if it matters warns."""

import random
import re
import warnings

import openpyxl
import pandas as pd
import pytest
from openpyxl.styles import Font, PatternFill

import crewlab
from crewlab import CrewlabWarning, InputError
from tests.io.test_reader import problems, sample_rows, text_of, workbook

TABLES = {
    "pilots": "pilot,qualification\nKay,IP\nLee,FP\n",
    "qualifications": "qualification,rank\nFP,1\nIP,2\n",
    "flights": "flight,start,end,seats\nT1,2032-03-01 09:00,2032-03-01 13:00,IP|FP\n",
}
LEAVE = "pilot,start,end\nLee,2032-03-01,2032-03-02\n"
HEADER, ROW = TABLES["flights"].split("\n")[:2]


def folder(path, files=(), **tables):
    for name, text in ({f"{name}.csv": text for name, text in (TABLES | tables).items()} | dict(files)).items():
        (path / name).write_text(text, encoding="utf-8")
    return path


def read(path, **options):
    """The squadron, and all its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        squadron = crewlab.read_squadron(path, **options)
    return squadron, "\n".join(str(warning.message) for warning in caught)


def sheets(**tables):
    return {name: [line.split(",") for line in text.splitlines()] for name, text in (TABLES | tables).items()}


def test_check_lists_what_was_read_and_what_was_not_and_other_commands_stay_quiet(cli, tmp_path):
    (data := tmp_path / "data").mkdir()
    (data / "old").mkdir()
    stray = {"notes.txt": "Call Kay about leave, then Lee.\n", "photo.png": "", "sick.csv": "event,pilot,start,end\n"}
    folder(data, stray, flights=f"Spring\n{HEADER},Remarks,Tail\n{ROW},see 2032-03-01,N123\n\nNote: all times local\n")
    status, text = cli("solve", data, "--out", data)
    assert status == 0 and "warning" not in text
    status, text = cli("check", data, data / "schedule.xlsx")
    assert status == 0 and "warning" not in text and re.search(r"pilots from .*pilots.csv, rows: 2", text)
    unread = text.partition("Not read:")[2]
    for name in (*stray, "old", "'Spring'", "'Remarks', 'Tail'", "all times local", "sheet by day", "summary.json"):
        assert name in unread


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"files": {"march.csv": LEAVE}}, "march.csv: is not read.*named 'unavailability'"),
        ({"files": {"leave.csv": LEAVE, "tdy.csv": LEAVE}}, "(?s)leave.csv: is not read.*tdy.csv: is not read"),
        ({"unavailability": LEAVE, "files": {"leave.csv": LEAVE}}, "add any rows that count to 'unavailability.csv'"),
        ({"files": {"sims.csv": TABLES["flights"]}}, "sims.csv: is not read.*'flights'"),
        ({"files": {"leave 2032.pdf": ""}}, "leave 2032.pdf.*'unavailability'"),
        ({"files": {"leave.csv": "Name,1 Mar,2 Mar\nLee,X,X\n"}}, "layout wanted.*'pilot,start,end'"),
        ({"files": {"letter.csv": "Name,NVG,AAR\nKay,X,\nLee,X,X\n"}}, "matrix of marks"),
        ({"settings": "name,value\ncolour,red\n"}, "none of its names is a setting"),
        ({"pilots": "Kay,IP\npilot,qualification\nLee,FP\n"}, "row 1: 'Kay, IP' stands above the header"),
        ({"flights": f"{HEADER}\n{ROW}\n\nLeave\n{LEAVE}"}, "row 4: a second block.*3 rows.*'unavailability'"),
        ({"flights": f"{HEADER},Crew rest\n{ROW},12\n"}, "'Crew rest'.*is it 'rest_hours'"),
        ({"flights": f"{HEADER},rest_days\n{ROW},1\n"}, "'rest_days'.*give it in hours"),
        ({"flights": f"{HEADER},\n{ROW},FP\n"}, "'column_5'.*roles or qualifications"),
        ({"flights": f"{HEADER},Seats 2\n{ROW},FP\n"}, "'Seats 2'.*more of 'seats'"),
        ({"flights": f"{HEADER},Show\n{ROW},07:00\n"}, "'Show'.*dates or times"),
        ({"flights": f"{HEADER},Captain\n{ROW},Kay\n"}, "'Captain'.*names pilots"),
        ({"flights": f"{HEADER},Status\n{ROW},cancelled\n"}, "every flight in the table is crewed"),
        ({"flights": f"{HEADER},origin\n{ROW},EAST\n"}, "places are not modelled"),
        ({"flights": f"{HEADER},requires\n{ROW},a new map\n"}, "'requires_1' is kept but not used"),
        ({"pilots": "pilot,qualification,IP\nKay,IP,X\nLee,FP,\n"}, "'IP'.*a matrix is not read"),
        ({"pilots": TABLES["pilots"] + "LEE,FP\n"}, "'LEE' and 'Lee' in row 3 count as two"),
        ({"qualifications": "qualification,rank\nFP,1\nIP,1\n"}, "column 'track'"),
        (
            {"flights": f"{HEADER},trains\n{ROW},landing\n", "training": "pilot,requirement,needed\nLee,landings,1\n"},
            "no pilot needs 'landing'; is it 'landings'",
        ),
    ],
)
def test_what_looks_as_if_it_matters_warns(tmp_path, tables, message):
    assert re.search(message, read(folder(tmp_path, **tables))[1])


def test_a_column_marked_as_your_own_is_quiet_and_frames_warn_too(tmp_path):
    data, said = read(folder(tmp_path, flights=f"{HEADER},own_briefing\n{ROW},07:00\n"))
    assert not said and data.flights.own_briefing[0] == "07:00"
    with pytest.warns(CrewlabWarning, match="is it 'rest_hours'"):
        crewlab.Squadron(**data.tables | {"flights": data.flights.drop(columns="rest_hours").assign(rest=8)})


def test_a_row_that_sorting_put_above_the_header_is_read(tmp_path):
    data, said = read(folder(tmp_path, unavailability="".join(reversed(LEAVE.splitlines(keepends=True)))))
    assert list(data.unavailability.pilot) == ["Lee"] and "above the header" in said


def test_a_header_repeated_between_pages_is_skipped(tmp_path):
    assert (
        len(read(folder(tmp_path, flights=f"{HEADER}\n{ROW}\n{HEADER}\n{ROW.replace('T1', 'T2')}\n"))[0].flights) == 2
    )


def test_what_a_workbook_shows_and_hides(tmp_path):
    more = ROW.replace("T1", "T2") + "\n" + ROW.replace("T1", "T3")
    tables = sheets(
        flights=f"{TABLES['flights']}{more}", pilots="pilot,qualification,Phone\nKay,IP,#N/A\nLee,FP,1", March=LEAVE
    )
    book = openpyxl.load_workbook(path := workbook(tmp_path / "s.xlsx", tables))
    book["flights"]["A3"].font, book["flights"].row_dimensions[4].hidden = Font(strike=True), True
    for row in range(1, 400):
        book["flights"].cell(row, 16384).fill = PatternFill("solid", fgColor="FF0000")
    book["Notes"].append(["Call Kay about the tanker."])
    book.save(path)
    data, said = read(path)
    assert len(data.flights) == 3 and "row 3: is struck through" in said and "row 4: is hidden" in said
    assert "sheet March: is not read" in said
    unread = "\n".join(data.account).partition("Not read:")[2]
    for harmless in ("sheet Notes", "'Phone'"):
        assert harmless in unread and harmless not in said


def test_schedules_and_disruptions_are_accounted_for(tmp_path):
    data = crewlab.read_squadron(folder(tmp_path))
    plan = pd.DataFrame({"flight": "T1", "role": ["IP", "FP"], "pilot": ["Kay", "TBD"], "start": "2032-03-02 09:00"})
    with pytest.warns(CrewlabWarning, match="times of T1 differ from those in the table of flights"):
        assert len(crewlab.check(data, plan).open_seats) == 1
    late = pd.DataFrame([{"event": "delay", "flight": "T1", "hours": 2, "start": "2032-03-01 11:00"}])
    with pytest.warns(CrewlabWarning, match="'delay' does not use start"):
        crewlab.repair(data, plan.drop(columns="start"), late)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"flights": f"{HEADER}\n{ROW.replace('|', ' + ')}\n"}, r"with a bar, as in 'IP\|FP'$"),
        ({"unavailability": LEAVE.replace("Lee", "Lee and Kay")}, "more than one pilot; give each its own row$"),
        ({"flights": HEADER + f"\n{ROW}" * 4}, r"^[^\n]*row 3.*rows too: 4, 5.*add the date[^\n]*$"),
        ({"pilots": "Name,IP,FP\nKay,X,X\nLee,,X\n"}, "matrix of marks.*'pilot,qualification'.*'Adams,IP'"),
        (
            {"flights": "Nr,Out,In,Who\nT1,2032-03-01,2032-03-01,IP\n"},
            "'Nr', 'Out', 'In', 'Who'.*'flight,start,end,seats'",
        ),
        (
            {"flights": "Sortie,Mission,Start,End,Seats\n1,2,2032-03-01,2032-03-01,IP\n"},
            "'Sortie' or 'Mission' could be",
        ),
        ({"unavailability": "Lee,2032-03-01,2032-03-02\n"}, "no header.*Insert one above it"),
    ],
)
def test_no_hint_loses_data(tmp_path, tables, message):
    assert re.search(message, problems(folder(tmp_path, **tables)))


def test_wide_headers_over_short_rows_are_refused(tmp_path):
    wide = "pilot,qualification," + ",".join(f"c{k}" for k in range(16_000))
    assert "5,000,000 cells" in problems(folder(tmp_path, pilots=wide + "\np,FP" * 20_000))


def disturb(rng, tables):
    """Rename, move or remove one table, column or row. Return the words of which the output has to have one."""
    name = rng.choice(sorted(tables))
    rows, how = tables[name], rng.choice(["table", "table", "column", "column", "column", "row", "row", "row"])
    if how == "table":
        new = rng.choice(["sheet1", "leave", "data 2", f"{name} (1)", f"my {name}", name[:-1], "below"])
        if new == "below":
            tables[rng.choice(sorted(tables.keys() - {name}))] += [[], *tables.pop(name)]
            return ["second block"]
        tables[new] = tables.pop(name)
        return [new]
    if how == "column":
        c = rng.randrange(len(rows[0]))
        title = rows[0][c]
        rows[0][c] = new = rng.choice(["", "x", title[:-1], f"{title} 2", f"the {title}", title])
        for row in rows:
            row.insert(len(row) if new else c, row.pop(c))
        return [repr(new or f"column_{c + 1}"), repr(title)]
    r = rng.randrange(len(rows))
    row = rows.pop(r)
    if r == 0 and rng.random() < 0.5:
        return [name]
    rows.insert(0 if r else rng.randrange(1, min(len(rows), 40)), row)
    return ["above the header"]


@pytest.mark.parametrize("as_workbook", [False, True])
def test_one_thing_renamed_moved_or_removed_changes_nothing_or_is_named(sample, tmp_path, as_workbook):
    def contents(data):
        return {name: sorted(map(str, table.to_numpy().tolist())) for name, table in data.tables.items()}

    outcomes = []
    for seed in range(20 if as_workbook else 100):
        tables, place = sample_rows(), tmp_path / str(seed)
        words = disturb(random.Random(seed + 1000 * as_workbook), tables)
        place.mkdir()
        for name, rows in [] if as_workbook else tables.items():
            (place / f"{name}.csv").write_text(text_of(rows))
        try:
            data, said = read(workbook(place / "s.xlsx", tables) if as_workbook else place)
            outcomes.append("same" if contents(data) == contents(sample) else "named")
            whole = "\n".join([said, *data.account])
            assert said or outcomes[-1] == "same" or "'" in words[0], (seed, words)  # a lost table or row warns
        except InputError as error:
            outcomes.append("refused")
            whole = str(error)
        assert outcomes[-1] == "same" or any(word in whole for word in words), (seed, words, whole[:500])
    assert set(outcomes) == {"same", "named", "refused"}
