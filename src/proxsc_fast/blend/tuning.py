"""Every number that shapes the blend, with its meaning and what it was chosen on.

Each is marked with one of these. docs/field-trial.md describes the panels and the designs.

    [panels]     Tuned on real panels: the field trial's, and further ones.
    [designs]    Tuned on simulated designs, and checked on those panels.
    [judgement]  A round number that was not searched for.
    [cost]       A cap on time or memory.

The first two were tuned together, so no one value is known to be the best on its own. Guards
against rounding stand beside the arithmetic that they guard.
"""

from typing import NamedTuple

# What the blend needs [judgement]

FEWEST_PERIODS = 4  # before treatment
FEWEST_CONTROLS = 4  # distinct ones; with fewer, the placebos are in time
FEWEST_DATES = 3  # of placebos in time
UNUSED_HISTORY = 0.25  # no placebo in time starts within this first part of the history

# Caps [cost]

NEAREST = 64  # the controls that a member weighs: those nearest to its target
MOST_PLACEBOS = 500
MOST_DONORS = 2000  # beyond this the pool is thinned where controls are most alike in variability
MOST_DATES = 40  # of placebos in time
MOST_LEARNED = 400  # the periods that learned period weights reach back; the cost is their cube

# Step 1: unit weights


class View(NamedTuple):
    """A way to look at the periods before the date, with the penalties of its two fits."""

    label: str
    sizing: float  # each series is divided by its standard deviation to this power
    persistence: float  # the noise is taken as AR(1) with this coefficient
    fading: float  # the first period counts exp(-fading) times the last
    ridge: float
    convex: float
    levels: bool = False  # whether the fit must match the level too, having no intercept
    as_index: bool = False  # whether, given percentages, the divisor is its mean size instead


# [panels] The last view also gives the covariance of steps 2 and 5.
VIEWS = (
    View("the whole history and its level", 0.0, 0.0, 0.0, 0.3, 0.03, levels=True),
    View("the whole history", 0.5, 0.0, 0.0, 0.3, 0.1),
    View("recent periods", 1.0, 0.0, 3.0, 0.5, 0.1),
    View("recent periods", 0.0, 0.0, 3.0, 0.3, 0.1, as_index=True),
    View("the latest periods", 0.0, 0.6, 8.0, 0.3, 0.1),
    View("changes between periods", 0.5, 0.9, 2.0, 0.3, 0.3),
)
LEAST_DISTANCE = 0.1  # [judgement] of the median, added to each control's distance in the penalty

# An option's share goes as its placebo error to the power -n times its trust, for n placebos. A
# trust of one is the Laplace likelihood. Options differ by little, so they are hedged.
MEMBER_TRUST = 0.5  # [panels] also for the kinds of shared move
MISFIT_POWER = 2.0  # [panels] a share also falls as this power of the unit's own misfit
MOST_COUNTED = 60  # [judgement] n stops here, since placebos are not independent

# Step 2: shared moves [designs]

OTHER_SIGN = 0.05  # [judgement] with more of the earlier values than this, there are no percentages
LOG_ODDS_AGAINST_MOVE = 6.0  # of each kind, before the controls' changes at the date are seen
F_POWER = 2.0  # its odds grow as (1 + F) ** power, so they are even at an F statistic of 19
# Added to the information on a percentage beside a step, as a part of that on it alone. Controls of
# much the same level cannot tell the two apart.
LEAST_INFORMATION = 0.01

# Step 3: period weights

PERIOD_TRUST = 0.2  # [panels]
LAST_FEW = 0.6  # [panels] "the last few periods" fade over this part of the mean lead
NUGGET = 0.1  # [panels] white noise added to the learned variogram, which is 1 at one period

# Steps 4 and 6: the proximal correction, and its share

NOISE_RIDGE = 0.1  # [designs] of a control's regression on the others, times controls / periods
DAMPING = 0.6  # [designs] the correction's ridge, over the largest eigenvalue of pure noise
LOG_ODDS_AGAINST_CORRECTION = 2.5  # [designs] for a typical unit, before the placebos are seen
UNLIKENESS_DEGREES = 2.0  # [designs] the odds grow as (1 + u² / degrees) ** power
UNLIKENESS_POWER = 4.0  # [designs]
LEAST_SPREAD = 0.01  # [judgement] of the placebos' log misfit ratios, on which u is measured
FEW_PLACEBOS = 10.0  # [judgement] their variance grows by 1 + this / n, as few understate it
UNLIKE = 3.0  # [judgement] the u that earns a caution

# Step 5: outlying controls

# [judgement] Times the median error: two standard deviations, were errors normal.
HUBER_BOUND = 3.0
LEAST_BOUND = 1.0  # [judgement] a change within one residual standard deviation is no outlier

# Step 7: the scale

RECENT_FADING = 5.0  # [panels] as a view's fading, for a unit's own misfit and its level
SOFT_MAXIMUM = 4.0  # [panels] the soft maximum of a and b is the norm (aᵖ + bᵖ) ** (1 / p)
LEAST_OF_USUAL = 0.5  # [judgement] of the scale that is usual for a unit that changes so much

# Rare events

RARE_ZEROS = 0.25  # [judgement] the share of zeros before the date from which events count as rare

# Covariates [judgement], checked on simulations only

COVARIATE_PERSISTENCE = 0.6  # as a view's, against chance agreement between slow series
COVARIATE_RIDGE = 0.3  # on the controls in the same regression, times controls / periods
# Equally likely variances of the slopes, over the noise's. So a third of the prior is on none.
COVARIATE_PRIORS = (0.0, 0.0, 0.0, 1.0, 10.0, 1e2, 1e3, 1e4, 1e6)
