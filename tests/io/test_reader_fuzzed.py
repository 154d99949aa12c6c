"""Damaged files give only crewlab's own errors."""

import random
import unicodedata
import zipfile
from contextlib import suppress

import pytest
from hypothesis import strategies as st

import crewlab
from tests.cases import random_squadron

AWKWARD = [
    "007",
    "NA",
    "Müller",
    "=SUM(A1)",
    "'=x",
    "+1",
    "-a",
    "@b",
    "<b>x</b>",
    "50%_a$",
    'a"b',
    "1e5",
    "#N/A",
    "TRUE",
]
AWKWARD += ["a;b", "a,b", "a\tb", "a|b", "_x000D_", "1/2/2032"]
LETTERS = st.characters(categories=("L", "N", "P", "S"), include_characters=" ")
NAMES = st.sampled_from(AWKWARD) | st.text(LETTERS, min_size=1, max_size=8).map(
    lambda text: unicodedata.normalize("NFC", text).strip() or "x"
)


JUNK = [b'"', b",", b";", b"\n", b"\r", b"\x00", b"\xff\xfe", b"\x81", b"-", b"9" * 30, b"1e999", b"nan", b"|", b"Z"]
JUNK += [b"24:00", b"0/0/0", b"9999-12-31", b"Total", "²٣".encode(), b"<", b"+99:99", b"0"]


def mutate(rng, raw):
    for _ in range(rng.randint(1, 3)):
        first = rng.randrange(len(raw) + 1)
        raw = raw[:first] + rng.choice([*JUNK, b"", rng.randbytes(3)]) + raw[first + rng.choice([0, 0, 1, 5, 40]) :]
    return raw


@pytest.mark.filterwarnings("ignore::crewlab.CrewlabWarning")
def test_fuzzed_files_give_only_crewlabs_own_errors(tmp_path):
    rng, data, read = random.Random(0), random_squadron(3, types=True), 0
    folder = crewlab.write_squadron(data, tmp_path / "s")
    crewlab.solve(data).schedule.to_csv(folder / "schedule.csv", index=False)
    (folder / "events.csv").write_text(
        "event,pilot,flight,start,end,hours,seats\ndelay,,f1,,,3,\npopup,,n,5-Jan-32,5-Jan-32,,C\n"
    )
    for _ in range(FUZZ := 250):
        path = rng.choice(sorted(folder.iterdir()))
        path.write_bytes(mutate(rng, original := path.read_bytes()))
        with suppress(crewlab.InputError):
            crewlab.repair(folder, folder / "schedule.csv", folder / "events.csv")
            read += 1
        path.write_bytes(original)
    assert 0 < read < FUZZ


@pytest.mark.filterwarnings("ignore::crewlab.CrewlabWarning")
def test_fuzzed_workbooks_give_only_crewlabs_own_errors(tmp_path):
    rng, read = random.Random(0), 0
    with zipfile.ZipFile(crewlab.write_squadron(random_squadron(1), tmp_path / "s.xlsx")) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for _ in range(100):
        hit = rng.choice(list(parts))
        with zipfile.ZipFile(tmp_path / "f.xlsx", "w") as archive:
            for name, raw in parts.items():
                archive.writestr(name, mutate(rng, raw) if name == hit else raw)
        with suppress(crewlab.InputError):
            read += bool(crewlab.read_squadron(tmp_path / "f.xlsx"))
    assert 0 < read < 100
