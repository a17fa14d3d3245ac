"""The sentence on what was found. The towns hold 360 people, so its figures can be checked by eye."""

import re
from dataclasses import replace

import numpy as np
import pytest

from engine import Apart, Bound, KeepWhole, StayClose, Together, read_areas
from engine.analysis import result_sentence
from tests.rules.towns import drawn, offices, towns, towns_frame

HALVES = [0, 0, 1, 1] * 2  # 140 and 220 people.
EVENER = [1, 1, 1, 0, 1, 1, 0, 0]  # 190 and 170. The plan's East is region 0.
TWO = "Two connected territories, each "


def balanced(percent, shares=None, column="people"):
    return {"bounds": [Bound.balanced(towns(), column, 2, percent, shares)]}


@pytest.mark.parametrize(
    ("labels", "terms", "expected"),
    [
        (HALVES, balanced(25), TWO + "within 22.3% of an equal share of people."),
        (HALVES, balanced(25, [1, 2]), TWO + "within 16.7% of its own share of people."),
        (HALVES, balanced(0, column="areas"), TWO + "with exactly an equal number of areas."),
        (HALVES, {"bounds": [Bound("people", 100)]}, TWO + "with total people of 140 to 220."),
        (EVENER, {"bounds": [Bound("areas", 2)]}, TWO + "with 3 to 5 areas."),
        (HALVES, {"centres": offices()}, TWO + "around its own office."),
        (
            EVENER,
            balanced(6) | {"rules": [StayClose("plan", "people"), KeepWhole("county"), Together("a", "b")]},
            TWO + "within 5.6% of an equal share of people, with 1 area (8.3% of people) moved from the "
            "plan, 1 of 3 county groups split and one pair kept together.",
        ),
        (
            [1, 1, 0, 0] * 2,
            {"rules": [StayClose("plan")]},
            "Two connected territories, with nothing moved from the plan.",
        ),
        ([0] * 8, {"bounds": [Bound("people", 1)]}, "One connected territory, which holds all 8 areas."),
        (HALVES, {"bounds": [Bound("people", 150)]}, "Not a valid map: 1 of 2 territories is out of bounds."),
        (
            [0, 1, 0, -1, 0, 1, 1, 1],
            {"rules": [Apart("a", "e")]},
            "Not a valid map: 1 area is in no region, 1 of 2 territories is not connected "
            "and 1 rule is broken.",
        ),
    ],
)
def test_territories(labels, terms, expected):
    assert result_sentence(drawn(labels, columns=(), **terms)) == expected


def test_alike_regions_give_the_share_of_the_variance_between_them():
    values = towns_frame()["a"]
    share = values.groupby(HALVES).transform("mean").var() / values.var()
    expected = f"Two connected regions that explain {share:.0%} of the variation in a."
    assert result_sentence(drawn(HALVES)) == expected
    assert result_sentence(drawn(HALVES, columns=["a", "people"], column_weights=[1, 0])) == expected


def test_a_stop_a_ceiling_and_a_proof_are_said():
    solution = drawn(HALVES, bounds=[Bound("people", 130)])
    assert result_sentence(replace(solution, ceiling=2)).endswith("; no map has more.")
    stopped = result_sentence(replace(solution, ceiling=3, origin="stopped"))
    assert stopped.startswith("Stopped early: two") and stopped.endswith("no map with more was found.")
    missed = replace(drawn(HALVES, bounds=[Bound("people", 179)]), infeasible=True)
    assert result_sentence(missed).endswith("out of bounds, and no map can meet the bounds.")
    assert result_sentence(replace(solution, flows=[])) == "Not a valid map: its flows do not add up."


def test_within_is_never_rounded_down():
    random = np.random.default_rng(1)
    for spread in (1e-4, 1e-2, 0.3):
        areas = read_areas(towns_frame().assign(population=(sizes := 1 + spread * random.random(8))))
        bound = Bound.balanced(areas, "population", 2, 50)
        sentence = result_sentence(drawn(HALVES, areas, (), bounds=[bound]))
        said = float(re.search(r"within ([\d.e-]+)% of an equal population", sentence)[1]) / 100
        true = abs(2 * sizes[np.array(HALVES) == 0].sum() / sizes.sum() - 1)
        assert true <= said <= 1.1 * true
