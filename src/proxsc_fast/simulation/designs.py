"""The paper's simulation designs. Each is called as `design(rng, T, K)` and returns a panel.

>>> import numpy as np
>>> over_identified(np.random.default_rng(0), T=500).z.shape
(500, 10)
>>> just_identified.methods()["correct.h"]
Specification(method='outcome')
"""

from proxsc_fast.simulation.paper_designs import PAPER_DESIGNS as _BY_NAME

just_identified = _BY_NAME["just_identified"]
over_identified = _BY_NAME["over_identified"]
small_t = _BY_NAME["small_t"]
short_post = _BY_NAME["short_post"]
autoregressive = _BY_NAME["autoregressive"]
detrend = _BY_NAME["detrend"]
post_selection = _BY_NAME["post_selection"]
nonstationary = _BY_NAME["nonstationary"]

__all__ = [
    "autoregressive",
    "detrend",
    "just_identified",
    "nonstationary",
    "over_identified",
    "post_selection",
    "short_post",
    "small_t",
]
