"""Waitress's loop, at a cost that idle connections do not raise.

Its own asks every connection what it wants, several times for each request. Listeners spend their
time listening, so with hundreds of them that asking took most of a core.
"""

import selectors
import time
from collections.abc import Callable
from typing import Any

from waitress import wasyncore
from waitress.channel import HTTPChannel

# Waitress marks a connection that has timed out, and expects the loop to notice.
_SECONDS_BETWEEN_SWEEPS = 5.0
_HANDLERS: list[tuple[int, Callable[[Any], None]]] = [
    (selectors.EVENT_READ, wasyncore.read),
    (selectors.EVENT_WRITE, wasyncore.write),
]


class EventLoop:
    def __init__(self, dispatchers: dict[int, Any]) -> None:
        self.dispatchers = dispatchers
        self.selector = selectors.DefaultSelector()
        self.watched: dict[int, tuple[Any, int]] = {}
        # Those whose wishes can change without an event on their socket.
        self.busy: set[int] = set()

    def run(self) -> None:
        next_sweep = 0.0
        while self.dispatchers:
            if time.monotonic() > next_sweep:
                self.busy.update(self.watched)
                next_sweep = time.monotonic() + _SECONDS_BETWEEN_SWEEPS
            for number in list(self.busy):
                self._watch(number)
            if len(self.dispatchers) != len(self.watched):
                for number in self.dispatchers.keys() - self.watched.keys():
                    self._watch(number)
            for key, events in self.selector.select(timeout=1):
                self.busy.add(key.fd)
                for kind, handle in _HANDLERS:
                    # An earlier event may have closed it.
                    if events & kind and key.data is self.dispatchers.get(key.fd):
                        handle(key.data)

    def _watch(self, number: int) -> None:
        dispatcher = self.dispatchers.get(number)
        # First, since a thread that ends its request changes what follows and wakes the loop.
        is_idle = isinstance(dispatcher, HTTPChannel) and not dispatcher.requests
        events = 0 if dispatcher is None else _wishes(dispatcher)
        if dispatcher is None or (is_idle and events):
            self.busy.discard(number)
        else:
            self.busy.add(number)
        before = self.watched.pop(number, (None, 0))
        if before != (dispatcher, events):
            if before[1]:
                self.selector.unregister(number)
            if events:
                self.selector.register(number, events, dispatcher)
        if dispatcher is not None:
            self.watched[number] = dispatcher, events


def _wishes(dispatcher: Any) -> int:
    writes = dispatcher.writable()
    if isinstance(dispatcher, HTTPChannel) and dispatcher.requests:
        # Its thread writes by itself until it is far ahead. Offering to help would spin the loop,
        # and keep that very thread from the interpreter.
        writes = dispatcher.total_outbufs_len > dispatcher.adj.outbuf_high_watermark
    return selectors.EVENT_READ * bool(dispatcher.readable()) | selectors.EVENT_WRITE * bool(writes)
