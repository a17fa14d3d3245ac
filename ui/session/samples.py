"""The sample maps."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ui.session.choices import TERRITORIES, Choices
from ui.session.rules import RuleChoice

FOLDER = Path(__file__).parents[2] / "sample_data"


@dataclass(frozen=True)
class Sample:
    title: str
    story: str
    file: str
    columns: list[str]
    p: int
    balance: dict[str, float] = field(default_factory=dict)
    """Percent, by column. With any, the sample opens as territories, and `columns` wait for another goal."""
    rules: list[dict[str, Any]] = field(default_factory=list)
    """The arguments of `RuleChoice`."""

    @property
    def path(self) -> Path:
        return FOLDER / self.file

    def choices(self) -> Choices:
        choices = Choices(self.p, list(self.columns), rules=[RuleChoice(**rule) for rule in self.rules])
        if self.balance:
            choices.goal, choices.sized_by, choices.border = TERRITORIES, list(self.balance), "length"
            choices.balance = {column: float(percent) for column, percent in self.balance.items()}
        return choices


SAMPLES = {
    key: Sample(**case)
    for key, case in json.loads((FOLDER / "samples.json").read_text("utf-8"))["cases"].items()
}
FIRST_SAMPLE = next(iter(SAMPLES))
