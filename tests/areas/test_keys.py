import random

import pytest

from engine import InputError, read_areas
from engine.areas.keys import match_keys
from tests.areas.towns import notice, towns
from tests.maps import random_frame


def retyped(key, rng):
    if key.isdigit():
        return rng.choice([key.zfill(8), f"{key}.0", f" {key} ", f"'0{key}", key])
    return rng.choice([key.upper(), key.lower(), key.replace(" ", "\xa0 "), key.replace("é", "e"), key])


@pytest.mark.parametrize("random_seed", range(10))
def test_retyped_keys_find_their_own_row_and_no_other(random_seed):
    rng = random.Random(random_seed)
    keys = [
        rng.choice(["{}", "Région {}", "AB-{}"]).format(number) for number in rng.sample(range(3000), 200)
    ]
    wanted, kept = keys[:150], rng.sample(keys, 120)
    matches, repeats = match_keys([retyped(key, rng) for key in wanted], [retyped(key, rng) for key in kept])
    assert matches.tolist() == [kept.index(key) if key in kept else -1 for key in wanted]
    assert len(repeats) == 0


def test_an_exact_key_wins_and_blanks_match_nothing():
    matches, repeats = match_keys(
        ["1", "01", "", "10", "1.1", "a"], ["01", "1", "", "100", "1.10", "A", " a"]
    )
    assert matches.tolist() == [1, 0, -1, -1, -1, 5]
    assert repeats.tolist() == [6]


def test_areas_are_found_by_id_then_by_name():
    areas = read_areas(towns())
    assert (areas.id_column, areas.name_column) == ("id", "name")
    assert [areas.find_area(given) for given in ("03", 3, 3.0, "sao paulo")] == [2] * 4
    with pytest.raises(InputError, match="Did you mean 'Zürich'"):
        areas.find_area("Zurick")


def test_without_an_id_column_rows_are_numbered():
    areas = read_areas(random_frame(4, 1))
    assert areas.id_column is None
    assert areas.ids == areas.names == ("1", "2", "3", "4")


def test_repeated_and_empty_ids_are_made_unique():
    frame = towns(id=["a", "b", "a", None, "a#1", "c"])
    assert read_areas(frame).id_column is None
    areas = read_areas(frame, id_column="ID")
    assert [areas.find_area(area) for area in areas.ids] == list(range(6))
    assert notice(areas.notices, "repeats 'a'").rows == (0, 2)
    with pytest.raises(InputError, match=r"repeated.*'a#3'"):
        areas.find_area("a")
