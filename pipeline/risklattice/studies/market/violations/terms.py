"""The terms that the violations report defines for its readers."""

from risklattice.engine.gaps import GAPS

_AXIOMS = {
    "submodularity": "The day-by-day minimum (∧) and maximum (∨) of two losses X and Y together have no "
    "more risk ρ than X and Y have",
    "subadditivity": "The sum of two losses X and Y has no more risk ρ than they have apart",
    "convexity": "An even mix of two losses X and Y has no more risk ρ than they have on average",
}
TERMS = {
    axiom: f"{meaning}, so the gap {GAPS[axiom].formula} is not negative."
    for axiom, meaning in _AXIOMS.items()
} | {
    "VaR": "Value at Risk, the quantile of the losses at the level.",
    "ES": "Expected Shortfall, the mean of the losses in the tail beyond the level.",
    "adjusted ES": "The larger of ES at the level, and ES at a higher, outer level less a penalty.",
    "Max-ES": "The largest ES among four scenarios, into which the VIX and the market index split a window.",
    "marginal ES": "A series' mean loss on the market index's worst days.",
    "test": "One pair of series on one day, for one axiom, measure, window and level.",
    "window": "The number of latest losses from which a day's risk is estimated.",
    "level": "The confidence level. At 0.95, the tail is the worst 5% of a window's losses.",
    "penalties": "The amounts of loss that adjusted ES takes off its outer ES.",
    "gap": "The room that an axiom leaves. Below zero, the axiom is violated.",
    "null histories": "Copies of a pair's history in which each day's two losses move to a random place on "
    "their own ellipse around the mean. They follow an elliptical law.",
    "elliptical": "Of a joint law whose contours are ellipses, such as the normal or Student's t. Under it, "
    "the true VaR is subadditive at levels from 0.5.",
    "excess": "Of a rate: the real rate less the null's, in percentage points. Of a violation: how far its "
    "gap lies below zero.",
    "sampling noise": "The error of estimating a risk from a window of limited length.",
    "own risks": "|ρ(X)| + |ρ(Y)|, or half of that for convexity.",
    "VIX": "Cboe's index of the volatility that options on the S&P 500 imply.",
    "persistent": "Slow to change. Neighbouring days share nearly all of their window, so p-values come from "
    "shifting one series against the other in a circle.",
    "positively homogeneous": "Of a measure that doubles when the position does.",
    "jackknife": "An interval from leaving out one long block of days at a time.",
}
