"""The wheel, installed away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from tests.browser.dashboard import PATIENCE_MS, Dashboard, running_server
from tests.maps import ROOT
from ui.shell import PAGES

LEFT_TO_COMPILE = "count_components"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", folder, ROOT], check=True
    )
    (wheel,) = folder.glob("*.whl")
    install = ["install", "--no-deps", "--no-index", "--no-compile", "--target", folder / "site", wheel]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    copy_compiled_kernels(folder / "site")
    return folder / "site"


def copy_compiled_kernels(site):
    """All but one, which is enough to make the server compile. All of them would take it most of a minute."""
    for path in (ROOT / "engine").rglob("*.nb[ic]"):
        copy = site / path.relative_to(ROOT)
        if LEFT_TO_COMPILE not in path.name and copy.parents[1].is_dir():
            copy.parent.mkdir(exist_ok=True)
            shutil.copy(path, copy)


def first_visit(url, link):
    """The title that a deep link gets in a new session. A browser asks the same once it has loaded."""
    request, title = BackMsg(), None
    request.rerun_script.page_name = link
    with connect(f"ws{url.removeprefix('http')}/_stcore/stream", proxy=None, max_size=None) as server:
        server.send(request.SerializeToString())
        while True:
            message = ForwardMsg.FromString(server.recv(PATIENCE_MS / 1000))
            assert not message.HasField("page_not_found")
            assert not message.delta.new_element.HasField("exception")
            title = message.page_config_changed.title or title
            if (
                message.HasField("script_finished")
                and message.script_finished == message.FINISHED_SUCCESSFULLY
            ):
                return title


def test_regionflow_and_engine_are_the_only_top_level_names(site):
    assert {path.name for path in site.iterdir() if path.suffix != ".dist-info"} == {
        "regionflow.py",
        "engine",
        "bin",
    }


def test_every_page_opens_by_deep_link_on_a_fresh_server(site, browser):
    """It comes before the command's test, so that the server has to compile."""
    with running_server([site / "bin/regionflow"], cwd=site.parent, PYTHONPATH=str(site)) as url:
        links = {
            title: "" if script == "app.py" else Path(script).stem for title, (script, _) in PAGES.items()
        }
        app = Dashboard(browser, url).open(links["Share"])
        expect(app.page.locator(".st-key-current_page")).to_contain_text("Share")
        # Present hides the links to the others, so it comes last.
        for title in sorted(links, key="Present".__eq__):
            assert first_visit(url, links[title]) == f"{title} · regionflow"
            app.go(title)
            expect(app.page.get_by_test_id("stSidebar")).to_have_count(0)
            assert app.script_errors == []
        app.context.close()
    assert list(site.rglob(f"*{LEFT_TO_COMPILE}*.nbi"))


def test_the_command_solves_a_file(site):
    words = ["solve", "sample_data/grid.gpkg", "-p", "3", "--columns", "height", "--json"]
    environment = os.environ | {"PYTHONPATH": str(site)}
    printed = subprocess.check_output([site / "bin/regionflow", *words], cwd=site.parent, env=environment)
    assert json.loads(printed)["valid"]
