"""The all-pairs count, gathered block by block so that memory does not grow with the number of pairs."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from risklattice.arrays import Bools, Floats, Ints
from risklattice.engine.gap_kernels import combine
from risklattice.engine.pairs import Counts, count_block
from risklattice.errors import InternalError
from risklattice.execution.workers import Workers
from risklattice.studies.market.violations.keys import with_keys
from risklattice.studies.market.violations.plan import Layout
from risklattice.studies.market.violations.sectors import map_rows
from risklattice.studies.market.violations.tables import WORST_VIOLATIONS, computed

_WORST_PAIRS = 5


def _flat(array: np.ndarray) -> np.ndarray:
    """Join the axes of axioms, windows and measures into one of cases."""
    return array.reshape(len(array), -1)


def checked_blocks(layout: Layout, workers: Workers, label: str) -> Iterator[Counts]:
    """Yield each block's counts. A violation that a theorem rules out stops the run."""
    axioms = layout.cases["axiom"]
    impossible = np.array([axiom in layout.measure(case).guaranteed for case, axiom in enumerate(axioms)])
    for counts in workers.map(count_block, layout.plan, layout.blocks, label):
        for pair, case in np.argwhere(_flat(counts.violations) * impossible):
            x, y = (layout.tickers[series] for series in counts.pairs[pair])
            raise InternalError(
                f"{layout.measure(case).label} broke {axioms[case]} for {x} and {y} on "
                f"{layout.dates[_flat(counts.worst_day)[pair, case]]:%Y-%m-%d}, by "
                f"{_flat(counts.worst_gap)[pair, case]:.3g}, which a theorem rules out. "
                "This is a fault in risklattice, so no result is given. Please report it."
            )
        yield counts


@dataclass(frozen=True)
class Daily:
    """Tests and violations of all pairs, as days × cases."""

    tests: Ints
    violations: Ints

    @classmethod
    def empty(cls, layout: Layout) -> "Daily":
        return cls(*np.zeros((2, len(layout.dates), len(layout.cases)), np.int64))

    def add(self, counts: Counts) -> None:
        self.tests[...] += _flat(counts.daily_tests)
        self.violations[...] += _flat(counts.daily_violations)

    def rates(self) -> Floats:
        """Return the rates, with NaN where there is no test."""
        return self.violations / np.where(self.tests > 0, self.tests, np.nan)

    def table(self, layout: Layout) -> pd.DataFrame:
        case, day = np.nonzero(self.tests.T)
        frame = layout.cases.iloc[case].reset_index(drop=True)
        frame.insert(0, "date", layout.dates[day])
        tests, violations = self.tests[day, case], self.violations[day, case]
        return frame.assign(tests=tests, violations=violations, rate=violations / tests)


def _pair_rows(counts: Counts, tickers: pa.Array, dates: pa.Array, cases: pa.Table) -> pa.Table:
    tested = _flat(counts.tests) > 0
    pair, case = np.nonzero(tested)
    tests, violations, onset = (
        _flat(a)[tested] for a in (counts.tests, counts.violations, counts.last_onset)
    )
    return pa.table(
        {"x": tickers.take(counts.pairs[pair, 0]), "y": tickers.take(counts.pairs[pair, 1])}
        | {name: cases[name].take(case) for name in cases.column_names}
        | {
            "tests": tests,
            "violations": violations,
            "rate": violations / tests,
            "worst_gap": _flat(counts.worst_gap)[tested],
            "worst_date": dates.take(_flat(counts.worst_day)[tested]),
            "last_onset": dates.take(pa.array(onset, mask=onset < 0)),
        }
    )


class _ByMeasure:
    """What is kept of the pairs for each axiom and measure: the heat map's cells and the worst few."""

    def __init__(self, layout: Layout, sectors: Mapping[str, str]) -> None:
        self.layout = layout
        self.groups = layout.cases.groupby(["axiom", "measure"], sort=False).indices
        self.labels, self.row = map_rows(layout.tickers, sectors)
        self.cells = np.zeros((len(self.labels), len(self.labels), len(self.groups), 2), np.int64)
        self.worst: list[list[tuple[float, int, int, int, int]]] = [[] for _ in self.groups]

    def add(self, counts: Counts) -> None:
        first, second = np.sort(self.row[counts.pairs], axis=1).T
        for g, cases in enumerate(self.groups.values()):
            tests, violations = (_flat(a)[:, cases].sum(axis=1) for a in (counts.tests, counts.violations))
            np.add.at(self.cells[:, :, g], (first, second), np.column_stack([tests, violations]))
            gaps, broken = _flat(counts.worst_gap)[:, cases], np.flatnonzero(violations)
            for pair in broken[np.argsort(gaps[broken].min(axis=1), kind="stable")[:_WORST_PAIRS]]:
                case, (x, y) = cases[gaps[pair].argmin()], counts.pairs[pair]
                self.worst[g].append((gaps[pair].min(), x, y, case, _flat(counts.worst_day)[pair, case]))
            self.worst[g] = sorted(self.worst[g])[:_WORST_PAIRS]

    def pair_map(self) -> pd.DataFrame:
        group, first, second = np.nonzero(self.cells[..., 0].transpose(2, 0, 1))
        tests, violations = self.cells[first, second, group].T
        labels, names = np.array(self.labels, dtype=object), np.array(list(self.groups), dtype=object)
        keys = {"x": labels[first], "y": labels[second], "axiom": names[group, 0], "measure": names[group, 1]}
        return pd.DataFrame(keys).assign(tests=tests, violations=violations, rate=violations / tests)

    def worst_violations(self) -> pd.DataFrame:
        rows = [self._explained(*violation) for worst in self.worst for violation in worst]
        return pd.DataFrame(rows, columns=computed(WORST_VIOLATIONS))

    def _explained(self, gap: float, x: int, y: int, case: int, day: int) -> tuple[object, ...]:
        """Compute the five values of one window afresh."""
        layout, plan, measure = self.layout, self.layout.plan, self.layout.measure(case)
        window = int(layout.cases["window"][case])
        counted = np.isfinite(plan.losses[x] + plan.losses[y]) & plan.conditions.known(measure.family.needs)
        rows = np.flatnonzero(counted[: day + 1])[-window:]
        series = np.vstack(
            [plan.losses[x, rows], plan.losses[y, rows], combine(plan.losses, np.array([[x, y]]), rows, 0, 3)]
        )
        series = np.vstack([series, series[-1] / 2])
        state, values = measure.family.prepare([measure], window, plan.estimator, plan.conditions.take(rows))(
            series
        )
        names = layout.tickers[x], layout.tickers[y], *layout.cases.iloc[case]
        *risks, mean = values[state[:, 0], 0]
        return *names, layout.dates[rows[0]], layout.dates[day], *risks, gap, mean


def count(
    layout: Layout,
    workers: Workers,
    sectors: Mapping[str, str],
    keep_pairs: Callable[[pa.Table], None] | None,
) -> tuple[Daily, Bools, dict[str, pd.DataFrame]]:
    """Test all pairs. Return the daily counts, which series had a test, and the tables about pairs.

    The rows of `pair_rates` go to `keep_pairs` as each block ends.
    """
    daily, by_measure = Daily.empty(layout), _ByMeasure(layout, sectors)
    tested = np.zeros(len(layout.tickers), dtype=bool)
    names = pa.array(layout.tickers), pa.array(layout.dates), pa.Table.from_pandas(with_keys(layout.cases))
    for counts in checked_blocks(layout, workers, "Testing pairs"):
        daily.add(counts)
        by_measure.add(counts)
        tested[counts.pairs[_flat(counts.tests).any(axis=1)]] = True
        if keep_pairs:
            keep_pairs(_pair_rows(counts, *names))
    return (
        daily,
        tested,
        {"pair_map": by_measure.pair_map(), "worst_violations": by_measure.worst_violations()},
    )
