import re
from pathlib import Path

import pytest

SHEETS = sorted((Path(__file__).parents[2] / "ui").rglob("*.css"))


def selectors_with_early_has(sheet):
    """Those in which a combinator follows `:has()`. What stands in brackets is left out."""
    text = re.sub(r"/\*.*?\*/|\[[^]]*]", "", sheet, flags=re.DOTALL)
    while "(" in text:
        text = re.sub(r"\([^()]*\)", "", text)
    selectors = [each.strip() for rule in re.findall(r"([^{}]*){", text) for each in rule.split(",")]
    return [selector for selector in selectors if re.search(r":has\S*[\s>+~]", selector)]


def test_an_early_has_is_told_from_a_last_one():
    sheet = "a > b:has(c d, > e):not(:has(f)), g:has(h) > * { top: 0 } @media (x: 1) { i:has(j):hover k {} }"
    assert selectors_with_early_has(sheet) == ["g:has > *", "i:has:hover k"]


@pytest.mark.parametrize("path", SHEETS, ids=lambda path: path.name)
def test_no_selector_makes_each_change_restyle_the_whole_page(path):
    assert selectors_with_early_has(path.read_text("utf-8")) == []
