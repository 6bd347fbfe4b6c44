import pytest


@pytest.fixture
def save(tmp_path):
    """Write text, or a frame as CSV, and return the path."""

    def save(content, name="X.csv", encoding="utf-8"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        text = content if isinstance(content, str) else content.to_csv(index=False)
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return save
