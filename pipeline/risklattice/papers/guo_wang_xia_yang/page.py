"""The report of the reproduction: the paper's Figures 3 and 4 and Tables 3, C.1 and C.2, recomputed."""

from risklattice.credit.criteria import CRITERIA
from risklattice.credit.scales import CLO_SCALES
from risklattice.framework.page import Page, Section
from risklattice.framework.study import Frames
from risklattice.papers.claims import paper_page
from risklattice.papers.guo_wang_xia_yang.settings import Settings
from risklattice.studies.credit.cat import page as cat
from risklattice.studies.credit.cat.settings import Settings as CatSettings
from risklattice.studies.credit.clo import page as clo
from risklattice.studies.credit.clo.settings import Settings as CloSettings
from risklattice.studies.credit.pooling import page as shared


def _part(tables: Frames, prefix: str) -> Frames:
    return {name.removeprefix(prefix): table for name, table in tables.items() if name.startswith(prefix)}


def _misprints(loans: Frames, bonds: Frames) -> list[str]:
    one = shared.by_criterion(loans["pooling"], "pool_size", "value").iloc[0]
    ours = ", ".join(f"{one[name] / one['average_el']:.2f}" for name in CRITERIA[1:])
    printed = ", ".join(
        f"{CLO_SCALES[name].bounds[-1] / CLO_SCALES['average_el'].bounds[-1]:.2f}" for name in CRITERIA[1:]
    )
    first = bonds["layers"].sort_values("position").iloc[0]
    return [
        f"Table C.1 multiplies the EL bounds by {printed}, but the calibration that the paper describes "
        f"gives {ours}. The printed multiples fit one whole loan, not its senior tranche.",
        f"The last two columns of Table 3 are mislabelled. For {first['state']}, ES at 0.9 is "
        f"{first['es']:.4f}, which stands under MAXVAR, and MAXVAR with γ = 0.3 is {first['maxvar']:.4f}, "
        "which stands under ES.",
    ]


def page(settings: Settings, frames: Frames, tables: Frames) -> Page:
    loans, bonds = _part(tables, "clo_"), _part(tables, "cat_")
    printed = dict(loans) | {"pooling": loans["pooling"].assign(rating=loans["pooling"]["published_rating"])}
    clo_settings, cat_settings = CloSettings.check({}), CatSettings.check({})
    sections = [
        Section(
            "Section 7.1: a pool of loans",
            [
                " ".join(shared.findings(loans)),
                clo.pooling_plot(
                    "figure_3", "Figure 3, with the calibration described. ", clo_settings, loans
                ),
                clo.pooling_plot(
                    "figure_3_table_c1", "Figure 3, with Table C.1 as printed. ", clo_settings, printed
                ),
                shared.pools_display("clo_values", loans["pooling"], "value"),
                shared.scale_display("table_c1", "Table C.1, calibrated as described.", loans["scales"], 6),
                shared.accuracy(loans["pooling"]),
            ],
        ),
        Section(
            "Section 7.2: catastrophe bonds",
            [
                " ".join(shared.findings(bonds)),
                cat.layers_display("table_3", "Table 3, from its μ and σ. ", cat_settings, bonds["layers"]),
                cat.pooling_plot("figure_4", "Figure 4. ", cat_settings, bonds),
                shared.pools_display("cat_values", bonds["pooling"], "value"),
                shared.scale_display("table_c2", "Table C.2, recomputed.", bonds["scales"], 4),
                shared.accuracy(bonds["pooling"]),
            ],
        ),
    ]
    return paper_page(tables["claims"], _misprints(loans, bonds), sections)
