"""The error for a file that can be read in several ways."""

from collections.abc import Iterable
from typing import Any

from engine.errors import InputError


class ChoiceNeeded(InputError):
    """The user must set the `ReadOptions` field `option` to one of `choices`."""

    option: str

    def __init__(self, text: str, option: str, choices: Iterable[str]) -> None:
        super().__init__(text, option=option)
        self.choices = tuple(choices)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.text, self.option, self.choices)
