import pytest

from optispares import stopwatch


@pytest.fixture
def frozen_clock(monkeypatch):
    """No time passes, so a limit of 0 is up at once and its overtime never is, however slow the machine."""
    monkeypatch.setattr(stopwatch, "now", lambda: 0.0)
