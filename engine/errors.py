"""The errors meant for users. Each message names the cause and the remedy."""

from collections.abc import Sequence


class RegionflowError(Exception):
    """Shown to the user as it stands, with no traceback."""


class InputError(RegionflowError, ValueError):
    """A file, a column or a setting cannot be used."""


class SamplerError(RegionflowError):
    """A sampler, local or remote, gave no answer."""


def require_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"Unknown {name} '{value}'. Choose one of: {', '.join(choices)}.")
