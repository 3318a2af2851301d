"""Analyses of a whole panel: the effects of its treated units, and the power of a planned study."""
