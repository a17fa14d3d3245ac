import re

import numpy as np
import pytest

from engine import Settings, solve
from engine.hybrid import expected_seconds
from engine.hybrid.annealer.cooling import Clock
from tests.maps import ROOT, grid_problem, random_problem


def problem_of(n, p):
    return grid_problem(np.random.default_rng(0).random((2, n // 2)), p)


def test_the_default_effort_is_what_the_manual_says():
    manual = (ROOT / "docs/annealer.md").read_text("utf-8")
    sizes, times = (
        re.search(rf"^\| {title}.*? \| (.*) \|$", manual, re.MULTILINE)[1].split(" | ")
        for title in ("Areas", "Normal effort")
    )
    # The last two maps are too large to build here.
    areas = [int(size.replace(",", "")) for size in sizes[:-2]]
    seconds = [float(time.removesuffix(" s")) for time in times[:-2]]
    assert len(areas) >= 5
    assert [expected_seconds(problem_of(n, 3)) for n in areas] == pytest.approx(seconds, rel=0.25)


@pytest.mark.parametrize("p", [1, 100])
def test_a_problem_with_one_possible_map_takes_next_to_no_effort(p):
    assert 0 < expected_seconds(problem_of(100, p)) < expected_seconds(problem_of(100, 3)) / 10


def test_quick_takes_a_quarter_of_the_normal_effort_and_thorough_four_times(brief, monkeypatch):
    """The work is what the annealer counts in steps, on a map too large for it to converge."""
    problem, charge, charges = random_problem(600, 12, 1), Clock.charge, []

    def counted(clock, seconds):
        charges.append(seconds)
        charge(clock, seconds)

    def work(effort):
        charges.clear()
        solve(problem, Settings(effort=effort))
        return sum(charges)

    monkeypatch.setattr(Clock, "charge", counted)
    efforts = ("quick", "normal", "thorough")
    for measure, tolerance in ((lambda effort: expected_seconds(problem, effort), 1e-6), (work, 0.3)):
        quick, normal, thorough = map(measure, efforts)
        assert [quick / normal, thorough / normal] == pytest.approx([0.25, 4], rel=tolerance)
