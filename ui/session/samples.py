"""The sample maps."""

import json
from dataclasses import dataclass
from pathlib import Path

from ui.session.choices import Choices

FOLDER = Path(__file__).parents[2] / "sample_data"


@dataclass(frozen=True)
class Sample:
    title: str
    story: str
    file: str
    columns: list[str]
    p: int

    @property
    def path(self) -> Path:
        return FOLDER / self.file

    def choices(self) -> Choices:
        return Choices(self.p, list(self.columns))


SAMPLES = {
    key: Sample(case["title"], case["story"], case["file"], case["columns"], case["p"])
    for key, case in json.loads((FOLDER / "samples.json").read_text("utf-8"))["cases"].items()
}
FIRST_SAMPLE = next(iter(SAMPLES))
