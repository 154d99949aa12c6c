"""Record what a release lets users write, and find which of it no longer works.

A record knows each thing by the words that a user wrote, such as `crewlab.models.rested` or `m.window.start`, and never
by the file that holds it. So code may move freely. To make a record, run this file with the release's own crewlab:

    PYTHONPATH=RELEASE python tests/surface.py RELEASE EARLIER_RELEASE ... > tests/stored/surface_COMMIT.json
"""

import argparse
import ast
import contextlib
import dataclasses
import inspect
import io
import json
import pkgutil
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from unittest import mock

import pandas as pd
from gurobipy import Model
from ipywidgets import Widget

import crewlab
from crewlab import examples, models, notebook

MODULES = ("crewlab", "crewlab.models", "crewlab.notebook", "crewlab.examples", "crewlab.limits")
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
STARRED = ("VAR_POSITIONAL", "VAR_KEYWORD")


def specimens():
    """One object of each kind that crewlab hands to its users, each obtained as they obtain it."""
    toy = examples.toy("ij", {"f": (8, 12), "g": (13, 15)}, trains="landing")
    toy = toy.replace(training=pd.DataFrame([{"pilot": "i", "requirement": "landing", "needed": 1}]))
    plan = examples.crews(f="i", g="j")
    m = crewlab.build_model(toy, fixed=plan[:1])
    flight = m.window.choices["f"][0]
    return {
        "squadron": toy,
        "result": crewlab.solve(toy),
        "report": crewlab.check(toy, plan),
        "solution": crewlab.solve_model(m),
        "simulation": crewlab.simulate(toy, plan, replications=2, workers=1),
        "comparison": crewlab.compare(toy, {"one": {}}, seeds=[0], workers=1),
        "repair_options": crewlab.repair_options(toy, plan),
        "suggestion": crewlab.suggest_weights(toy),
        "panel": notebook.Panel(toy, {"training": 1}),
        "input_error": crewlab.InputError("a cause"),
        "problem": crewlab.InputError("a cause").problems[0],
        "infeasible_error": crewlab.InfeasibleError("a cause"),
        "m": m,
        "flight": flight,
        "duty": m.duties["i"][0],
        "seat": m.window.pinned_seats(flight)[0],
        "need": m.facts.needs["i"]["landing"],
        "qualification": m.facts.pilots["i"],
        "connection": models.connection_arcs(m)[0],
        "role_set": next(iter(models.binding_role_sets(m, m.window.choices["g"][0]))),
        "repetition": models.repetitions(m)[0],
    }


def resolve(path, objects):
    """What a path stands for. It begins with `crewlab` or with the name of a specimen, and may end in `['key']`."""
    dotted, _, key = path.removesuffix("']").partition("['")
    first, *attributes = dotted.split(".")
    if first == "crewlab":
        item = pkgutil.resolve_name(dotted)
    else:
        item = objects[first]
        for attribute in attributes:
            item = getattr(item, attribute)
    return item[key] if key else item


def describe(item):
    """What a program can rely on: how to call the item, what it is a kind of, and how it unpacks."""
    about = {}
    # A model is made by build_model, since no user has the arguments of its class.
    if inspect.isroutine(item) or (inspect.isclass(item) and item is not crewlab.CrewModel):
        with contextlib.suppress(ValueError):  # a plain exception has no signature
            about["parameters"] = [_parameter(p) for p in inspect.signature(item).parameters.values()]
    kind = item if inspect.isclass(item) else type(item)
    if kind.__module__.startswith("crewlab"):
        about["is_a"] = [name for name, known in _known_classes().items() if issubclass(kind, known)]
        about["unpacks_to"] = list(getattr(kind, "_fields", ()))
    return {key: value for key, value in about.items() if value or key == "parameters"}


def _parameter(parameter):
    default = "" if parameter.default is parameter.empty else repr(parameter.default)
    return {"name": parameter.name, "kind": parameter.kind.name, "default": default}


def _known_classes():
    """Those that a program may name in `isinstance` or `except`."""
    ours = {name: getattr(module, name, None) for module in (crewlab, models) for name in module.__all__}
    others = {kind.__name__: kind for kind in (Exception, ValueError, UserWarning, Sequence, Model, Widget)}
    return {name: item for name, item in ours.items() if inspect.isclass(item)} | others


def command_parser():
    """The parser behind the `crewlab` command, wherever it is built."""
    main = pkgutil.resolve_name("crewlab.cli:main")
    stop = mock.patch.object(argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=SystemExit)
    with stop as parse, contextlib.suppress(SystemExit):
        main(["--help"])
    return parse.call_args.args[0]


def parse(parser, line):
    """Parse a command line without running it. Return whether it is taken, and what the parser printed."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        try:
            parser.parse_args(line.split())
        except SystemExit as stop:
            return not stop.code, printed.getvalue()
    return True, ""


def positionals(parser, command):
    section = parse(parser, f"{command} --help")[1].partition("positional arguments:\n")[2].partition("\n\n")[0]
    return re.findall(r"^  (\w+)", section, re.MULTILINE)


def notebook_parameters(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"] if path.exists() else []
    source = "".join("".join(cell["source"]) for cell in cells if "parameters" in cell["metadata"].get("tags", ()))
    names = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name))
    return [name.id for name in names if isinstance(name.ctx, ast.Store)]


# Holding today's package to a record


def breaks(record, objects, notebooks):
    """A sentence for each thing in the record that a program can no longer write. `notebooks` is their folder."""
    for line in record["imports"]:
        try:
            exec(line, {})
        except (ImportError, AttributeError):
            yield f"{line} fails"
    for module, names in record["exported"].items():
        exported = pkgutil.resolve_name(module).__all__
        yield from (f"{module}.__all__ lacks {name}" for name in names if name not in exported)
    for path, promised in record["names"].items():
        try:
            item = resolve(path, objects)
        except (ImportError, AttributeError, KeyError):
            yield f"{path} is gone"
        else:
            yield from (f"{path} {change}" for change in _changes(promised, item))
    parser = command_parser()
    yield from (f"crewlab {line} is refused" for line in record["command_lines"] if not parse(parser, line)[0])
    for command, names in record["positionals"].items():
        if positionals(parser, command)[: len(names)] != names:
            yield f"crewlab {command} no longer takes {' '.join(names)}"
    for file, names in record["notebooks"].items():
        declared = notebook_parameters(notebooks / file)
        yield from (f"{file} lacks the parameter {name}" for name in names if name not in declared)


def _changes(promised, item):
    now = describe(item)
    yield from (f"is no longer a {kind}" for kind in promised.get("is_a", ()) if kind not in now.get("is_a", ()))
    if "unpacks_to" in promised and now.get("unpacks_to") != promised["unpacks_to"]:
        yield f"no longer unpacks to {', '.join(promised['unpacks_to'])}"
    if "parameters" in promised and "parameters" in now:
        yield from _changed_parameters(promised["parameters"], now["parameters"])
    elif "parameters" in promised:
        yield "can no longer be called"
    elif inspect.isroutine(item):
        yield "now has to be called"


def _changed_parameters(before, after):
    """A call stays valid if a parameter gains a default or a way to be passed, or if a new one has a default."""
    old, new = ({_spelling(p): p for p in parameters} for parameters in (before, after))
    for place, (name, was) in enumerate(old.items()):
        if name not in new:
            yield f"lacks the parameter {name}"
            continue
        if new[name]["kind"] not in (was["kind"], "POSITIONAL_OR_KEYWORD"):
            yield f"now takes {name} as {new[name]['kind']}"
        elif was["kind"] in POSITIONAL and list(new).index(name) != place:
            yield f"has moved the parameter {name}"
        if was["default"] and new[name]["default"] != was["default"]:
            yield f"no longer has the default {name}={was['default']}"
    for name, parameter in new.items():
        if name not in old and not parameter["default"] and parameter["kind"] not in STARRED:
            yield f"now requires {name}"


def _spelling(parameter):
    """No caller writes the name of *args or **kwargs."""
    return {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}.get(parameter["kind"], parameter["name"])


# Making a record


def record_of(trees):
    """The surface of the crewlab that is imported, which is that of the first tree, and what all their manuals name."""
    objects, parser = specimens(), command_parser()
    builders = [*models.TERMS.values(), *models.RULES.values()]
    pasted = {Path(inspect.getsourcefile(builder)) for builder in builders}
    pasted |= set(trees[0].glob("crewlab/models/printed/*.py"))
    patterns = ("README.md", "docs/*.md", "docs/*.rst", "notebooks/*.ipynb")
    pages = [path for tree in trees for pattern in patterns for path in tree.glob(pattern)]
    text = "\n".join(map(text_of, [*pages, *pasted]))
    imports = set(imports_in(text))
    modules = {name: pkgutil.resolve_name(name) for name in MODULES}

    paths = {f"{name}.{member}" for name, module in modules.items() for member in _offered(module)}
    paths |= {f"crewlab.models.{table}[{key!r}]" for table in ("TERMS", "RULES") for key in getattr(models, table)}
    paths |= {f"{builder.__module__}.{builder.__name__}" for builder in builders}  # docs/models.md gives each module
    paths |= set(re.findall(r"(?<![\w./])crewlab(?:\.\w+)+", text))
    paths |= set(re.findall(r"(?<![\w.])m\.(?:facts\.|window\.history\.|window\.)?[a-z]\w*", text))
    paths -= {f"m.{name}" for name in dir(crewlab.CrewModel.__base__)}  # these are gurobipy's
    paths |= {f"m.settings.{name}" for name in vars(objects["m"].settings)}
    for module, name in imports:
        paths.add(f"{module}.{name}")
        if inspect.ismodule(imported := resolve(f"{module}.{name}", objects)):
            used = re.findall(rf"(?<![\w./]){name}\.(\w+)", text)
            paths |= {f"{module}.{name}.{member}" for member in used if hasattr(imported, member)}
    for name, item in objects.items():
        paths |= {name, *(f"{name}.{member}" for member in _members(item))}

    commands = parser._subparsers._group_actions[0].choices
    lines = [line for name, command in commands.items() for line in _command_lines(name, command._actions)]
    return {
        "imports": sorted(f"from {module} import {name}" for module, name in imports),
        "exported": {name: sorted(module.__all__) for name, module in modules.items() if hasattr(module, "__all__")},
        "names": {path: describe(resolve(path, objects)) for path in sorted(paths)},
        "command_lines": ["--help", "--version", *dict.fromkeys(lines)],
        "positionals": {name: positionals(parser, name) for name in commands},
        "notebooks": {path.name: notebook_parameters(path) for path in sorted(trees[0].glob("notebooks/*.ipynb"))},
    }


def text_of(path):
    text = path.read_text(encoding="utf-8")
    return "\n".join("".join(cell["source"]) for cell in json.loads(text)["cells"]) if path.suffix == ".ipynb" else text


def imports_in(text):
    for module, names in re.findall(r"from (crewlab[\w.]*) import (\([^)]*\)|[\w, ]+)", text):
        yield from ((module, name.split()[0]) for name in names.strip("()").split(",") if name.strip())


def _offered(module):
    """Its __all__, or else the constants and functions that it defines."""
    own = [name for name, item in vars(module).items() if getattr(item, "__module__", "") == module.__name__]
    return getattr(module, "__all__", [*own, *filter(str.isupper, vars(module))])


def _members(item):
    """All that crewlab's classes declare for an object, and the other attributes that their docstrings name."""
    names = [field.name for field in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
    for kind in type(item).__mro__:
        if kind.__module__.startswith("crewlab"):
            names += [*vars(kind), *inspect.get_annotations(kind)]
            listed = (kind.__doc__ or "").partition("Attributes:")[2].partition("\n\n")[0]
            named = re.findall(r"`(\w+)`", kind.__doc__ or "") + re.findall(r"^ +(\w+)[:,]", listed, re.MULTILINE)
            names += [name for name in named if name in getattr(item, "__dict__", ())]
    return {name for name in names if not name.startswith("_")}


def _command_lines(command, actions):
    """The shortest line of a command, the one with every positional, and one for each flag and each of its choices."""

    def words(action, value="1"):
        count = {None: 1, "?": 1, "+": 2}.get(action.nargs, action.nargs)
        return [*action.option_strings[-1:], *[str(value)] * count]

    inputs = [action for action in actions if not action.option_strings]
    flags = [action for action in actions if action.option_strings]
    needed = [word for flag in flags if flag.required for word in words(flag)]
    shortest = [command, *(action.metavar for action in inputs if action.nargs != "?"), *needed]
    yield " ".join(shortest)
    yield " ".join([command, *(word for action in inputs for word in words(action, action.metavar)), *needed])
    for flag in flags:
        for value in flag.choices or ["0.5" if flag.type is float else "1"]:
            yield " ".join([*shortest, *words(flag, value)])


if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):
        made = record_of([Path(tree) for tree in sys.argv[1:]])
    print(json.dumps(made, indent=1))
