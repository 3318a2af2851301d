"""Expecting a warning by its code and its facts."""

import contextlib

import pytest

import proxsc_fast as px


@contextlib.contextmanager
def warned(code, **facts):
    """Gives a list, which afterwards holds the messages with this code."""
    found = []
    with pytest.warns(px.ProxscWarning) as caught:
        yield found
    messages = [w.message.message for w in caught if w.category is px.ProxscWarning]
    found += [message for message in messages if message.code == code]
    assert found, f"no {code} among {messages}"
    assert {name: found[0].facts[name] for name in facts} == facts


def codes(result):
    """A result's messages by code."""
    return {message.code: message for message in result.messages}
