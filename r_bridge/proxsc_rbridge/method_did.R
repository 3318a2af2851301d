fit_did <- function(y, controls, n_pre, shares) {
  n <- ncol(controls)
  weighted_fit(y, controls, n_pre, rep(1 / n, n), rep(1 / n_pre, n_pre))
}
