# A method's fit, placebos and calibrated interval, written from the manual alone, in base R.
#
# A method is one file, method_NAME.R. It defines fit_NAME(y, controls, n_pre, shares), which gives
# `units`, `periods` (or NULL), `gaps` and `scale`. If its placebos are not plain refits, it gives
# them too: `placebos`, with their `choice`, `gaps` and `scales`. Its `choices` are passed on.

weighted_fit <- function(y, controls, n_pre, units, periods = NULL) {
  earlier <- seq_len(n_pre)
  gaps <- y - drop(controls %*% units)
  gaps <- gaps - sum(periods * gaps[earlier])
  list(units = units, periods = periods, gaps = gaps, scale = spread(gaps[earlier]))
}

spread <- function(x) sqrt(mean((x - mean(x))^2))

side_by_side <- function(fits) {
  list(gaps = sapply(fits, `[[`, "gaps"), scales = sapply(fits, `[[`, "scale"))
}

with_refits <- function(fit, method, controls, n_pre, shares, places) {
  refit <- function(j) method(controls[, j], controls[, -j, drop = FALSE], n_pre, shares)
  fit$placebos <- side_by_side(lapply(places, refit))
  fit$placebos$choice <- placebo_spreads(controls, n_pre)
  if (min(fit$scale, fit$placebos$scales) <= 1e-9 * max(fit$placebos$scales)) {
    fit$scale <- fit$placebos$scales[] <- 1
  }
  fit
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
  heavy <- max(abs(errors)) * t_quantile(level) / t_quantile(n / (n + 1))
  max(heavy, sqrt(mean(errors^2)) * stats::qt((1 + level) / 2, max(n - 1, 1)))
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

# `places` are our placebos among the controls, if any. `observed` has periods by the treated unit
# and those. `setting` has a method's further arguments. The interval also spans `borrower`, the
# estimate of a method that borrows these placebos.
refitted <- function(method, series, outcome_scale, n_pre, post_weights, levels, places = NULL,
                     observed = NULL, setting = NULL, borrower = NULL) {
  method <- get(paste0("fit_", method))
  shares <- post_weights / sum(post_weights)
  later <- -seq_len(n_pre)
  controls <- series[, -1, drop = FALSE]
  fit <- do.call(method, c(list(series[, 1], controls, n_pre, shares), setting))
  if (is.null(fit$placebos) && !is.null(places)) {
    fit <- with_refits(fit, method, controls, n_pre, shares, places)
  }
  att <- outcome_scale * sum(shares * fit$gaps[later])
  found <- list(unit_weights = fit$units, gaps = outcome_scale * fit$gaps, att = att)
  found <- Filter(length, c(found, list(period_weights = fit$periods), fit$choices))
  if (is.null(each <- fit$placebos)) {
    return(found)
  }
  seen <- !is.na(cbind(fit$gaps, each$gaps))
  if (identical(dim(observed), dim(seen))) seen <- seen & observed
  counted <- shares * seen[later, -1, drop = FALSE]
  estimates <- colSums(counted * each$gaps[later, , drop = FALSE], na.rm = TRUE) / colSums(counted)
  errors <- sort(abs(estimates * fit$scale / sqrt(mean(seen[seq_len(n_pre), 1])) / each$scales))
  span <- range(att, borrower)
  margins <- vapply(levels, margin, 0, errors)
  c(found, list(
    placebo_choice = each$choice, placebo_gaps = each$gaps, scales = c(fit$scale, each$scales),
    placebo_errors = errors, std_error = sqrt(mean(errors^2)),
    interval = c(span[1] - margins, span[2] + margins), p_value = p_value(span, errors)
  ))
}
