import pytest

from tests.maps import SAMPLES

GRID = ("grid.gpkg", (SAMPLES / "grid.gpkg").read_bytes())


def with_panel(app):
    return app.go("app.py", your_work=True)


def test_runs_and_maps_are_renamed_and_deleted_only_once_confirmed(app):
    with_panel(app.upload("Or upload", GRID).press("Solve"))
    app.set("text_input", "Name of run 1", "  *Hills*  ").set("text_input", "Map name", "Mine")
    assert (app.work.title, app.work.run.title) == ("Mine", "*Hills*")
    assert "Mine" in app.find("selectbox", "Map").options
    app.set("text_input", "Map name", "Mexico: income by state")
    assert "Another map" in app.said("error") and app.work.title == "Mine"

    assert len(app.press("Delete run").press("Keep").work.runs) == 1
    app.press("Delete run").test.button("confirm_delete").click()
    assert with_panel(app).work.runs == []
    app.press("Delete map").test.button("confirm_delete").click()
    assert "Mine" not in with_panel(app).find("selectbox", "Map").options


@pytest.mark.parametrize("sample", ["mexico", "georgia"])
def test_a_sample_that_is_only_looked_at_is_not_saved(app, sample):
    app.set("selectbox", "Map", sample).run().go("pages/explain.py").go("app.py").run()
    assert app.tab.active == sample and app.tab.store.entries == {}


def test_a_disk_that_fails_is_named_on_the_page_and_work_goes_on(app, tmp_path):
    (tmp_path / "data").write_text("a file is in the way")
    app.upload("Or upload", GRID).press("Solve")
    app.tab.store.save(120)
    assert "Not saved" in app.run().said("warning") and app.work.run.solution.valid
