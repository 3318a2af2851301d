from proxsc_fast._types import Array, Positions

# `series` is panels by periods by series, of which the first is the target and the others are the
# controls. Weights that could not be found are NaN.

def convex_weights(series: Array, most_even: bool, out: Array) -> None:
    """Fill `out`, panels by controls."""

def sdid_weights(
    series: Array, shares: Array, places: Positions, units: Array, periods: Array
) -> None:
    """`places` is panels by placebos. The last two are panels by fits by controls or periods."""
