import pytest

from risklattice.errors import InputError
from risklattice.framework.study_file import read_study_file


@pytest.mark.parametrize("version", ["1", '"1"', "1.0"])
def test_the_version_may_be_written_in_any_way(tmp_path, version):
    (tmp_path / "a.toml").write_text(f"format_version = {version}\nwindows = [5]\n")
    assert read_study_file(tmp_path / "a.toml") == ("violations", {"windows": [5]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('format_version = "2"', "Upgrade"),
        ('format_version = "one"', "Write format_version = 1"),
        ('date-order = "dmy"\ndate_order = "mdy"', "date_order twice"),
    ],
)
def test_a_refusal_names_the_fix_that_helps(tmp_path, text, message):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_study_file(tmp_path / "a.toml")
