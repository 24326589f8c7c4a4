import pytest


@pytest.fixture
def table(tmp_path):
    """Save text as a file, and give its path."""

    def save(text, encoding="utf-8", name="table.csv"):
        path = tmp_path / name
        path.write_bytes(text.encode(encoding))
        return path

    return save
