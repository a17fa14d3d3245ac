"""A site in the dashboard, beside runs of regions."""

import pytest

from engine import Settings, Site, read_areas, solve
from tests.maps import reserve_frame
from tests.samplers.fake_service import TOKEN
from ui.controls.site import AREA, COLUMN
from ui.session import opening
from ui.session.choices import SITE, Choices
from ui.session.samples import SAMPLES
from ui.session.site import EXCLUDE, INCLUDE, Marks, SiteChoice
from ui.shell import PAGES

LAB = PAGES["Penalty lab"][0]


@pytest.fixture
def reserve(app):
    app.upload("Or upload", ("reserve.geojson", reserve_frame().to_json(drop_id=True).encode()))
    vars(app.work.choices).update(columns=["birds"], p=2, effort="quick", reads=4, rounds=3)
    return app


def aim_at_birds(app):
    app.work.choices.goal = SITE
    app.work.choices.site = SiteChoice("price", True, "birds", 6.0, include=Marks(["park"]))
    return app.run()


def chosen(app):
    solution = app.work.run.solution
    return "".join(id_ for id_, own in zip(solution.problem.areas.ids, solution.chosen, strict=True) if own)


def test_the_controls_make_a_site_whose_runs_live_beside_regions(reserve):
    app, work = reserve.press("Solve"), reserve.work
    app.set("segmented_control", "Make", SITE).set("selectbox", "Cost", "price")
    app.find("selectbox", "Benefit").set_value("birds")
    app.find("number_input", "Budget").set_value(6.0)
    app.set("multiselect", "Include", [COLUMN + "park"]).press("Solve")
    assert chosen(app) == "aei" and not work.stale

    app.press("Draw the curve")
    curve = {each.problem.budget: each.benefit for each in work.studies.budget_curve.sites}
    assert (curve[2], curve[6], curve[12]) == (1, 1 + 5 + 9, 1 + 5 + 9 + 10 + 11 + 7)

    app.set("segmented_control", "Aim", False).set("multiselect", "Targets", ["forest"])
    assert (
        "whole map holds 120" in app.set("text_input", "Target for forest", "500").press("Solve").work.error
    )
    app.find("multiselect", "Exclude").set_value([AREA + "b"])
    assert app.set("text_input", "Target for forest", "25%").press("Solve").work.run.solution.cost == 10
    assert "b" not in chosen(app)

    sentences = {title: app.go(script).said("info") for title, (script, _) in PAGES.items()}
    assert all("site" in sentences[title] for title in ("Explain", "What if", "Compare"))
    assert list(app.go(PAGES["Compare"][0]).test.dataframe[0].value["Total cost"]) == ["–", "6", "10"]
    work.show(work.runs[0].id)
    assert work.choices.goal == "alike" and not work.stale
    for title in ("Compare", "What if", "Share"):
        assert not app.go(PAGES[title][0]).test.error

    again = opening.open_project(opening.saved_project(work))
    assert again.choices == work.choices
    again.show(again.runs[1].id)
    assert again.choices.site.for_benefit and not again.choices.site.targets and not again.stale


def test_the_lab_tunes_a_sites_own_weights_and_hands_them_over(reserve):
    app = aim_at_birds(reserve).go(LAB).press("Too low")
    drawn, choices = app.work.studies.site_lab.reads.result, app.work.choices
    assert f"Valid reads: {sum(read.valid for read in drawn.reads)} of 4" in app.said("warning")
    assert choices.weights is None
    used = app.press("Use on the Map page").work.run.solution
    assert used.settings.weights == choices.site_weights and used.energy == drawn.best.energy
    assert "Not valid" in app.said("warning") and not app.work.stale


def test_a_billed_site_asks_first_and_the_search_never_does(reserve, service, monkeypatch):
    monkeypatch.setenv("DWAVE_API_TOKEN", TOKEN)
    vars(reserve.work.choices).update(method="qubo", sampler="leap")
    app = aim_at_birds(reserve).press("Solve")
    assert "**1 billed call**" in app.said("markdown") and not service.jobs
    assert app.press("Send").work.shows_site and len(service.jobs) == 1
    app.work.choices.sampling("hybrid")["sampler"] = "qpu"
    app.set("pills", "Method", "hybrid").press("Solve")
    assert chosen(app) == "aei" and len(service.jobs) == 1 and not app.work.run.solution.remarks


def test_a_click_marks_an_area_once_even_against_a_column():
    areas = read_areas(reserve_frame().assign(park=["yes", "yes", *["no"] * 10]))
    choice = SiteChoice(include=Marks(["park"]))
    for area, option, included, excluded in (
        (2, INCLUDE, "abc", ""),
        (0, EXCLUDE, "bc", "a"),
        (2, INCLUDE, "b", "a"),
        (0, INCLUDE, "ab", ""),
    ):
        choice.toggle(areas, area, option)
        site = choice.site(areas)
        assert (site.include, site.exclude) == (tuple(included), tuple(excluded))


def test_the_controls_repeat_any_site_that_a_program_has_solved():
    terms = {"budget": 20, "targets": {"forest": 30, "birds": "12.5%"}, "pieces": 2, "min_areas": 2}
    site = Site(reserve_frame(), cost="price", include="park", exclude=["k"], compactness=0.5, **terms)
    solution = solve(site, Settings(effort="quick", random_seed=4))
    choices = Choices(2, [], method="dqm").take(solution)
    again = solve(choices.asked(site.areas), choices.settings())
    assert (again.chosen == solution.chosen).all() and again.energy == solution.energy
    assert again.problem.needs == site.needs and again.problem.budget == 20


def test_the_corridor_sample_has_a_site_and_is_too_large_for_the_lab(app):
    sample = SAMPLES["corridor"]
    app.tab.add(opening.Workspace("Corridor", read_areas(sample.path), sample.choices()))
    assert solve(app.work.asked(), Settings(effort="quick")).valid
    assert "159 areas" in app.go(LAB).said("warning") and "Sampler only" in app.said("warning")
