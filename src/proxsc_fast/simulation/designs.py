"""The paper's eight simulation designs. Give one, or its name, to `px.monte_carlo`.

In each, a few unobserved factors move the treated unit and its controls, and each unit has noise of
its own. Call one as `design(rng, T, K)` to draw a single `SimulatedPanel`.

Parameters
----------
rng : numpy.random.Generator
    The source of the random numbers.
T : int
    The number of periods. Unless a design says otherwise, the second half is treated.
K : int, optional
    The number of factors; by default the paper's smallest.

Examples
--------
>>> import numpy as np
>>> import proxsc_fast as px
>>> px.designs.over_identified(np.random.default_rng(0), T=500).z.shape
(500, 10)
>>> list(px.designs.just_identified.methods())[:3]
['correct.DR', 'correct.h', 'correct.q']
"""

from proxsc_fast.simulation.paper_designs import PAPER_DESIGNS as _BY_NAME

just_identified = _BY_NAME["just_identified"]
"""The main design: K factors, K donors and K proxies. The factors' mean halves at treatment.

>>> px.designs.just_identified(np.random.default_rng(0), T=500, K=3).w.shape
(500, 3)
"""

over_identified = _BY_NAME["over_identified"]
"""Three factors, five donors and ten proxies, so there are more instruments than coefficients.

>>> px.designs.over_identified(np.random.default_rng(0), T=500).z.shape
(500, 10)
"""

small_t = _BY_NAME["small_t"]
"""The main design with short panels, of which the last 20 periods are treated.

>>> px.designs.small_t(np.random.default_rng(0), T=80).n_pre
60
"""

short_post = _BY_NAME["short_post"]
"""The main design with few treated periods: the square root of T, rounded down.

>>> px.designs.short_post(np.random.default_rng(0), T=400).n_pre
380
"""

autoregressive = _BY_NAME["autoregressive"]
"""Normal factors, mildly correlated over time, whose distribution does not shift at treatment.

>>> px.designs.autoregressive(np.random.default_rng(0), T=500).effect
2.0
"""

detrend = _BY_NAME["detrend"]
"""`autoregressive` plus a quadratic trend that all units share, and that each method removes.

>>> px.designs.detrend(np.random.default_rng(0), T=500).y.shape
(500,)
"""

post_selection = _BY_NAME["post_selection"]
"""The main design, with the K controls of largest classic synthetic-control weight as donors.

>>> px.designs.post_selection(np.random.default_rng(0), T=500).w.shape
(500, 2)
"""

nonstationary = _BY_NAME["nonstationary"]
"""`autoregressive` plus a seasonal cycle, with an effect that grows over time.

>>> round(px.designs.nonstationary(np.random.default_rng(0), T=500).effect, 3)
2.003
"""

__all__ = sorted(_BY_NAME)
