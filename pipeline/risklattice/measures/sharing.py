"""Optimal comonotonic risk sharing (Assa and Liu, Proposition 7).

An agent's distortion G(P(X > x | W)) is the risk that it assigns to the indicator of X > x. So an agent is
given as a plain function of the losses, which brings its own factor, level and weights.
"""

import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from risklattice.arrays import Floats
from risklattice.errors import InputError
from risklattice.measures.docstrings import SAMPLE, documented
from risklattice.measures.samples import as_vector

# Prices of a layer lie between 0 and 1, and this close they are equal.
_TIE = 1e-11
_NEEDS = (
    "Proposition 7 needs a monotone, comonotonic additive measure that gives 1 for a sure loss of 1, "
    "such as VaR, ES, CoES, VaR of VaR or mean ES."
)


@dataclass(frozen=True)
class Sharing:
    """The best way to split a loss, in which every agent's share rises with the loss."""

    total: float
    """The least sum of the agents' risks."""
    agents: pd.DataFrame
    """A row an agent: its `risk` under the split, and its risk if it bore the loss `alone`."""
    layers: pd.DataFrame
    """A row a layer of the loss, indexed by its interval, with the fraction that each agent bears."""
    shares: pd.DataFrame
    """A row an observation, with each agent's part of the loss. A row adds up to the loss."""


@dataclass(frozen=True)
class _Agent:
    name: str
    measure: Callable[[Any], float]
    index: pd.Index | None
    """The losses' index. It is handed on, so that the measure can check it against its factor's."""

    def risk(self, losses: Floats) -> float:
        result = self.measure(losses.copy() if self.index is None else pd.Series(losses, index=self.index))
        if not isinstance(result, numbers.Real) or not math.isfinite(result):
            raise InputError(f"Agent {self.name!r} must return a finite number, but returned {result!r}.")
        return float(result)


def _layer_prices(agent: _Agent, losses: Floats, knots: Floats) -> Floats:
    """Return the agent's risk of the indicator of X > x, for x between each knot and the next."""
    # One more price at each end is that of a sure loss and of no loss.
    cuts = np.concatenate([[-np.inf], knots])
    prices = np.empty(len(cuts))
    prices[0], prices[-1] = agent.risk(np.ones(len(losses))), agent.risk(np.zeros(len(losses)))
    if abs(prices[0] - 1) > _TIE or abs(prices[-1]) > _TIE:
        raise InputError(
            f"Agent {agent.name!r} gives {prices[0]:g} for a sure loss of 1 and {prices[-1]:g} for none. "
            + _NEEDS
        )
    # Prices fall, so equal ends settle all between them. A tail measure skips most layers this way.
    spans = [(0, len(cuts) - 1)]
    while spans:
        low, high = spans.pop()
        if prices[low] == prices[high]:
            prices[low:high] = prices[low]
        elif high - low > 1:
            middle = (low + high) // 2
            prices[middle] = agent.risk((losses > cuts[middle]).astype(np.float64))
            spans += [(low, middle), (middle, high)]
    if (np.diff(prices) > _TIE).any():
        raise InputError(f"Agent {agent.name!r} gives a larger risk to a smaller loss. {_NEEDS}")
    return prices[1:-1]


def _confirm(agent: _Agent, losses: Floats, by_layers: float, scale: float) -> float:
    """Return the agent's risk of `losses`, which the theorem says is the sum over their layers."""
    risk = agent.risk(losses)
    if abs(risk - by_layers) > 1e-9 * scale:
        raise InputError(
            f"Agent {agent.name!r} gives {risk:.10g} for a loss whose layers add up to {by_layers:.10g}, "
            f"so it is not comonotonic additive; neither are ES of ES and the worst ES. {_NEEDS}"
        )
    return risk


def _merged_layers(knots: Floats, fractions: Floats, names: list[str]) -> pd.DataFrame:
    starts = np.flatnonzero(np.diff(fractions, axis=0, prepend=-1).any(axis=1))
    intervals = pd.IntervalIndex.from_breaks(np.append(knots[starts], knots[-1]), name="layer")
    return pd.DataFrame(fractions[starts], index=intervals, columns=names)


@documented(SAMPLE)
def share_risk(losses: ArrayLike, agents: Mapping[str, Callable[[Any], float]]) -> Sharing:
    """Split a loss among agents so that the sum of their risks is least, over all comonotonic splits.

    Parameters
    ----------
    $losses
    agents : mapping
        Each agent's name and risk measure: a function from a loss sample like `losses` to a number.

    Returns
    -------
    Sharing
        `total` is the least sum of risks. `agents` has each one's `risk` under the split, and its risk if it
        bore the loss `alone`. `layers` has the fraction of each layer of the loss that each agent bears, and
        `shares` each agent's part of each observation.

    Raises
    ------
    InputError
        If a loss is NaN, or a measure is found not to be monotone and comonotonic additive.

    Notes
    -----
    Each thin layer of X goes to the agent who assigns it the least risk, in equal parts on a tie, and a
    loss of 0 costs nobody anything. The total is the Choquet integral of the least of their distortions.
    Each measure is called at most once for each distinct loss, and a few times more.

    References
    ----------
    Assa and Liu (2024), *Factor risk measures*, Proposition 7.

    Examples
    --------
    >>> import risklattice as rl
    >>> split = rl.share_risk([0, 2, 2, 10], {"a": lambda x: rl.es(x, 0.5), "b": lambda x: rl.var(x, 0.5)})
    >>> split.total, split.shares.to_dict("list")
    (2.0, {'a': [0.0, 1.0, 1.0, 1.0], 'b': [0.0, 1.0, 1.0, 9.0]})
    """
    values = as_vector(losses, "losses")
    if len(values) == 0 or np.isnan(values).any():
        raise InputError("losses is empty or has NaN. Drop those observations from it and from the factors.")
    if not isinstance(agents, Mapping) or not agents or not all(map(callable, agents.values())):
        raise InputError("agents must map names to functions, as in {'insurer': lambda x: es(x, 0.9)}.")
    index = losses.index if isinstance(losses, pd.Series) else None
    members, names = [_Agent(name, measure, index) for name, measure in agents.items()], list(agents)

    knots = np.union1d(values, [0.0])
    widths, scale = np.diff(knots), float(np.ptp(knots))
    prices = np.column_stack([_layer_prices(agent, values, knots) for agent in members])
    cheapest = prices <= prices.min(axis=1, keepdims=True) + _TIE
    fractions = cheapest / cheapest.sum(axis=1, keepdims=True)
    borne = np.vstack([np.zeros(len(members)), np.cumsum(fractions * widths[:, None], axis=0)])
    shares = (borne - borne[np.searchsorted(knots, 0)])[np.searchsorted(knots, values)]

    # Below 0 the Choquet integral takes G − 1.
    layer_risks = (prices - (knots[:-1, None] < 0)) * widths[:, None]
    whole, parts = layer_risks.sum(axis=0), (layer_risks * fractions).sum(axis=0)
    alone = [_confirm(agent, values, whole[place], scale) for place, agent in enumerate(members)]
    risks = [_confirm(agent, shares[:, place], parts[place], scale) for place, agent in enumerate(members)]
    return Sharing(
        total=math.fsum(risks),
        agents=pd.DataFrame({"risk": risks, "alone": alone}, index=pd.Index(names, name="agent")),
        layers=_merged_layers(knots, fractions, names),
        shares=pd.DataFrame(shares, index=index, columns=names),
    )
