fit_abadie <- function(y, controls, n_pre, shares) {
  gaps <- (controls - y)[seq_len(n_pre), , drop = FALSE]
  units <- simplex_weights(gaps)
  size <- mean(colSums(gaps^2))
  slopes <- drop(crossprod(gaps, gaps %*% units))
  tied <- slopes - sum(units * slopes) <= 1e-11 * size | units > 1e-8
  spans <- svd(rbind(gaps[, tied, drop = FALSE], sqrt(size)), 0, 0)$d
  if (sum(spans > 1e-14 * spans[1]) < sum(tied)) {
    units[] <- 0
    units[tied] <- simplex_weights(gaps[, tied, drop = FALSE], 1e-11 * size)
  }
  weighted_fit(y, controls, n_pre, units)
}
