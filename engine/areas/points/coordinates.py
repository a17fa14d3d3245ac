"""Find the two columns of a table that place its rows, and read them."""

import re
from itertools import permutations, product

import numpy as np
import pandas as pd

from engine.areas.attributes.columns import holds_numbers, read_numbers
from engine.areas.attributes.numbers import SIGNS
from engine.areas.choice import ChoiceNeeded
from engine.areas.keys import attribute_names, distinct_name, spelt_like, texts_of, unaccented_key
from engine.areas.options import ReadOptions
from engine.areas.points.locations import MOSTLY, on_earth
from engine.areas.wording import quoted, quoted_list
from engine.common.arrays import Floats
from engine.common.notice import Notice
from engine.errors import InputError

MOST_CHOICES = 30

# For x and then y: a word of the header.
_DEGREES = (
    re.compile(
        r"(intpt)?(lon|lng)|long|.*longitud[eo]?|longitudine|laengengrad|langengrad|lengtegraad|经度|経度"
    ),
    re.compile(r"(intpt)?lat|.*latitud[eo]?|latitudine|breitengrad|breedtegraad|纬度|緯度"),
)
_PLANE = (re.compile(r"x|xcoord\w*|eastings?"), re.compile(r"y|ycoord\w*|northings?"))
_PART = r"(\d+(?:\.\d+)?)"
_ANGLE = re.compile(rf"([NSEW+-]?)\s*{_PART}(?:[°º:\s]+{_PART}(?:['′’:\s]+{_PART})?)?[°º'′’\"″”\s]*([NSEW]?)")
_WITH_O = re.compile(r"O\s*\d+[.,°º][\d\W]*|\d+[.,°º][\d\W]*O")
_HALF = r"([+-]?\d{1,3}[.,]\d{2,}\s*°?\s*[NSEWO]?)"
# Some portals put an address before it.
_BOTH = re.compile(rf"(?:.*\(|\[)?\s*{_HALF}\s*[,;/\s]\s*{_HALF}\s*[)\]]?", re.DOTALL)
SAMPLE_ROWS = 200

Pair = tuple[str, str]


def has_named_pair(table: pd.DataFrame) -> bool:
    return bool(_pairs_called(table, _DEGREES) or _pairs_called(table, _PLANE))


def split_pairs(table: pd.DataFrame) -> tuple[dict[str, pd.Series], list[Notice]]:
    """A longitude and a latitude column for each that holds both, as in "48.16, 11.07"."""
    columns: dict[str, pd.Series] = {}
    notices = []
    for name in attribute_names(table):
        sample = [text[-400:] for text in texts_of(table[name].dropna().head(SAMPLE_ROWS)) if text]
        if not sample or sum(bool(_BOTH.fullmatch(text)) for text in sample) < MOSTLY * len(sample):
            continue
        halves = [
            found.groups() if (found := _BOTH.fullmatch(t[-400:])) else ("", "")
            for t in texts_of(table[name])
        ]
        first, second = (_angle_column(pd.Series(texts, name=name)) for texts in zip(*halves, strict=True))
        # Latitude comes first, as on web maps, unless the header, a letter or the values say otherwise.
        is_reversed = bool(
            re.search(r"(?i)lo?n.*lat", name)
            or any(half[-1:] in ("N", "S") for _, half in halves)
            or not are_degrees(np.column_stack([second, first]))
        )
        lat, lon = (
            distinct_name("_".join([*_stem(name), axis]), [*table, *columns])
            for axis in ("latitude", "longitude")
        )
        order = (lon, lat) if is_reversed else (lat, lon)
        columns |= dict(zip(order, map(pd.Series, (first, second)), strict=True))
        text = f"Split {quoted(name)} into {quoted_list(order)}, in that order. If that is wrong, swap them."
        notices.append(Notice("read as", text, option="coordinates"))
    return columns, notices


def named_pair(table: pd.DataFrame, given: str) -> Pair:
    """The columns that the `coordinates` option names. A header may have a comma of its own."""
    names = attribute_names(table)
    for at in (at for at, sign in enumerate(given) if sign == ","):
        x, y = spelt_like(given[:at], names), spelt_like(given[at + 1 :], names)
        if len(x) == len(y) == 1 and x != y:
            return x[0], y[0]
    raise InputError(
        f"{quoted(given)} does not name two columns. Give the longitude or x, a comma, and the latitude or "
        f"y, from {quoted_list(names, 20)}.",
        option="coordinates",
    )


def guessed_pair(table: pd.DataFrame, subject: str, options: ReadOptions) -> Pair | None:
    """The one pair that both names and values point to, or None if the table has neighbours to go by."""
    named = _pairs_called(table, _DEGREES)
    fitting = [pair for pair in named if options.crs or are_degrees(_angles(table, pair))]
    if not named and options.neighbours is None:
        fitting = [
            pair for pair in _pairs_called(table, _PLANE) if all(holds_numbers(table[n]) for n in pair)
        ]
    if len(fitting) == 1 and _stem(fitting[0][0]) == _stem(fitting[0][1]):
        return fitting[0]
    if options.neighbours is not None:
        return None
    ask = "its columns of longitude and latitude, in that order"
    if fitting:
        text, choices = f"{subject} may be placed by several of its columns. Choose {ask}.", fitting
    elif named:
        choices = [pair[::-1] for pair in named if are_degrees(_angles(table, pair[::-1]))] + named
        text = (
            f"{subject} has no longitudes and latitudes in {quoted_list(named[0])}: they may be "
            f"swapped, or in another CRS. Choose {ask}."
        )
    else:
        choices = _pairs_in_range(table)
        text = f"{subject} is a table with no shapes. Give a map, and join the table to it, or name {ask}."
    if not choices:
        raise InputError(text, option="coordinates")
    raise ChoiceNeeded(text, "coordinates", [",".join(pair) for pair in choices[:MOST_CHOICES]])


def read_pair(table: pd.DataFrame, pair: Pair, options: ReadOptions) -> Floats:
    """Each row's x and y, NaN where it has none."""
    points = _angles(table, pair)
    if not are_degrees(points) or is_planar(pair):
        rows = np.arange(len(table))
        points = np.column_stack(
            [read_numbers(table, n, rows, options.decimal, options.no_data, "negative")[0] for n in pair]
        )
    points[np.isin(points, [code for code in options.no_data if isinstance(code, float) and code])] = np.nan
    return points


def are_degrees(points: Floats) -> bool:
    known = points[~np.isnan(points).any(axis=1)]
    return len(known) > 0 and bool(on_earth(known).mean() >= MOSTLY)


def is_planar(pair: Pair) -> bool:
    """Whether the headers speak of x and y, and so leave the CRS open."""
    return all(_is_called(name, word) for name, word in zip(pair, _PLANE, strict=True))


def seems_swapped(pair: Pair) -> bool:
    return _is_called(pair[0], _DEGREES[1]) and _is_called(pair[1], _DEGREES[0])


def _words(name: str) -> list[str]:
    return [
        unaccented_key(word) for word in re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    ]


def _is_called(name: str, word: re.Pattern[str]) -> bool:
    return any(map(word.fullmatch, _words(name)))


def _stem(name: str) -> list[str]:
    """What a header says besides its axis. `long_term` and `lat` do not go together."""
    return [word for word in _words(name) if not any(axis.fullmatch(word) for axis in (*_DEGREES, *_PLANE))]


def _pairs_called(table: pd.DataFrame, words: tuple[re.Pattern[str], ...]) -> list[Pair]:
    xs, ys = ([name for name in attribute_names(table) if _is_called(name, word)] for word in words)
    # A column that is called both, such as "lat,lon", yields to those that it was split into.
    xs, ys = [x for x in xs if x not in ys] or xs, [y for y in ys if y not in xs] or ys
    pairs = [(x, y) for x, y in product(xs[:MOST_CHOICES], ys[:MOST_CHOICES]) if x != y]
    return [(x, y) for x, y in pairs if _stem(x) == _stem(y)] or pairs


def _pairs_in_range(table: pd.DataFrame) -> list[Pair]:
    """Columns that are fine enough to be degrees, and within their range."""
    sample = table.iloc[:: max(len(table) // SAMPLE_ROWS, 1)]
    values = {name: _angle_column(sample[name]) for name in attribute_names(table)}
    fine = [name for name, x in values.items() if ((np.abs(x) <= 360) & (x != x.round(2))).mean() > 0.5]
    pairs = permutations(fine[:MOST_CHOICES], 2)
    return [(x, y) for x, y in pairs if are_degrees(np.column_stack([values[x], values[y]]))]


def _angles(table: pd.DataFrame, pair: Pair) -> Floats:
    return np.column_stack([_angle_column(table[name]) for name in pair])


def _angle_column(column: pd.Series) -> Floats:
    if pd.api.types.is_any_real_numeric_dtype(column):
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    texts = texts_of(column)
    if with_o := [row for row, text in enumerate(texts) if "O" in text and _WITH_O.fullmatch(text)]:
        others = {sign for text in texts for sign in "EW" if sign in text and not np.isnan(_angle(text))}
        if len(others) != 1:
            raise InputError(
                f"{quoted(column.name)} has the letter O, as in {quoted(texts[with_o[0]])}. That is east in "
                "German (Ost), and west in Spanish and French (oeste, ouest). Replace it by E or W."
            )
        for row in with_o:
            texts[row] = texts[row].replace("O", "W" if others == {"E"} else "E")
    return np.array([_angle(text) for text in texts], dtype=float)


def _angle(text: str) -> float:
    """As in -33.87, 33,87 S or 33°52'12"S. Degrees have no thousands, so a comma is a decimal mark."""
    text = text.translate(SIGNS).replace(",", ".").upper()
    try:
        return float(text)
    except ValueError:
        parts = _ANGLE.fullmatch(text)
    if parts is None:
        return np.nan
    size = sum(float(part or 0) / 60**place for place, part in enumerate(parts.groups()[1:4]))
    return -size if {parts[1], parts[5]} & set("SW-") else size
