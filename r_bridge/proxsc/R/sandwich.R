# What the package sandwich needs of a fit.

sandwich_part <- function(fit, part) {
  check_fit(fit)
  why <- if (fit$status == "converged") {
    paste0('method = "', fit$method, '"')
  } else {
    paste("A fit with status", fit$status)
  }
  fit[[part]] %||% abort("specification", why, " has no covariance, so it has no ", part, ".")
}

# NeweyWest() has no methods, and its bandwidth rule fails in prewhitening collinear scores, which
# most doubly robust fits have. The rule depends only on the scores' span and on their sum, so it
# is given independent columns with the same span and sum.
for_newey_wests_rule <- function(scores) {
  span <- span_of(scores)
  along <- drop(crossprod(span, rowSums(scores)))
  across <- span %*% qr.Q(qr(along), complete = TRUE)[, -1, drop = FALSE] * sqrt(sum(along^2))
  cbind(rowSums(scores) - rowSums(across), across)
}

estfun.proxsc <- function(x, ...) {
  refuse_unused("estfun", ...)
  scores <- sandwich_part(x, "scores")
  caller <- parent.frame()
  is_rule <- identical(sys.function(sys.parent()), sandwich::bwNeweyWest)
  if (is_rule && caller$prewhite > 0 && is.null(caller$weights)) {
    return(for_newey_wests_rule(scores))
  }
  scores
}

# The largest share of a variance that rounding can take in bread %*% meat %*% bread.
rounding_share <- function(fit) {
  terms <- drop(abs(fit$bread) %*% sqrt(colSums(fit$scores^2)))^2
  varies <- which(estimates(fit, 0.95)$std.error[-1] > 0)
  max(0, (.Machine$double.eps * terms / colSums(fit$influence^2))[varies])
}

bread.proxsc <- function(x, ...) {
  refuse_unused("bread", ...)
  bread <- sandwich_part(x, "bread")
  if (rounding_share(x) > 1e-3) {
    warn(
      "This fit's bread is so ill-conditioned that rounding can spoil sandwich(fit), or any ",
      "product of bread and meat. Use vcov(fit) or vcovHAC(fit), which avoid that product; ",
      "vcovHAC(fit, weights = 1, adjust = FALSE) is what sandwich(fit) stands for."
    )
  }
  bread
}

# Orthonormal columns with the same span. Prewhitening gives the same answer on any basis, but
# fails on one that is nearly collinear.
span_of <- function(series) {
  sizes <- sqrt(colSums(series^2))
  parts <- svd(sweep(series, 2, replace(sizes, sizes == 0, 1), "/"))
  parts$u[, parts$d > 1e-12, drop = FALSE]
}

# ar() warns of collinear scores, and then stops with an error that names no cause.
explaining_collinearity <- function(code) {
  withCallingHandlers(code, warning = function(w) {
    if (grepl("singularities", conditionMessage(w), fixed = TRUE)) {
      abort(
        "specification", "These scores are too collinear for sandwich to prewhiten them when it ",
        "chooses a bandwidth. Give bw or prewhite = FALSE, or fit with ",
        "cov = proxsc_hac(prewhite = 1)."
      )
    }
  })
}

# The meat of the influence series is the whole sandwich, without its cancellation.
vcovHAC.proxsc <- function(x, order.by = NULL, prewhite = FALSE, weights = sandwich::weightsAndrews,
                           adjust = TRUE, diagnostics = FALSE, sandwich = TRUE, ar.method = "ols",
                           data = list(), ...) {
  refuse_unused("vcovHAC", ...)
  series <- sandwich_part(x, if (sandwich) "influence" else "scores")
  if (is.function(weights)) {
    weights <- explaining_collinearity(weights(
      x,
      order.by = order.by, prewhite = as.integer(prewhite), ar.method = ar.method, data = data
    ))
  }
  x$scores <- span_of(x$influence)
  meat <- sandwich::meatHAC(
    x,
    order.by = order.by, prewhite = prewhite, weights = weights, adjust = FALSE,
    diagnostics = diagnostics, ar.method = ar.method, data = data
  )
  loadings <- crossprod(x$scores, series)
  n <- nrow(series)
  factor <- (if (adjust) n / (n - ncol(series)) else 1) / (if (sandwich) n else 1)
  found <- factor * crossprod(loadings, meat %*% loadings)
  structure((found + t(found)) / 2, diagnostics = attr(meat, "diagnostics"))
}
