"""CSV that a spreadsheet opens as data."""

from pathlib import Path
from typing import Any

import pandas as pd

from risklattice.atomic import replacing


def _inert(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if is_formula else value


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write `frame` without its index, as UTF-8."""
    safe = frame.rename(columns=_inert)
    for position, kind in enumerate(frame.dtypes):
        if kind.kind == "O":
            # Names repeat, and most columns hold no formula.
            column = frame.iloc[:, position]
            if kind != "str" or any(_inert(text) is not text for text in column.unique()):
                safe.isetitem(position, column.astype(object).map(_inert))
    text = safe.to_csv(index=False, lineterminator="\n")
    with replacing(path) as scratch:
        # Excel needs a byte-order mark to read anything beyond ASCII.
        scratch.write_text(text, encoding="ascii" if text.isascii() else "utf-8-sig", newline="")
