"""The one panel, its cohorts, and the arrays that an estimator is given."""
