"""What a run folder holds, where it goes, and how it is repeated and opened."""

import hashlib
import json
import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest

import risklattice as rl
from risklattice.report import publish
from support.runs import QUICK, assert_same_tables, write_market
from support.scenario_twins import made_market

pytestmark = pytest.mark.usefixtures("no_figures")


@pytest.fixture
def files(here):
    return write_market(here / "in")


def test_the_folder_holds_what_the_manifest_says(files, here):
    run = rl.run(**files, windows=[20], estimator="integral", resamples=100, seed=4, out="run")
    manifest = json.loads((here / "run" / "manifest.json").read_text())
    assert (manifest["format_version"], manifest["estimator"], manifest["seed"]) == (1, "integral", 4)
    assert manifest["trend_first_day"] == "2001-01-01"
    assert set(manifest["timings"]) == {"load", "compute", "write"}
    assert manifest["files"] == [name for name in publish.files_in(run.path) if name != "manifest.json"]
    for name, entry in manifest["inputs"].items():
        assert (
            entry["sha256"] == hashlib.sha256((run.path / f"inputs/{name}.parquet").read_bytes()).hexdigest()
        )
        assert list(entry["files"].values()) == [hashlib.sha256(Path(files[name]).read_bytes()).hexdigest()]
    direct = rl.violations(**made_market(80), windows=[20], estimator="integral", resamples=100, seed=4)
    for name in ("daily_rates", "pair_rates", "correlations"):
        pd.testing.assert_frame_equal(run[name], getattr(direct, name))
        assert pq.read_schema(run.path / f"{name}.parquet").metadata[b"estimator"] == b"integral"
    rates = pl.read_parquet(run.path / "daily_rates.parquet")
    assert rates.filter(pl.col("measure") == "var")["penalty"].is_null().all()


@pytest.mark.parametrize("given", [("prices",), ("prices", "vix", "market")])
def test_a_moved_run_repeats_without_its_sources(files, here, given):
    first = rl.run(
        **{name: files[name] for name in given}, windows=[20], tickers=["C", "A"], baseline=1, out="a"
    )
    shutil.rmtree(here / "in")
    moved = shutil.move(first.path, here / "déjà [vu] *")
    assert_same_tables(rl.load(moved), rl.run(moved / "study.toml", offline=True, out="b"))


def test_a_rerun_takes_overrides_and_remembers_its_source(files):
    first = rl.run(prices=files["prices"], windows=[20], end="2001-03-30", out="a")
    more = rl.run("a/study.toml", vix=files["vix"], market=files["market"], end="2001-04-20", out="b")
    assert set(more.summary["measure"]) - set(first.summary["measure"]) == {"max_es", "marginal_es"}
    assert any("to 2001-03-30 only" in warning for warning in more.warnings)
    on_sample = rl.run(**QUICK, start="2022-10-01", out="c")
    assert rl.run("c/study.toml", out="d").warnings == on_sample.warnings != []


def test_frames_stand_in_for_files(files):
    assert_same_tables(rl.run(**files, **QUICK, out="a"), rl.run(**made_market(80), **QUICK, out="b"))


def test_the_latest_run_is_found_under_the_studys_folder(files, here, monkeypatch):
    first, second = rl.run(**files, **QUICK), rl.run(**files, **QUICK, pair_rates=False)
    assert first.path != second.path
    assert rl.load("reports/violations").path == rl.load("reports/violations/latest").path == second.path
    assert "pair_rates" not in second.tables

    def no_links(*_, **__):
        raise OSError("links are not allowed")

    monkeypatch.setattr(Path, "symlink_to", no_links)
    assert rl.run(**files, **QUICK).path == rl.load("reports/violations").path != second.path


def test_two_runs_at_once_both_arrive(files):
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(lambda _: rl.run(**files, **QUICK), range(3)))
        same = list(pool.map(lambda _: rl.run(**files, **QUICK, out="same").path, range(3)))
    assert len({run.path for run in runs}) == 3
    assert_same_tables(rl.load(same[0]), rl.load("reports/violations"))


def test_a_run_is_read_lazily_and_shows_itself(files):
    run = rl.load(rl.run(**files, **QUICK, out="a").path)
    (run.path / "pair_rates.parquet").write_bytes(b"damaged")
    assert run.settings["windows"] == [20]
    assert run.figures["rates_over_time"].exists()
    assert run.manifest["findings"][0] in run._repr_html_()
    edited = run.daily_rates
    edited["rate"] = 7
    assert run.daily_rates["rate"].max() <= 1
    with pytest.raises(rl.InputError, match=r"pair_rates\.parquet is missing or damaged"):
        run["pair_rates"]
    with pytest.raises(AttributeError, match="Did you mean 'daily_rates'"):
        _ = run.daily_rate


@pytest.mark.parametrize("can_swap", [True, False])
def test_out_replaces_a_run_but_nothing_of_the_users(files, here, monkeypatch, can_swap):
    if not can_swap:
        monkeypatch.setattr(publish, "_exchange", lambda *_: False)
    (here / "a").mkdir()
    rl.run(**files, **QUICK, out="a")
    assert rl.run(**files, **QUICK | {"windows": 21}, out="a").settings["windows"] == [21]
    (here / "a" / "notes.txt").write_text("mine")
    (here / "other").mkdir()
    (here / "other" / "manifest.json").write_text("{}")
    refusals = {
        "a": "would lose notes.txt",
        "in": "not a run folder",
        "other": "not a run",
        files["vix"]: "is a file",
    }
    for out, message in refusals.items():
        with pytest.raises(rl.InputError, match=message):
            rl.run(**files, **QUICK, out=out)
    assert sorted(path.name for path in here.iterdir()) == ["a", "in", "other"]


@pytest.mark.parametrize("name", ["tables/summary.csv", "figures/rates_over_time.png", "manifest.json"])
def test_a_run_with_an_edit_is_kept_beside_the_new_one(files, here, name):
    rl.run(**files, **QUICK, out="a")
    for kept in ("a-edited", "a-edited-2"):
        path = here / "a" / name
        times, mine = (
            path.stat(),
            path.read_bytes().replace(b"order", b"ORDER") + b" " * (name != "manifest.json"),
        )
        path.write_bytes(mine)
        os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))
        with pytest.warns(rl.RiskLatticeWarning, match=f"{name} was edited.* as {kept}"):
            rl.run(**files, **QUICK, out="a")
        assert (here / kept / name).read_bytes() == mine
    (here / "a" / "report.html").unlink()
    rl.run(**files, **QUICK, out="a")
    assert sorted(path.name for path in here.iterdir()) == ["a", "a-edited", "a-edited-2", "in"]


def test_a_run_without_checksums_is_kept_unless_its_times_show_it_untouched(files, here):
    run = rl.run(**files, **QUICK, out="a")
    old = {key: value for key, value in run.manifest.items() if key != "checksums"}
    (run.path / "manifest.json").write_text(json.dumps(old))
    assert publish.edits_in(run.path) == ""
    time.sleep(0.02)
    (run.path / "tables/summary.csv").write_text("mine")
    assert publish.edits_in(run.path) == "tables/summary.csv may have been edited"
    copy = shutil.copytree(Path(__file__).parents[1] / "product" / "format_1" / "run", here / "b")
    assert "may have been edited" in publish.edits_in(copy)


def test_a_failed_run_leaves_nothing(files, here):
    with pytest.raises(rl.InputError, match="No pair has a full window"):
        rl.run(**files)
    assert [path.name for path in here.iterdir()] == ["in"]


def test_load_refuses_other_folders_and_later_formats(files, here):
    with pytest.raises(rl.InputError, match="not a run folder"):
        rl.load("in")
    run = rl.run(**files, **QUICK, out="a")
    (run.path / "manifest.json").write_text(json.dumps(run.manifest | {"format_version": 2}))
    with pytest.raises(rl.InputError, match="format version 2"):
        rl.load("a")
