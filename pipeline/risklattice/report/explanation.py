"""One self-contained page on one pair of a finished run."""

import datetime as dt
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from risklattice.atomic import replacing
from risklattice.errors import InputError
from risklattice.framework.page import Page
from risklattice.report import render
from risklattice.report.cells import cells_of
from risklattice.report.parquet import Stored
from risklattice.report.run import Run, outside, pair_of
from risklattice.studies.market.violations import explain


def write_explanation(
    run: Run, x: str, y: str, case: Mapping[str, Any], date: dt.date | None, out: Path | None
) -> tuple[Page, Path, list[str]]:
    """Write the page to `out`, or into the current folder. Return it with its path and any warnings."""
    pair = pair_of(run, x, y)
    name = "-".join(re.sub(r"[^\w.-]", "_", ticker)[:40] for ticker in (pair.x, pair.y))
    out = outside(out or Path(f"explain-{name}.html"), run)
    if out.exists() and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out {out} exists and is no HTML page. Name another file.")
    page = explain.page(pair, case, date)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        warnings = render.write_exhibits(page, Stored(scratch, []), scratch)
        about = {
            "title": f"{pair.x} and {pair.y}, in the run {run.path.name}",
            "findings": page.findings,
            "summary": cells_of(page.summary),
            "warnings": warnings,
            "standalone": True,
        }
        render.write_html(page, run.manifest | about, scratch)
        out.parent.mkdir(parents=True, exist_ok=True)
        with replacing(out) as partial:
            partial.write_bytes((scratch / "report.html").read_bytes())
    return page, out, warnings
