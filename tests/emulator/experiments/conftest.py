import pytest


@pytest.fixture
def unrendered(monkeypatch):
    """Figures are built and their data is written, but they are not rendered, which takes a second each."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
