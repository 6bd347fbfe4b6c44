"""The report of the `cat` study."""

import pandas as pd

from risklattice.framework.page import Display, Page, Plot, Section
from risklattice.framework.study import Frames
from risklattice.studies.credit.cat.settings import Settings
from risklattice.studies.credit.pooling import page as shared
from risklattice.studies.credit.pooling.figures import LABELS, pooling_figure

SIGNIFICANCE = 0.05
_MOST_PAIRS = 15
_TESTS = {
    "kolmogorov_smirnov": "Kolmogorov–Smirnov",
    "lilliefors": "Lilliefors",
    "anderson_darling": "Anderson–Darling",
    "pearson": "Pearson",
    "spearman": "Spearman",
    "pearson_of_logs": "Pearson of logs",
}


def pooling_plot(name: str, opening: str, settings: Settings, tables: Frames) -> Plot:
    """Return the two panels of the paper's Figure 4."""
    caption = (
        f"{opening}The pool as bonds join it: EL, ES at {settings.es_level:g}, MAXVAR with γ = "
        f"{settings.gamma:g} and PD. Lines of equal rating are drawn slightly apart."
    )
    groups = [("el", "es", "maxvar", "pd")]
    return Plot(name, caption, lambda: pooling_figure(tables["pooling"], tables["scales"], groups, "bonds"))


def layers_display(name: str, opening: str, settings: Settings, layers: pd.DataFrame) -> Display:
    """Return the paper's Table 3."""
    shown = layers.sort_values("position").drop(columns="position").dropna(axis=1, how="all")
    shown = shown.rename(columns=lambda column: LABELS.get(column, column.capitalize()))
    caption = (
        f"{opening}Each state's law and layer, in the order of pooling, with ES at {settings.es_level:g} and "
        f"MAXVAR with γ = {settings.gamma:g} of its bond alone."
    )
    return Display(name, caption, shown, {"ES": ".4f", "MAXVAR": ".4f"})


def _p_values(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    wide = table.pivot(index=keys, columns="test", values="p_value")
    return wide[[test for test in _TESTS if test in wide]].rename(columns=_TESTS).rename_axis(columns=None)


def _tests(settings: Settings, tables: Frames) -> Section:
    formats = dict.fromkeys(_TESTS.values(), ".3f")
    fits = _p_values(tables["fit_tests"], ["state"]).rename_axis(index="State").reset_index()
    blocks: list[str | Display] = [
        f"Each law is fitted by maximum likelihood to the annual losses plus {settings.shift:g}. The plain "
        "Kolmogorov–Smirnov test takes the fitted law as known and so rejects too rarely; the other two do "
        "not.",
        Display("fit_p_values", "P-values of the tests of the lognormal law.", fits, formats),
    ]
    if "independence_tests" in tables:
        pairs = _p_values(tables["independence_tests"], ["x", "y"])
        lowest = pairs.loc[pairs.min(axis=1).sort_values(kind="stable").index[:_MOST_PAIRS]]
        which = (
            f"the {_MOST_PAIRS} lowest of {len(pairs):,} pairs"
            if len(pairs) > _MOST_PAIRS
            else "lowest first"
        )
        shown = lowest.rename_axis(index=["State", "Other state"]).reset_index()
        blocks.append(
            Display(
                "independence_p_values", f"P-values of the tests of correlation, {which}.", shown, formats
            )
        )
    return Section("Fit and independence", blocks)


def page(settings: Settings, frames: Frames, tables: Frames) -> Page:
    if "losses" in frames:
        sections = [
            Section("Your losses", [shared.own_losses(frames["losses"], "the bond bears all of them")])
        ]
    else:
        model = (
            "Each bond covers a layer of one state's lognormal annual loss, set so that its PD is "
            f"{settings.pd:g} and its EL {settings.el:g}. The states are independent, and the bonds weigh "
            "the same in the pool."
        )
        layers = layers_display("state_layers", "", settings, tables["layers"])
        sections = [Section("The bonds", [model, layers, shared.accuracy(tables["pooling"])])]
    if "fit_tests" in tables:
        sections.append(_tests(settings, tables))
    if "consistency" in tables:
        shown = [
            shared.pools_display(f"{column}s", tables["pooling"], column) for column in ("value", "rating")
        ]
        sections.append(Section("Pooling", [pooling_plot("pooling", "", settings, tables), *shown]))
    return Page(shared.findings(tables), shared.summary(tables), sections + shared.rating_sections(tables, 4))
