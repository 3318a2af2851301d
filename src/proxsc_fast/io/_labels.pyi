from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Numbered: TypeAlias = tuple[NDArray[np.intp], list[str]]

def number_objects(cells: list[object]) -> _Numbered | None: ...
def number_utf8(offsets: NDArray[np.int64], data: NDArray[Any]) -> _Numbered | None: ...
