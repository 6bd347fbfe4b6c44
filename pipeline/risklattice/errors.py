"""The errors and warnings that risklattice raises on purpose."""

import difflib
from collections.abc import Iterable


class RiskLatticeError(Exception):
    """A failure whose message names the cause and the fix. The command exits with status 1.

    Examples
    --------
    It is the base of every error that risklattice raises on purpose.

    >>> import risklattice as rl
    >>> issubclass(rl.InputError, rl.RiskLatticeError)
    True
    """


class InputError(RiskLatticeError, ValueError):
    """Bad input or settings. It is also a `ValueError`. The command exits with status 2.

    Examples
    --------
    >>> import risklattice as rl
    >>> try:
    ...     rl.var([1, 2, 2, 5], 95)
    ... except rl.InputError as error:
    ...     print(error)
    level is a confidence level strictly between 0 and 1, not 95. For 95%, write 0.95.
    """


class LimitError(InputError):
    """Input past a stated limit. It is refused at once, with no search for further faults."""


class DownloadError(RiskLatticeError):
    """No vendor could be reached, or none gave a usable reply.

    Examples
    --------
    It is no fault of the input, so a script may catch it alone and try again later.

    >>> import risklattice as rl
    >>> issubclass(rl.DownloadError, rl.RiskLatticeError), issubclass(rl.DownloadError, rl.InputError)
    (True, False)
    """


class InternalError(RiskLatticeError):
    """A result contradicts a theorem, so the fault is in risklattice and no number is given out.

    Examples
    --------
    Code that catches bad input does not hide it.

    >>> import risklattice as rl
    >>> issubclass(rl.InternalError, rl.InputError)
    False
    """


class RiskLatticeWarning(UserWarning):
    """A result was computed, but the data or a setting deserves a second look.

    Examples
    --------
    To stop at any such doubt, make it an error:

    >>> import risklattice as rl
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=rl.RiskLatticeWarning):
    ...     rl.var([1, 2, 2, 5], 0.05)
    Traceback (most recent call last):
    risklattice.errors.RiskLatticeWarning: level 0.05 is read as a confidence level...
    """


class DataQualityWarning(RiskLatticeWarning):
    """Prices that a result rests on look wrong, as after an unadjusted split. The data was not changed.

    Examples
    --------
    Once the days named have been checked, switch it off:

    >>> import risklattice as rl
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=rl.DataQualityWarning):
    ...     risks = rl.rolling(rl.read_sample()["AAPL"], "ES")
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
