"""The error for a file that can be read in several ways."""

from collections.abc import Iterable
from typing import Any

from engine.common.notice import Remedy
from engine.errors import InputError


class ChoiceNeeded(InputError):
    """The input can be read in several ways, and the user must pick one.

    Attributes:
        text: What is unclear, and what to choose.
        option: The argument of `read_areas` that settles it: "layer", "sheet", "on", "decimal",
            "brackets" or "coordinates".
        choices: The values that the argument can take.
        remedies: The answers. Each has a `label`, and the `changes` to make to the arguments of `read_areas`.
            Where several files are read, they change only the file in question.

    Example:
        >>> from regionflow import read_areas
        >>> try:
        ...     read_areas("sample_data/mexico.gpkg", layer="rivers")
        ... except ChoiceNeeded as error:
        ...     print(error.option, error.choices)
        layer ('mexico',)
    """

    option: str

    def __init__(
        self, text: str, option: str, choices: Iterable[str], remedies: Iterable[Remedy] = ()
    ) -> None:
        super().__init__(text, option=option)
        self.choices = tuple(choices)
        self.remedies = tuple(remedies) or tuple(Remedy(choice, {option: choice}) for choice in self.choices)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.text, self.option, self.choices, self.remedies)
