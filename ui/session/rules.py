"""The rules as their controls hold them, and the arguments of `Problem` that follow from them."""

import base64
import re
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field, replace
from typing import Any
from weakref import WeakKeyDictionary

from engine import Apart, Areas, InputError, KeepWhole, Problem, StayClose, Together
from engine.areas import File
from engine.bounds import AREA_COUNT
from engine.inputs import Centres, category_columns, is_text_column, read_centres, read_dissimilarity
from engine.rules import RULES, Rule

SHARES, OFFICES, AREA_WEIGHTS, CATEGORIES, DISSIMILARITY = (
    "shares", "centres", "area_weights", "categorical", "dissimilarity",
)  # fmt: skip
PAIRS = {Together.name: Together, Apart.name: Apart}
RULE_NAMES = {name: rule.label for name, rule in RULES.items()} | {
    SHARES: "Give each region its own share",
    OFFICES: "Draw regions around offices",
    AREA_WEIGHTS: "Weigh the areas",
    CATEGORIES: "Treat columns as categories",
    DISSIMILARITY: "Use your own dissimilarity",
}
"""By their kinds, which projects hold."""
REPEATABLE = (KeepWhole.name, *PAIRS)

# By identity, so that the work is done once for each reading of the map, and goes with it.
_text_columns: WeakKeyDictionary[Areas, list[str]] = WeakKeyDictionary()
_parsed: WeakKeyDictionary[Areas, dict[str, tuple[tuple[str, str], Any]]] = WeakKeyDictionary()


@dataclass
class RuleChoice:
    """One rule, which may be unfinished or not fit the map. Each kind uses only some of the fields.

    Projects hold every field under its name, so none may be renamed, and a new one needs a default.
    """

    kind: str
    column: str | None = None
    """The plan, the groups, the weights, or the column of shares in the offices' table."""
    amount: str = AREA_COUNT
    strength: float = 1.0
    first: str | None = None
    second: str | None = None
    shares: str = ""
    """As typed."""
    categories: list[str] = field(default_factory=list)
    file_name: str = ""
    file_data: str = field(default="", repr=False)
    """In base64."""

    def __post_init__(self) -> None:
        self.key = secrets.token_hex(4)
        """Part of the keys of its widgets. It is no choice, so it is neither saved nor compared."""

    @classmethod
    def of(cls, rule: Rule) -> "RuleChoice":
        if isinstance(rule, StayClose):
            return cls(rule.name, rule.plan, rule.amount, rule.strength)
        if isinstance(rule, KeepWhole):
            return cls(rule.name, rule.column, strength=rule.strength)
        assert isinstance(rule, Together | Apart), "no project holds another class of rule"
        return cls(rule.name, first=rule.first, second=rule.second)

    @property
    def identity(self) -> tuple[Any, ...]:
        """Equal for equal rules, and hashable."""
        return tuple(frozenset(value) if isinstance(value, list) else value for value in astuple(self))

    def use_file(self, file: File) -> "RuleChoice":
        self.file_name, self.file_data = file.name, base64.b64encode(file.data).decode()
        return self

    def parsed(self, areas: Areas) -> Any:
        """Its file as `Problem` takes it: the offices, or the dissimilarities."""
        self._require(self.file_name, "Upload its table")
        cache, source = _parsed.setdefault(areas, {}), (self.file_name, self.file_data)
        if self.kind not in cache or cache[self.kind][0] != source:
            try:
                file = File(self.file_name, base64.b64decode(self.file_data))
            except ValueError as error:
                raise InputError(
                    f"The saved copy of '{self.file_name}' is damaged. Upload it again."
                ) from error
            read = read_centres(file, areas, "") if self.kind == OFFICES else read_dissimilarity(file, areas)
            cache[self.kind] = source, read
        return cache[self.kind][1]

    def centres(self, areas: Areas) -> Centres:
        """The offices, with their shares."""
        centres: Centres = self.parsed(areas)
        if self.column is None:
            return centres
        if self.column not in centres.numbers:
            raise InputError(
                f"'{self.file_name}' has no numbers called '{self.column}'. Choose other shares."
            )
        return replace(centres, shares=centres.numbers[self.column], share_column=self.column)

    def remap(self, ids: Mapping[str, str]) -> None:
        """An area that is set aside keeps its id, so that the rule is whole again when it is back."""
        self.first, self.second = (area and ids.get(area, area) for area in (self.first, self.second))

    def rule(self) -> Rule:
        """For a kind in `RULES`."""
        if self.kind in PAIRS:
            self._require(self.first and self.second, "Pick its two areas")
            return PAIRS[self.kind](str(self.first), str(self.second))
        if self.kind == StayClose.name:
            return StayClose(self.chosen_column(), self.amount, self.strength)
        return KeepWhole(self.chosen_column(), self.strength)

    def chosen_column(self) -> str:
        self._require(self.column, "Choose its column")
        return str(self.column)

    def sizes(self) -> list[float]:
        """The typed shares."""
        self._require(self.shares.strip(), "Type a number for each region")
        try:
            return [float(size.removesuffix("%")) for size in re.findall(r"[^\s,;:]+", self.shares)]
        except ValueError as error:
            raise InputError(
                f"The shares '{self.shares}' are not all numbers. Type them with commas, as in 2, 1, 1."
            ) from error

    def _require(self, value: object, remedy: str) -> None:
        if not value:
            raise InputError(f"The rule “{RULE_NAMES[self.kind]}” is not finished. {remedy}, or remove it.")


def text_columns(areas: Areas) -> list[str]:
    """Those that regions can be alike in, as categories."""
    if areas not in _text_columns:
        numeric = set(areas.numeric_columns)
        others = [name for name in category_columns(areas) if name not in numeric]
        _text_columns[areas] = [name for name in others if is_text_column(areas, name)]
    return _text_columns[areas]


def rule_arguments(rules: Sequence[RuleChoice], areas: Areas, columns: Sequence[str]) -> dict[str, Any]:
    """For `Problem`. The shares are in its bounds."""
    arguments: dict[str, Any] = {"rules": [rule.rule() for rule in rules if rule.kind in RULES]}
    for rule in rules:
        if rule.kind == OFFICES:
            arguments[rule.kind] = rule.centres(areas)
        elif rule.kind == DISSIMILARITY:
            arguments[rule.kind] = rule.parsed(areas)
        elif rule.kind == AREA_WEIGHTS:
            arguments[rule.kind] = rule.chosen_column()
        elif rule.kind == CATEGORIES:
            # A column that has left "Alike in" is a category again when it comes back.
            arguments[rule.kind] = [column for column in columns if column in rule.categories]
    return arguments


def rules_of(problem: Problem) -> list[RuleChoice]:
    """All but the typed shares."""
    rules = [RuleChoice.of(rule) for rule in problem.given_rules]
    if (centres := problem.centres) is not None:
        column = (centres.share_column or "share") if centres.shares else None
        rules.append(RuleChoice(OFFICES, column).use_file(centres.as_file()))
    if problem.area_weights is not None:
        rules.append(RuleChoice(AREA_WEIGHTS, problem.area_weights))
    if problem.categorical:
        rules.append(RuleChoice(CATEGORIES, categories=list(problem.categorical)))
    if problem.dissimilarity is not None:
        rules.append(RuleChoice(DISSIMILARITY).use_file(problem.dissimilarity.as_file()))
    return rules
