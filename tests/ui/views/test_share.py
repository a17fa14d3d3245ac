"""What leaves the dashboard by the Share page."""

import io
import zipfile

import pytest
import streamlit as st

from tests.samplers.fake_service import TOKEN
from ui.views.share import usual_shell


def unpacked(data):
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return b"".join(unpacked(archive.read(name)) for name in archive.namelist())


@pytest.mark.parametrize("source", ["typed", "environment"])
def test_a_token_that_was_used_is_in_nothing_that_is_shared(app, service, monkeypatch, source):
    if source == "environment":
        monkeypatch.setenv("DWAVE_API_TOKEN", TOKEN)
    app.set("selectbox", "Map", "grid").set("selectbox", "Sampler", "leap")
    if source == "typed":
        app.set("text_input", "D-Wave token", TOKEN)
    app.set("number_input", "Most calls", 2).press("Solve").press("Send")
    # The service takes a job only with the token.
    assert service.jobs and app.work.run.solution.settings.sampler == "leap"

    shared = {}

    def click(label, make, *_, **__):
        made = make()
        shared[label] = unpacked(made.encode() if isinstance(made, str) else made)

    monkeypatch.setattr(st, "download_button", click)
    command, script = app.go("pages/share.py").test.code
    for kind in ("xlsx", "geojson", "gpkg", "zip"):
        app.set("button_group", "Format", kind)
    assert sum(name.startswith("Download") for name in shared) == 5
    shared |= {"Command": command.value.encode(), "Script": script.value.encode()}
    assert all(b"leap" in shared[name].lower() for name in ("Project", "Report", "Command", "Script"))
    assert [name for name, data in shared.items() if TOKEN.encode() in data] == []


def test_the_command_is_written_for_the_chosen_shell(app):
    assert " \\\n" in app.go("pages/share.py").test.code[0].value
    command = app.set("button_group", "Shell", "cmd").test.code[0].value
    assert '--columns "income_1940,income_1970,income_2000"' in command and " ^\n" in command
    assert usual_shell("Mozilla/5.0 (Windows NT 10.0; Win64; x64)") == "powershell"
    assert usual_shell("Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) Darwin") == "posix"
