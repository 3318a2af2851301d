"""The kinds of plot by name, the default first. The command lists them without loading them."""

KINDS = (
    *("trajectory", "gap", "effect", "weights", "period-weights", "balance", "bands"),
    *("placebos", "ranks", "methods", "leave-one-out", "placebo-dates"),
)
WITH_LEVEL = ("effect", "bands", "methods", "leave-one-out", "placebo-dates")
MANY_KINDS = ("event-time", "trajectory", "units", "cohorts", "groups")
