"""Which settings and rules hold for a command: a flag beats the squadron's table, and that beats the plan."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

from crewlab.data.squadron import Squadron
from crewlab.errors import mapping, warn
from crewlab.options import read_without
from crewlab.plans.plan import Plan
from crewlab.settings import OF_ONE_RUN, RULE_SETTINGS, Settings, spelled


class Inherited(NamedTuple):
    settings: Settings
    without: tuple[str, ...]
    taken: list[str]  # in words, what came from the plan
    from_table: list[str]


def inherit(
    squadron: Squadron,
    plan: Plan,
    settings: Mapping[str, Any] | Settings | None,
    without: Iterable[str] | None = None,
    rules: Iterable[str] = (),
    *,
    costs: bool = False,
    defaults: Mapping[str, Any] | None = None,
) -> Inherited:
    """Warn of every difference from the plan. With `costs`, the costs of the repair that made it are taken too."""
    given = asdict(settings) if isinstance(settings, Settings) else mapping("settings", settings)
    table = dict(zip(squadron.settings["name"], squadron.settings.value, strict=True))
    planned = {name: value for name, value in plan.settings.items() if costs or name not in OF_ONE_RUN}
    chosen, before = Settings.read({**(defaults or {}), **planned, **table, **given}), Settings.read(planned)
    has_plan = plan != Plan()
    for name in table | given:
        matters = name in planned or name in RULE_SETTINGS
        if has_plan and matters and getattr(chosen, name) != getattr(before, name):
            source = "as given" if name in given else "from the table of settings"
            warn(f"{spelled(chosen, name)} holds here, {source}, but the plan was made under {spelled(before, name)}")
    left_out = plan.without if without is None else read_without(without)
    if has_plan and left_out != plan.without:
        then, now = (", ".join(names) or "no rule" for names in (plan.without, left_out))
        warn(f"{now} is left out here, but the plan was made with {then} left out")
    if missing := [name for name in plan.rules if name not in rules]:
        warn(f"the plan was made under your own rules ({', '.join(missing)}), which this step does not apply")
    taken = [spelled(chosen, name) for name in planned if name not in table | given]
    taken += [f"{name} left out" for name in plan.without if without is None]
    return Inherited(chosen, left_out, taken, [spelled(chosen, name) for name in table if name not in given])
