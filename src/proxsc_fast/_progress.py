"""The progress bar of every long computation."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import Any

_is_within_another = ContextVar("is_within_another", default=False)


class _Unseen:
    """Even a disabled tqdm takes a lock, which a forked child may inherit held."""

    n = 0

    def update(self, n: int = 1) -> None:
        self.n += n


@contextmanager
def progress_bar(name: str, total: int, progress: bool | None = None) -> Iterator[Any]:
    """`total` counts work. With `progress=None`, only a terminal or a notebook shows the bar.

    Work that is part of a larger task, whether on its thread or on a worker's, shows none.
    """
    has_viewer = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    is_part = _is_within_another.get() or threading.current_thread() is not threading.main_thread()
    is_shown = total and (has_viewer and not is_part if progress is None else progress)
    before = _is_within_another.set(True)
    try:
        with _shown(name, total, progress) if is_shown else nullcontext(_Unseen()) as bar:
            yield bar
    finally:
        _is_within_another.reset(before)


def _shown(name: str, total: int, progress: bool | None) -> Any:
    from tqdm import tqdm

    return tqdm(
        desc=name,
        total=total,
        delay=0.5 if progress is None else 0,
        smoothing=0.05,
        bar_format="{desc}: {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left",
    )
