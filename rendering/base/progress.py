"""Progress of long work, on stderr and for whoever observes it."""

import multiprocessing
import sys
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
# Gets the label, the items done and their total.
Observer = Callable[[str, int, int], None]
_observer: ContextVar[Observer | None] = ContextVar("observer", default=None)


@contextmanager
def progress_observer(observer: Observer | None) -> Iterator[None]:
    before = _observer.get()
    _observer.set(observer)
    try:
        yield
    finally:
        _observer.set(before)


def progress(items: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
    """Yield the items. Quick work stays silent, and a log file gets few lines."""
    count = len(items) if isinstance(items, Sized) else total or 0
    if (observer := _observer.get()) and count > 1:
        # Only the outermost loop is told of, so that its bar never runs backwards.
        with progress_observer(None):
            observer(label, 0, count)
            for done, item in enumerate(items, start=1):
                yield item
                observer(label, done, count)
        return
    interval = 0.2 if sys.stderr.isatty() else 5.0
    # A worker's bar would write over that of the process that started it.
    is_worker = multiprocessing.parent_process() is not None
    yield from tqdm(
        items,
        desc=label,
        total=total,
        delay=1,
        disable=is_worker or count == 1,
        mininterval=interval,
        bar_format="{desc}: {n_fmt}/{total_fmt} |{bar:20}| {elapsed}",
    )
