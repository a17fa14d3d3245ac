"""The sample maps."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from engine.project import checked
from ui.session.choices import SITE, TERRITORIES, Choices
from ui.session.rules import RuleChoice
from ui.session.site import SiteChoice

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
    site: dict[str, Any] = field(default_factory=dict)
    """The fields of `SiteChoice`. With any, the sample opens as a site."""

    @property
    def path(self) -> Path:
        return FOLDER / self.file

    def choices(self) -> Choices:
        choices = Choices(self.p, list(self.columns), rules=[RuleChoice(**rule) for rule in self.rules])
        if self.balance:
            choices.goal, choices.sized_by, choices.border = TERRITORIES, list(self.balance), "length"
            choices.balance = {column: float(percent) for column, percent in self.balance.items()}
        if self.site:
            choices.goal, choices.site = SITE, replace(checked(self.site, SiteChoice))
        return choices


SAMPLES = {
    key: Sample(**case)
    for key, case in json.loads((FOLDER / "samples.json").read_text("utf-8"))["cases"].items()
}
FIRST_SAMPLE = next(iter(SAMPLES))
