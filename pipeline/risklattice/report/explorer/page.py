"""The explorer as one file: the view of a run, plotly's script and ours, under a policy of no requests."""

import base64
import hashlib
from importlib.resources import files
from pathlib import Path

from plotly.offline import get_plotlyjs

from risklattice.errors import InputError
from risklattice.report.explorer import backtest, violations
from risklattice.report.explorer.packing import View
from risklattice.report.render import html
from risklattice.report.run import Run
from risklattice.report.standalone import page_path, write_page

MOST_BYTES = 15_000_000
# For the markup, the notes and the run's warnings.
_MARGIN = 200_000
# The studies that store tables of violations, and what stands before those tables' names.
_PREFIXES = {"violations": "", "wang-yu": "", "all": "wang_yu_"}


def _view(run: Run, room: int) -> View:
    if run.study == "backtest":
        return backtest.view(run, room)
    if run.study in _PREFIXES and f"{_PREFIXES[run.study]}daily_rates" in run.tables:
        return violations.view(run, _PREFIXES[run.study], room)
    raise InputError(
        f"There is nothing to explore in this run of '{run.study}': its results are all in "
        f"{run.path / 'report.html'}. explore takes a run of violations or backtest, or one that reproduces "
        "Wang and Yu."
    )


def write_explorer(run: Run, out: Path | None) -> tuple[Path, list[str]]:
    """Write the page to `out`, or into the current folder. Return its path, and what it lacks or cuts."""
    out = page_path(out, run, "explore", run.path.name)
    scripts = [
        get_plotlyjs(),
        files("risklattice.report.explorer").joinpath("explorer.js").read_text("utf-8"),
    ]
    encoded = [script.encode() for script in scripts]
    view = _view(run, MOST_BYTES - _MARGIN - sum(map(len, encoded)))
    hashes = [base64.b64encode(hashlib.sha256(script).digest()).decode() for script in encoded]
    page = html(
        "explorer.html", run=run.manifest, name=run.path.name, view=view, scripts=scripts, hashes=hashes
    )
    write_page(page.encode(), out)
    return out, [note for notes in view.notes.values() for note in notes]
