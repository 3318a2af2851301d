# Covariances by the sandwich package.
#
# `cov` is a list: kind ("hac", "newey-west" or "iid"), kernel (as sandwich spells it), rule
# ("andrews", "newey-west" or "fixed"), bandwidth (if fixed), prewhite and adjust.

# The value, or the message of what stopped it. A warning counts, because stats::ar only warns
# where a singular VAR makes its answer void.
attempt <- function(code) {
  reason <- function(condition) trimws(gsub("\\s+", " ", conditionMessage(condition)))
  harmless <- function(w) {
    if (grepl("more weights", conditionMessage(w))) invokeRestart("muffleWarning")
  }
  tryCatch(withCallingHandlers(code, warning = harmless), error = reason, warning = reason)
}

# An object whose estfun is `series`.
as_scores <- function(series) {
  identity <- diag(ncol(series))
  structure(list(gt = series, w = identity, G = identity), class = "gmm")
}

choose_bandwidth <- function(fit, cov) {
  if (cov$rule == "fixed") {
    return(cov$bandwidth)
  }
  rule <- if (cov$rule == "andrews") sandwich::bwAndrews else sandwich::bwNeweyWest
  bandwidth <- rule(fit, kernel = cov$kernel, prewhite = cov$prewhite)
  if (cov$kind == "newey-west") floor(bandwidth) + 1 else bandwidth
}

meat_matrix <- function(fit, cov, bandwidth) {
  if (cov$kind == "newey-west") {
    sandwich::NeweyWest(
      fit,
      lag = bandwidth - 1, prewhite = cov$prewhite, adjust = cov$adjust, sandwich = FALSE
    )
  } else if (bandwidth > 0) {
    sandwich::kernHAC(
      fit,
      bw = bandwidth, kernel = cov$kernel, prewhite = cov$prewhite, adjust = cov$adjust,
      sandwich = FALSE
    )
  } else if (cov$prewhite > 0) {
    sandwich::meatHAC(fit, weights = 1, prewhite = cov$prewhite, adjust = cov$adjust)
  } else {
    sandwich::meat(fit, adjust = cov$adjust)
  }
}

# The meat of columns that may be collinear, by way of an orthonormal basis of their span.
# Every estimator here is equivariant, so this changes only the rounding.
orthogonal_meat <- function(series, cov, bandwidth) {
  sizes <- sqrt(colSums(series^2))
  parts <- svd(sweep(series, 2, pmax(sizes, .Machine$double.xmin), "/"))
  basis <- parts$u[, parts$d > 1e-12, drop = FALSE]
  loadings <- crossprod(basis, series)
  n <- nrow(series)
  factor <- if (cov$adjust) n / (n - ncol(series)) else 1
  cov$adjust <- FALSE
  factor * crossprod(loadings, meat_matrix(as_scores(basis), cov, bandwidth) %*% loadings)
}

# The meat and the covariance without forming G'WG: a referee for where sandwich loses digits.
by_qr <- function(fit, root, cov, bandwidth) {
  slopes <- qr(root %*% fit$G, LAPACK = TRUE)
  upper <- qr.R(slopes)[, order(slopes$pivot), drop = FALSE]
  inverse <- backsolve(qr.R(slopes), diag(ncol(upper)))[order(slopes$pivot), , drop = FALSE]
  rotated <- orthogonal_meat(fit$gt %*% crossprod(root, qr.Q(slopes)), cov, bandwidth)
  list(
    meat = crossprod(upper, rotated %*% upper),
    vcov = inverse %*% tcrossprod(rotated, inverse) / nrow(fit$gt)
  )
}

# The first moment of block 2, L (psi_0 - 1), does not vary by chance. 0 for a model without q.
certain_moment <- function(model) {
  if (is.null(model[["q"]])) 0 else 1 + sum(ncol(model[["h"]]$g))
}

random_moments <- function(theta, model) {
  all <- moments(theta, model)
  scale(all[, seq_len(ncol(all)) != certain_moment(model), drop = FALSE], scale = FALSE)
}

# The inverse long-run covariance of the centred moments, as gmm's efficient weights are. The
# moment that gmm could not invert gets 10,000 times the weight of its partner in block 3.
efficient_weight <- function(theta, model, cov, bandwidth) {
  cov$adjust <- FALSE
  inverse <- chol2inv(chol(orthogonal_meat(random_moments(theta, model), cov, bandwidth)))
  certain <- certain_moment(model)
  if (certain == 0) {
    return(inverse)
  }
  weight <- matrix(0, ncol(inverse) + 1, ncol(inverse) + 1)
  weight[-certain, -certain] <- inverse
  partner <- certain + ncol(model[["q"]]$g)
  weight[certain, certain] <- 1e4 * weight[partner, partner]
  weight
}

weight_bandwidth <- function(theta, model, cov) {
  bandwidth <- attempt(choose_bandwidth(as_scores(random_moments(theta, model)), cov))
  if (is.character(bandwidth)) stop(bandwidth)
  bandwidth
}
