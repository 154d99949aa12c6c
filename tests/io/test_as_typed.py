"""Tables as schedulers type them. Each is read right, refused or warned of. In the texts, ` / ` ends a row."""

import re

import pytest

from tests.io.test_reader import problems
from tests.io.test_reader_account import folder, read

SPLIT = "Sortie,Date,Takeoff,Land,Crew"
WHOLE = "flight,start,end,seats"
ONE = f"{WHOLE} / T1,1 Mar 32 0900,1 Mar 32 1300,IP"
THREE = f"{ONE} / T2,2 Mar 32 0900,2 Mar 32 1200,IP / T3,3 Mar 32 0900,3 Mar 32 1400,IP"
PILOTS = "pilot,qualification / Kay,IP / Lee,FP"
LEAVE = "pilot,start,end"


def typed(path, tables):
    tables = {"flights": tables} if isinstance(tables, str) else tables
    return folder(path, **{name: text.replace(" / ", "\n") + "\n" for name, text in tables.items()})


def spans(table):
    return ", ".join(f"{start:%d %H%M}-{end:%d %H%M}" for start, end in zip(table.start, table.end, strict=True))


READ = [
    ("flight,date,T/O,own_from,hours,seats / T1,1 Mar 32,0830,KADW,4,IP", "01 0830-01 1230"),
    (f"{WHOLE},Tail,Cost / T1,1 Mar 32,1 Mar 32,IP,0412,12.50", "01 0000-02 0000"),
    (f"{SPLIT} / T1,1 Mar 32,22:00,26:00,IP", "01 2200-02 0200"),
    ("Sortie,Date,T/O,Hours,Crew / T1,1 Mar 32,0900,4,IP", "01 0900-01 1300"),
    ("Sortie,Date,T.O.,LDG,Crew / T1,1 Mar 32,0900,1300,IP", "01 0900-01 1300"),
    ("Sortie,Date,T/O Time,Land Time,Crew / T1,1 Mar 32,0900,1300,IP", "01 0900-01 1300"),
    ("Sortie,Date,Takeoff (L),Land (L),Crew (required) / T1,1 Mar 32,0900,1300,IP", "01 0900-01 1300"),
    ("Sortie,Date,ETD Z,ETA Z,Crew / T1,1 Mar 32,0900,1300,IP", "01 0900-01 1300"),
    ("Sortie,Date,Takeoff [local],Land [local],Crew / T1,1 Mar 32,0900,1300,IP", "01 0900-01 1300"),
    ("Sortie,Date,Takeoff (hhmm),Land (hhmm),Crew / T1,1 Mar 32,0900,1300,IP", "01 0900-01 1300"),
    ("Sortie,Date,Takeoff (UTC+2),Land (UTC+2),Crew / T1,1 Mar 32,0900,1300,IP", "01 0700-01 1100"),
    ("Sortie,Date,Takeoff (UTC-5),Land (UTC),Crew / T1,1 Mar 32,0900,1800,IP", "01 1400-01 1800"),
    ("Sortie,Date,Takeoff (Europe/Oslo),Land,Crew / T1,27 Mar 32,2200,0600,IP", "27 2100-28 0400"),
    ("flight,start_utc,end_utc,seats / T1,2032-03-01 09:00,2032-03-01 13:00,IP", "01 0900-01 1300"),
    ("Sortie,Date,From,To,ETD,ETA,own_x,Crew / T1,1 Mar 32,,,0900,1300,,IP", "01 0900-01 1300"),
    ("Sortie,Date,Start,Duration (h:mm),Crew / T1,1 Mar 32,0900,4:30,IP", "01 0900-01 1330"),
    ("Flight,Start,,End,,Seats / T1,1 Mar 32,09:00,1 Mar 32,13:00,IP", "01 0900-01 1300"),
    ("Flight,Start,,End,,Seats / ,Date,Time,Date,Time, / T1,1 Mar 32,0900,1 Mar 32,1300,IP", "01 0900-01 1300"),
    (",Departure,,Arrival,, / Flight,Date,Time,Date,Time,Seats / T1,1 Mar 32,0900,2 Mar 32,0100,IP", "01 0900-02 0100"),
    (f"{SPLIT} / T1,1 Mar 32,2200,0200+1,IP", "01 2200-02 0200"),
    (f"{SPLIT} / T1,1 Mar 32,22:00,02:00 (+1),IP", "01 2200-02 0200"),
    (f"{SPLIT} / T1,1 Mar 32,2200Z,0200Z+1,IP", "01 2200-02 0200"),
    (f"{SPLIT} / T1,1 Mar 32,0800,1000+2,IP", "01 0800-03 1000"),
    (f"{SPLIT} / T1,1 Mar 32,0800,0800+1,IP", "01 0800-02 0800"),
    (f"{SPLIT} / T1,1 Mar 32,1800,0800,IP", "01 1800-02 0800"),
    (f"{SPLIT} / T1,1 Mar 32,2200,2400,IP", "01 2200-02 0000"),
    (f"{SPLIT} / T1,1 Mar 32,2200,30,IP", "01 2200-02 0030"),
    (f"{SPLIT} / T1,1 Mar 32,2200,0,IP", "01 2200-02 0000"),
    (f"{SPLIT} / T1,1 Mar 32,2200,0015,IP", "01 2200-02 0015"),
    (f"{SPLIT} / T1,1 Mar 32,2200,15,IP / T2,2 Mar 32,830,1130,IP", "01 2200-02 0015, 02 0830-02 1130"),
    (f"{SPLIT} / T1,1 Mar 32,8.30,12.45,IP / T2,2 Mar 32,9.00,12.50,IP", "01 0830-01 1245, 02 0900-02 1250"),
    (f"{SPLIT} / T1,1 Mar 32,0.354166667,0.520833333,IP", "01 0830-01 1230"),
    (f"{SPLIT} / T1,1 Mar 32,8:30,1 pm,IP", "01 0830-01 1300"),
    (f"{SPLIT} / T1,1 Mar 32,0900Z,1300,IP", "01 0900-01 1300"),
    (f"{SPLIT} / T1,1 Mar 32,06:00-08:00,10:00-08:00,IP", "01 1400-01 1800"),
    (f"{WHOLE} / T1,2032-03-01 06:00-08:00,2032-03-01 10:00-08:00,IP", "01 1400-01 1800"),
    (f"{WHOLE} / T1,2032-03-01 18:00-08:00,21:00,IP", "02 0200-02 0500"),
    (f"{WHOLE} / T1,20320301T0600-0800,20320301T1000-0800,IP", "01 1400-01 1800"),
    (f"{WHOLE} / T1,1 Mar 32 0900,3 Mar 32,IP", "01 0900-04 0000"),
    (f"{WHOLE} / T1,1 Mar 32,3 Mar 32,IP", "01 0000-04 0000"),
    (f"{WHOLE} / T1,1.3.2032 9:00,1.3.2032 13:00,IP", "01 0900-01 1300"),
    ("flight,date,days,seats / T1,1 Mar 32,2,IP", "01 0000-03 0000"),
    (
        "flight,date,time,seats / T1,1 Mar 32,0830-1230,IP / T2,2 Mar 32,2200-0200,IP",
        "01 0830-01 1230, 02 2200-03 0200",
    ),
    ("flight,date,time,seats / T1,1 Mar 32,08:30 - 11:00,IP", "01 0830-01 1100"),
    ("flight,date,time,seats / T1,1 Mar 32,08:30-11:00,IP", "01 0830-01 1100"),
    ("flight,date,time,seats / T1,1 Mar 32,0830Z\u20131230Z,IP", "01 0830-01 1230"),
    ("flight,start,seats / T1,2032-03-01 0830-1130,IP", "01 0830-01 1130"),
    ("flight,start,hours,seats / T1,2032-03-01 18:00-05:00[America/New_York],4,IP", "01 2300-02 0300"),
    (f"{ONE} /  / Note: all times are local", "01 0900-01 1300"),
    (f'{ONE} / Legend:,"IP = instructor, FP = first pilot",and so on,and on,and on', "01 0900-01 1300"),
    (f"{ONE} / * subject to weather", "01 0900-01 1300"),
    (f"{WHOLE},Status / T1,1 Mar 32 0900,1 Mar 32 1300,IP,Confirmed", "01 0900-01 1300"),
    (f"{WHOLE},Tail,Remarks / T1,1 Mar 32,1 Mar 32,IP,N1230,brief at 0700", "01 0000-02 0000"),
]


@pytest.mark.parametrize(("flights", "right"), READ)
def test_flights_that_are_read_without_a_word(tmp_path, flights, right):
    data, said = read(typed(tmp_path, flights))
    assert (spans(data.flights), said) == (right, "")


NAMES = ["LEGEND-21", "NB-01", "Source.2", "NOTE: 7", "Remarks - 3", "* 12", "Total", "SUM", "Night tanker two ship"]


@pytest.mark.parametrize("name", NAMES)
def test_no_record_is_dropped_for_its_wording(tmp_path, name):
    tables = {
        "flights": f"{ONE} / {name},2 Mar 32 0900,2 Mar 32 1300,{name}",
        "pilots": f"{PILOTS} / {name},IP|{name}",
        "qualifications": f"qualification,rank / FP,1 / IP,2 / {name},3",
        "unavailability": f"{LEAVE} / {name},5 Mar 32,6 Mar 32",
    }
    tables["pilots"] += f" / Moe,{name}"
    data = read(typed(tmp_path, tables))[0]
    assert [len(data.tables[table]) for table in tables] == [2, 4, 3, 1]


QUIET = [
    {"unavailability": f"{LEAVE} / Lee,5 Mar 32,9 Mar 32 / Kay,5 Mar 32 0900,5 Mar 32 1100 / Kay,1 Jul 32,UFN"},
    {"unavailability": f"{LEAVE},Status / Lee,5 Mar 32,9 Mar 32,Approved"},
    {"unavailability": "pilot,date / Lee,5 Mar 32"},
    {"pilot_qualifications": "pilot,qualification,from,until / Lee,IP,1 Jan 20,1 Jan 34"},
    {
        "flights": f"{WHOLE},trains / T1,1 Mar 32,1 Mar 32,IP,s",
        "training": "pilot,requirement,needed,due / Lee,s,1,1 Jun 33",
    },
    {"flights": f"{WHOLE} / T1,3/13/32,3/13/32,IP", "unavailability": f"{LEAVE} / Lee,3/4/32,3/5/32"},
    {"flights": f"{WHOLE} / T1,3/13/2032,3/13/2032,IP", "unavailability": f"{LEAVE} / Lee,05.03.2032,15.03.2032"},
    {"Phones": "Name,Phone / Kay,555 0100 / Lee,555 0101"},
]


@pytest.mark.parametrize("tables", QUIET)
def test_ordinary_tables_give_no_warning(tmp_path, tables):
    assert read(typed(tmp_path, tables))[1] == ""


REFUSED = [
    (f"{SPLIT} / T1,1 Mar 32,2200Z,0200+01,IP", "'0200.01' is not a"),
    (f"{SPLIT} / T1,1 Mar 32,0830 EST,1230,IP", "'1 Mar 32 0830 EST' is not a date and a time of day such as"),
    ("flight,date,time,hours,seats / T1,1 Mar 32,08:00-12,4,IP", "'1 Mar 32 08:00-12' is not a date and a time"),
    ("flight,date,time,hours,seats / T1,1 Mar 32,09:00-05:00,8,IP", "could be 09:00 to 05:00"),
    ("flight,date,time,minutes,seats / T1,1 Mar 32,0830,0130,IP", "write 1:30 or 130"),
    (f"{WHOLE},Wheels up / T1,1 Mar 32,1 Mar 32,IP,0830", "'Wheels up' seems to hold times"),
    (f"{ONE} / LEGEND-21", "row 3, column start: is empty"),
    (f"{ONE} / Note: T2,TBD,TBD,IP", "row 3, column start: 'TBD' is not a date"),
    ({"pilots": f"{PILOTS} / Maj Ann van Dyke,XP"}, "row 4.*unknown qualification 'XP'"),
    ({"pilots": f"{PILOTS} / Maj Ann van Dyke / Moe,FP"}, "row 4, column qualification: is empty"),
    ({"pilots": f"{PILOTS} / SUM,XP"}, "row 4.*unknown qualification 'XP'"),
    (
        f"{SPLIT} / T1,1 Mar 32,0900,1300,IP / T2,2 Mar 32,,1300,IP",
        "row 3.*the start has a date alone",
    ),
    (f"{SPLIT} / T1,1 Mar 32,0900,1300,IP / T2,2 Mar 32,TBD,1300,IP", "row 3.*'2 Mar 32 TBD' is not a date and a time"),
    (f"{SPLIT} / T1,1 Mar 32,0900,1300,IP / T2,2 Mar 32,0900,,IP", "row 3, column Land: is empty"),
    (f"{SPLIT} / T1,1 Mar 32,0900,1300,IP / T2,,0900,1300,IP", "row 3.*'0900' is not a date"),
    (f"{ONE} / T2,2 Mar 32,2 Mar 32 1300,IP", "row 3, column start: has a date but no time"),
    (f"{ONE} / T2,2 Mar 32 0900,2 Mar 32,IP", "row 3, column end: has a date but no time"),
    (f"{ONE} / T2,2 Mar 32,2 Mar 32,IP", "row 3, column end: has a date but no time"),
    (
        "flight,date,TO,hours,seats / T1,1 Mar 32,0830,4,IP",
        "column TO: '0830' is a time of day, but the start has a date alone",
    ),
    ("flight,date,Wheels up,hours,seats / T1,1 Mar 32,0830,4,IP", "'Wheels up' seems to hold times"),
    ("flight,date,Off blocks,hours,seats / T1,1 Mar 32,8:30,4,IP", "'Off blocks' seems to hold times"),
    ("flight,date,Abflug,hours,seats / T1,1 Mar 32,08h30,4,IP", "'Abflug' seems to hold times"),
    ("flight,date,Go,hours,seats / T1,1 Mar 32,0837,4,IP", "'Go' seems to hold times"),
    ("flight,date,Go,hours,seats / T1,1 Mar 32,8.30,4,IP", "'Go' seems to hold times"),
    ("flight,start,start time,end,seats / T1,1 Mar 32,morning,1 Mar 32,IP", "'start time' seems to hold times"),
    ("flight,start,end,Down,seats / T1,1 Mar 32 0900,1 Mar 32,1300L,IP", "each end is a date alone, but 'Down'"),
    ({"unavailability": "pilot,date,Out,Back / Lee,5 Mar 32,0900,1100"}, "'Out', 'Back' seems to hold times"),
    (
        "flight,date,Takeoff (L),Takeoff (Z),Land (L),Land (Z),seats / T1,1 Mar 32,0900,1400,1300,1800,IP",
        r"'Land \(L\)' or",
    ),
    (
        "flight,date,Takeoff (L),Takeoff (Z),hours,seats / T1,1 Mar 32,0900,1400,4,IP",
        r"'Takeoff \(L\)', 'Takeoff \(Z\)'",
    ),
    ("flight,date,Takeoff (Z),Land (L),seats / T1,1 Mar 32,1330,1230,IP", "is local, but the start has a time zone"),
    ("flight,date,Takeoff (L),Land (Z),seats / T1,1 Mar 32,0830,1730,IP", "has a zone, unlike the start"),
    (f"{SPLIT} / T1,1 Mar 32,1330Z,1230L,IP", "is local, but the start has a time zone"),
    (f"{SPLIT} / T1,1 Mar 32,0900Z,1300Z,IP / T2,2 Mar 32,0900,1300,IP", "row 3.*has no time zone"),
    (f"{SPLIT} / T1,1 Mar 32,8,12,IP", "'8' is ambiguous: it could be 08:00 or 00:08"),
    (f"{SPLIT} / T1,1 Mar 32,0830,15,IP / T2,2 Mar 32,0700,0930,IP", "could be 15:00 or 00:15"),
    (f"{SPLIT} / T1,1 Mar 32,8.5,12.25,IP", "could be 08:50 or 08:30"),
    (f"{SPLIT} / T1,1 Mar 32,8.25,12.75,IP", "could be 08:25 or 08:15"),
    (f"{SPLIT} / T1,1 Mar 32,8:30 AM,11:30 AM,IP / T2,2 Mar 32,1:00,4:00 PM,IP", "could be 1:00 AM or 1:00 PM"),
    (f"{SPLIT} / T1,1 Mar 32,0830-0900,1230,IP", "'1 Mar 32 0830-0900' is not a date and a time"),
    (f"{SPLIT} / T1,1 Mar 32,08:30-09:00,12:30,IP", "could be 08:30 to 09:00, or 08:30 in the zone UTC-09:00"),
    ("flight,date,time,hours,seats / T1,1 Mar 32,08:00-11:00,3,IP", "could be 08:00 to 11:00, or 08:00 in the zone"),
    ("flight,start,hours,seats / T1,2032-03-01 08:00-11:00,3,IP", "could be 08:00 to 11:00, or 08:00 in the zone"),
    ("flight,date,time,hours,seats / T1,1 Mar 32,0830,0430,IP", "'0430' is ambiguous; write 4:30 or 430"),
    ("flight,date,time,hours,seats / T1,1 Mar 32,0830,-2:00,IP", "'-2:00' must be from 0"),
    (f"{WHOLE},rest_hours / T1,1 Mar 32,1 Mar 32,IP,0800", "'0800' is ambiguous; write 8:00 or 800"),
    (f"{WHOLE} / T1,1 Mar 32 2200,1 Mar 32 0200+1,IP", "is not a date"),
    (f"{WHOLE} / T1,3/4/2032,3/4/2032,IP", "could be 3 April or 4 March"),
    (
        {"flights": f"{WHOLE} / T1,3/13/2032,3/13/2032,IP", "leave": f"{LEAVE} / Lee,05.03.32,09.03.32"},
        "5 March or 3 May",
    ),
    ({"unavailability": f"{LEAVE} / Lee,5 Mar 32,9"}, "'9' is"),
    ({"unavailability": f"{LEAVE} / Lee,5 Mar 32,30"}, "is a time of day, but the start has a date alone"),
    (f"{WHOLE} / T1,1 Mar 32,1 Mar 32,2", "write it like '2x FP'"),
]


@pytest.mark.parametrize(("tables", "message"), REFUSED)
def test_what_is_in_doubt_is_refused(tmp_path, tables, message):
    assert re.search(message, problems(typed(tmp_path, tables)))


TRAINED = {"flights": f"{WHOLE},trains / T1,1 Mar 32,1 Mar 32,IP,s"}
WARNED = [
    ("flight,date,T/O,From,To,hours,seats / T1,1 Mar 32,0830,KADW,KDOV,4,IP", "'To'.*places are not modelled"),
    ("flight,Date (L),Takeoff (Z),Land,seats / T1,1 Mar 32,0130,0430,IP", "'Z' in the header"),
    ("flight,date,Takeoff (h),Land (h),seats / T1,1 Mar 32,0830,1230,IP", "'h' in the header"),
    ("flight,date,time,hours,seats / T1,1 Mar 32,0830,1200,IP", "if it is 12:00, write it so"),
    (f"Flying schedule,1 Mar 32,to,5 Mar 32 / {ONE}", "row 1.*stands above the header, and is not read"),
    (f"{ONE} / Tue 2 Mar 32 / T2,2 Mar 32 0900,2 Mar 32 1300,IP", "'Tue 2 Mar 32' is taken for a note"),
    ({"pilots": f"{PILOTS} / * Jones,XP"}, "Jones, XP' is taken for a note"),
    ({"leave": f"{LEAVE},Hours / Lee,5 Mar 32,5 Mar 32,8:00"}, "'Hours' is kept but not used"),
    (f"{WHOLE},Fly? / T1,1 Mar 32,1 Mar 32,IP,no", "every flight in the table is crewed"),
    ("flight,date,Takeoff (EST),Land (PST),seats / T1,1 Mar 32,0830,1130,IP", "'PST' in the header"),
    ("flight,date,hours,seats / T1,1 Mar 32,4,IP", "column date: has no time, so it is midnight"),
    (f"{ONE} / Night tanker two", "row 3: 'Night tanker two' is taken for a note"),
    (f"{ONE} / Total,1", "row 3: 'Total, 1' is taken for a totals row"),
    (
        {"pilots": "pilot,qualification / Kay,IP / Sum,2", "qualifications": "qualification,rank / 2,1 / FP,2 / IP,3"},
        "'Sum, 2' is read",
    ),
    ({"pilots": "Kay,IP / pilot,qualification / Lee,FP"}, "stands above the header, but is read"),
    (
        f"{ONE} / T2,2 Mar 31 0900,2 Mar 31 1300,IP / T3,3 Mar 32 0900,3 Mar 32 1300,IP",
        "row 3.*02 March in 2031 is far",
    ),
    ({"unavailability": f"{LEAVE} / Lee,5 Mar 23,9 Mar 23"}, "in 2023 is far from the flights"),
    ({"unavailability": f"{LEAVE} / Lee,5 Mar 33,9 Mar 33"}, "in 2033 is far from the flights"),
    ({"unavailability": f"{LEAVE} / Lee,5 Mar 32,9 Mar 33"}, "it lasts 370 d"),
    ({"unavailability": f"{LEAVE} / Lee,5 Mar 31,9 Mar 32"}, "it lasts 371 d"),
    (TRAINED | {"training": "pilot,requirement,needed,due / Lee,s,1,31 Mar 23"}, "column due: 31 March in 2023 is far"),
    (TRAINED | {"training": "pilot,requirement,needed,due / Lee,s,1,31 Mar 42"}, "column due: 31 March in 2042 is far"),
    ({"pilot_qualifications": "pilot,qualification,from / Lee,IP,1 Mar 33"}, "column from: 01 March in 2033"),
    ({"pilot_qualifications": "pilot,qualification,until / Lee,IP,1 Mar 23"}, "column until: 01 March in 2023"),
    (f"{THREE} / T4,4 Mar 32 0900,5 Mar 32 1300,IP", "row 5, column end: it lasts 1 d 4 h"),
    (f"{THREE} / T4,4 Mar 32 0900,4 Mar 32 0920,IP", "row 5, column end: it lasts 20 min"),
    (f"{WHOLE} / T1,1 Mar 32 0900,1 Mar 33 1300,IP", "it lasts 365 d 4 h"),
    ("flight,date,time,hours,seats / T1,1 Mar 32,0830,0.1667,IP", "it lasts 10 min"),
    ("flight,date,time,hours,seats / T1,1 Mar 32,0830,430,IP / T2,2 Mar 32,0830,200,IP", "if it is 4:30, write it so"),
    (f"{WHOLE},rest_hours / T1,1 Mar 32,1 Mar 32,IP,1230", "if it is 12:30, write it so"),
    (f"{SPLIT} / T1,1 Mar 32,1330,1230,IP", r"next day's, 23 h later; if that is meant, write \+1"),
    (f"{SPLIT} / T1,1 Mar 32,11:00,1:00,IP", "next day's, 14 h later"),
    ("flight,date,takeoff,Land (actual),seats / T1,1 Mar 32,0900,1300,IP", "'actual' in the header"),
    ({"unavailability": "pilot,start,End (exclusive) / Lee,5 Mar 32,9 Mar 32"}, "'exclusive' in the header"),
    (
        {"flights": f"{WHOLE} / T1,3/13/2032,3/13/2032,IP", "leave": f"{LEAVE} / Lee,05/03/2032,09/03/2032"},
        "if the day comes",
    ),
    ({"leave": "pilot,date,start,end / Lee,5 Mar 32,,1100 / Kay,5 Mar 32,0900,1100"}, "row 2.*has a date but no time"),
    (
        {"unavailability": f"{LEAVE},Approved? / Lee,5 Mar 32,9 Mar 32,N"},
        "'Approved\\?'.*every row of the table counts",
    ),
    ({"unavailability": f"{LEAVE},Outcome / Lee,5 Mar 32,9 Mar 32,rejected"}, "column Outcome: says 'rejected'"),
    ({"unavailability": f"{LEAVE},reason / Lee,5 Mar 32,9 Mar 32,Leave (withdrawn)"}, "column reason: says"),
    ({"pilots": "pilot,qualification,Active / Kay,IP,yes / Lee,FP,no"}, "'Active'.*every row of the table counts"),
    ({"requests": "pilot,flight,value,Request status / Kay,T1,1,open"}, "'Request status'"),
    (f"{WHOLE},Remarks / T1,1 Mar 32,1 Mar 32,IP,CNX wx", "column Remarks: says 'CNX wx'"),
    (f"{WHOLE},CX / T1,1 Mar 32,1 Mar 32,IP,X", "'CX'.*every flight in the table is crewed"),
    (f"{WHOLE},type / T1,1 Mar 32,1 Mar 32,IP,SCRUBBED", "column type: says 'SCRUBBED'"),
    (f"{WHOLE} / T1 (cancelled),1 Mar 32,1 Mar 32,IP", "column flight: says"),
    (f"{WHOLE} / # T1,1 Mar 32,1 Mar 32,IP", "column flight: says '# T1'"),
    ({"March": "Name,1 Mar,2 Mar / Kay,LV,LV / Lee,,TDY"}, "March.csv: is not read; it looks like a calendar"),
    ({"March": "Name,Mon,Tue,Wed / Kay,LV,LV, / Lee,,,DNIF"}, "March.csv: is not read; it looks like a calendar"),
    ({"March": "Name,1,2,3,4 / Kay,LV,LV,, / Lee,,,TDY,TDY"}, "March.csv: is not read; it looks like a calendar"),
    ({"March": "Day,Kay,Lee / 1 Mar 32,LV, / 2 Mar 32,LV,TDY"}, "March.csv: is not read; it looks like a calendar"),
]


@pytest.mark.parametrize(("tables", "message"), WARNED)
def test_what_goes_against_common_sense_is_named(tmp_path, tables, message):
    assert re.search(message, read(typed(tmp_path, tables))[1])
