import os
import sys
from unittest.mock import patch

import pytest
from streamlit.testing.v1 import AppTest

from tests.jobs.work import ThreadQueue
from tests.maps import ROOT
from tests.samplers.conftest import no_real_service, service
from ui.session import jobs, proof

__all__ = ["no_real_service", "service"]


@pytest.fixture(autouse=True, scope="session")
def jobs_on_threads():
    """Workers take seconds to start, and would not see a test's patches."""
    jobs.use_queue(ThreadQueue())


@pytest.fixture(autouse=True, scope="session")
def no_search_for_components():
    """Each AppTest would search all installed packages for Streamlit components, for half a second or so."""
    manager = "streamlit.components.v2.component_manager.BidiComponentManager"
    with patch(f"{manager}.discover_and_register_components"):
        yield


class App:
    """The dashboard with no browser, driven by its labels."""

    def __init__(self, key=None):
        self.test = AppTest.from_file(ROOT / "app.py", default_timeout=120)
        if key is not None:  # A browser that has been here before.
            self.test.session_state["browser_key"] = key
        self.run()

    @property
    def tab(self):
        return self.test.session_state["tab"]

    @property
    def work(self):
        return self.tab.workspaces[self.tab.active]

    def run(self):
        self.test.run()
        while self.work.job is not None:
            assert self.work.job.wait(120)
            self.test.run()
        assert not self.test.exception, self.test.exception[0].stack_trace
        return self

    def go(self, script, **open_tabs):
        self.test.switch_page(script)
        self.open_tabs = open_tabs
        return self._rerun()

    def find(self, kind, label):
        return next(widget for widget in self.test.get(kind) if widget.label.startswith(label))

    def set(self, kind, label, value):
        self.find(kind, label).set_value(value)
        return self._rerun()

    def press(self, label):
        self.find("button", label).click()
        return self._rerun()

    def upload(self, label, *files):
        uploads = [(name, data, "application/octet-stream") for name, data in files]
        widget = self.find("file_uploader", label)
        widget.set_value(uploads if widget.accept_multiple_files else uploads[0])
        return self._rerun()

    def said(self, kind):
        """The text of all alerts of one kind, as a reader sees it."""
        return " ".join(alert.value for alert in self.test.get(kind)).replace("\\", "")

    def _rerun(self):
        for key, label in getattr(self, "open_tabs", {}).items():
            self.test.session_state[key] = label
        return self.run()


@pytest.fixture
def app(monkeypatch, tmp_path):
    # Streamlit leaves the page as __main__, which a later test's child process would then run.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    monkeypatch.delenv("DWAVE_API_TOKEN", raising=False)
    monkeypatch.setenv("DWAVE_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("REGIONFLOW_DATA_DIR", str(tmp_path / "data"))
    monkeypatch.setenv(proof.SWITCH, "1")
    return App()
