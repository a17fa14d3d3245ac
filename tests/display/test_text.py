import numpy as np

from engine.display.text import chart_text, number


def test_numbers_are_rounded_and_chart_text_is_inert():
    assert [number(v) for v in (12345.678, 248.812, -0.0012345, 0, np.nan)] == [
        "12,346",
        "248.8",
        "−0.00123",
        "0",
        "–",
    ]
    assert chart_text("<a href='x'>%{y}") == "&lt;a href='x'&gt;%&#123;y}"
