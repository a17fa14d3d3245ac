import numpy as np
import pytest

from engine import Bound, Problem, read_areas
from engine.analysis import columns_to_total, count_columns
from tests.maps import grid_frame

RNG = np.random.default_rng(0)
PEOPLE = np.round(RNG.lognormal(9, 1, 20))
GRID = grid_frame(RNG.random((4, 5)).tolist())


def areas_with(**columns):
    return read_areas(GRID.assign(**columns))


def is_count(name, values):
    return count_columns(areas_with(**{name: values})) == [name]


@pytest.mark.parametrize(
    "name", ["population", "TOTPOP", "Pop2020", "Población", "n_clinics", "pop_age_65", "Registered voters"]
)
def test_whole_numbers_named_as_a_count_are_one(name):
    assert is_count(name, PEOPLE)


@pytest.mark.parametrize(
    "name",
    [
        *("income_2000", "PopDensity", "pop_per_km2", "births per 1000", "deaths_100k", "% voters"),
        *("median_sales", "sales_price", "household_spending", "total_score", "popularity", "county"),
        *("pop_rank", "population_year", "stores_id", "avg_persons", "cases/week", "unemployment"),
    ],
)
def test_other_names_are_none_even_with_the_values_of_a_count(name):
    assert not is_count(name, PEOPLE)


@pytest.mark.parametrize(
    "values", [PEOPLE / 7, PEOPLE - 9000, np.arange(20) % 2, np.arange(1, 21), 1990 + PEOPLE % 30]
)
def test_fractions_differences_flags_numberings_and_years_are_none(values):
    assert not is_count("births", values)


def test_a_part_of_the_population_that_stays_within_100_is_in_doubt():
    assert is_count("urban_pop", PEOPLE) and not is_count("urban_pop", PEOPLE % 100)


def test_money_need_not_be_whole_and_a_count_may_have_gaps():
    assert is_count("sales", PEOPLE / 7)
    assert is_count("people", np.where(np.arange(20) < 2, np.nan, PEOPLE))


def test_a_chosen_column_is_totalled_only_as_a_part_of_a_count_or_when_bounded():
    part, dollars = np.round(PEOPLE * RNG.uniform(0.2, 0.3, 20)), RNG.integers(200, 900, 20)
    areas = areas_with(people=PEOPLE, B17=part, B19=dollars)
    assert columns_to_total(Problem(areas, 2, ["B19", "B17"])) == ["B17", "people"]
    assert columns_to_total(Problem(areas, 2, ["B19"], bounds=[Bound("a", 0.1)])) == ["a", "people"]
    assert columns_to_total(Problem(areas_with(B17=part), 2, ["B17"])) == []


def test_a_rate_of_two_counts_is_none():
    areas = read_areas(GRID.assign(x1=3 * PEOPLE, x2=3), rates={"people": "x1/x2"})
    assert count_columns(areas) == []
