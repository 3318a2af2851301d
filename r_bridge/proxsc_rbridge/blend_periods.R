# Step 3 of the blend: period weights.

# Half the expected squared change of a control over each of `spans`.
variogram <- function(donors, spans) {
  moves <- differences(donors) / row_spreads(donors)
  own <- sweep(moves, 2, colMeans(moves))
  own <- own / sqrt(rowMeans(own^2) + 1e-10 * mean(moves^2))
  n <- ncol(own)
  padded <- rbind(t(own), matrix(0, stats::nextn(2 * n) - n, nrow(own)))
  products <- Re(stats::fft(rowMeans(Mod(stats::mvfft(padded))^2), inverse = TRUE)) / nrow(padded)
  a <- c(products[1:n] / n, numeric(ceiling(max(spans))))
  halves <- c(0, cumsum(cumsum(a) - a[1] / 2))
  array(stats::approx(seq_along(halves) - 1, halves, spans)$y, dim(spans))
}

learned_periods <- function(donors, time) {
  used <- utils::tail(seq_along(time$ages), 400)
  ages <- time$ages[used]
  n <- length(used)
  gamma <- variogram(donors, abs(outer(ages, c(ages, -time$leads), "-")))
  system <- rbind(cbind(gamma[, 1:n] - diag(0.1, n), 1), c(rep(1, n), 0))
  weights <- solve(system, c(gamma[, -(1:n), drop = FALSE] %*% time$shares, 1), tol = 0)
  replace(0 * time$ages, used, weights[1:n])
}

# Candidates by earlier periods.
period_candidates <- function(panel) {
  time <- panel$time
  prop.table(margin = 1, rbind(
    1, 1 / (time$ages + time$leads[1]), exp(-time$ages / (0.6 * sum(time$shares * time$leads))),
    time$ages == 0, learned_periods(before(panel$x, time), time)
  ))
}

period_shares <- function(candidates, weights, noise, panel) {
  estimate <- function(periods) {
    estimates_of(weights, contrasts_of(for_each_target(periods, panel), panel), panel)
  }
  estimates <- by_option(split(candidates, row(candidates)), estimate)
  shares_of(-panel$n / 5 * log_error(estimates, noise, panel))
}
