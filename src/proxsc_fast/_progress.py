"""The progress bar of every long computation."""

import sys
import threading
from typing import Any


def progress_bar(name: str, total: int, progress: bool | None = None) -> Any:
    """`total` counts work. With `progress=None`, only a terminal or a notebook shows the bar."""
    from tqdm import tqdm

    has_viewer = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    has_viewer &= threading.current_thread() is threading.main_thread()  # not within a study
    return tqdm(
        desc=name,
        total=total,
        disable=not (total and (has_viewer if progress is None else progress)),
        delay=0.5 if progress is None else 0,
        smoothing=0.05,
        bar_format="{desc}: {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left",
    )
