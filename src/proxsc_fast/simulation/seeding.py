"""NumPy's SeedSequence for many children at once.

Built one at a time they hold the GIL for as long as a small panel takes to fit, which would cap
the gain from threads. NumPy guarantees the algorithm, and a test compares the two bit for bit.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISeedSequence
from numpy.typing import NDArray

_POOL = 4  # 32-bit words
_MIXING_HASH = 0x43B0D7E5, 0x931E8875  # the first multiplier, and the ratio of each to the next
_OUTPUT_HASH = 0x8B51F9DD, 0x58F38DED
_MIX_POOL, _MIX_WORD = np.uint32(0xCA01F9DD), np.uint32(0x4973F715)


@dataclass(frozen=True, slots=True)
class _Prepared(ISeedSequence):
    state: NDArray[np.uint64]

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> NDArray[np.uint64]:
        if (n_words, dtype) != (len(self.state), np.uint64):
            raise ValueError("this seed serves PCG64 only")
        return self.state


def _folded(words: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(words ^ (words >> np.uint32(16)))


def _hashed(words: NDArray[Any], constants: tuple[int, int], steps: range) -> NDArray[Any]:
    first, ratio = constants
    powers = [first * pow(ratio, n, 2**32) % 2**32 for n in range(steps.start, steps.stop + 1)]
    multipliers = np.array(powers, np.uint32)
    return _folded((words ^ multipliers[:-1]) * multipliers[1:])


def spawn_pcg64(seed: int, key: tuple[int, ...], children: range) -> list[np.random.BitGenerator]:
    """For each child, PCG64(SeedSequence(seed, spawn_key=(*key, child))), which cannot spawn.

    The key is not empty, and its numbers and the children's are below 2^32.
    """
    pool = np.asarray(np.random.SeedSequence(seed, spawn_key=key).pool, np.uint32)
    used = _POOL * (max(_POOL, -(-seed.bit_length() // 32)) + len(key))
    last_words = np.array(children, np.uint32)[:, None]
    hashed = _hashed(last_words, _MIXING_HASH, range(used, used + _POOL))
    pools = _folded(_MIX_POOL * pool - _MIX_WORD * hashed)
    halves = _hashed(np.tile(pools, 2), _OUTPUT_HASH, range(2 * _POOL))
    states = halves.astype("<u4").view("<u8").astype(np.uint64)
    prepared: list[Any] = [_Prepared(state) for state in states]
    return [np.random.PCG64(state) for state in prepared]
