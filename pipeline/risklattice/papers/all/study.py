"""Every paper in turn. One whose data cannot be had is marked `not run`, and the others go on."""

import logging
from dataclasses import replace

import pandas as pd

from risklattice.errors import DownloadError, InputError, listing
from risklattice.framework.study import Context, Frames, Study
from risklattice.market.feed import Feed
from risklattice.market.files import load_table
from risklattice.market.loaded import Loaded
from risklattice.papers.all.page import page
from risklattice.papers.all.parts import parts
from risklattice.papers.all.settings import Settings
from risklattice.papers.claims import SCORE_TABLES, not_run


def _reasons(table: pd.DataFrame) -> dict[str, str]:
    return dict(zip(table["paper"], table["reason"].fillna("It was left out."), strict=True))


def load(settings: Settings, feed: Feed) -> dict[str, Loaded]:
    """Load each paper's inputs. Which papers failed is an input too, so that a rerun skips the same."""
    inputs: dict[str, Loaded] = {}
    reasons = {}
    if settings.not_run:
        reasons = _reasons(
            load_table(settings.not_run, {"paper": "text", "reason": "text"}, settings.read_options()).frame
        )
        if unknown := set(reasons) - {part.name for part in parts()}:
            raise InputError(f"{settings.not_run} names papers that do not exist: {listing(unknown)}.")
    for part in parts():
        try:
            own = {} if part.name in reasons else part.study.load(part.settings(settings), feed)
            inputs |= {part.input_name(name): loaded for name, loaded in own.items()}
        except (InputError, DownloadError) as error:
            reasons[part.name] = " ".join(str(error).split())
    if reasons:
        inputs["not_run"] = Loaded(
            pd.DataFrame(reasons.items(), columns=["paper", "reason"]), "the papers left out"
        )
    return inputs


def compute(settings: Settings, inputs: Frames, context: Context) -> Frames:
    reasons = _reasons(inputs["not_run"]) if "not_run" in inputs else {}
    tables: dict[str, pd.DataFrame] = {}
    scores = []
    for part in parts():
        if part.name not in reasons:
            logging.getLogger("risklattice").info("Reproducing %s", part.name)
            own = Context(context.workers)
            try:
                found = dict(part.study.compute(part.settings(settings), part.inputs(inputs), own))
            except InputError as error:
                reasons[part.name] = " ".join(str(error).split())
            else:
                scores.append({table.name: found.pop(table.name) for table in SCORE_TABLES})
                tables |= {part.own(name): table for name, table in found.items()}
                context.warnings.extend(f"{part.name}: {warning}" for warning in own.warnings)
                continue
        scores.append(not_run(part.name, reasons[part.name]))
        context.warnings.append(f"{part.name} was not run. {reasons[part.name]}")
    return tables | {
        name: pd.concat([score[name] for score in scores], ignore_index=True) for name in scores[0]
    }


_TABLES = [
    replace(t, name=part.own(t.name)) for part in parts() for t in part.study.tables if t not in SCORE_TABLES
]
STUDY = Study(
    "Reproduction of five papers",
    (*SCORE_TABLES, *_TABLES),
    load,
    compute,
    page,
    estimator="order for Wang and Yu, integral for the others",
    distributes=True,
)
