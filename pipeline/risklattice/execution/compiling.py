"""How every numba kernel is compiled."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from operator import call
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from risklattice.execution.sharing import shared_out, spare_processes

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_NOT_KEPT = "No folder can keep them, so every run does this. Set NUMBA_CACHE_DIR to a writable one."


class FirstCompilation(event.Listener):
    """Tells the user, once, why the first run is slow. A kernel found in numba's cache raises no event."""

    told = False
    on_first: Callable[[], None] | None = None
    kept = True

    def on_start(self, started: event.Event) -> None:
        # Every compilation in the process comes here, also of a user's function that has no module.
        module = getattr(started.data["dispatcher"].py_func, "__module__", None) or ""
        if not self.told and module.startswith("risklattice."):
            self.told = True
            outlook = "This happens once." if self.kept else _NOT_KEPT
            logging.getLogger("risklattice").info(f"Compiling kernels for this machine. {outlook}")
            if self.kept and FirstCompilation.on_first:
                FirstCompilation.on_first()

    def on_end(self, ended: event.Event) -> None:
        """Nothing is said at the end."""


event.register("numba:compile", FirstCompilation())


@contextmanager
def compiling_ahead(trials: Sequence[Callable[[], object]], threads: int | None) -> Iterator[None]:
    """If the block has to compile, have spare cores compile the kernels that `trials` call meanwhile.

    numba compiles one kernel at a time in a process. When the block ends, this process joins in, so that no
    kernel is compiled twice. Give the slowest trial first. Only its machine code matters, which it leaves
    on disk.
    """
    with ExitStack() as stack:
        shared: list[Iterator[object]] = []

        def start() -> None:
            # Where no process can be started, each kernel is compiled when it is needed.
            with suppress(OSError, NotImplementedError):
                stack.enter_context(spare_processes(threads))
                shared.append(stack.enter_context(shared_out(call, trials)))

        FirstCompilation.on_first = start
        try:
            yield
        finally:
            FirstCompilation.on_first = None
        for results in shared:
            list(results)


def kernel(function: Function) -> Function:
    """Compile `function` on first use, without the GIL, and keep the machine code on disk.

    numba notices a change to a kernel's own file only, so a kernel calls no kernel of another file.
    After a change to a constant that it imports, or to `lanes`, delete its `__pycache__`.
    """
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache folder is writable.
        FirstCompilation.kept = False
        compiled = numba.njit(**_OPTIONS)(function)
    return cast(Function, compiled)


def step(function: Function) -> Function:
    """Mark a function that only kernels call. It compiles faster, since Python needs no way in."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


def inlined(function: Function) -> Function:
    """Mark a step of a kernel that runs too often to afford a call."""
    return cast(Function, numba.njit(inline="always")(function))
