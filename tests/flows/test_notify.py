"""Notifications, through Prefect's block and Apprise to a loopback receiver."""

import asyncio
import logging

import pytest
from apprise import NotifyFormat
from apprise.plugins.custom_json import NotifyJSON

from risklattice.errors import InputError
from risklattice.runs.schedule.owner import Message
from support.receiver import SECRET, receiver

MESSAGE = Message("failure", "nightly failed", "<b>A&B</b>")


@pytest.fixture
def notify(here, monkeypatch):
    monkeypatch.setenv("RISKLATTICE_NOTIFY", "")
    from risklattice_flows import notify

    return notify


def test_every_address_is_told_and_a_failing_one_is_logged_without_its_secret(notify, caplog):
    caplog.set_level(logging.DEBUG)
    assert notify.send(MESSAGE)
    with receiver() as first, receiver() as second:
        assert notify.use(f"{first.url}?:a=b,c,{second.url}") == 2
        first.status = 500
        assert notify.send(MESSAGE)
        second.status = 500
        assert not notify.send(MESSAGE)
    (message,) = second.messages
    assert (message["type"], message["title"], message["message"]) == (
        "failure",
        "nightly failed",
        "<b>A&B</b>",
    )
    assert "Address 2 of RISKLATTICE_NOTIFY did not take" in caplog.text
    assert SECRET not in caplog.text


def test_text_stays_text_where_a_service_shows_html(notify, monkeypatch):
    monkeypatch.setattr(NotifyJSON, "notify_format", NotifyFormat.HTML)
    with receiver() as inbox:
        notify.use(inbox.url)
        notify.send(MESSAGE)
    assert inbox.messages[0]["message"] == "&lt;b&gt;A&amp;B&lt;/b&gt;"


def test_a_message_goes_out_from_under_an_event_loop(notify):
    async def watcher():
        return notify.send(MESSAGE)

    with receiver() as inbox:
        notify.use(inbox.url)
        assert asyncio.run(watcher())
    assert len(inbox.messages) == 1


def test_a_wrong_address_is_refused_without_being_shown(notify, caplog):
    with pytest.raises(InputError, match="Address 1 ") as refusal:
        notify.use(f"slak://{SECRET}")
    assert SECRET not in str(refusal.value) + caplog.text
