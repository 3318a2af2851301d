"""Holding BLAS, the library behind NumPy's matrix products, to one thread during a study."""

import threading
from typing import Any


class _OneBlasThread:
    """BLAS's threads would compete with ours, and their number can change the last digits.

    The limit belongs to the whole process, so the last task to leave lifts it.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limits: Any = None

    def __enter__(self) -> None:
        import scipy.linalg  # noqa: F401  # its BLAS can be limited only once it is loaded
        from threadpoolctl import threadpool_limits

        with self._lock:
            if not self._users:
                self._limits = threadpool_limits(1, "blas")
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limits.restore_original_limits()


one_blas_thread = _OneBlasThread()
