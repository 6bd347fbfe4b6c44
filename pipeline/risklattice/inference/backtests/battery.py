"""All the tests of one record, and one verdict from them."""

import math
from collections.abc import Mapping

import numpy as np

from risklattice.inference.backtests import basel, betting, coverage, shortfall
from risklattice.inference.backtests.doubts import implausible_es
from risklattice.inference.backtests.record import Record, counted, tally
from risklattice.inference.backtests.result import Result

FEWEST_EXPECTED = 2.5
"""With fewer breaches expected than in Basel's year, passing the tests says next to nothing."""
TOO_DEEP = "losses beyond VaR are deeper than ES"
_TOO_FEW, _TOO_HIGH = "too few breaches", "ES is too high"
_CLUSTERED, _SPREAD = "breaches come in clusters", "breaches are too evenly spread"
VERDICTS = ("passes", "doubtful", "too cautious", "fails", "too few days")


def fewest_simulations(significance: float, with_es: bool) -> int:
    """Return the draws with which every test can fail a model. A two-sided p-value needs twice as many."""
    return math.ceil((2 * 12 if with_es else 6) / significance - 1e-9) - 1


def run_tests(
    record: Record,
    simulations: int,
    rng: np.random.Generator,
    year: basel.LastYear | None = None,
    trained: Record | None = None,
) -> dict[str, Result]:
    """Return every test that applies, by name. `trained` is the record with earlier days before it."""
    trained = trained or record
    results = [
        coverage.kupiec(record),
        coverage.independence(record),
        coverage.conditional_coverage(record),
        coverage.dynamic_quantile(record, simulations, rng),
        coverage.whole_traffic_light(record),
        basel.recent_traffic_light(record, year or basel.last_year(record)),
    ]
    if record.es is not None:
        results += shortfall.depth_tests(record, simulations, rng)
        results += shortfall.joint_tests(record, simulations, rng)
        results.append(shortfall.mcneil_frey(record, simulations, rng))
    # The tests draw in turn from one stream, so a new one goes last and moves no other's p-value.
    results.append(coverage.breach_duration(record, simulations, rng))
    results += betting.e_backtests(trained, training=trained.days - record.days)
    return {result.test: result for result in results}


def _faults(record: Record, results: Mapping[str, Result], rejected: set[str]) -> list[str]:
    """Put the rejected tests into words. A joint test speaks only if no sharper one explains it."""
    faults = []
    few = record.breaches < record.expected
    if "kupiec" in rejected:
        faults.append(_TOO_FEW if few else "too many breaches")
    elif "e_var" in rejected:
        faults.append("too many breaches for a time")
    if "independence" in rejected:
        repeats = np.count_nonzero(record.breached[1:] & record.breached[:-1])
        clustered = repeats * record.days > record.breaches * (record.breaches - 1)
        faults.append(_CLUSTERED if clustered else _SPREAD)
    elif "breach_duration" in rejected:
        faults.append(_CLUSTERED if results["breach_duration"].shape < 1 else _SPREAD)
    elif rejected & {"dynamic_quantile", "conditional_coverage"} and "kupiec" not in rejected:
        faults.append("breaches can be foreseen")
    if rejected & {"acerbi_szekely_z1", "mcneil_frey"}:
        faults.append(TOO_DEEP)
    elif "z1_two_sided" in rejected:
        faults.append(_TOO_HIGH)
    elif rejected & {"acerbi_szekely_z2", "e_es"}:
        faults.append("ES is too low" if "acerbi_szekely_z2" in rejected else "ES was too low for a time")
    if "conditional_calibration" in rejected and not faults:
        high = results["acerbi_szekely_z2"].statistic > 0
        faults.append(_TOO_HIGH if high else "VaR and ES together do not fit the losses")
    return faults


def _supervised(record: Record, year: basel.LastYear, zone: str | None) -> tuple[list[str], list[str]]:
    """Return the grounds that need no p-value: those that fail a model, and those that put it in doubt."""
    failing, doubting = [], []
    if (year.exceptions or 0) > (most := basel.MOST_EXCEPTIONS.get(record.level, basel.DAYS)):
        failing.append(f"more than the {most} exceptions that Basel allows in 250 days")
    elif zone == "red":
        doubting.append("the last 250 days are in Basel's red zone")
    if year.attribution in ("amber", "red"):
        ground = f"the P&L attribution test is {year.attribution}"
        (failing if year.attribution == "red" else doubting).append(ground)
    return failing, doubting


def judge(
    record: Record, results: Mapping[str, Result], significance: float, year: basel.LastYear | None = None
) -> tuple[str, str]:
    """Return one of `VERDICTS`, and the reasons in words.

    Among twelve tests, a right model is often rejected by one. So it `fails` only if a p-value is within the
    significance divided by the number of tests, and is `doubtful` if one is within the significance itself.
    """
    year, zone = year or basel.last_year(record), results["traffic_light_250"].zone
    p_values = {name: r.p_value for name, r in results.items() if not r.zone and not math.isnan(r.p_value)}
    strong = {name for name, p in p_values.items() if p <= significance / len(p_values)}
    faults = _faults(record, results, strong or {name for name, p in p_values.items() if p <= significance})
    failing, doubting = _supervised(record, year, zone)
    if failing or (strong and not {_TOO_FEW, _TOO_HIGH}.issuperset(faults)):
        verdict = "fails"
    elif strong and not doubting:
        verdict = "too cautious"
    elif faults or doubting:
        verdict = "doubtful"
    elif implausible_es(record):
        verdict, faults = "doubtful", ["ES is implausibly far above VaR"]
    elif record.expected < FEWEST_EXPECTED:
        verdict = "too few days"
        faults = ["no test rejects, but so short a record could hide almost any fault"]
    else:
        verdict, faults = "passes", ["no test rejects"]
    blanks = f", {counted(year.blanks, 'day')} without a VaR or a P&L" if year.blanks else ""
    light = f", and a {zone} light in the last 250" if zone in ("yellow", "red") else ""
    # A doubt that right models often meet is no ground beside a failure.
    grounds = [*(faults if strong or not failing else ()), *failing, *doubting]
    return verdict, f"{tally(record)}{blanks}{light}: {'; '.join(grounds)}"
