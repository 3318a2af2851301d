# The blend's covariates: a Bayesian regression of each target on them and on its donors.

covariate_priors <- data.frame(variance = c(0, 1, 10, 100, 1e3, 1e4, 1e6), chance = c(3, rep(1, 6)))

# Gives the posterior mean `slopes`, and the `variance` of the change in their part, as a function
# of the contrast.
covariate_regression <- function(y, donors, covariates, time, n_donors) {
  seen <- function(series) in_view(centre(series, time), time, 0.6, 0)
  periods <- length(time$ages)
  lengths <- row_lengths(seen(covariates))
  donor_lengths <- row_lengths(seen(donors))
  d <- seen(donors) / donor_lengths
  both <- rbind(seen(y), seen(covariates) / lengths)
  # The ridge regression of the target and of each covariate on the donors alone.
  parts <- svd(d)
  shrunk <- parts$d / (parts$d^2 + 0.3 * n_donors / periods)
  on_donors <- both %*% parts$v %*% (shrunk * t(parts$u))
  left <- tcrossprod(both - on_donors %*% d, both)
  j <- nrow(covariates)
  given <- function(variance) {
    widened <- diag(j) + variance / j * left[-1, -1]
    covariance <- variance / j * solve(widened, tol = 0)
    slopes <- drop(covariance %*% left[-1, 1])
    squares <- max(left[1, 1] - sum(slopes * left[-1, 1]), 1e-12 * left[1, 1], 1e-300)
    list(
      slopes = slopes, covariance = covariance * squares / (periods - 1),
      log_odds = -(determinant(widened)$modulus + (periods - 1) * log(squares)) / 2
    )
  }
  fits <- lapply(covariate_priors$variance, given)
  chances <- drop(shares_of(by_option(fits, `[[`, "log_odds") + log(covariate_priors$chance)))
  slopes <- drop(by_option(fits, `[[`, "slopes") %*% chances)
  unpredicted <- covariates / lengths - on_donors[-1, , drop = FALSE] %*% (donors / donor_lengths)
  variance <- function(contrast) {
    change <- drop(unpredicted %*% contrast)
    about <- function(fit) {
      change %*% fit$covariance %*% change + sum(change * (fit$slopes - slopes))^2
    }
    sum(chances * vapply(fits, about, 0))
  }
  list(slopes = slopes / lengths, variance = variance)
}

# Gives each target's part, and the treated unit's `slopes` and `variance`.
covariate_parts <- function(targets, own, donors, covariates, time) {
  slopes <- matrix(0, nrow(targets), nrow(covariates))
  used <- which(varies(before(covariates, time)))
  if (length(used) == 0) {
    return(list(parts = 0 * targets, slopes = slopes[1, ], variance = function(contrast) 0))
  }
  fits <- lapply(seq_along(own), function(i) {
    others <- donors[seq_len(nrow(donors)) != own[i], , drop = FALSE]
    given <- covariates[used, , drop = FALSE]
    covariate_regression(targets[i, , drop = FALSE], others, given, time, nrow(donors))
  })
  slopes[, used] <- t(by_option(fits, `[[`, "slopes"))
  parts <- slopes %*% centre(covariates, time)
  list(parts = parts, slopes = slopes[1, ], variance = fits[[1]]$variance)
}
