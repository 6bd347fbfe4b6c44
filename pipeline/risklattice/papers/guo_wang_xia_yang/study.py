"""The reproduction: both rating studies at their defaults, which are the paper's, and its claims."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from risklattice.credit.cat_bonds import PAPER_STATES
from risklattice.credit.scales import Scale
from risklattice.framework.columns import Column
from risklattice.framework.study import Context, Frames, Study
from risklattice.market.feed import Feed
from risklattice.market.loaded import Loaded
from risklattice.papers.claims import CLAIMS, judge
from risklattice.papers.guo_wang_xia_yang import cat_claims, clo_claims
from risklattice.papers.guo_wang_xia_yang.page import page
from risklattice.papers.guo_wang_xia_yang.settings import Settings
from risklattice.studies.credit.cat import study as cat
from risklattice.studies.credit.cat.inputs import load_annual_losses
from risklattice.studies.credit.cat.settings import Settings as CatSettings
from risklattice.studies.credit.cat.tables import LAYERS
from risklattice.studies.credit.clo import study as clo
from risklattice.studies.credit.clo.settings import Settings as CloSettings
from risklattice.studies.credit.pooling.tables import CONSISTENCY, POOLING, SCALES

PAPER = "guo-wang-xia-yang"
_BOTH_RATINGS = replace(
    POOLING,
    values=(
        *POOLING.values,
        Column("published_rating", "text", "The rating under Table C.1 or C.2 as printed"),
    ),
)
TABLES = (
    CLAIMS,
    *(
        replace(table, name=f"{study}_{table.name}")
        for study in ("clo", "cat")
        for table in (_BOTH_RATINGS, SCALES, CONSISTENCY)
    ),
    replace(LAYERS, name="cat_layers"),
)


def load(settings: Settings, feed: Feed) -> dict[str, Loaded]:
    if settings.annual_losses is None:
        return {}
    return {"annual_losses": load_annual_losses(settings.annual_losses, settings)}


def _with_published(
    pooling: pd.DataFrame, scales: Mapping[str, Scale], names: Mapping[str, str]
) -> pd.DataFrame:
    by_name = {name: scales[criterion] for criterion, name in names.items()}
    rows = zip(pooling["criterion"], pooling["value"], strict=True)
    return pooling.assign(published_rating=[by_name[name].rating(value) for name, value in rows])


def compute(settings: Settings, frames: Frames, context: Context) -> Frames:
    fitted = (
        cat.compute(CatSettings.check({"order": list(PAPER_STATES)}), frames, context) if frames else None
    )
    loans, bonds = (
        clo.compute(CloSettings.check({}), {}, context),
        cat.compute(CatSettings.check({}), {}, context),
    )
    tables = {"claims": judge(PAPER, clo_claims.outcomes(loans) | cat_claims.outcomes(bonds, fitted))}
    for prefix, family, own in (("clo", clo.FAMILY, loans), ("cat", cat.FAMILY, bonds)):
        tables |= {f"{prefix}_{name}": table for name, table in own.items()}
        tables[f"{prefix}_pooling"] = _with_published(own["pooling"], family.published, family.names)
    return tables


STUDY = Study("Guo, Wang, Xia and Yang: Choquet rating criteria", TABLES, load, compute, page)
