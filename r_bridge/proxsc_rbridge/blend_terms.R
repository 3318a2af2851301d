# The terms of docs/blend-method.md. Throughout the blend a series is a row. The first target is the
# treated unit and the others are the placebos, so that weights are a matrix of targets by donors.

epsilon <- 1e-4

fading <- function(ages, rate) prop.table(exp(-rate * ages / (max(ages) + 1)))

before <- function(series, time) series[, seq_along(time$ages), drop = FALSE]

centre <- function(series, time) {
  series <- series - series[, 1] # so that a constant history becomes exactly zero
  series - rowMeans(before(series, time))
}

differences <- function(series) series[, -1, drop = FALSE] - series[, -ncol(series), drop = FALSE]

row_spreads <- function(series, weights = rep(1 / ncol(series), ncol(series))) {
  sqrt(drop((series - drop(series %*% weights))^2 %*% weights))
}

row_lengths <- function(series) sqrt(rowSums(series^2))

varies <- function(series) apply(series, 1, function(x) diff(range(x)) > 1e-13 * max(abs(x)))

for_each_target <- function(values, panel) matrix(values, nrow(panel$y), length(values), TRUE)

# What turns a series into its change, for each target's period weights.
contrasts_of <- function(periods, panel) cbind(-periods, for_each_target(panel$time$shares, panel))

gaps_of <- function(weights, panel) panel$y - weights %*% panel$x

estimates_of <- function(weights, contrasts, panel) rowSums(gaps_of(weights, panel) * contrasts)

# `own` is each target's place among the donors, or 0.
blend_panel <- function(targets, donors, own, time, on_logs) {
  earlier <- before(donors, time)
  others <- 1 - diag(nrow(targets))
  others[, 1] <- 0
  panel <- list(
    y = centre(targets, time), x = centre(donors, time), raw_y = targets, raw_x = donors,
    own = own, usable = outer(own, seq_len(nrow(donors)), "!="), time = time,
    has_percentages = !on_logs && min(mean(earlier > 0), mean(earlier < 0)) <= 0.05,
    origin = stats::median(rowMeans(earlier)), in_time = nrow(targets) == 1,
    others = others / pmax(rowSums(others), 1), n = pmin(rowSums(others), 60)
  )
  panel$y[!varies(before(targets, time)), seq_along(time$ages)] <- 0
  c(panel, list(sigma = donor_noises(before(panel$x, time))))
}

usual <- function(values, panel) drop(panel$others %*% values)

usual_error <- function(estimates, noise, panel) {
  if (panel$in_time) 1 + 0 * estimates else panel$others %*% abs(estimates / noise)
}

log_error <- function(estimates, noise, panel) log(usual_error(estimates, noise, panel) + epsilon)

shares_of <- function(log_odds) prop.table(exp(log_odds - apply(log_odds, 1, max)), 1)

# The sum of a list of matrices, each under its column of `shares`.
mixed <- function(options, shares) Reduce(`+`, Map(`*`, options, split(shares, col(shares))))

by_option <- function(options, f, ...) do.call(cbind, lapply(options, f, ...))

own_noise <- function(weights, panel) {
  row_spreads(before(gaps_of(weights, panel), panel$time), fading(panel$time$ages, 5))
}

borrowed_noise <- function(weights, panel) drop(abs(weights) %*% panel$sigma)

floored <- function(noise, panel) {
  if (panel$in_time) {
    return(noise)
  }
  moves <- row_spreads(differences(before(panel$y, panel$time)))
  pmax(noise, moves * stats::median(pmin(noise / moves, 1 / epsilon)[-1]) / 2)
}

noise_of <- function(weights, panel) {
  floored(sqrt(own_noise(weights, panel)^2 + borrowed_noise(weights, panel)^2), panel)
}

misfit_of <- function(weights, noise, panel) {
  row_spreads(before(gaps_of(weights, panel), panel$time)) + epsilon * noise
}

# The inverse of D (Z Z' + shift) D, for D = diag(sizes), as each target has it: without its own row
# and column. It is never formed, since thousands of donors may have few periods.
donor_inverse <- function(z, shift, sizes, panel) {
  parts <- svd(z, nv = 0)
  is_whole <- ncol(parts$u) == nrow(z)
  beyond <- if (is_whole) 0 else 1 / shift
  within <- (1 / (parts$d^2 + shift) - beyond) * t(parts$u / sizes)
  beyond <- for_each_target(beyond / sizes^2, panel)
  times_whole <- function(rows) rows %*% (parts$u / sizes) %*% within + rows * beyond
  is_own <- !panel$usable
  own_rows <- times_whole(is_own)
  own_parts <- own_rows / ifelse(panel$own > 0, rowSums(own_rows * is_own), 1)
  diagonal <- for_each_target(colSums(t(parts$u / sizes) * within), panel) + beyond
  list(
    times = function(rows) {
      whole <- times_whole(rows * panel$usable)
      (whole - rowSums(whole * is_own) * own_parts) * panel$usable
    },
    diagonal = diagonal - own_rows * own_parts
  )
}
