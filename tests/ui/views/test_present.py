"""The Present page, and the seeds' stars on the Map page."""

from engine import read_areas
from tests.rules.towns import towns_frame
from ui.session import editing
from ui.views.main_map import _found_on


def shown(app):
    return " ".join(each.proto.body for each in app.test.get("html"))


def test_an_edit_is_presented_beside_its_source(app):
    work, labels = app.work, app.work.run.solution.labels
    assert "Four connected regions that explain" in shown(app)
    assert not app.go("pages/present.py").test.get("button_group")
    assert "Flow from each seed" not in shown(app)
    assert "Flow from each seed" in shown(app.set("toggle", "Flow arrows", True))
    sinaloa, sonora = map(work.areas.find_area, ("Sinaloa", "Sonora"))
    editing.move(work, work.run.id, [sinaloa], int(labels[sonora]))
    assert "Changed region" in shown(app.run())
    assert "<p>Before the edits: four regions" in shown(app.set("button_group", "Map", "Before"))


def test_a_seed_is_found_on_a_result_from_before_the_areas_were_merged():
    fine = read_areas(towns_frame(), id_column="id")
    merged = fine.with_options(id_column=None, dissolve="county")
    (found,) = _found_on(merged, fine, ["h"])
    assert merged.shapes[found].contains(fine.shapes[7])
    (back,) = _found_on(fine, merged, [merged.ids[found]])
    assert merged.shapes[found].contains(fine.shapes[back])
