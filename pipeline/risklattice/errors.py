"""The errors and warnings that risklattice raises on purpose."""

import difflib
from collections.abc import Iterable


class RiskLatticeError(Exception):
    """A failure whose message names the cause and the mend. The command exits with status 1."""


class InputError(RiskLatticeError, ValueError):
    """Bad input or settings. The command exits with status 2."""


class LimitError(InputError):
    """Input past a stated limit. It is refused at once, with no search for further faults."""


class DownloadError(RiskLatticeError):
    """No vendor could be reached, or none gave a usable reply."""


class InternalError(RiskLatticeError):
    """A result contradicts a theorem, so the fault is in risklattice and no number is given out."""


class RiskLatticeWarning(UserWarning):
    """A result was computed, but the data or a setting deserves a second look."""


class DataQualityWarning(RiskLatticeWarning):
    """Prices that a result rests on look wrong, as after an unadjusted split. The data was not changed.

    Examples
    --------
    Once the days named have been checked, switch it off:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", DataQualityWarning)
    """


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return `` Did you mean 'x'?`` for the choice nearest to `word`, or nothing if none is near."""
    by_fold = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word.casefold(), by_fold, n=1)
    return f" Did you mean '{by_fold[near[0]]}'?" if near else ""


def listing(names: Iterable[object], most: int = 8) -> str:
    """Join names for a message, and count those past the first `most`."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
