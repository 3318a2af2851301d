# Steps 4 and 6 of the blend: the proximal correction, and its share.

donor_noises <- function(donors) {
  n <- nrow(donors)
  periods <- ncol(donors)
  parts <- svd(donors / row_lengths(donors), nv = 0)
  g <- parts$d^2
  q_for <- function(lambda) {
    (diag(n) - tcrossprod(sweep(parts$u, 2, sqrt(g / (g + lambda)), "*"))) / lambda
  }
  lambda <- 0.1 * n / periods
  lambda <- lambda * stats::median(1 / diag(q_for(lambda)))
  q <- q_for(lambda)
  h <- g / (g + lambda)
  f <- max(periods - 1 - sum(2 * h - h^2) * (n - 1) / n, 1)
  s <- drop(parts$u^2 %*% (g / (g + lambda)^2)) / (diag(q)^2 * f) + 1e-6 / periods
  inflation <- f / (periods - 1) * drop((q / diag(q))^2 %*% s) / s
  sqrt(rowSums(donors^2) * s / pmax(inflation, 1))
}

proximal_correction <- function(weights, contrasts, noise, panel) {
  z <- before(panel$x, panel$time) / panel$sigma
  ratio <- nrow(z) / ncol(z)
  # A (A^2 + delta^2)^-1 is the real part of the inverse of A + i delta.
  shift <- complex(real = -1, imaginary = 0.6 * (2 * sqrt(ratio) + ratio))
  inverse <- donor_inverse(z / sqrt(ncol(z)), shift, 1 + 0 * panel$sigma, panel)
  sigma <- for_each_target(panel$sigma, panel)
  unmet <- tcrossprod(before(gaps_of(weights, panel), panel$time), z) / ncol(z) + weights * sigma
  corrected <- weights + Re(inverse$times(unmet)) / sigma
  reach <- Re(inverse$times(tcrossprod(contrasts, panel$x) / sigma)) %*% z
  misfit <- misfit_of(corrected, noise, panel)
  list(weights = corrected, misfit = misfit, variance = (misfit * row_lengths(reach) / ncol(z))^2)
}

unlikeness_of <- function(convex_misfit, corrected_misfit, panel) {
  g <- log(convex_misfit / corrected_misfit)
  variance <- rowSums(panel$others * outer(usual(g, panel), g, "-")^2)
  pmax(g - usual(g, panel), 0) / sqrt((variance + epsilon) * (1 + 10 / pmax(panel$n, 1)))
}

# `estimates` has a column without the correction, and one with it.
correction_share <- function(estimates, unlikeness, noise, panel) {
  if (panel$in_time) {
    return(0)
  }
  d <- ((estimates[, 1] - estimates[, 2]) / noise)^2
  errors <- log_error(estimates, noise, panel)
  stats::plogis(
    -2.5 + panel$n * (errors[, 1] - errors[, 2]) + log1p(d / (usual(d, panel) + epsilon^2)) +
      4 * log1p(unlikeness^2 / 2)
  )
}
