"""The working parts of the two-proxy and single-proxy estimators, and their conformal refits."""
