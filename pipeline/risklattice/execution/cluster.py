"""Blocks of work on a Dask cluster."""

import logging
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial, reduce
from importlib import metadata
from operator import add
from typing import Any

from risklattice.errors import InputError, RiskLatticeError, listing, option
from risklattice.execution.memory import keep_freed_memory
from risklattice.execution.progress import track
from risklattice.execution.workers import Block, Result, Shared, Workers, in_order, usable_cores

# Seconds to wait for a scheduler, and for a cluster that has no worker.
_CONNECTING, _NO_WORKER = 10, 120
_RESENDS, _PARTIAL_SUMS = 3, 8


@dataclass(frozen=True)
class _Pending:
    """A future that gives up when the cluster has had no worker for a while."""

    future: Any
    workers: "DaskWorkers"

    def result(self) -> Any:
        """Return the future once it is done. Its value stays on the cluster."""
        while True:
            try:
                self.future.exception(timeout=5)
            except TimeoutError:
                self.workers.await_worker()
            else:
                if self.future.status != "finished":
                    self.future.result()  # Raises the failure.
                return self.future


@dataclass(frozen=True)
class DaskWorkers(Workers):
    """Sends blocks straight to Dask. Results come back to the caller, so workers need no disk."""

    client: Any

    def await_worker(self) -> None:
        try:
            self.client.wait_for_workers(1, timeout=_NO_WORKER)
        except TimeoutError:
            raise RiskLatticeError(f"The Dask cluster has had no worker for {_NO_WORKER} seconds.") from None

    def results(
        self, function: Callable[[Shared, Block], Result], shared: Shared, blocks: Sequence[Block]
    ) -> Iterator[Result]:
        return (sum_ for _, sum_ in self._sums(function, shared, blocks, 1))

    def total(
        self,
        function: Callable[[Shared, Block], Result],
        shared: Shared,
        blocks: Sequence[Block],
        label: str,
        work: Sequence[int] = (),
    ) -> Result:
        """Add up on the workers. The client takes a few partial sums, so that a loss costs little work."""
        sums = self._sums(function, shared, blocks, -(-len(blocks) // _PARTIAL_SUMS))
        return reduce(add, (sum_ for ends, sum_ in track(sums, label, len(blocks), work) if ends))

    def _submit(self, held: Any, block: Any) -> _Pending:
        return _Pending(self.client.submit(partial(_Parcel.run, block=block), held, pure=False), self)

    def _sums(
        self, function: Callable[..., Any], shared: Any, blocks: Sequence[Any], each: int
    ) -> Iterator[tuple[bool, Any]]:
        """Yield for each block whether it ends a run of `each`, and then the sum of that run's results.

        Dask runs a lost block again by itself. If the last copy of `shared` is lost, it is sent again.
        """
        from distributed import KilledWorker

        fetched = reported = resent = 0
        while fetched < len(blocks):
            self.await_worker()
            ahead, running = 3 * max(1, sum(self.client.nthreads().values())), None
            try:
                (held,) = self.client.scatter([_Parcel(function, shared)], broadcast=True, hash=False)
                futures = in_order(partial(self._submit, held), blocks[fetched:], ahead)
                for done, future in enumerate(futures, fetched + 1):
                    running = self.client.submit(add, running, future, priority=1) if running else future
                    if done % each == 0 or done == len(blocks):
                        yield True, self._fetch(running)
                        fetched, resent, running = done, 0, None
                    elif done > reported:
                        yield False, None
                    reported = max(reported, done)
            except KilledWorker as error:
                raise RiskLatticeError(
                    "A block of work ended every Dask worker that tried it, perhaps for lack of memory. "
                    "Give the workers more memory, or fewer threads each."
                ) from error
            except CancelledError as error:
                resent += 1
                if resent > _RESENDS:
                    raise RiskLatticeError(f"The Dask cluster keeps losing its work: {error}") from error

    def _fetch(self, future: Any) -> Any:
        return _Pending(future, self).result().result()


@dataclass(frozen=True)
class _Parcel:
    """What goes to each worker once."""

    function: Callable[[Any, Any], Any]
    shared: Any

    def run(self, block: Any) -> Any:
        keep_freed_memory()
        return self.function(self.shared, block)


def _ignore_ctrl_c() -> None:
    """Ctrl-C reaches every process of the terminal. A local worker ends with its parent, and in silence."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _check_versions(client: Any) -> None:
    ours = metadata.version("risklattice")
    found = client.run(metadata.version, "risklattice", on_error="return")
    if others := [address for address, version in found.items() if version != ours]:
        raise InputError(f"Install risklattice {ours} on these Dask workers: {listing(others)}.")


@contextmanager
def dask_workers(address: str, processes: int | None = None) -> Iterator[DaskWorkers]:
    """Connect to a scheduler or, for "local", start a cluster of processes that listens on loopback only."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            f"{option('dask')} needs Dask. Install risklattice with its extra: pip install '.[dask]'"
        ) from None
    if address == "local":
        client = Client(
            n_workers=processes or usable_cores(),
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.ERROR,
            set_as_default=False,
        )
        client.run(_ignore_ctrl_c)
    else:
        try:
            client = Client(address, timeout=_CONNECTING, set_as_default=False)
        except (OSError, ValueError) as error:
            raise RiskLatticeError(f"No Dask scheduler answers at {address}: {error}") from error
    patience = None
    try:
        _check_versions(client)
        yield DaskWorkers(client)
    except KeyboardInterrupt:
        patience = 0.3
        raise
    finally:
        # Closing waits for running blocks, which Ctrl-C must not.
        closing = threading.Thread(target=client.close, daemon=True)
        closing.start()
        closing.join(patience)
