"""A page written out: report.html, and the files under figures/ and tables/."""

import base64
import gc
import io
import re
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

from risklattice.errors import InputError, listing, suggestion
from risklattice.execution.progress import track
from risklattice.execution.sharing import shared_out
from risklattice.framework import style
from risklattice.framework.page import Display, Page, Plot
from risklattice.report.cells import LONGEST_UNWRAPPED, cells_of, least_width
from risklattice.report.exports import write_csv
from risklattice.report.fonts import with_fonts_for
from risklattice.report.latex import table_tex
from risklattice.report.parquet import Stored

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_CSV_ROWS = 50_000
# matplotlib's settings belong to the process, so two runs on threads must take turns.
_DRAWING = threading.Lock()
_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("risklattice.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(least_width=least_width, longest_unwrapped=LONGEST_UNWRAPPED)


def html(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(values)


@contextmanager
def _without_layout_tables() -> Iterator[None]:
    """Embed fonts without their tables for setting text, which a PDF never reads.

    Cutting those down takes a fifth of a figure's time, and matplotlib has no setting for it.
    """
    from fontTools import subset

    load_font = subset.load_font

    def load_bare(*arguments: Any, **options: Any) -> Any:
        font = load_font(*arguments, **options)
        for table in {"GDEF", "GPOS", "GSUB", "MATH", "kern"} & set(font.keys()):
            del font[table]
        return font

    subset.load_font = load_bare
    try:
        yield
    finally:
        subset.load_font = load_font


def _drawn(plot: Plot, finish: Callable[["Figure"], None]) -> tuple["Figure", bool]:
    """Draw a figure and `finish` it. Tell whether the machine's fonts had all its characters."""
    import matplotlib

    def attempt(fonts: Mapping[Any, Any]) -> tuple["Figure", bool]:
        with matplotlib.rc_context({**style.RC, **fonts}), warnings.catch_warnings(record=True) as caught:
            warnings.filterwarnings("always", "Glyph")
            figure = plot.draw()
            finish(figure)
        others = [warning for warning in caught if not str(warning.message).startswith("Glyph")]
        for warning in others:
            warnings.warn_explicit(warning.message, warning.category, warning.filename, warning.lineno)
        return figure, len(others) == len(caught)

    with _DRAWING:
        figure, legible = attempt({})
        if not legible and (fonts := with_fonts_for(figure)):
            return attempt(fonts)
    return figure, legible


def save_figure(plot: Plot, folder: Path) -> bool:
    """Write a figure as PNG and PDF, and tell whether the fonts had all its characters."""

    def save(figure: "Figure") -> None:
        # Laid out once here, a figure is drawn once for each file. savefig alone would draw it twice.
        figure.set_dpi(style.RC["savefig.dpi"])
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        quick = {"compress_level": 3}  # Half the time of the default, for a file that is 4% larger.
        figure.savefig(folder / f"{plot.name}.png", metadata={"Software": None}, pil_kwargs=quick)
        with _without_layout_tables():
            figure.savefig(folder / f"{plot.name}.pdf", metadata={"CreationDate": None})

    legible = _drawn(plot, save)[1]
    # A figure's parts refer to each other, so only a search for cycles frees its pixels.
    gc.collect(1)
    return legible


def png(figure: "Figure") -> bytes:
    import matplotlib

    buffer = io.BytesIO()
    with _DRAWING, matplotlib.rc_context(style.RC):
        figure.savefig(buffer, format="png")
    return buffer.getvalue()


def figure_of(page: Page, name: str | None) -> "Figure":
    """Draw one of a page's figures, or its main one, for the user to show, change or save."""
    plot = page.main_plot if name is None else page.plots.get(name)
    if plot is None:
        wanted = "" if name is None else f" '{name}'"
        hint = suggestion(str(name), page.plots)
        raise InputError(f"No figure{wanted}.{hint} There are: {listing(page.plots, 40) or 'none'}.")
    # Ticks take their style when they are first drawn.
    figure, _ = _drawn(plot, lambda drawn: drawn.draw_without_rendering())
    # Jupyter shows a figure by itself only once pyplot has been used.
    vars(figure)["_repr_png_"] = partial(png, figure)
    return figure


def notebook_view(about: Mapping[str, Any], image: bytes | None) -> str:
    """Return the findings and the main figure. `about` has the keys of a manifest that are shown."""
    return html("notebook.html", run=about, image=image and base64.b64encode(image).decode())


def opening_of(page: Page) -> dict[str, Any]:
    """Return what a manifest records of a page."""
    main = page.main_plot and {"name": page.main_plot.name, "caption": page.main_plot.caption}
    return {"findings": list(page.findings), "summary": cells_of(page.summary), "main_figure": main}


def _write_tables(blocks: Sequence[str | Display | Plot], tables: Stored, folder: Path) -> None:
    for display in blocks:
        if isinstance(display, Display):
            (folder / "tables" / f"{display.name}.tex").write_text(
                table_tex(cells_of(display)), encoding="utf-8"
            )
            # Under a Parquet table's name, the CSV is always that table.
            if display.name not in tables:
                write_csv(display.frame, folder / "tables" / f"{display.name}.csv")
    for name in tables:
        if tables.rows(name) <= MOST_CSV_ROWS:
            write_csv(tables[name], folder / "tables" / f"{name}.csv")


def write_exhibits(page: Page, tables: Stored, folder: Path) -> list[str]:
    """Write every figure and table file, and return any warnings."""
    blocks: list[str | Display | Plot] = [
        page.summary,
        *(block for section in page.sections for block in section.blocks),
    ]
    (folder / "figures").mkdir()
    (folder / "tables").mkdir()
    plots = list(page.plots.values())
    with shared_out(partial(save_figure, folder=folder / "figures"), plots) as drawn:
        _write_tables(blocks, tables, folder)
        garbled = sorted(plot.name for plot, legible in track(drawn, "Drawing", len(plots)) if not legible)
    return (
        [f"Each installed font lacks some characters of your names, in the figures: {', '.join(garbled)}."]
        if garbled
        else []
    )


class _Glossary:
    """Finds the first use of each term, and keeps the definitions of those `used`."""

    def __init__(self, terms: Mapping[str, str]) -> None:
        self.used: dict[str, str] = {}
        self._terms = terms
        self._spellings = {
            each + plural: term
            for term in terms
            for each in (term, term[0].upper() + term[1:])
            for plural in ("", "s")
        }
        longest_first = "|".join(map(re.escape, sorted(self._spellings, key=len, reverse=True)))
        self._pattern = re.compile(rf"(?<![\w-])({longest_first or '(?!)'})(?![\w-])")

    def split(self, text: str) -> Iterator[tuple[str, str | None]]:
        """Yield the pieces of a text, each with the term that it is, if that is met for the first time."""
        for place, piece in enumerate(self._pattern.split(text)):
            term = self._spellings[piece] if place % 2 else None
            if term is None or term in self.used:
                yield piece, None
            else:
                self.used[term] = self._terms[term]
                yield piece, term


def write_html(page: Page, manifest: Mapping[str, Any], folder: Path) -> None:
    """Write report.html, with the figures inside it."""

    def shown(block: str | Display | Plot) -> dict[str, Any]:
        if isinstance(block, Display):
            return {"kind": "table", "name": block.name, "cells": cells_of(block)}
        if isinstance(block, Plot):
            image = (folder / "figures" / f"{block.name}.png").read_bytes()
            return {
                "kind": "figure",
                "name": block.name,
                "caption": block.caption,
                "image": base64.b64encode(image).decode(),
                # A PNG's header has its width in pixels here.
                "inches": int.from_bytes(image[16:20]) / style.RC["savefig.dpi"],
            }
        return {"kind": "text", "text": block}

    main = page.main_plot
    lifted = main if any(s.folded and block is main for s in page.sections for block in s.blocks) else None
    sections = [(s, [shown(block) for block in s.blocks if block is not lifted]) for s in page.sections]
    text = html(
        "report.html",
        run=manifest,
        questions=page.questions,
        main=lifted and shown(lifted),
        sections=sections,
        glossary=_Glossary(page.terms),
    )
    (folder / "report.html").write_text(text, encoding="utf-8")
