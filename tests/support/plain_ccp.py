"""Equations (9) and (10) of Bastide and Crépey as printed, one cell at a time, in plain numpy."""

import numpy as np

from risklattice.credit.ccp_capital import split_paths
from risklattice.credit.ccp_paths import Draws, draw


def all_draws(house, seed, paths):
    """The random numbers of every batch, joined."""
    batches = [draw(house, seed, batch) for batch in split_paths(paths)]
    return Draws(*(np.concatenate(parts) for parts in zip(*batches, strict=True)))


def plain_losses(house, draws, credit, wrong_way, views):
    """For each view, the member's loss on the paths that its reference counts."""
    root_k, market = draws.scale[:, None], house.market_correlation
    t, e = draws.common[:, :1], draws.common[:, 1:]
    t_i, w_i, e_i = np.moveaxis(draws.own, 2, 0)
    x = root_k * (
        credit**0.5 * t + np.sign(house.size) * wrong_way**0.5 * w_i + (1 - credit - wrong_way) ** 0.5 * t_i
    )
    y = (house.size * house.volatility * house.liquidation_period**0.5 * root_k) * (
        market**0.5 * e + wrong_way**0.5 * w_i + (1 - market - wrong_way) ** 0.5 * e_i
    )
    fund, thresholds = house.default_fund, house.thresholds
    alive = x < thresholds
    uncovered = ~alive * np.maximum(y - house.initial_margin - fund, 0)
    samples = []
    for member, reference in views:
        others = np.arange(len(fund)) != member
        loss = uncovered @ others / (1 + alive @ (others * fund / fund[member]))
        latent = x[:, member] if reference == "coupled" else draws.scale * t_i[:, member]
        samples.append(loss if reference == "unconditional" else loss[latent < thresholds[member]])
    return samples
