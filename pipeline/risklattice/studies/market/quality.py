"""The quality table, its warnings and its section of the report. Every run on prices has them."""

import pandas as pd

from risklattice.errors import listing
from risklattice.framework.columns import TICKER, Column, Table
from risklattice.framework.page import Display, Section
from risklattice.framework.study import Frames
from risklattice.market.loaded import DATE_DTYPE
from risklattice.market.quality import Role, check_series

QUALITY = Table(
    "quality",
    "Each series' coverage, and what looks wrong in it. The data is flagged, never changed.",
    keys=(
        Column("input", "text", "The input that holds the series, such as prices, market or vix"),
        TICKER,
        Column("check", "text", "coverage, not_daily, missing, closed, stale, split, reversal or large_move"),
        Column("date", "date", "The day of a move, or the first day of a stretch"),
    ),
    values=(
        Column("end_date", "date", "The last day of the stretch"),
        Column("days", "integer", "Days with a price (coverage, not_daily), or days flagged", "days"),
        Column(
            "value",
            "number",
            "The share of sessions with a price (coverage; null without a calendar), the simple return of a "
            "move, or the usual days between prices (not_daily)",
        ),
        Column("serious", "flag", "Whether it could bend a result, and so gave a warning"),
        Column("detail", "text", "The finding in words"),
    ),
)

# By check, from the worst: its name for people, and what a warning says of it.
_CHECKS = {
    "split": ("Possible split", "Check whether these jumps are real moves or unadjusted splits"),
    "reversal": ("Move that reverses", "Large moves that reverse may come from wrong prices"),
    "not_daily": ("Not daily", "Some series are not daily, so their losses span longer periods"),
    "stale": ("Stale price", "Stale prices give losses of zero"),
    "closed": ("Price on a closed day", "Prices repeated on days without trading give losses of zero"),
    "missing": ("Missing sessions", "After missing sessions, one loss spans the whole gap"),
    "coverage": ("Patchy coverage", "Many sessions have no price, so some losses span several days"),
    "large_move": ("Large move", ""),
}
_ROWS_SHOWN = 20


def assess(inputs: Frames) -> pd.DataFrame | None:
    """Return the quality table of the inputs that hold prices, or None if none does."""
    rows = [
        {"input": name, "ticker": str(ticker), **vars(flag)}
        for name, frame in inputs.items()
        if (role := _role(name)) and isinstance(frame.index, pd.DatetimeIndex)
        for ticker, prices in frame.items()
        for flag in check_series(prices, role)
    ]
    if not rows:
        return None
    return pd.DataFrame(rows).astype({"date": DATE_DTYPE, "end_date": DATE_DTYPE})


def _role(name: str) -> Role | None:
    roles: dict[str, Role] = {"market": "market", "vix": "vix"}
    return "stock" if name.endswith("prices") else roles.get(name)


def warnings(table: pd.DataFrame) -> list[str]:
    """Return a line for each kind of finding that could bend a result."""
    serious = table[table["serious"].astype(bool)]
    lines = []
    for check, (_, consequence) in _CHECKS.items():
        found = serious[serious["check"] == check]
        if check in ("not_daily", "closed", "coverage"):
            places = list(found["ticker"])
        else:
            word = "on" if check in ("split", "reversal") else "from"
            places = [
                f"{row.ticker} {word} {row.date:%Y-%m-%d}" for row in found.dropna(subset="date").itertuples()
            ]
        if places:
            lines.append(f"{consequence}: {listing(dict.fromkeys(places), 4)}. See the quality table.")
    return lines


def section(table: pd.DataFrame) -> Section:
    """Return the report's section: a summary, the worst findings, and the series with the least data."""
    table = table.astype({"date": DATE_DTYPE, "end_date": DATE_DTYPE, "serious": bool})
    coverage = table[table["check"] == "coverage"]
    findings = table[(table["check"] != "coverage") | table["serious"]]
    blocks: list[str | Display] = [_overview(coverage, findings)]
    if len(findings):
        blocks += [_counts(findings), _worst(findings)]
    return Section("Data quality", [*blocks, _coverage(coverage)])


def _overview(coverage: pd.DataFrame, findings: pd.DataFrame) -> str:
    text = (
        f"{len(coverage):,} series {'was' if len(coverage) == 1 else 'were'} checked for missing "
        "sessions, stale prices, unadjusted splits and large moves that reverse. The data was not changed. "
    )
    if findings.empty:
        text += "Nothing was flagged."
    else:
        serious = findings["serious"].sum()
        text += f"Findings: {len(findings):,}, of which {serious:,} could bend a result."
    if unchecked := list(coverage.loc[coverage["value"].isna(), "ticker"]):
        text += (
            f" No exchange's calendar fits {listing(unchecked, 5)}, so single missing days there go unseen."
        )
    return text


def _counts(findings: pd.DataFrame) -> Display:
    rows = [
        (title, len(found), int(found["serious"].sum()), len(found[["input", "ticker"]].drop_duplicates()))
        for check, (title, _) in _CHECKS.items()
        if len(found := findings[findings["check"] == check])
    ]
    frame = pd.DataFrame(rows, columns=["Finding", "Count", "Serious", "Series"])
    return Display("quality_counts", "Findings by kind.", frame, dict.fromkeys(frame.columns[1:], ",d"))


def _worst(findings: pd.DataFrame) -> Display:
    # Moves come first even if they may be real, since they go straight into the tail.
    order = ["split", "reversal", "large_move", "not_daily", "coverage", "stale", "missing", "closed"]
    ranked = findings.assign(rank=findings["check"].map(order.index), size=findings["value"].abs())
    worst = ranked.sort_values(["serious", "rank", "days", "size"], ascending=[False, True, False, False])
    worst = worst.head(_ROWS_SHOWN)
    frame = pd.DataFrame(
        {
            "Series": worst["ticker"],
            "Finding": [_CHECKS[check][0] for check in worst["check"]],
            "Date": _days(worst["date"]),
            "Serious": worst["serious"].map({True: "yes", False: "no"}),
            "Detail": worst["detail"],
        }
    )
    caption = (
        f"The first {len(worst)} of {len(findings):,} findings"
        if len(worst) < len(findings)
        else "All findings"
    )
    return Display(
        "quality_findings", f"{caption}, the serious ones first. The quality table has each.", frame
    )


def _coverage(coverage: pd.DataFrame) -> Display:
    least = coverage.sort_values("days", kind="stable").head(_ROWS_SHOWN)
    frame = pd.DataFrame(
        {
            "Series": least["ticker"],
            "First day": _days(least["date"]),
            "Last day": _days(least["end_date"]),
            "Days": least["days"],
            "Sessions with a price": least["value"],
            "Checked against": least["detail"],
        }
    )
    which = (
        f"the {len(least)} shortest of {len(coverage):,} series"
        if len(least) < len(coverage)
        else "each series"
    )
    return Display(
        "quality_coverage", f"Coverage of {which}.", frame, {"Days": ",d", "Sessions with a price": ".2%"}
    )


def _days(dates: pd.Series) -> pd.Series:
    return dates.dt.strftime("%Y-%m-%d").fillna("")
