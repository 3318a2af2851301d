# The blend for rare events.

share_of_zeros <- function(values) max(mean(values == min(values)), mean(values == max(values)))

# The shortest vector whose products with the columns of `given` are `wanted`: the first exactly,
# and the others as nearly as they can be.
shortest_solution <- function(given, wanted) {
  first <- given[, 1] / sum(given[, 1]^2)
  along <- drop(first %*% given[, -1])
  parts <- svd(given[, -1] - outer(given[, 1], along))
  kept <- parts$d > max(1e-5 * parts$d[1], 1e-12 * max(abs(given)))
  lengths <- crossprod(parts$v, wanted[-1] - wanted[1] * along) / parts$d
  wanted[1] * first + drop(parts$u[, kept, drop = FALSE] %*% lengths[kept])
}

# `fit` has a row for each of `targets`, and `own` are their places among the controls, or 0.
for_rare_events <- function(fit, targets, own, controls, time) {
  x <- before(controls, time)
  y <- before(targets, time)
  zero <- if (sum(x == max(x)) > sum(x == min(x))) max(x) else min(x)
  relative <- function(series) (series - zero) / mean(x - zero)
  excess <- function(series) apply(series, 1, share_of_zeros) * (rowMeans(relative(series)) - 1)
  totals <- 1 + excess(y) - mean(excess(x))
  kappa <- 1 - apply(y, 1, share_of_zeros)
  variances <- row_spreads(x)^2
  least <- min(mean(variances), variances[varies(x)])
  levels <- relative(x)
  own_levels <- relative(y)
  for (i in seq_along(own)) {
    means <- cbind(1 / ncol(x), fit$periods[i, ])
    features <- cbind(1, levels %*% means)
    weights <- kappa[i] * fit$units[i, ]
    lacking <- c(totals[i], own_levels[i, ] %*% means) - drop(weights %*% features)
    freedom <- (seq_len(nrow(x)) != own[i]) / sqrt(variances + least)
    fit$units[i, ] <- weights + freedom * shortest_solution(freedom * features, lacking)
  }
  fit$scales <- sqrt(row_spreads(y)^2 + least + (kappa * fit$scales)^2)
  fit
}
