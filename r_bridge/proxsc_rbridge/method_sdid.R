fit_sdid <- function(y, controls, n_pre, shares) {
  earlier <- seq_len(n_pre)
  before <- controls[earlier, , drop = FALSE]
  noise <- stats::var(as.vector(diff(before)))
  if (sqrt(noise) <= 1e-15 * max(abs(before))) {
    return(fit_did(y, controls, n_pre, shares))
  }
  later_means <- colSums(shares * controls[-earlier, , drop = FALSE])
  with_intercept <- function(gaps, penalty) simplex_weights(sweep(gaps, 2, colMeans(gaps)), penalty)
  weighted_fit(
    y, controls, n_pre,
    units = with_intercept(before - y[earlier], noise * n_pre / sqrt(sum(shares^2))),
    periods = with_intercept(t(before) - later_means, 1e-12 * noise * ncol(controls))
  )
}
