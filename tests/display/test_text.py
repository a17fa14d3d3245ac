import numpy as np

from engine.display.settings import outcome_title
from engine.display.text import agreement, chart_text, count, number, percent
from tests.rules.towns import drawn


def test_numbers_are_rounded_and_chart_text_is_inert():
    assert [number(v) for v in (12345.678, 248.812, -0.0012345, 0, np.nan)] == [
        "12,346",
        "248.8",
        "−0.00123",
        "0",
        "–",
    ]
    assert chart_text("<a href='x'>%{y}") == "&lt;a href='x'&gt;%&#123;y}"


def test_rounding_never_makes_a_part_read_as_all_or_as_none():
    assert [percent(share) for share in (0, 0.0004, 0.784, 0.9996, 1)] == [
        "0%",
        "0.04%",
        "78%",
        "99.96%",
        "100%",
    ]
    assert (percent(-2e-16), percent(1 - 2e-16)) == ("0%", "100%")
    assert [agreement(index) for index in (0.9991, 1)] == ["0.999", "1.00"]


def test_two_numbers_that_are_compared_read_in_their_true_order():
    rng = np.random.default_rng(1)
    for low, gap in 10 ** rng.uniform((-4, -8), (9, -1), (300, 2)):
        high = low * (1 + gap)
        texts = number(low, against=[high]), number(high, against=[low])
        first, second = (float(text.replace(",", "")) for text in texts)
        assert first < second, texts
    assert number(0.1 + 0.2, against=[0.3]) == "0.3"


def test_one_takes_the_singular():
    assert [count(n, "territory") for n in (1, 1200)] == ["1 territory", "1,200 territories"]
    assert outcome_title(drawn([0] * 8)) == "1 region"
