import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from engine import Bound, Problem, Settings, Solution, read_areas
from tests.maps import grid_frame

TEXT = "<img src=x>{{ 7*7 }}"


@pytest.fixture(scope="module")
def solution():
    frame = grid_frame([[0, 1, 8], [2, 7, 9]]).rename(columns={"a": TEXT}).assign(people=range(6))
    problem = Problem(read_areas(frame), 2, [TEXT], bounds=[Bound("people", 1)])
    return Solution.from_labels(problem, Settings(), np.array([0, 0, 1, 0, 1, 1]), remarks=(TEXT,))


def test_the_tables_agree_with_pandas(solution):
    frame, summary = solution.to_geodataframe(), solution.summary()
    assert frame["region"].tolist() == [1, 1, 2, 1, 2, 2] and frame.geometry.equals(
        solution.problem.areas.table.geometry
    )
    by_region = frame.groupby("region")
    assert summary[f"mean {TEXT}"].to_dict() == by_region[TEXT].mean().to_dict()
    assert summary["total people"].to_dict() == by_region["people"].sum().to_dict()
    assert summary["heterogeneity"].sum() == pytest.approx(solution.objective)
    frame.loc[0, TEXT] = 99
    assert solution.to_geodataframe().loc[0, TEXT] == 0


def test_the_html_needs_no_network_and_keeps_text_as_text(solution):
    html = solution._repr_html_()
    assert "Valid: 2 regions" in html and "&lt;img src=x&gt;{{ 7*7 }}" in html and "<img" not in html
    assert not re.search(r"(src|href)=(&#34;|\")(https?:)?//", html)


def test_an_invalid_map_says_so_in_every_form(solution):
    broken = replace(solution, labels=[0, -1, 1, 0, 1, 1])
    assert "Not valid" in broken._repr_html_()
    axes = Figure().add_subplot()
    assert broken.plot(axes) is axes and "Not a valid map" in axes.get_title("left")
    with pytest.warns(UserWarning, match="invalid"):
        assert broken.to_geodataframe()["region"].isna().sum() == 1
    with pytest.warns(UserWarning, match="not valid"):
        assert broken.summary()["areas"].tolist() == [2, 3]
