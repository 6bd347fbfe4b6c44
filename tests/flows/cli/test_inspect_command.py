"""`risklattice inspect`, and the same reading in a run."""

import numpy as np
import pandas as pd
import pytest

import risklattice as rl
from risklattice_flows.cli.main import invoke


@pytest.fixture
def file(tmp_path):
    days = pd.bdate_range("2023-01-03", periods=40)
    marks = 50 * np.exp(np.random.default_rng(0).normal(0, 0.01, 40).cumsum()).round(3)
    marks[:20] *= 3
    marks[30] = 0
    table = pd.DataFrame({"when": days, "book": "FX", "mark": marks, "close": 1, "volume": 7})
    table.to_csv(tmp_path / "books.csv", index=False)
    return str(tmp_path / "books.csv")


def test_inspect_shows_the_columns_the_series_and_the_findings(file, capsys):
    options = ["--id-column", "book", "--value-column", "mark"]
    assert invoke(["inspect", file, *options]) == 2
    refused = capsys.readouterr()
    assert "'mark'" in refused.out
    assert "--skip-bad-prices" in refused.err
    assert invoke(["inspect", file, *options, "--skip-bad-prices"]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    for words in (
        "'book' series",
        "'volume' not used: a volume",
        "FX 2023-01-03 2023-02-27 39 150.15,",
        "Possible split",
    ):
        assert words in shown


def test_a_run_records_the_reading_and_its_repeat_keeps_it(file, tmp_path, no_figures):
    settings = {"windows": 5, "lookback": 10, "average_days": 2, "levels": 0.5, "skip_bad_prices": True}
    with pytest.warns(rl.DataQualityWarning, match="FX on 2023-01-31"):
        run = rl.run("stress", prices=file, id_column="book", value_column=3, out=tmp_path / "a", **settings)
    (line,) = run.manifest["reading"]
    assert "series from 'book', values from 'mark'. Not used: 'close', 'volume'." in line
    assert run.quality.query("check == 'skipped'")["date"].astype(str).tolist() == ["2023-02-14"]
    again = rl.run(run.path / "study.toml", out=tmp_path / "b")
    assert again.manifest["reading"] == [line]
    pd.testing.assert_frame_equal(again.quality, run.quality)
