"""Measure how often each backtest rejects a right model (its size) and a faulty one (its power).

    python benchmarks/backtest_size_power.py [--repeats 1000] [--seed 0] [--doubt]

prints the tables that docs/backtest-size.md sums up. With --doubt, it prints what fixed the threshold of
`doubtful`.
"""

import argparse
import dataclasses
from collections import Counter
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from risklattice.arrays import Bools, Floats
from risklattice.forecasts import models, student
from risklattice.forecasts.registry import History
from risklattice.inference.backtests import battery, pit, scores
from risklattice.inference.backtests.record import Record

SIGNIFICANCE = 0.05
DESIGNS = ((250, 0.99), (1000, 0.975), (2500, 0.99))
NU, WINDOW = 5.0, 500
WITH_CHI_SQUARE = (
    *("kupiec", "independence", "conditional_coverage", "dynamic_quantile"),
    *("breach_duration", "conditional_calibration"),
)
World = Callable[[int, float, np.random.Generator], Record]


def shocks_of(nu: float, size: int, rng: np.random.Generator) -> Floats:
    return rng.standard_t(nu, size) * np.sqrt((nu - 2) / nu)


def garch_path(days: int, rng: np.random.Generator, nu: float = NU) -> tuple[Floats, Floats]:
    """Return losses and their true volatility, with α = 0.1 and β = 0.85, after 200 days to settle."""
    shocks, variances = shocks_of(nu, days + 200, rng), [1.0]
    for growth in (0.85 + 0.1 * shocks[:-1] ** 2).tolist():
        variances.append(0.05 + growth * variances[-1])
    volatility = np.sqrt(variances)
    return (shocks * volatility)[200:], volatility[200:]


def forecast(losses: Floats, volatility: Floats, level: float, nu: float = NU) -> Record:
    var, es = student.risk(nu, 0.0, level)
    tail = student.tail(volatility, np.zeros(len(losses), int), np.array([nu]), np.zeros(1), level)
    return Record(losses, volatility * var, volatility * es, level, tail)


def right(days: int, level: float, rng: np.random.Generator, nu: float = NU) -> Record:
    return forecast(*garch_path(days, rng, nu), level, nu)


def too_many(days: int, level: float, rng: np.random.Generator) -> Record:
    """The forecast volatility is so low that breaches are twice as likely as promised."""
    losses, volatility = garch_path(days, rng)
    return forecast(losses, volatility * stdtrit(NU, 2 * level - 1) / stdtrit(NU, level), level)


def breaching(breached: Bools, level: float, rng: np.random.Generator) -> Record:
    """Return losses of constant volatility that pass VaR on just these days."""
    days, tail = len(breached), 1 - level
    shares = np.where(breached, tail * (1 - rng.random(days)), tail + level * rng.random(days))
    return forecast(-stdtrit(NU, shares) * np.sqrt((NU - 2) / NU), np.ones(days), level)


def clustered(days: int, level: float, rng: np.random.Generator) -> Record:
    """Breaches have the right rate and depth, but one follows another with probability 0.25."""
    tail, breached = 1 - level, [rng.random() < 1 - level]
    for draw in rng.random(days - 1).tolist():
        breached.append(draw < (0.25 if breached[-1] else 0.75 * tail / level))
    return breaching(np.array(breached), level, rng)


def in_spells(days: int, level: float, rng: np.random.Generator) -> Record:
    """Breaches have the right rate and depth, but all fall in the first quarter of each 250 days."""
    return breaching(rng.random(days) < 250 / 63 * (1 - level) * (np.arange(days) % 250 < 63), level, rng)


def too_deep(days: int, level: float, rng: np.random.Generator) -> Record:
    """VaR is right, but losses go twice as far beyond it as forecast."""
    record = right(days, level, rng)
    return dataclasses.replace(record, losses=record.losses + np.maximum(record.losses - record.var, 0))


def too_high(days: int, level: float, rng: np.random.Generator) -> Record:
    """VaR is right, but a file's ES lies three times as far beyond it as it should."""
    record = right(days, level, rng)
    return dataclasses.replace(record, es=3 * record.es - 2 * record.var, tail_quantile=None)


def without_distribution(nu: float) -> World:
    """A right model as a file would give it: VaR and ES alone."""
    return lambda days, level, rng: dataclasses.replace(right(days, level, rng, nu), tail_quantile=None)


def estimated(days: int, level: float, rng: np.random.Generator) -> Record:
    """The historical model on independent losses, which is right but for its estimation error."""
    losses = shocks_of(NU, days + WINDOW, rng)
    [made] = models.historical(History(losses, WINDOW, [level]))
    record = Record(losses, made.var, made.es, level, made.tail_quantile, pit=made.pit)
    return record.take(WINDOW + np.arange(days))


FAULTS: dict[str, World] = {
    "right": right,
    "too many": too_many,
    "clustered": clustered,
    "in spells": in_spells,
    "too deep": too_deep,
    "ES too high": too_high,
}
NEARLY_RIGHT: dict[str, World] = {
    "file, ν = 3": without_distribution(3),
    "file, ν = 5": without_distribution(5),
    "file, ν = 100": without_distribution(100),
    "historical": estimated,
}


def rejections(
    world: World, days: int, level: float, repeats: int, seed: int, simulations: int = 499
) -> pd.Series:
    """Return the share of records that each test rejects. A test that cannot run does not reject."""
    rng, counts = np.random.default_rng([seed, days]), Counter[str]()
    for _ in range(repeats):
        record = world(days, level, rng)
        results = battery.run_tests(dataclasses.replace(record, pit=None), simulations, rng)
        for name, result in results.items():
            counts[name] += result.verdict(SIGNIFICANCE) in ("rejected", "yellow", "red")
            if name in WITH_CHI_SQUARE:
                counts[f"{name}, χ²"] += result.asymptotic_p_value <= SIGNIFICANCE
        verdict = battery.judge(record, results, SIGNIFICANCE).verdict
        counts["verdict: fails"] += verdict == "fails"
        counts["verdict: not passes"] += verdict != "passes"
    return pd.Series(counts).drop("traffic_light_250") / repeats


def pit_rejections(world: World, days: int, level: float, repeats: int, seed: int) -> pd.Series:
    """Return the share of records that each test of PITs rejects. Fifty records share a test's draws."""
    rng, counts = np.random.default_rng([seed, days]), Counter[str]()
    for repeat in range(repeats):
        record, draws = world(days, level, rng), (499, seed + repeat // 50)
        pits = record.pit
        if pits is None:
            pits = stdtr(NU, record.losses / record.var * stdtrit(NU, level))
        for result in (
            pit.du_escanciano(pits, level, *draws),
            pit.du_escanciano_conditional(pits, level, *draws),
            pit.berkowitz(pits, *draws),
        ):
            counts[result.test] += result.p_value <= SIGNIFICANCE
            counts[f"{result.test}, asymptotic"] += result.asymptotic_p_value <= SIGNIFICANCE
    return pd.Series(counts) / repeats


def comparisons(equal: bool, days: int, level: float, repeats: int, seed: int) -> pd.Series:
    """Return how often the second of two models is told from the first, or left out of the confidence set.

    Either both have independent errors of 20% in the volatility, or the first is right and the second low.
    """
    rng, counts = np.random.default_rng([seed, days]), Counter[str]()
    for _ in range(repeats):
        losses, volatility = garch_path(days, rng)
        errors = np.exp(0.2 * rng.standard_normal((2, days))) if equal else np.array([[1.0], [0.75]])
        records = [forecast(losses, volatility * error, level) for error in errors]
        for name, score in (
            ("quantile", scores.quantile_loss),
            ("Fissler–Ziegel", scores.fissler_ziegel_loss),
        ):
            daily = np.column_stack([score(record) for record in records])
            counts[f"Diebold–Mariano, {name}"] += scores.diebold_mariano(*daily.T).p_value <= SIGNIFICANCE
            counts[f"confidence set, {name}"] += scores.confidence_set(daily, 199, rng).min() <= SIGNIFICANCE
    return pd.Series(counts) / repeats


def thresholds(repeats: int, seed: int) -> None:
    """Print how often each choice of `battery.DOUBT` flags a right model, and the best hidden fault."""
    for factor in range(2, 7):
        battery.DOUBT = factor
        rates = [rejections(right, *design, repeats, seed) for design in DESIGNS]
        rates.append(rejections(too_deep, *DESIGNS[1], 3 * repeats // 10, seed))
        *alarms, power = (f"{100 * one['verdict: not passes']:.1f}" for one in rates)
        print(f"{factor}: right {' / '.join(alarms)}, too deep {power}", flush=True)


def show(columns: dict[str, list[pd.Series]]) -> None:
    """Print a Markdown table whose cells hold the percentages of all designs."""
    print(f"| | {' | '.join(columns)} |\n{'|---' * (len(columns) + 1)}|")
    for row in next(iter(columns.values()))[0].index:
        cells = (" / ".join(f"{100 * rates[row]:.1f}" for rates in designs) for designs in columns.values())
        print(f"| {row} | {' | '.join(cells)} |")
    print(flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--doubt", action="store_true")
    parser.add_argument("--pit", action="store_true", help="print only the table of the tests of PITs")
    arguments = parser.parse_args()
    if arguments.doubt:
        thresholds(arguments.repeats, arguments.seed + 1)
        return
    runs = arguments.repeats, arguments.seed
    print("Percent rejected:", " / ".join(f"{days} days at {level}" for days, level in DESIGNS), end="\n\n")
    worlds = {name: world for name, world in FAULTS.items() if world is not too_high} | {
        "historical": estimated
    }
    show(
        {
            name: [pit_rejections(world, *design, *runs) for design in DESIGNS]
            for name, world in worlds.items()
        }
    )
    if arguments.pit:
        return
    show({name: [rejections(world, *design, *runs) for design in DESIGNS] for name, world in FAULTS.items()})
    rows = [
        "kupiec",
        "dynamic_quantile",
        "acerbi_szekely_z1",
        "z1_two_sided",
        "acerbi_szekely_z2",
        "conditional_calibration",
        "mcneil_frey",
        "e_es",
        "verdict: fails",
        "verdict: not passes",
    ]
    show(
        {name: [rejections(world, *d, *runs)[rows] for d in DESIGNS] for name, world in NEARLY_RIGHT.items()}
    )
    pairs = {"equally good": True, "one 25% too low": False}
    show({name: [comparisons(equal, *design, *runs) for design in DESIGNS] for name, equal in pairs.items()})


if __name__ == "__main__":
    main()
