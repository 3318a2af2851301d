# A method's fit, placebos and calibrated interval, written from the manual alone, in base R.
#
# A method is one file, method_NAME.R. It defines fit_NAME(y, controls, n_pre, shares), which gives
# `units`, `periods` (or NULL), `gaps` and `scale`. If its placebos are not plain refits, it also
# defines placebos_NAME(controls, n_pre, shares, places), which gives `gaps` and `scales`.

weighted_fit <- function(y, controls, n_pre, units, periods = NULL) {
  earlier <- seq_len(n_pre)
  gaps <- y - drop(controls %*% units)
  gaps <- gaps - sum(periods * gaps[earlier])
  list(units = units, periods = periods, gaps = gaps, scale = spread(gaps[earlier]))
}

spread <- function(x) sqrt(mean((x - mean(x))^2))

placebo_fits <- function(method, controls, n_pre, shares, places) {
  if (exists(own <- paste0("placebos_", method))) {
    return(get(own)(controls, n_pre, shares, places))
  }
  fit <- get(paste0("fit_", method))
  refit <- function(j) fit(controls[, j], controls[, -j, drop = FALSE], n_pre, shares)
  fits <- lapply(places, refit)
  list(gaps = sapply(fits, `[[`, "gaps"), scales = sapply(fits, `[[`, "scale"))
}

# The spreads of the controls that should be placebos. Controls that tie are equally right.
placebo_spreads <- function(controls, n_pre, most = 100) {
  spreads <- sort(apply(controls[seq_len(n_pre), , drop = FALSE], 2, spread))
  spreads[1 + round(seq(0, length(spreads) - 1, length.out = min(most, length(spreads))))]
}

# Half the width of the interval.
margin <- function(level, errors) {
  n <- length(errors)
  if (level * (n + 1) <= n + 1e-9) {
    return(stats::approx(0:n, c(0, sort(abs(errors))), level * (n + 1), rule = 2)$y)
  }
  t_quantile <- function(level) stats::qt((1 + level) / 2, min(3, ceiling(n / 2)))
  max(abs(errors)) * t_quantile(level) / t_quantile(n / (n + 1))
}

# By bisection: the level at which the interval just touches zero.
p_value <- function(span, errors) {
  if (span[1] <= 0 && span[2] >= 0) {
    return(1)
  }
  ends <- c(0, 1)
  for (halving in 1:50) {
    ends[1 + (margin(mean(ends), errors) >= min(abs(span)))] <- mean(ends)
  }
  1 - mean(ends)
}

# `placebos` is NULL, or has `places` and which cells were `observed`: periods by the treated unit
# and the placebos. A method that borrows them gives their `errors`, and the `reference` estimate.
refitted <- function(method, series, outcome_scale, n_pre, post_weights, levels, placebos = NULL) {
  shares <- post_weights / sum(post_weights)
  later <- -seq_len(n_pre)
  controls <- series[, -1, drop = FALSE]
  fit <- get(paste0("fit_", method))(series[, 1], controls, n_pre, shares)
  att <- outcome_scale * sum(shares * fit$gaps[later])
  found <- list(unit_weights = fit$units, gaps = outcome_scale * fit$gaps, att = att)
  found$period_weights <- fit$periods
  errors <- placebos$errors
  if (!is.null(placebos$places)) {
    each <- placebo_fits(method, controls, n_pre, shares, placebos$places)
    scales <- c(fit$scale, each$scales)
    if (min(scales) <= 1e-9 * max(each$scales)) scales[] <- 1
    counted <- shares * placebos$observed[later, -1, drop = FALSE]
    estimates <- colSums(counted * each$gaps[later, , drop = FALSE]) / colSums(counted)
    own_scale <- scales[1] / sqrt(mean(placebos$observed[seq_len(n_pre), 1]))
    errors <- sort(abs(estimates * own_scale / scales[-1]))
    found <- c(found, list(
      placebo_choice = placebo_spreads(controls, n_pre), placebo_gaps = each$gaps,
      scales = scales, placebo_errors = errors
    ))
  }
  if (is.null(errors)) {
    return(found)
  }
  span <- range(att, placebos$reference)
  margins <- vapply(levels, margin, 0, errors)
  c(found, list(
    std_error = sqrt(mean(errors^2)), interval = c(span[1] - margins, span[2] + margins),
    p_value = p_value(span, errors)
  ))
}
