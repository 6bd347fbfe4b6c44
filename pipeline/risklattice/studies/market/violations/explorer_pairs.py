"""The explorer's heat map and table of pairs: from one pass over `pair_rates`, or from the small tables."""

import shlex
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from risklattice.arrays import Ints, in_blocks
from risklattice.errors import option
from risklattice.framework.explorer import day_numbers, fitted, places, rounded, summed
from risklattice.studies.market.violations.explorer_tables import CaseTables, add, numbered
from risklattice.studies.market.violations.sectors import map_rows
from risklattice.studies.market.violations.tables import CASE

MOST_ROWS = 400_000
Shown = tuple[str | None, list[str]]
"""A packed part, if there is one, and the notes on it."""


class _Leaders:
    """The pairs of each case with the highest rates, and among equal rates those with the worst gaps."""

    def __init__(self, cases: int) -> None:
        self.most = max(1, MOST_ROWS // cases)
        self._held: list[pd.DataFrame] = []
        # The last of each case's leaders so far. Few later rows beat it, so few are ever sorted.
        self._rate, self._gap = np.full(cases, -1.0), np.full(cases, np.inf)

    def offer(self, rows: pd.DataFrame) -> None:
        case, rate = rows["case"].to_numpy(), rows["rate"].to_numpy()
        wins_tie = (rate == self._rate[case]) & (rows["worst_gap"].to_numpy() < self._gap[case])
        self._held.append(rows[(rate > self._rate[case]) | wins_tie])
        if sum(map(len, self._held)) > 2 * MOST_ROWS:
            last = self.ranked().query("rank == @self.most - 1")
            self._rate[last["case"]], self._gap[last["case"]] = last["rate"], last["worst_gap"]

    def ranked(self) -> pd.DataFrame:
        rows = pd.concat(self._held, ignore_index=True)
        rows = rows.iloc[np.lexsort((rows["worst_gap"], -rows["rate"]))]
        rows = rows.assign(rank=rows.groupby("case").cumcount())
        self._held = [rows[rows["rank"] < self.most]]
        return self._held[0]


def _table(rows: pd.DataFrame, names: pd.Index, cases: int, *counts: str) -> dict[str, Any]:
    """Lay out rows whose `x` and `y` are places in `names`, as a set of columns for each case."""
    used = np.union1d(rows["x"], rows["y"])
    rows = rows.sort_values(["case", "x", "y"])
    columns = {
        **{side: np.searchsorted(used, rows[side]) for side in "xy"},
        **{name: rows[name].to_numpy() for name in counts},
        "gap": rounded(rows["worst_gap"]),
        "day": day_numbers(rows["worst_date"]),
    }
    starts = np.searchsorted(rows["case"], np.arange(cases + 1))
    return {
        "names": names[used].tolist(),
        "quoted": [shlex.quote(name) for name in names[used]],
        "cases": [{k: v[starts[i] : starts[i + 1]] for k, v in columns.items()} for i in range(cases)],
    }


def _heat_map(labels: Sequence[str], counts: Ints, room: float) -> Shown:
    """Pack the triangle of `counts`, in which a pair stands once, on either side of the diagonal."""

    def merged(size: int) -> dict[str, Any]:
        runs = in_blocks(labels, size)
        cells, (row, column) = summed(summed(counts, size, 2), size, 3), np.tril_indices(len(runs))
        tests, violations = cells[..., row, column] + cells[..., column, row] * (row != column)
        names = [run[0] if len(run) == 1 else f"{run[0]} … {run[-1]}" for run in runs]
        return {"labels": names, "tests": tests, "violations": violations}

    packed, size = fitted(merged, room, len(labels))
    return packed, [f"To fit the page, the heat map pools every {size} neighbouring rows."] * (size > 1)


def from_pair_rates(source: CaseTables, map_room: float, table_room: float) -> tuple[Shown, Shown]:
    run, cases, names = source.run, len(source.cases), source.distinct("pair_rates", "x", "y")
    listed = run.inputs["sector_table"].itertuples(index=False) if "sector_table" in run.inputs else ()
    labels, row_of = map_rows(names.tolist(), dict(listed) | run.settings.get("sectors", {}))
    counts, leaders = source.counts(len(labels), len(labels)), _Leaders(cases)
    pairs = np.zeros(cases, np.int64)
    for rows in source.rows("pair_rates", "x", "y", "worst_gap", "worst_date"):
        x, y = numbered(rows["x"], names), numbered(rows["y"], names)
        add(counts, rows, row_of[x], row_of[y])
        pairs += np.bincount(rows["case"], minlength=cases)
        rows = rows[["case", "tests", "violations", "worst_gap", "worst_date"]]
        leaders.offer(rows.assign(x=x, y=y, rate=rows["violations"] / rows["tests"]))

    heat_map, map_notes = _heat_map(labels, counts, map_room)
    if len(labels) < len(names):
        map_notes.insert(0, f"The heat map pools the {len(names):,} series into {len(labels)} groups.")
    ranked, most = leaders.ranked(), min(leaders.most, pairs.max())

    def leading(share: int) -> dict[str, Any]:
        return _table(ranked[ranked["rank"] < most // share], names, cases, "tests", "violations")

    table, share = fitted(leading, table_room, most)
    cut = (
        f"Of up to {pairs.max():,} pairs in a case, the table holds the {most // share:,} with the highest "
        "rates, and sorts and searches only those. pair_rates.parquet has them all."
    )
    return (heat_map, map_notes), (table, [cut] * bool(most // share < pairs.max()))


def _for_each_case(rows: pd.DataFrame, source: CaseTables) -> pd.DataFrame:
    """Repeat the rows of an axiom and measure for each of its cases."""
    cases = source.cases[["axiom", "measure"]]
    return rows.merge(cases.assign(case=range(len(cases))))


def from_small_tables(source: CaseTables, map_room: float, table_room: float) -> tuple[Shown, Shown]:
    cells, worst = source.run.tables["pair_map"], source.run.tables["worst_violations"]
    labels = pd.Index(pd.unique(pd.concat([cells["x"], cells["y"]])))
    counts = source.counts(len(labels), len(labels))
    cells = _for_each_case(cells.assign(**{s: labels.get_indexer(cells[s]) for s in "xy"}), source)
    add(counts, cells, cells["x"], cells["y"])

    names = pd.Index(pd.unique(pd.concat([worst["x"], worst["y"]])))
    worst = worst.assign(**{s: names.get_indexer(worst[s]) for s in "xy"})
    worst = worst.assign(
        own=places(worst, source.cases[CASE]), worst_gap=worst["gap"], worst_date=worst["date"]
    )
    worst = _for_each_case(worst[worst["own"] >= 0], source)
    table, _ = fitted(lambda _: _table(worst, names, len(source.cases), "own"), table_room)
    heat_map, notes = _heat_map(labels.tolist(), counts, map_room)
    pooled = (
        "This run has no pair_rates, so the heat map pools all the measure's windows, levels and penalties."
    )
    few = (
        "This run has no pair_rates, so the table holds only the measure's five worst pairs for this "
        "axiom, each in its own worst case. To see every pair, run again without "
        f"{option('pair_rates', False)}."
    )
    return (heat_map, [pooled, *notes]), (table, [few])
