"""Messages to a schedule's owner, through Apprise.

An address is a secret. It reaches a run in the environment alone, and no message or log repeats it.
"""

import logging
import os
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from apprise import Apprise, NotifyFormat
from prefect.blocks.notifications import AppriseNotificationBlock
from prefect.context import FlowRunContext
from prefect.logging import get_logger, get_run_logger
from pydantic import SecretStr

from risklattice.errors import InputError
from risklattice.runs.schedule.owner import Message

VARIABLE = "RISKLATTICE_NOTIFY"


class _PlainText(AppriseNotificationBlock):
    def block_initialization(self) -> None:
        super().block_initialization()
        # Only then does Apprise escape the text for a service that shows HTML, as mail does.
        self._apprise_client.asset.body_format = NotifyFormat.TEXT  # type: ignore[assignment]


@contextmanager
def _unlogged() -> Iterator[None]:
    """Apprise and the libraries under it log addresses, each under a logger of its own."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)


def addresses() -> list[str]:
    """Return the URLs in the environment. A comma or a space divides two only before a scheme."""
    return [url for url in re.split(r"[\s,]+(?=\w+://)", os.environ.get(VARIABLE, "").strip()) if url]


def use(urls: str) -> int:
    """Make `urls`, if there are any, the addresses of this process and its runs. Check and count them."""
    if urls:
        os.environ[VARIABLE] = urls
    for number, url in enumerate(addresses(), start=1):
        with _unlogged():
            known = Apprise().add(url)
        if not known:
            raise InputError(
                f"Address {number} of --notify or {VARIABLE} is not an Apprise URL, or lacks a part. "
                "Examples are mailtos://user:password@example.com and slack://TokenA/TokenB/TokenC."
            )
    return len(addresses())


def _deliver(number: int, url: str, message: Message) -> bool:
    try:
        with _unlogged():
            block = _PlainText(url=SecretStr(url), notify_type=message.kind)
            # Under an event loop the block would return a coroutine and send nothing. A new thread has none.
            with block.raise_on_failure(), ThreadPoolExecutor(1) as thread:
                thread.submit(block.notify, message.body, message.subject).result()
    except Exception:
        log = get_run_logger() if FlowRunContext.get() else get_logger("risklattice")
        log.warning("Address %s of %s did not take the message '%s'.", number, VARIABLE, message.subject)
        return False
    return True


def send(message: Message) -> bool:
    """Send a message to every address. Return False if there are some and none took it."""
    taken = [_deliver(number, url, message) for number, url in enumerate(addresses(), start=1)]
    return any(taken) or not taken
