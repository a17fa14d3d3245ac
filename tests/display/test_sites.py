from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

from engine import Settings, Site, SiteSolution, read_areas, save
from engine.analysis import result_sentence
from engine.display.charts import energy_charts
from engine.display.colours import EXCLUDED, SHADES
from engine.display.maps.sites import site_scene
from engine.display.presentation import presentation
from engine.display.summary import energy_summary
from engine.project import Run
from engine.stages import Stage
from tests.maps import reserve, reserve_frame


def with_areas(site, letters, **details):
    return SiteSolution.from_chosen(site, Settings(), np.isin(site.areas.ids, list(letters)), **details)


def test_the_sentence_says_what_the_site_holds_or_what_is_wrong():
    best = reserve()
    corridor = Site(best.problem.areas, include=["a", "c"], exclude=["f"], min_areas=2)
    assert result_sentence(best) == (
        "A site of 4 areas in two pieces that contains the included area, has total birds of 23 (29% of the "
        "map's), meets the target for forest and costs 8 of a budget of 9."
    )
    joined = "connected site of 3 areas that joins the two included areas"
    assert result_sentence(with_areas(corridor, "abc", optimal=True)) == f"A {joined}; no site is better."
    assert result_sentence(with_areas(corridor, "abc", origin="stopped")) == f"Stopped early: a {joined}."
    assert result_sentence(with_areas(corridor, "af")) == (
        "Not a valid site: it is in two pieces, has 2 pieces with too few areas, lacks 1 included area and "
        "holds 1 excluded area."
    )
    assert result_sentence(with_areas(best.problem, "abcde")) == "Not a valid site: it is over the budget."
    assert result_sentence(with_areas(corridor, "")) == "Not a valid site: it is empty."


def test_the_map_shades_the_benefit_and_the_bars_stand_at_their_limits():
    best = reserve()
    shown = presentation(Run(best, ""))
    scene = shown.scene
    fills = [scene.shading.colours[k] for k in scene.shading.classes]
    assert scene.legend_title == "birds" and not scene.banner and fills[11] == EXCLUDED
    assert [key.label for key in scene.legend][5:7] == ["10 to 11", "The site; colours outside it are paler"]
    assert [fill in SHADES for fill in fills] == best.chosen.tolist()
    assert [(arrow.tail, arrow.head, arrow.amount) for arrow in scene.arrows] == [(0, 4, 2), (4, 8, 1)]
    assert [mark.area for mark in shown.with_arrows(False).shown.marks] == [0]
    bars = [(row.name, row.value, row.goal, row.is_within) for each in shown.totals for row in each.rows]
    assert bars == [("price", 8, "maximum 9", True), ("forest", 20, "minimum 12", True)]


def test_the_energy_credits_each_gain_though_a_benefit_is_negative():
    best = replace(reserve(), stages=(Stage("Grow", "CPU", 0, -20), Stage("Border rounds", "Tabu", 0, -23)))
    assert "<span>Border rounds · Tabu</span><span>−3</span>" in energy_summary(best)
    by_term, by_stage = energy_charts(best)
    assert (by_term.data[0].x, by_stage.data[0].x) == ((-23, 0), (-20, -23))
    assert by_stage.layout.xaxis.range[0] < -23


def test_an_invalid_read_is_shown_as_it_came():
    site = Site(reserve().problem.areas, include=["a", "c"], exclude=["f"])
    read = SiteSolution(site, Settings(method="qubo"), np.isin(range(12), [0, 5]), [0], [[0, 1, 1]])
    scene = site_scene(read)
    marked = {(mark.area, mark.symbol) for mark in scene.marks if mark.kind == "violation"}
    assert scene.banner == "Not a valid site" and marked == {(2, "?"), (5, "×"), (1, "!"), (5, "!")}
    assert [(arrow.head, bool(arrow.colour)) for arrow in scene.arrows] == [(1, True)]
    with pytest.warns(UserWarning, match="not valid"):
        assert read.summary()["areas"].tolist() == [1, 1]


def test_the_report_and_the_notebook_keep_a_columns_name_as_text(tmp_path):
    name = "<b>{{ 7*7 }} $x^$"
    site = replace(
        reserve().problem, areas=read_areas(reserve_frame().rename(columns={"birds": name})), benefit=name
    )
    best = replace(reserve(), problem=site)
    save(best, tmp_path / "site.html")
    for page in ((tmp_path / "site.html").read_text("utf-8"), best._repr_html_()):
        assert "has total &lt;b&gt;{{ 7*7 }}" in page and name not in page and "Targets met" in page
    axes = best.plot(Figure(figsize=(3, 2)).add_subplot())
    axes.figure.draw_without_rendering()
    assert axes.get_legend().get_title().get_text() == name
    assert best.to_geodataframe().query("chosen")[name].sum() == best.summary()["benefit"].sum() == 23
