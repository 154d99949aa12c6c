"""The built-in builders can be read, pasted, replaced and left out."""

import ast
import inspect
import json
import re
from pathlib import Path

import pandas as pd
import pytest

import crewlab
from crewlab import models, options
from crewlab.models import RULES, TERMS
from crewlab.notebook import Panel
from tests import brute, release
from tests.cases import at, away, crews, events, flight, out, random_squadron, schedule, squadron
from tests.conftest import ROOT

PLANNING = [name for name in TERMS if name not in options.REPAIR_TERMS]
FILES = sorted({Path(inspect.getsourcefile(function)) for function in (*TERMS.values(), *RULES.values())})
EQUATION = r"\(\d\.\d+\)|§[\d.]+"
SETTINGS = {"flying_limits": "1:6", "post_mission_rest": 4}


def pasted(function, old="", new=""):
    """The function as a researcher gets it by pasting its file into a cell, and perhaps editing that."""
    cell, text = {}, Path(inspect.getsourcefile(function)).read_text(encoding="utf-8")
    assert old in text
    exec(text.replace(old, new) if old else text, cell)
    return cell[function.__name__]


def paired(seed, **how):
    rule = ("together", "apart", "only_with")[seed % 3]
    return random_squadron(seed, **how).replace(pairs=pd.DataFrame([{"pilot": "p0", "other": "p1", "rule": rule}]))


@pytest.mark.parametrize("name", [*TERMS, *RULES])
def test_each_builder_cites_the_equation_of_its_line_in_the_table(name):
    """The first line of a docstring is the thesis's numbers, if it has the builder, and then the formula."""
    thesis, first_line = (options.TERMS | options.RULES)[name].thesis, {**TERMS, **RULES}[name].__doc__.split("\n")[0]
    cited = re.match(rf"(({EQUATION})(, )?)*", first_line).group()
    if name == "post_mission_rest":  # it is not in the thesis, and its formula is that of no_overlap
        assert (thesis, cited) == ("", options.RULES["no_overlap"].thesis)
    else:
        assert thesis in cited.split(", ") and re.search(r"sum\(|X_if [<=]", first_line)


@pytest.mark.parametrize("path", [*FILES, *ROOT.glob("crewlab/models/printed/[a-z]*.py")], ids=lambda path: path.name)
def test_a_builders_file_uses_only_documented_names(path):
    manual, used = (ROOT / "docs/formulations.md").read_text(encoding="utf-8"), set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("crewlab"):
            used |= {alias.name for alias in node.names}
        elif isinstance(node, ast.Attribute) and re.fullmatch(
            r"m(\.facts|\.window(\.history)?)?", ast.unparse(node.value)
        ):
            used.add(node.attr)
    used = {name for name in used if not name.startswith("add")} | set(models.__all__)
    assert [name for name in used if name[0] == "_" or not re.search(rf"[`.]{name}\b", manual)] == []


@pytest.mark.parametrize("form", ["fast", "printed"])
@pytest.mark.parametrize("seed", range(3))
def test_every_builder_pasted_and_passed_back_gives_the_same_optimum(seed, form, solver):
    data = paired(seed, types=seed == 1)
    shared = {
        "weights": dict.fromkeys(PLANNING, 0.5),
        "settings": SETTINGS | {"form": form},
        "solver": solver,
        "gap": 0,
    }
    expected = crewlab.solve(data, **shared)
    changes = [{"terms": {name: pasted(TERMS[name])}} for name in PLANNING]
    changes += [{"without": [name], "rules": [pasted(RULES[name])]} for name in RULES]
    changes.append({"without": list(RULES), "rules": [pasted(rule) for rule in RULES.values()]})
    for change in changes:
        result = crewlab.solve(data, **shared, **change)
        assert result.violations.empty and result.summary["open_seats"] == expected.summary["open_seats"], change
        assert [result.objective, result.bound] == pytest.approx([expected.objective] * 2, abs=1e-4), change


def test_the_repair_terms_pasted_give_the_same_repair(solver):
    data = random_squadron(2)
    data = data.replace(flights=data.flights.assign(shift_hours=2))
    case = (data, crewlab.solve(data).schedule, events(out("p0", 0, 9), {"event": "cancel", "flight": "f1"}))
    shared = {"weights": {"changes": 1, "wait": 0.2, "shift": 0.3, "training": 1}, "tolerance": 1, "solver": solver}
    result = crewlab.repair(*case, terms={name: pasted(TERMS[name]) for name in shared["weights"]}, **shared)
    assert result.objective == pytest.approx(crewlab.repair(*case, **shared).objective)
    assert crewlab.repair(*case, terms={"changes": pasted(TERMS["changes"])}).summary["replaced_terms"].keys() == {
        "changes"
    }


@pytest.mark.parametrize("form", ["fast", "printed"])
def test_the_builders_pasted_from_the_last_release_still_work(form, files_of):
    """A researcher's notebook holds the file as it was then, with its imports and all that it asks of the model."""
    modules = "assignment breakage connections disruption move_up overqualification squadron_rules training"
    old = {}
    for module in modules.split():
        cell = {}
        exec((files_of("24267e3") / f"crewlab/models/{module}.py").read_text(encoding="utf-8"), cell)
        old |= {name: item for name, item in cell.items() if inspect.isfunction(item)}
    rules = [name for name in RULES if name in old]
    data = paired(1, types=True)
    data = data.replace(flights=data.flights.assign(shift_hours=1))
    disrupted = (data, crewlab.solve(data).schedule, events(out("p0", 0, 9)))
    for function, case, names in ((crewlab.solve, [data], PLANNING), (crewlab.repair, disrupted, options.REPAIR_TERMS)):
        terms = {name: old[name] for name in names if name in old}
        shared = {"weights": dict.fromkeys(terms, 0.5), "settings": SETTINGS | {"form": form}, "gap": 0}
        result = function(*case, terms=terms, without=rules, rules=[old[name] for name in rules], **shared)
        assert result.violations.empty and result.summary["replaced_terms"].keys() == terms.keys()
        assert result.objective == pytest.approx(function(*case, **shared).objective, abs=1e-4)


def test_an_edit_to_a_shared_piece_is_not_hidden_by_the_original(sample):
    mine = pasted(TERMS["training"], "left - k, days", "1, days")  # each repetition now earns 1
    result = crewlab.solve(sample, weeks=1, weights={"training_count": 1, "training": 1}, terms={"training": mine})
    assert result.terms.training == pytest.approx(result.terms.training_count)
    assert result.summary["replaced_terms"]["training"] > result.terms.training
    assert "replaced by your own: training" in repr(result) and "replaced" in result._repr_html_()


@pytest.mark.parametrize("form", ["fast", "printed"])
@pytest.mark.parametrize("name", [name for name in RULES if name not in ("crew_size", "qualified_seats")])
def test_a_rule_left_out_against_brute_force(name, form, solver):
    """No term and no other rule may bring it back."""
    weights, mattered = dict.fromkeys(PLANNING, 0.3) | {"assignments": -1, "delay": 0.01}, 0
    for seed in (0, 3, 6, 7):
        data = paired(seed, flights=3, spread={"no_overlap": 8, "post_mission_rest": 24}.get(name, 16))
        everyone = data.pilots[["pilot"]]
        data = data.replace(
            exclusions=everyone[:3].assign(flight="f0") if name == "exclusions" else data.exclusions,
            unavailability=everyone[:3].assign(start=at(0), end=at(9))
            if name == "availability"
            else data.unavailability,
            flights=data.flights.assign(kind="mission" if name == "post_mission_rest" else "sim", flying_hours=4),
        )
        tight = SETTINGS | {"flying_limits": "1:3" if name == "flying_limits" else "1:9"}
        fewest, found = brute.fullest(data, tight, waived=options.RULES[name].reported_as)
        best = brute.weighted(brute.terms_of(found), weights).max()
        settings = tight | {"form": form}
        result = crewlab.solve(data, weights=weights, settings=settings, without=[name], solver=solver, gap=0)
        assert result.summary["open_seats"] == fewest and set(result.violations.rule) <= set(
            options.RULES[name].reported_as
        )
        assert [result.objective, result.bound] == pytest.approx([best, best], abs=1e-3)
        mattered += len(result.violations)
    assert mattered


def test_the_rules_on_seats_left_out(solver):
    data = squadron("a c1 c2", [flight("f", 0, 1, "A|C", max_crew=3)])
    unqualified = crewlab.solve(data, without=["qualified_seats"], solver=solver)
    assert crews(unqualified) == {"f": "c1 c2"} and list(unqualified.violations.rule) == ["eligibility"]
    data = squadron("a c1 c2", [flight("f", 0, 1, "A")]).replace(flights=pd.DataFrame([flight("f", 0, 1, "C")]))
    crowded = crewlab.solve(data, weights={"assignments": -1}, without=["crew_size"], solver=solver)
    assert crews(crowded) == {"f": "a c1 c2"} and set(crowded.violations.rule) == {"max_crew"}


def test_every_entry_point_leaves_a_rule_out_and_replaces_a_term(cli, tmp_path):
    data = squadron("a c", [flight("f", 0, 5), flight("g", 2, 6)], unavailability=[away("c", 90, 91)])
    both = {"without": ["no_overlap"], "terms": {"overqualification": lambda m: m.x.sum("a", "*")}}
    weights = {"overqualification": 3, "changes": 1}
    assert crews(crewlab.solve(data, **both)) == {"f": "a", "g": "a"}
    assert crewlab.solve_model(crewlab.build_model(data, **both)).objective == 2
    assert crews(crewlab.repair(data, schedule("f C a", "g C c"), weights=weights, **both)) == {"f": "a", "g": "a"}
    draws = {"option": 2, "replications": 1, "delay_fraction": 0, "weights": weights}
    assert crewlab.simulate(data, schedule("f C a", "g C c"), **draws, **both).runs.changes[0] == 2
    assert crewlab.sweep(data, workers=1, **both)[["objective", "broken_rules"]].iloc[0].tolist() == [2, 1]
    assert crews(Panel(data, {"overqualification": 1}, **both).result) == {"f": "a", "g": "a"}
    folder = crewlab.write_squadron(data, tmp_path / "data")
    status, text = cli("solve", "--without", "no_overlap", "pairs", folder, "--out", tmp_path / "out")
    assert (
        status == 1 and "left out of the model, but still checked: no_overlap, pairs" in text and "overlap: g" in text
    )
    assert "the nearest is 'no_overlap'" in cli("solve", folder, "--without", "overlap", "--out", tmp_path / "x")[1]


def test_the_printed_form_counts_down_a_ladder_as_the_thesis_does():
    def seat_rows(data):
        m = crewlab.build_model(data, settings={"form": "printed"})
        return {row.ConstrName: row.RHS for row in m.getConstrs() if row.ConstrName.startswith("seats")}

    assert seat_rows(squadron("a b c", [flight("f", 0, 1, "A|B|C")])) == {
        f"seats(f,{q})": n for q, n in zip("ABC", (1, 2, 3), strict=True)
    }
    assert seat_rows(squadron("a b c", [flight("f", 0, 1, "A|A")])) == {f"seats(f,{q})": 2 for q in "ABC"}
    odd = squadron("a b c", [flight("f", 0, 1, "odd|B")], roles=[{"role": "odd", "qualification": q} for q in "AC"])
    assert "seats(f,odd,B)" in seat_rows(odd)


def test_the_matrices_are_those_of_the_release(released):
    words = (ROOT / "tests/matrices.py", ROOT / "data/sample", "2032-01-12")
    before, after = (json.loads(release.python_in(tree, *words)) for tree in (released, ROOT))
    assert {name: found["matrix"] for name, found in after.items()} == {n: f["matrix"] for n, f in before.items()}
    assert len({found["matrix"][-1] for found in after.values()}) == len(after)  # it tells different models apart
