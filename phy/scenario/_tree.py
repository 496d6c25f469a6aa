"""From one value a key to a `Plan`, in which every key that cannot affect the point is at its default."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from phy.common._errors import InputError
from phy.link._plan import EXPERIMENT_KEYS, Plan
from phy.parts._own import Own
from phy.parts._part import Choice, Key, LinkTraits, Part, WhenLink, keys_of, lists_of

P = TypeVar("P", bound=Part)


def plan_of(given: Mapping[str, Any]) -> tuple[Plan, dict[str, Any]]:
    """The plan, and the values of the keys that act."""
    if given.get("experiment"):
        if "snr_db" not in given:
            raise InputError("an experiment is given the power P, so it needs snr_db and not ebn0_db")
        values = {key.name: given.get(key.name, key.default) for key in keys_of(Plan) if key.name in EXPERIMENT_KEYS}
        return _assemble(Plan, values), values
    while True:
        plan = _assemble(Plan, given)
        found = list(_walk(plan, plan.traits))
        idle = [key.name for key, acts in found if not acts and given.get(key.name, key.default) != key.default]
        if not idle:
            acting = [key for key, acts in found if acts and key.name != "experiment"]
            return plan, {key.name: given.get(key.name, key.default) for key in acting}
        given = {name: value for name, value in given.items() if name not in idle}  # others may hang on these


def _assemble(part: type[P], given: Mapping[str, Any], borrowed: bool = False) -> P:
    arguments: dict[str, Any] = {}
    for key in keys_of(part):
        value = key.default if borrowed and key.role == "setting" else given.get(key.name, key.default)
        if value is not None and isinstance(kind := key.kind, Choice):
            if kind.own and isinstance(value, Own):
                value = kind.own(own=value)
            elif not isinstance(value, Part):
                value = _assemble(kind.parts[value], given, kind.borrowed)
        arguments[key.name] = value
    for name, parts in lists_of(part).items():
        arguments[name] = tuple(_assemble(each, given) for each in parts)
    return part(**arguments)


def _walk(part: Part, link: LinkTraits) -> Iterator[tuple[Key, bool]]:
    """Each key of the parts in use, and whether it acts."""
    for key in keys_of(type(part)):
        when = key.when
        acts = when is None or bool(when.holds(link) if isinstance(when, WhenLink) else when.holds(part))
        yield key, acts
        if acts and isinstance(key.kind, Choice) and not key.kind.borrowed and getattr(part, key.name) is not None:
            yield from _walk(getattr(part, key.name), link)
    for name in lists_of(type(part)):
        for each in getattr(part, name):
            yield from _walk(each, link)
