"""Which settings and rules hold for a command: an argument beats the squadron's table, and that beats the plan."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from crewlab.data.squadron import Squadron
from crewlab.errors import warn
from crewlab.options import Formulation, name_of
from crewlab.plans.plan import Plan
from crewlab.settings import OF_ONE_RUN, RULE_SETTINGS, Settings, spelled


def inherit(
    formulation: Formulation, squadron: Squadron, plan: Plan, costs: bool, defaults: Mapping[str, Any]
) -> tuple[Formulation, list[str], list[str]]:
    """Complete the caller's formulation, and warn wherever it then differs from the plan's.

    It also returns, in words, what came from the plan and what came from the squadron's table.
    """
    given = {name: value for name, value in vars(formulation.settings).items() if name in formulation.named}
    table = dict(zip(squadron.settings["name"], squadron.settings.value, strict=True))
    planned = {name: value for name, value in plan.settings.items() if costs or name not in OF_ONE_RUN}
    chosen, before = Settings.read({**defaults, **planned, **table, **given}), Settings.read(planned)
    has_plan = plan != Plan()
    for name in table | given:
        matters = name in planned or name in RULE_SETTINGS
        if has_plan and matters and getattr(chosen, name) != getattr(before, name):
            source = "as given" if name in given else "from the table of settings"
            warn(f"{spelled(chosen, name)} holds here, {source}, but the plan was made under {spelled(before, name)}")
    inherits_without = "without" not in formulation.named
    left_out = plan.without if inherits_without else formulation.without
    if has_plan and left_out != plan.without:
        then, now = (", ".join(names) or "no rule" for names in (plan.without, left_out))
        warn(f"{now} is left out here, but the plan was made with {then} left out")
    if missing := [name for name in plan.rules if name not in map(name_of, formulation.rules)]:
        warn(f"the plan was made under your own rules ({', '.join(missing)}), which this step does not apply")
    from_plan = [spelled(chosen, name) for name in planned if name not in table | given]
    from_plan += [f"{name} left out" for name in plan.without if inherits_without]
    from_table = [spelled(chosen, name) for name in table if name not in given]
    return replace(formulation, settings=chosen, without=left_out), from_plan, from_table
