"""The errors meant for users. Each message names the cause and the remedy."""

from collections.abc import Collection

RENAMED_FLAGS = {
    "require": "--drop-missing",
    "add_links": "--add-link",
    "remove_links": "--remove-link",
    "anneal": "--no-anneal",
    "locked": "--lock",
    "rates": "--rate",
    "targets": "--target",
}


def flag_of(option: str) -> str:
    """The command's flag for an argument of `read_areas`, `Problem` or `Settings`."""
    return RENAMED_FLAGS.get(option, "--" + option.replace("_", "-"))


def with_flag(text: str, option: str | None) -> str:
    """The text, with the option's flag in brackets at the end of its last sentence."""
    return f"{text.removesuffix('.')} ({flag_of(option)})." if option else text


class RegionflowError(Exception):
    """The base of all errors that are fit to show as they stand, with no traceback.

    `str(error)` is `text` followed by the command's flag for `option`.

    Attributes:
        text: The cause and the remedy, in plain sentences.
        option: The argument of `read_areas`, `Problem` or `Settings` that the remedy changes, or None.
    """

    def __init__(self, text: str = "", *details: object, option: str | None = None) -> None:
        super().__init__(text, *details)
        self.text, self.option = str(text), option

    def __str__(self) -> str:
        return with_flag(super().__str__(), self.option)


class InputError(RegionflowError, ValueError):
    """A file, a column or a setting cannot be used. It is a `ValueError` too."""


class SamplerError(RegionflowError):
    """A sampler, local or remote, gave no answer."""


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Raise an `InputError` that lists the choices, unless `value` is among them."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"Unknown {name} '{value}'. Choose one of: {', '.join(choices)}.")
