"""A portfolio's stressed ES (section 5.2) and its Basel charge (section 1.1), for one window and level."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from risklattice.arrays import Bools, Floats, Ints
from risklattice.engine.stress import stressed_es, window_es
from risklattice.studies.market.scenario_es import check_ordering, ratio
from risklattice.studies.market.stress.portfolio import Portfolio
from risklattice.studies.market.stress.settings import Settings
from risklattice.studies.market.stress.tables import LEAST_NET, MEASURES

THETA_LIMIT = 4 / 3
# The current window is one of the scenarios, so here Max-ES is never below ES.
_ORDERING = (("es", "max_es"), ("max_es", "integral_max_es"))


@dataclass(frozen=True)
class _Case:
    """Measures any part of the portfolio. Every result has a row for each of the portfolio's `days`."""

    settings: Settings
    portfolio: Portfolio
    window: int
    level: float

    def _part(self, held: Bools) -> tuple[Floats, Floats]:
        return self.portfolio.losses[:, held], self.portfolio.exposures[:, held]

    def keys(self) -> pd.DataFrame:
        dates = self.portfolio.dates[self.portfolio.days]
        names = {"portfolio": self.settings.portfolio, "window": self.window, "level": self.level}
        return pd.DataFrame({"date": dates} | names)

    def es(self, held: Bools, stops: Ints) -> pd.Series:
        return pd.Series(
            window_es(*self._part(held), stops, self.window, self.level, self.settings.estimator)
        )

    def stressed(self, held: Bools, complete_from: int) -> pd.DataFrame:
        """Search the lookback, on the days when it starts on or after the row `complete_from`."""
        starts, stops = self.portfolio.starts, self.portfolio.stops
        full = np.flatnonzero(starts >= complete_from)
        lookback = (stops - starts)[full]
        losses, exposures = self._part(held)
        found = stressed_es(
            losses, exposures[full], stops[full], self.window, lookback, self.level, self.settings.estimator
        )
        dates = {
            "stress_start": self.portfolio.dates[found.stress_stop - self.window],
            "stress_end": self.portfolio.dates[found.stress_stop - 1],
        }
        return pd.DataFrame(found._asdict() | dates, index=full).reindex(range(len(stops)))

    def adjusted(self, held: Bools, stress_stops: Ints) -> pd.DataFrame:
        """Apply the stress adjustment: the reduced set's ES in the stress window, scaled up by θ."""
        portfolio, kept = self.portfolio, held & self.portfolio.reduced
        full = reduced = self.es(held, portfolio.stops)
        theta = pd.Series(np.ones(len(full)))
        if (kept != held).any():
            reduced = self.es(kept, portfolio.stops)
            theta = ratio(full, reduced).clip(lower=1)
        if self.settings.theta_update == "weekly":
            weeks = portfolio.dates[portfolio.days].to_period("W")
            theta = theta.groupby(weeks).transform("first", skipna=False)
        stressed = self.es(kept, stress_stops)
        steps = {"es_full": full, "es_reduced": reduced, "theta": theta, "es_reduced_stressed": stressed}
        return self.keys().assign(**steps, stressed_es=theta * stressed)


def _stress(case: _Case, es: pd.Series, stressed: pd.DataFrame) -> pd.DataFrame:
    exposures = case.portfolio.exposures
    rows = case.keys().assign(value=exposures.sum(axis=1), gross=np.abs(exposures).sum(axis=1), es=es)
    rows = rows.join(stressed)
    check_ordering(rows, _ORDERING, "portfolio", rows["gross"])
    net = rows["value"].where(rows["value"] >= LEAST_NET * rows["gross"])
    return rows.assign(**{f"{name}_fraction": rows[name] / net for name in MEASURES})


def _charge(settings: Settings, whole: pd.DataFrame, classes: list[pd.DataFrame]) -> pd.DataFrame:
    """Blend in the classes' sum, which credits no diversification between them, then apply the average."""
    class_sum = np.sum([part["stressed_es"] for part in classes], axis=0)
    imcc = settings.blend * whole["stressed_es"] + (1 - settings.blend) * class_sum
    average = imcc.rolling(settings.average_days).mean()
    return whole.assign(
        theta_acceptable=whole["theta"].astype("Float64") < THETA_LIMIT,
        class_sum=class_sum,
        imcc=imcc,
        imcc_average=average,
        charge=np.maximum(imcc, settings.multiplier * average),
    )


def measure(settings: Settings, portfolio: Portfolio, window: int, level: float) -> dict[str, pd.DataFrame]:
    """Return the rows of `stress`, `basel` and, if there are several classes, `basel_classes`."""
    case, everything = _Case(settings, portfolio, window, level), np.ones(len(portfolio.tickers), dtype=bool)
    of_reduced = case.stressed(portfolio.reduced, 1)
    of_all = of_reduced if portfolio.reduced.all() else case.stressed(everything, portfolio.complete_from)
    stops = of_reduced["stress_stop"].to_numpy()
    whole = case.adjusted(everything, stops).join(of_reduced[["stress_start", "stress_end"]])
    names, classes = dict.fromkeys(portfolio.classes), []
    if len(names) > 1:
        class_of = np.array(portfolio.classes)
        classes = [case.adjusted(class_of == name, stops).assign(risk_class=name) for name in names]
    parts = {
        "stress": [_stress(case, whole["es_full"], of_all)],
        "basel": [_charge(settings, whole, classes or [whole])],
        "basel_classes": classes,
    }
    return {
        name: pd.concat(part[portfolio.warm_up :] for part in rows) for name, rows in parts.items() if rows
    }
