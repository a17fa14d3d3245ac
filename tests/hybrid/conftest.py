import pytest

from engine.hybrid import effort


@pytest.fixture
def brief(monkeypatch):
    """A small default effort, which unlike a time limit keeps results repeatable."""
    monkeypatch.setattr(effort, "SECONDS", (0.02, 0.03, 0.05, 0.1, 0.5, 1.0, 2.0))
    monkeypatch.setattr(effort, "ROUNDS", (20,) * len(effort.ROUNDS))
