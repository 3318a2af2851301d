"""Numbers and lists as a reader sees them."""

import math
from collections.abc import Callable, Sequence

Row = tuple[str, str]  # a heading and its text
Listing = Callable[[Sequence[str]], str]  # names as text: a few of them, or all


def number(value: float) -> str:
    if math.isnan(value):
        return "none"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:#.4g}"


def interval(low: float, high: float, form: Callable[[float], str] = number) -> str:
    return f"{form(low)} to {form(high)}"


def few(names: Sequence[str]) -> str:
    if len(names) > 8:
        return f"{', '.join(names[:5])} and {len(names) - 5} more"
    return ", ".join(names) or "none"


def p_text(p_value: float) -> str:
    """No approximation holds far enough into its tail for more digits."""
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count:,} {noun}s"
