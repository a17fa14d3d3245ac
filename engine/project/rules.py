"""Rules as JSON values and back, for projects and for the dashboard's controls."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from engine.errors import InputError
from engine.project.schema import DAMAGED, arguments_schema, checked, require
from engine.rules import RULES, Rule


def is_built_in(rule: Rule) -> bool:
    """Whether it is one of `RULES`, and not of the user's own class."""
    return RULES.get(rule.name) is type(rule)


def rule_arguments(rule: Any) -> dict[str, Any]:
    """What one of the rules in `RULES` was made with, by name."""
    return {field.name: getattr(rule, field.name) for field in fields(rule) if field.init}


def rule_to_json(rule: Rule) -> dict[str, Any]:
    """A rule as plain values.

    Args:
        rule: One of the four that regionflow has.

    Returns:
        Its name under "rule", and its arguments, as in {"rule": "apart", "first": "a", "second": "b"}.

    Raises:
        InputError: The rule is of the user's own class.
    """
    if not is_built_in(rule):
        raise InputError(
            f"The rule “{rule}” is of your own class, which a project cannot hold. "
            "Save the regions in another format, such as .gpkg."
        )
    return {"rule": rule.name} | rule_arguments(rule)


def rule_from_json(values: Mapping[str, Any]) -> Rule:
    """The rule that `rule_to_json` wrote.

    Args:
        values: Its name and its arguments.

    Returns:
        The rule, not yet looked up on any map.

    Raises:
        InputError: The values are no rule's.
    """
    name = checked(values.get("rule"), str)
    require(name in RULES)
    arguments = checked(values, arguments_schema(RULES[name]))
    try:
        return RULES[name](**arguments)
    except TypeError as error:  # An argument is missing.
        raise InputError(DAMAGED) from error
