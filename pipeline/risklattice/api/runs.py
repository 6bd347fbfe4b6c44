"""Running any study from Python."""

import os
import tempfile
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from risklattice import registry
from risklattice.api.frames import check_prices
from risklattice.errors import DataQualityWarning, RiskLatticeWarning
from risklattice.measures.docstrings import documented
from risklattice.report.run import Run, load
from risklattice.runs import steps
from risklattice.runs.job import make_job, resolve
from risklattice.studies.market import quality


@documented()
def run(study: str | os.PathLike[str] = "violations", **settings: Any) -> Run:
    """Run a study, a paper or a study file as `risklattice run` does, and return its run folder, opened.

    Parameters
    ----------
    study : str or path, default "violations"
        A study: "violations", "scenarios", "stress", "factors", "backtest", "clo", "cat", "ccp" or "cdo".
        Or a paper's name, as for `risklattice reproduce`, or the path of a study file.
    **settings
        The command's options, such as `windows=[250]`, `out="my-run"` or `offline=True`. Each study has its
        own: `risklattice run STUDY --help` lists them with their defaults, and so does docs/settings.md.
        Where an option takes a file, a DataFrame or a Series does as well.

    Returns
    -------
    Run
        The tables, figures and settings. Without `out`, the folder is a new one under `reports/STUDY/`.

    Examples
    --------
    >>> import risklattice as rl
    >>> prices = rl.read_sample().loc["2022", ["AAPL", "XOM"]]
    >>> result = rl.run("violations", prices=prices, measures="VaR", windows=100, levels=0.95, out="my-run")
    >>> (result.path / "report.html").exists()
    True
    """
    with tempfile.TemporaryDirectory() as scratch:
        for name in registry.settings_of(resolve(study)[0]).path_fields():
            table = settings.get(name)
            if isinstance(table, pd.DataFrame | pd.Series):
                settings[name] = Path(scratch, f"{name}.parquet")
                _store(table, name, settings[name])
        result = load(steps.execute(make_job(study, settings)))
    flags = quality.warnings(result.quality) if quality.QUALITY.name in result.tables else []
    for message in result.warnings:
        if message not in flags:
            warnings.warn(message, RiskLatticeWarning, stacklevel=2)
    if lines := [line for line in flags if line in result.warnings]:
        warnings.warn("\n".join(lines), DataQualityWarning, stacklevel=2)
    return result


def _store(table: pd.DataFrame | pd.Series, name: str, path: Path) -> None:
    """Save a table for the file reader, which then checks it like any file."""
    if name.endswith("prices") or name in ("vix", "market", "factors"):
        table = check_prices(table, name, positive=False)
    frame = pd.DataFrame(table).rename(columns=str)
    if isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.rename_axis("date")
    frame.reset_index(drop=not any(frame.index.names)).to_parquet(path, index=False)
