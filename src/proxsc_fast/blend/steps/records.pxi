# What the steps hand to each other. Series are rows, in the pool's unit, centred before the date.

cdef double LEAST = 1e-4  # the manual's ε: scaled errors below it are rounding, and decide nothing

cdef enum:
    FITS = 2  # in each view: ridge, then convex
    PLAIN_CONVEX = 3  # the member with convex weights in the second view
    CANDIDATES = 5  # for the period weights
    KINDS = 4  # of shared move: none, a step, a percentage, both
    MOVES = 3  # a step, a percentage, and what a step does not explain of a percentage

cdef struct Tuning:  # filled by name from tuning.py
    Index NEAREST, MOST_COUNTED, MOST_LEARNED
    double LEAST_DISTANCE, MEMBER_TRUST, MISFIT_POWER
    double OTHER_SIGN, LOG_ODDS_AGAINST_MOVE, F_POWER, LEAST_INFORMATION
    double PERIOD_TRUST, LAST_FEW, NUGGET
    double NOISE_RIDGE, DAMPING, LOG_ODDS_AGAINST_CORRECTION, UNLIKENESS_DEGREES, UNLIKENESS_POWER
    double LEAST_SPREAD, FEW_PLACEBOS, HUBER_BOUND, LEAST_BOUND
    double RECENT_FADING, SOFT_MAXIMUM, LEAST_OF_USUAL
    double COVARIATE_PERSISTENCE, COVARIATE_RIDGE

cdef struct View:  # likewise
    double sizing, persistence, fading, ridge, convex
    bint levels, as_index

cdef struct Whitening:
    double persistence
    double *weights  # of the earlier periods
    double *roots  # of those
    double *constant  # so transformed, with length one

cdef struct Settings:  # all that does not depend on the outcomes
    Tuning tuning
    Index n_pre, n_post, n_views, n_members, n_priors
    bint on_logs
    double *ages
    double *leads
    double *post_weights
    double *recent  # weights of the earlier periods, for a unit's own noise and its level
    double *covariate_priors
    View *views
    Whitening *whitenings  # one for each view, and the covariates' last

cdef struct Viewed:  # units as one view sees them
    Matrix *series  # over their sizes
    double *sizes
    double *spreads  # the lengths before sizing
    double *squares  # the squared lengths after it

cdef struct Covariates:
    Matrix *series
    Matrix *white  # before the date, over their `lengths`
    double *lengths
    Matrix *unforeseen  # what the donors do not predict of them
    Matrix *donors  # whitened, and over the root of their ridge
    Matrix *loadings  # earlier periods by components: what a ridge on the donors fits

cdef struct Pool:  # the donors at one date, prepared once for every target
    Settings *settings
    Index n
    double unit  # every series is divided by this, to keep squares in range
    double origin  # levels count from the middle donor's earlier mean
    bint has_percentages, has_rare_events
    Matrix *series
    Matrix *earlier
    Viewed *viewed
    Matrix **distances  # in each view, squared; NULL for many donors
    Matrix *contrasts  # for each candidate: the later mean less its earlier mean
    Matrix *mean_contrast
    Matrix *traits  # three rows: exposures to a step and to a percentage, and the changes
    double *precisions  # P is this diagonal, less the products of the rows of `loadings`
    Matrix *loadings
    double *noises  # σ
    Components proxies  # of the donors over σ √T
    Covariates *covariates  # NULL without any

cdef struct Targets:  # the placebos, or one treated unit
    Pool *pool
    Index count
    const Py_ssize_t *own  # each placebo's row among the donors; NULL for a treated unit
    Matrix *series  # less the covariates' part
    Matrix *earlier
    double *levels
    double *motions  # the standard deviations of the earlier differences
    Matrix *slopes  # of the covariates
    Matrix *slope_covariances

cdef struct Fits:  # a row for each target
    Pool *pool
    Targets *targets
    Index count
    Index n_placebos  # those that a target's usual values are means over
    Matrix *usual  # the means over all placebos: theirs to fill, and a treated unit's to read
    Matrix *members  # the unit weights of each member of each target
    Matrix *member_traits  # those times the donors' traits
    Matrix *member_shares
    Matrix *move_shares
    Matrix *period_shares
    Matrix *correction_shares  # without it, and with it
    Matrix *weights  # w₁, until step 6 makes them final
    Matrix *corrected  # w₂
    Matrix *contrasts
    Matrix *changes  # the donors', under each target's period weights
    Matrix *removed[MOVES + 1]  # rows whose outer products are taken off each target's P
    Index n_removed
    Matrix *gaps
    double *noises
    double *convex_misfits
    double *variances  # V₁, until step 6 makes it V
    double *corrected_variances  # V₂
    double *unlikeness
    double *scales
