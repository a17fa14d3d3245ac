import math
import random

import numpy as np
import pandas as pd
import pytest

from engine import InputError, read_areas
from engine.areas import ChoiceNeeded
from engine.areas.attributes.numbers import read_cell
from tests.areas.towns import notice, strip, towns


def numbers(cells, **options):
    return read_areas(strip(pd.Series(cells, dtype=object)), **options).numbers("v")


def spelt(value, places, thousands, decimal, rng):
    digits = f"{abs(value):,.{places}f}".translate({ord(","): thousands, ord("."): decimal})
    text = rng.choice(["{}", "${}", "{} €", "{}%", "R$ {}", "{}\xa0kr", "USD {}"]).format(digits)
    if value < 0:
        text = rng.choice(["-{}", "−{}", "({})", "{}-"]).format(text)
    return rng.choice(["", " "]) + text + rng.choice(["", "\t"])


@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize("grouping", ["", " ", "\u202f", "'", "other"])
def test_any_spelling_of_a_number_reads_back(decimal, grouping):
    rng = random.Random(1)
    thousands = ".,".replace(decimal, "") if grouping == "other" else grouping
    for _ in range(500):
        places = rng.randrange(5)
        value = round(rng.uniform(-1, 1) * 10 ** rng.randrange(11), places)
        reading = read_cell(spelt(value, places, thousands, decimal, rng))
        assert reading.value(decimal) == value
        assert reading.mark in (None, decimal)


def test_random_text_never_raises_and_agrees_with_float():
    rng = random.Random(2)
    for _ in range(5000):
        text = "".join(rng.choices("0123456789" * 2 + ".,-+e% ()$'x", k=rng.randrange(9)))
        reading = read_cell(text)
        try:
            expected = float(text)
        except ValueError:
            continue
        assert reading.point == expected, text


@pytest.mark.parametrize(
    "text", ["1.2.3", "12,34,5", "2020-01-02", "01.02.2024", "1 2", "--5", "(5", "<5", "1/2"]
)
def test_what_is_no_number(text):
    assert not read_cell(text).is_number


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234", "5,678.5"], [1234, 5678.5]),
        (["1,234", "5,6"], [1.234, 5.6]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1.234", "0.125"], [1.234, 0.125]),
        (["12,34,567", "１２"], [1234567, 12]),
        (["1,5", "2.5"], [1.5, 2.5]),
        ([1.234, "7", True], [1.234, 7, 1]),
        (["NA", "-", "", None, " n/a ", "..", "3"], [math.nan] * 6 + [3]),
    ],
)
def test_a_column_settles_its_own_format(cells, expected):
    values, notices = numbers(cells)
    np.testing.assert_array_equal(values, expected)
    assert notice(notices, "as text").kind == "read as"


def test_a_truly_ambiguous_column_asks_only_when_used():
    areas = read_areas(strip(["1,234", "12", "5,678"]))
    assert areas.numeric_columns == ("v",)
    with pytest.raises(ChoiceNeeded, match=r"1,234.*--decimal") as asked:
        areas.numbers("v")
    assert (asked.value.option, asked.value.choices) == ("decimal", (".", ","))
    assert areas.with_options(decimal=".").numbers("v")[0].tolist() == [1234, 12, 5678]
    assert areas.with_options(decimal=",").numbers("v")[0].tolist() == [1.234, 12, 5.678]
    assert read_areas(strip(["1.234", "2"], w=["0,5", "1"])).numbers("v")[0].tolist() == [1234, 2]


def test_words_among_numbers_are_empty_but_a_garbled_number_is_refused():
    values, notices = numbers(["1", "2", "suppressed", "4", "5"])
    assert np.isnan(values[2])
    assert notice(notices, "suppressed").rows == (2,)
    with pytest.raises(InputError, match=r"Row 3 .*'<5'"):
        numbers(["1", "2", "<5", "4", "5"])


@pytest.mark.parametrize(("cells", "words"), [(["a", "b"], "not hold numbers"), ([None, "NA"], "empty")])
def test_a_column_without_numbers_is_refused(cells, words):
    assert read_areas(strip(cells)).numeric_columns == ()
    with pytest.raises(InputError, match=words):
        numbers(cells)


def test_gaps_infinities_and_codes_are_filled_and_named():
    areas = read_areas(strip([1, np.nan, 3, np.inf, -9999, 8]))
    assert notice(areas.numbers("v")[1], "looks like a code").rows == (4,)
    values, notices = areas.with_options(no_data=[-9999]).filled("v")
    assert values.tolist() == [1, 3, 3, 3, 3, 8]
    assert [(each.kind, each.rows) for each in notices] == [
        ("emptied", (3,)),
        ("emptied", (4,)),
        ("filled", (1, 3, 4)),
    ]
    assert read_areas(strip([950, 999, 1020])).numbers("v")[1] == ()


def test_rows_with_gaps_can_be_set_aside():
    areas = read_areas(strip(["1", "NA", "3", "-1", "5"]), require=["V"], no_data=[-1], islands="apart")
    assert areas.ids == ("1", "3", "5")
    assert areas.filled("v")[0].tolist() == [1, 3, 5]
    assert notice(areas.notices, "Set aside").rows == (1, 3)
    with pytest.raises(InputError, match="set aside"):
        areas.find_area(2)


def test_column_names_match_in_any_case_and_get_suggestions():
    areas = read_areas(towns(Rate=1, RATE=2))
    assert areas.find_column(" INCOME") == "income"
    assert areas.find_column("RATE") == "RATE"
    with pytest.raises(InputError, match="exact spelling"):
        areas.find_column("rate")
    with pytest.raises(InputError, match="Did you mean 'income'"):
        areas.numbers("incme")


def test_suggested_columns_measure_something():
    varied = [3.5, 1, 4, 1, 5, 9]
    frame = towns(
        Shape_Area=varied, same=1, FIPS=[9, 4, 7, 1, 2, 30], order=range(6), b=varied, c=varied, d=varied
    )
    assert read_areas(frame).suggested_columns == ("income", "b", "c")
