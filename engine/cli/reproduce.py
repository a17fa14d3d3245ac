"""The command line and the Python that give a result again."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from fractions import Fraction
from itertools import chain, count
from typing import Any

import numpy as np

from engine.areas import FILE_OPTIONS, Areas, File, ReadOptions, Table, edited_columns
from engine.bounds import AREA_COUNT, Bound
from engine.cli.reading import AUTO
from engine.cli.select import is_column
from engine.cli.shells import POSIX, shell_command
from engine.cli.values import GROUPED_DIGITS
from engine.common.arrays import Floats
from engine.errors import InputError, flag_of
from engine.export.formats import result_name
from engine.inputs import read_centres
from engine.methods import ROUNDS, SITE_METHODS
from engine.problem import Problem
from engine.project.rules import is_built_in, rule_arguments
from engine.project.runs import AnySolution, problem_values, settings_values
from engine.rules import Rule, StayClose
from engine.rules.pairs import PairRule
from engine.samplers import chosen_sampler, is_outside
from engine.settings import Settings
from engine.sites import Site, SiteSolution
from engine.solution import Solution

START_FILE = "start.txt"
MOST_INLINE_LABELS = 500


def caveat(solution: AnySolution) -> str | None:
    """Why the printed commands may give another map, if they may."""
    reasons = {
        "edited": "Areas were moved by hand. These repeat only the solve, from its start to its end.",
        "stopped": "The solve was stopped early, so these run to the end and may give a better map.",
        "given": "These regions came from a column, so these solve the same problem afresh.",
    }
    found = [reasons[solution.origin]] if solution.origin in reasons else []
    if isinstance(solution, Solution) and solution.was_repaired:
        found.append("The read was repaired afterwards, so these give it as it came.")
    if edited_columns(solution.problem.areas):
        found.append("Columns were edited in Python, and these read the files as they are.")
    for rule in solution.problem.given_rules if isinstance(solution, Solution) else ():
        if not is_built_in(rule):
            found.append(f"The rule “{rule}” is of your own class, so these leave it out.")
    for file, named in _further_files(solution.problem).items():
        if file != named:
            found.append(f"Two files are called '{file.name}', so the second is given as '{named.name}'.")
    if is_outside(solution.settings.sampler):
        found.append("The sampler ran outside regionflow, so these use the default one in its place.")
    if chosen_sampler(solution.settings).remote:
        found.append("D-Wave's solvers take no random seed, so a new run may give another map.")
    if solution.settings.time_limit is not None:
        found.append("With a time limit the search follows the clock, so a new run may give another map.")
    return " ".join(found) or None


def needed_files(solution: AnySolution) -> tuple[File, ...]:
    """All that the printed commands read."""
    problem, start = solution.problem, _start(solution)
    files = [*problem.areas.files, *_further_files(problem).values()]
    if start is not None and len(start) > MOST_INLINE_LABELS:
        files.append(File(START_FILE, "\n".join(str(label + 1) for label in start).encode()))
    return tuple(dict.fromkeys(files))


def command_line(
    solution: AnySolution, folder: str = "", shell: str = POSIX, width: int | None = None
) -> str:
    """`folder` goes before the map's file name. `shell` and `width` are as in `shell_command`."""
    (options, terms, settings), start = _arguments(solution), _start(solution)
    if isinstance(solution, SiteSolution):
        words, rules = ["regionflow", "select", *_paths(solution, folder)], []
    else:
        problem = solution.asked
        words = ["regionflow", "solve", *_paths(solution, folder), "-p", str(problem.p)]
        rules = [
            *_bound_flags(problem),
            *(word for rule in problem.given_rules for word in _rule_flags(rule)),
        ]
    tables = options.pop("tables", [])
    if len(tables) == 1:
        # Beside one table, a flag that is given once could hold for both files.
        differing = [name for name in FILE_OPTIONS if options.get(name) != tables[0].get(name)]
        options = dict.fromkeys(differing, AUTO) | options
        tables = [tables[0] | {name: AUTO for name in differing if name not in tables[0]}]
    for name, value in [
        *(terms | settings | options).items(),
        *(each for table in tables for each in table.items()),
    ]:
        flag = flag_of(name)
        if isinstance(value, bool):
            words.append(flag)
        elif name in ("add_links", "remove_links"):
            words += [word for link in value for word in _flag(flag, link)]
        elif name in ("where", "rates"):
            words += [word for entry in value for word in _flag(flag, _assignment(*entry))]
        elif name == "targets":
            words += [
                word for column, target in value.items() for word in _flag(flag, f"{column}={_text(target)}")
            ]
        elif name in ("include", "exclude") and not isinstance(value, str):
            # A comma keeps a lone id from being taken for the column of that name.
            words += _flag(flag, _line(value) + "," * is_column(solution.problem.areas, _line(value)))
        else:
            words += _flag(flag, value)
    words += rules
    if start is not None:
        words += _flag(
            "--start-labels", START_FILE if len(start) > MOST_INLINE_LABELS else [k + 1 for k in start]
        )
    return shell_command([*words, "--out", _output_name(solution)], shell, width)


def python_script(solution: AnySolution, folder: str = "") -> str:
    (options, terms, settings), start = _arguments(solution), _start(solution)
    paths = _paths(solution, folder)
    options |= {name: dict(options[name]) for name in ("where", "rates") if name in options}
    tables = [
        f"regionflow.Table({', '.join([repr(each.pop('join')), *_keywords(each)])})"
        for each in options.pop("tables", [])
    ]
    reading_words = [repr(paths[0] if len(paths) == 1 else paths), *_keywords(options)]
    reading_words += [f"join=[{', '.join(tables)}]"] if tables else []
    if isinstance(solution, SiteSolution):
        name, problem_words = "site", _keywords(terms)
    else:
        name, problem_words = "problem", _problem_words(solution.asked, terms)
    settings_words = _keywords(settings)
    if start is not None:
        from_file = f"[int(line) - 1 for line in open({START_FILE!r})]"
        settings_words.append(f"start={from_file if len(start) > MOST_INLINE_LABELS else list(start)}")
    lines = [
        "import regionflow",
        "",
        _call("areas = regionflow.read_areas", reading_words),
        _call(f"{name} = regionflow.{name.capitalize()}", ["areas", *problem_words]),
        _call("settings = regionflow.Settings", settings_words),
        f"solution = regionflow.solve({name}, settings)",
        f"regionflow.save(solution, {_output_name(solution)!r})",
    ]
    return "\n".join(lines)


def _problem_words(problem: Problem, terms: dict[str, Any]) -> list[str]:
    centres = terms.pop("centres") if problem.centres and problem.centres.share_column else None
    problem_words = _keywords({"p": problem.p} | terms)
    if problem.centres and centres:
        shares = problem.centres.share_column
        problem_words.append(f"centres=regionflow.read_centres({centres!r}, areas, shares={shares!r})")
    for name, calls in (
        ("bounds", [_bound_call(problem, bound) for bound in problem.bounds]),
        ("rules", [_rule_call(rule) for rule in problem.given_rules if is_built_in(rule)]),
    ):
        problem_words += [f"{name}=[{', '.join(calls)}]"] if calls else []
    return problem_words


def _balance(problem: Problem, bound: Bound) -> tuple[float, Sequence[int] | None] | None:
    """The percent and the shares behind limits that differ from region to region, if there are any."""
    return bound.as_balance(problem.areas, problem.p) if bound.region_count else None


def _bound_flags(problem: Problem) -> list[str]:
    """The command takes two limits for each column, and after those, balances by one list of shares."""
    bounds, balances, shares = list(problem.bounds), list[str](), None
    while bounds and (balance := _balance(problem, bounds[-1])) and shares in (None, balance[1]):
        balances = _flag("--balance", f"{bounds.pop().column}={_text(balance[0])}") + balances
        shares = balance[1]
    if shares is not None:
        balances += _flag("--shares", _share_column(problem, shares) or ",".join(map(str, shares)))
    limits: dict[tuple[str, str], Floats] = {}
    for bound in bounds:
        lows, highs = bound.region_limits(bound.region_count or 1)
        for flag, side, tighter in (("--min-total", lows, np.maximum), ("--max-total", highs, np.minimum)):
            limits[flag, bound.column] = tighter(side, limits.get((flag, bound.column), side))
    words = []
    for (flag, column), side in limits.items():
        if np.isfinite(side).any():
            text = ",".join(_text(limit) if math.isfinite(limit) else "" for limit in side.tolist())
            text = text.replace(",", ".0,", 1) if GROUPED_DIGITS.fullmatch(text) else text
            words += _flag(flag, f"{column}={text}")
    return words + balances


def _share_column(problem: Problem, shares: Sequence[int]) -> str | None:
    """The column of the centres that gives these shares, if `--shares` can name it."""
    centres = problem.centres
    if not (centres and centres.shares and centres.share_column and centres.share_column[0].isalpha()):
        return None
    own = [Fraction(repr(share)) for share in centres.shares]
    is_same = [share * shares[0] / own[0] for share in own] == list(shares)
    return centres.share_column if is_same else None


def _bound_call(problem: Problem, bound: Bound) -> str:
    if balance := _balance(problem, bound):
        terms = f"{problem.p}, {_text(balance[0])}, shares={list(balance[1] or ())}"
        return f"regionflow.Bound.balanced(areas, {bound.column!r}, {terms})"
    sides = (
        f"[{', '.join(map(_text, side))}]" if isinstance(side, tuple) else _text(side)
        for side in (bound.minimum, bound.maximum)
    )
    return f"regionflow.Bound({bound.column!r}, {', '.join(sides)})"


def _rule_flags(rule: Rule) -> list[str]:
    if not is_built_in(rule):
        return []
    flag = flag_of(rule.name)
    if isinstance(rule, PairRule):
        return _flag(flag, (rule.first, rule.second))
    column, *_ = rule_arguments(rule).values()
    words = _flag(
        flag, column if rule.strength == 1 and "=" not in column else f"{column}={_text(rule.strength)}"
    )
    is_counted = isinstance(rule, StayClose) and rule.amount != AREA_COUNT
    return words + (_flag("--moved", rule_arguments(rule)["amount"]) if is_counted else [])


def _rule_call(rule: Rule) -> str:
    words = (
        repr(value) if name in ("plan", "column", "first", "second") else f"{name}={value!r}"
        for name, value in _changed(type(rule), rule_arguments(rule)).items()
    )
    return f"regionflow.{type(rule).__name__}({', '.join(words)})"


def _arguments(solution: AnySolution) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """What differs from the defaults in reading, in the problem and in the settings."""
    terms, files = problem_values(solution.problem), _further_files(solution.problem)
    if isinstance(solution, SiteSolution):
        terms = {"cost": terms["cost"]} | _changed(Site, terms, skip=() if terms["targets"] else ("targets",))
    else:
        terms = _changed(Problem, terms, skip=("p", "bounds", "rules"))
    terms |= {name: files[file].name for name, file in _problem_files(solution.problem).items()}
    if set(terms.get("column_weights", ())) == {1.0}:
        del terms["column_weights"]
    given = settings_values(solution.settings) | {"method": solution.settings.chosen_method.name}
    given["sampler"] = None if is_outside(given["sampler"]) else given["sampler"]
    settings = _changed(
        Settings, given, skip=("start", "anneal") if given["method"] == ROUNDS else ("start",)
    )
    if isinstance(solution, SiteSolution):
        settings = {
            name: value for name, value in settings.items() if SITE_METHODS[given["method"]].uses(name)
        }
    return (
        _reading_arguments(solution.problem.areas, files),
        terms,
        settings | {"random_seed": solution.settings.random_seed},
    )


def _reading_arguments(areas: Areas, files: Mapping[File, File]) -> dict[str, Any]:
    """With the files by name. Tables that have options of their own are listed under "tables"."""
    options = _changed(ReadOptions, vars(areas.options))
    if isinstance(options.get("join"), tuple):
        options["tables"] = [
            {"join": files[table.file].name} | _changed(Table, vars(table), skip=("file",))
            for table in options.pop("join")
        ]
    return {name: files[value].name if isinstance(value, File) else value for name, value in options.items()}


def _problem_files(problem: Problem | Site) -> dict[str, File]:
    """The files that give its centres and its dissimilarity, by the names of those arguments."""
    files: dict[str, File] = {}
    if isinstance(problem, Site):
        return files
    if centres := problem.centres:
        files["centres"] = replace(centres, files=()).as_file()
        # Their own file may give others, as when its column of shares was passed over.
        with suppress(InputError):
            if read_centres(centres.as_file(), problem.areas, centres.share_column) == centres:
                files["centres"] = centres.as_file()
    return files | ({"dissimilarity": problem.dissimilarity.as_file()} if problem.dissimilarity else {})


def _further_files(problem: Problem | Site) -> dict[File, File]:
    """Each file that is not the map's own, and the same under a name that no other input has."""
    areas = problem.areas
    files = [
        *(table.file for table in areas.options.tables),
        areas.options.neighbours,
        *_problem_files(problem).values(),
    ]
    named = {file: file for file in areas.files}
    taken = {START_FILE, *(file.name.casefold() for file in areas.files)}
    for file in filter(None, files):
        stem, dot, suffixes = file.name.partition(".")
        names = chain([file.name], (f"{stem}_{number}{dot}{suffixes}" for number in count(2)))
        named.setdefault(
            file, replace(file, name=next(name for name in names if name.casefold() not in taken))
        )
        taken.add(named[file].name.casefold())
    return {file: named[file] for file in filter(None, files)}


def _changed(value_type: Any, values: Mapping[str, Any], skip: Sequence[str] = ()) -> dict[str, Any]:
    defaults = {field.name: field.default for field in fields(value_type)}
    return {name: value for name, value in values.items() if name not in skip and value != defaults[name]}


def _paths(solution: AnySolution, folder: str) -> list[str]:
    names = [file.name for file in solution.problem.areas.files]
    shapefiles = [name for name in names if name.lower().endswith(".shp")]
    # A shapefile's other parts are found beside it. "./" keeps a name from being taken for a flag.
    chosen = shapefiles if len(shapefiles) == 1 else names
    return [(folder or ("./" if name.startswith("-") else "")) + name for name in chosen]


def _start(solution: AnySolution) -> Sequence[int] | None:
    return None if isinstance(solution, SiteSolution) else solution.settings.start


def _output_name(solution: AnySolution) -> str:
    name = f"{result_name(solution)}.csv"
    return f"new_{name}" if any(file.name.lower() == name for file in needed_files(solution)) else name


def _assignment(name: str, value: str | Sequence[str]) -> str:
    """As in year=2010,2020 or rate=deaths/population."""
    return f"{name}={value}" if isinstance(value, str) else f"{_line([name], '=')}={_line(value)}"


def _line(values: Sequence[Any], separator: str = ",") -> str:
    line = io.StringIO()
    csv.writer(line, delimiter=separator).writerow(_text(item) for item in values)
    return line.getvalue().removesuffix("\r\n")


def _flag(flag: str, value: Any) -> list[str]:
    text = _line(value) if isinstance(value, list | tuple) else _text(value)
    return [f"{flag}={text}"] if text.startswith("-") else [flag, text]


def _text(value: Any) -> str:
    """Floats keep every digit, or the map could differ."""
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def _keywords(values: Mapping[str, Any]) -> list[str]:
    return [
        f"{name}={list(value) if isinstance(value, tuple) else value!r}" for name, value in values.items()
    ]


def _call(function: str, words: Sequence[str]) -> str:
    line = f"{function}({', '.join(words)})"
    return line if len(line) <= 88 else f"{function}(\n" + "".join(f"    {word},\n" for word in words) + ")"
