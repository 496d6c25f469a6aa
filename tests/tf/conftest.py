import pytest


@pytest.fixture(autouse=True)
def strict_autograph(monkeypatch):
    """Code that AutoGraph cannot convert fails, where a user would get pages of warnings."""
    monkeypatch.setenv("AUTOGRAPH_STRICT_CONVERSION", "1")
