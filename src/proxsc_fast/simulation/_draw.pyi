from numpy.random import BitGenerator

from proxsc_fast._types import Array

TERMS: int
OCTAVES: int
PIECES_PER_OCTAVE: int
REACH: int
PIECES_PER_UNIT: int

def fill_panels(
    bit_generators: list[BitGenerator],
    panels: Array,
    loadings: Array,
    trend: Array,
    effect: Array,
    gaussian: bool,
    normal_table: Array,
    exponential_table: Array,
) -> None: ...
