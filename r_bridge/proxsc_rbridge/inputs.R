# From the raw series to the columns of the equations, written from the manual's definitions alone.

# `series` has the outcome, then the controls, then `n_covariates` covariates. The trend is one
# polynomial in time, fitted to the controls' mean, and covariates keep theirs.
preprocessed <- function(series, n_covariates, steps, scale, degree = NULL) {
  units <- seq_len(ncol(series) - n_covariates)
  if (!is.null(degree)) {
    time <- cbind(rep(1, length(steps)), if (degree > 0) stats::poly(steps, degree))
    trend <- stats::lm.fit(time, rowMeans(series[, units[-1], drop = FALSE]))$fitted.values
    series[, units] <- series[, units] - trend
  }
  sizes <- if (scale) apply(abs(series), 2, max) else rep(1, ncol(series))
  sizes[sizes == 0] <- 1
  list(series = sweep(series, 2, sizes, "/"), outcome_scale = sizes[1])
}

# Every product of the inputs up to a degree: by degree, and then in the inputs' order.
polynomial_basis <- function(inputs, degree) {
  longer <- function(factors) lapply(max(factors):ncol(inputs), function(j) c(factors, j))
  terms <- last <- as.list(seq_len(ncol(inputs)))
  for (more in seq_len(degree - 1)) {
    last <- unlist(lapply(last, longer), recursive = FALSE)
    terms <- c(terms, last)
  }
  product <- function(factors) Reduce(`*`, lapply(factors, function(j) inputs[, j]))
  list(columns = vapply(terms, product, numeric(nrow(inputs))))
}

# Natural splines in each input, with knots at its quantiles before treatment. Each is 1 at its own
# knot and zero at the others; the first is left to the intercept.
spline_basis <- function(inputs, df, n_pre) {
  curves <- function(x) {
    knots <- stats::quantile(x[seq_len(n_pre)], 0:df / df, names = FALSE)
    vapply(seq_len(df), function(k) stats::splinefun(knots, 0:df == k, "natural")(x), x)
  }
  list(columns = do.call(cbind, apply(inputs, 2, curves, simplify = FALSE)))
}
