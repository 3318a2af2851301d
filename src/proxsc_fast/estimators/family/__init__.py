"""The working parts of the single-proxy estimator, and the refits of conformal intervals."""
