"""The wheel, installed away from the checkout."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.dashboard import Dashboard, running_server
from tests.maps import ROOT
from ui.shell import PAGES


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", folder, ROOT], check=True
    )
    (wheel,) = folder.glob("*.whl")
    install = ["install", "--no-deps", "--no-index", "--no-compile", "--target", folder / "site", wheel]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    return folder / "site"


def test_engine_is_the_only_top_level_name(site):
    assert {path.name for path in site.iterdir() if path.suffix != ".dist-info"} == {"engine", "bin"}


def test_every_page_opens_by_deep_link_on_a_fresh_server(site, browser):
    """It comes before the command's test, so that the server has to compile."""
    with running_server([site / "bin/regionflow"], cwd=site.parent, PYTHONPATH=str(site)) as url:
        for title, (script, _) in reversed(PAGES.items()):
            app = Dashboard(browser, url).open("" if script == "app.py" else Path(script).stem)
            expect(app.page.locator(".st-key-current_page")).to_contain_text(title)
            expect(app.page.get_by_test_id("stSidebar")).to_have_count(0)
            assert app.script_errors == []
            app.context.close()


def test_the_command_solves_a_file(site):
    words = ["solve", "sample_data/grid.gpkg", "-p", "3", "--columns", "height", "--json"]
    environment = os.environ | {"PYTHONPATH": str(site)}
    printed = subprocess.check_output([site / "bin/regionflow", *words], cwd=site.parent, env=environment)
    assert json.loads(printed)["valid"]
