"""Rebuild reports/reproduction/: python scripts/publish_reproduction.py REFERENCE_DATA [FOLDER].

REFERENCE_DATA/market holds the files named below, each with a date column and a column a series.
The result has our figures only, and none of the vendors' prices.
"""

import shutil
import sys
import tempfile
import warnings
from pathlib import Path

from PIL import Image

import risklattice as rl
from risklattice import registry
from risklattice.report import markdown
from risklattice.report.cells import cells_of
from risklattice.runs.job import make_job

FILES = {
    "wang_yu_prices": "yahoo.csv",
    "pair_prices": "stooq.csv",
    "wang_ziegel_prices": "long.csv",
    "vix": "vix.csv",
    "market": "sp500.csv",
    "factors": "monthly.csv monthly_extra.csv",
    "annual_losses": "lightning.csv",
}
REBUILD = """\
## Data, and how to rebuild this page

The prices are Yahoo's and Stooq's, the VIX is CBOE's, and the monthly series come from Kenneth French, FRED,
Moody's and Robert Shiller. The lightning losses are SHELDUS's. They are not ours to ship.
With such files under `$RISKLATTICE_REFERENCE_DATA/market`, `make reproduction` rebuilds this folder
from the run of:

```sh
risklattice reproduce all {options}
```

Without the options, the data is downloaded. Vendors revise their history, so verdicts may then differ."""


def publish(reference, folder):
    paths = {name: [Path(reference, "market", file) for file in text.split()] for name, text in FILES.items()}
    files = {name: several if len(several) > 1 else several[0] for name, several in paths.items()}
    if missing := [str(path) for several in paths.values() for path in several if not path.exists()]:
        sys.exit(f"Set RISKLATTICE_REFERENCE_DATA to the reference data. Missing: {', '.join(missing)}")
    with tempfile.TemporaryDirectory() as scratch:
        run = rl.run("all", **files, offline=True, out=Path(scratch, "run"))
        page = registry.study("all").page(make_job("all", files).settings, run.inputs, run.tables)
        shutil.rmtree(folder / "figures", ignore_errors=True)
        (folder / "figures").mkdir(parents=True)
        for figure in run.path.glob("figures/*.png"):
            # A palette takes a third of the space, and the eye sees no change.
            with Image.open(figure) as image:
                small = image.convert("RGB").quantize(256, dither=Image.Dither.NONE)
            small.save(folder / "figures" / figure.name, optimize=True)
        shutil.copy(run.path / "tables" / "claims.csv", folder)
    options = " \\\n    ".join(
        f"--{name.replace('_', '-')} {path.name}" for name, several in paths.items() for path in several
    )
    parts = [
        f"# {run.manifest['title']}",
        markdown.bullets(page.findings)
        + "\n- [claims.csv](claims.csv) has every claim, those that match too.",
        markdown.table(cells_of(page.summary)),
        *map(markdown.section, page.sections),
        f"## Warnings of the run\n\n{markdown.bullets(run.warnings)}",
        REBUILD.format(options=options),
    ]
    (folder / "README.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")


if __name__ == "__main__":
    # The page itself lists the run's warnings.
    warnings.simplefilter("ignore", rl.RiskLatticeWarning)
    default = Path(__file__).parents[1] / "reports" / "reproduction"
    publish(sys.argv[1], Path(sys.argv[2]) if len(sys.argv) > 2 else default)
