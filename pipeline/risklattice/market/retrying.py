"""Asking a vendor again, and knowing when to stop."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

import tenacity

from risklattice.market.vendors.interface import Failure, NotListed, Refused, Transient, Unreachable

T = TypeVar("T")

ATTEMPTS = 4
LONGEST_WAIT = 60.0
FAILURES_IN_A_ROW = 3


class Stopped(Exception):
    """The caller has gone, as after Ctrl-C."""


@dataclass
class Line:
    """The state of one vendor during one batch of downloads, shared by their threads.

    The first request goes alone, so that a vendor that is out of reach or refuses costs one round of
    tries, not one a symbol.
    """

    back_off: float
    stop: threading.Event
    off: Failure | None = None
    """Why the vendor is no longer asked."""
    _tried: bool = False
    _failures: int = 0
    _first: threading.Lock = field(default_factory=threading.Lock)

    def pause(self, seconds: float) -> None:
        if self.stop.wait(seconds):
            raise Stopped("The run has ended.")

    def ask(self, request: Callable[[], T]) -> T:
        """Return the result of `request`, trying again after each transient failure."""
        with self._first:
            if not self._tried:
                try:
                    return self._persist(request)
                finally:
                    self._tried = True
        return self._persist(request)

    def _persist(self, request: Callable[[], T]) -> T:
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(Transient),
            stop=self._enough,
            wait=self._wait,
            sleep=self.pause,
            reraise=True,
        )
        try:
            result = retrying(self._once, request)
        except NotListed:
            raise
        except Failure as failure:
            self._failures += isinstance(failure, Transient)
            if isinstance(failure, Refused | Unreachable) or self._failures >= FAILURES_IN_A_ROW:
                self.off = self.off or failure
            raise
        self._failures = 0
        return result

    def _once(self, request: Callable[[], T]) -> T:
        self.pause(0)
        if self.off:
            raise type(self.off)(str(self.off))
        return request()

    def _enough(self, state: tenacity.RetryCallState) -> bool:
        failure = _failure(state)
        attempts = 2 if isinstance(failure, Unreachable) and not self._tried else ATTEMPTS
        return bool(self.off) or state.attempt_number >= attempts or failure.retry_after > LONGEST_WAIT

    def _wait(self, state: tenacity.RetryCallState) -> float:
        # The jitter keeps threads that failed together from coming back together.
        doubling = tenacity.wait_exponential(self.back_off) + tenacity.wait_random(0, self.back_off / 2)
        return max(doubling(state), _failure(state).retry_after)


def _failure(state: tenacity.RetryCallState) -> Transient:
    failure = state.outcome and state.outcome.exception()
    assert isinstance(failure, Transient)
    return failure
