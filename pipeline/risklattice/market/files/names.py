"""When two spellings name one heading or one ticker."""

import functools
import re
import unicodedata
from collections.abc import Collection

from risklattice.errors import InputError, listing, suggestion

_TOTALS = ("total", "totals", "grandtotal", "subtotal", "sum", "summe", "gesamt", "average", "mean")


@functools.lru_cache(maxsize=2**15)
def key(heading: str) -> str:
    """Reduce a heading to its letters and digits, in lower case and without accents."""
    letters = "".join(sign for sign in unicodedata.normalize("NFKD", heading).casefold() if sign.isalnum())
    return unicodedata.normalize("NFC", letters)


def is_total(cell: str) -> bool:
    return key(cell) in _TOTALS


def from_stem(stem: str) -> str:
    """Return the series that a file's name stands for. Stooq saves AAPL as ``aapl_us_d`` or ``aapl.us``."""
    stooq = re.fullmatch(r"([a-z0-9^-]+)(?:(?:_([a-z]{2}))?_d|\.(us))", stem)
    if not stooq:
        return stem
    return (stooq[1] if stooq[2] in (None, "us") else f"{stooq[1]}.{stooq[2]}").upper()


def ticker_key(ticker: str) -> str:
    """Reduce a ticker to what vendors agree on: ``BRK-B``, ``BRK.B`` and ``brk-b.us`` are one."""
    return re.sub(r"[._/ ]", "-", ticker.strip().casefold().removesuffix(".us"))


def find_ticker(ticker: str, among: Collection[str], where: str) -> str:
    """Return the name under which `among` has the ticker. The exact spelling wins."""
    if ticker in among:
        return ticker
    alike = [name for name in among if ticker_key(name) == ticker_key(ticker)]
    if len(alike) == 1:
        return alike[0]
    if alike:
        raise InputError(
            f"'{ticker}' could be any of {listing(alike)} in {where}. Spell it as the file does."
        )
    raise InputError(
        f"There is no series '{ticker}' in {where}.{suggestion(ticker, among)}\n"
        f"The series are {listing(among)}."
    )
