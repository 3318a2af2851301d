# The covariance once more, for series whose level or units cost R its digits even by QR.
#
# The regressors and instruments become orthonormal, and the parameters and the weight matrix move
# with them. That is the same estimator, so only the rounding changes.

# `x` is `columns %*% upper`. Without pivoting, a constant first column stays so.
orthonormal <- function(x) {
  parts <- qr(x, tol = 0)
  list(columns = qr.Q(parts) * sqrt(nrow(x)), upper = qr.R(parts) / sqrt(nrow(x)))
}

# The new model, with the matrices that take its parameters and its moments back to the old one's,
# and for each bridge the block of moments and parameters that is its own.
centred_model <- function(model, theta, n_moments) {
  to_theta <- diag(model$n_params)
  to_moments <- diag(n_moments)
  blocks <- list()
  done <- 0
  for (side in c("h", "q")) {
    if (is.null(model[[side]])) next
    x <- orthonormal(model[[side]]$x)
    g <- if (model$is_regression) x else orthonormal(model[[side]]$g)
    model[[side]][c("x", "g")] <- list(x$columns, g$columns)
    at <- model$at[[c(h = "alpha", q = "beta")[[side]]]]
    theta[at] <- x$upper %*% theta[at]
    to_theta[at, at] <- backsolve(x$upper, diag(length(at)))
    if (side == "q") {
      theta[model$at$psi] <- backsolve(g$upper, theta[model$at$psi], transpose = TRUE)
      to_theta[model$at$psi, model$at$psi] <- t(g$upper)
    }
    first <- done + 1
    for (copy in seq_len(if (side == "q") 2 else 1)) {
      rows <- done + seq_len(ncol(g$upper))
      to_moments[rows, rows] <- t(g$upper)
      done <- max(rows)
    }
    blocks[[side]] <- list(rows = first:done, at = c(at, if (side == "q") model$at$psi))
  }
  list(model = model, theta = theta, to_theta = to_theta, to_moments = to_moments, blocks = blocks)
}

# (G'WG)^-1 G'W for well-conditioned `slopes` and any `root`. Pivoted QR is accurate row by row if
# the rows fall in size, and a first one turns the root into such rows.
weighted_inverse <- function(slopes, root) {
  if (nrow(slopes) == ncol(slopes)) {
    return(solve(slopes))
  }
  graded <- qr(root[order(-rowSums(root^2)), , drop = FALSE], LAPACK = TRUE)
  root <- qr.R(graded)[, order(graded$pivot), drop = FALSE]
  qr.coef(qr(root %*% slopes, LAPACK = TRUE), root)
}

# Unless the weight links them, each bridge is solved alone, and the effect's equations then hold
# exactly. Together, the rounding of a bridge in large units would swamp one in small units.
blockwise_inverse <- function(slopes, root, blocks) {
  is_linked <- function(one) any(c(root[one$rows, -one$rows], root[-one$rows, one$rows]) != 0)
  if (nrow(slopes) == ncol(slopes) || any(vapply(blocks, is_linked, NA))) {
    return(weighted_inverse(slopes, root))
  }
  solved <- lapply(blocks, function(block) {
    rows <- block$rows
    own <- weighted_inverse(slopes[rows, block$at, drop = FALSE], root[rows, rows, drop = FALSE])
    own %*% diag(nrow(slopes))[rows, , drop = FALSE]
  })
  rest <- diag(nrow(slopes))[-unlist(lapply(blocks, `[[`, "rows")), , drop = FALSE]
  combinations <- do.call(rbind, c(solved, list(rest)))
  solve(combinations %*% slopes, combinations)
}

centred_covariance <- function(model, ours, cov, bandwidth) {
  new <- centred_model(model, ours$theta, ncol(ours$root))
  series <- moments(new$theta, new$model)
  is_certain <- seq_len(ncol(series)) == certain_moment(model)
  if (is_psi_one(model, ours)) { # centring has mixed that moment into the others
    shares <- forwardsolve(new$to_moments, as.numeric(is_certain))
    series <- series - outer(series[, is_certain], shares / shares[is_certain])
  }
  slopes <- jacobian(new$theta, new$model)
  # Every moment and parameter in units of its own noise.
  noise <- sqrt(colMeans(series^2))
  noise[noise == 0 | is_certain] <- 1
  speeds <- sqrt(colSums((slopes / noise)^2))
  root <- sweep(ours$root %*% new$to_moments, 2, noise, "*")
  inverse <- blockwise_inverse(sweep(slopes / noise, 2, speeds, "/"), root, new$blocks)
  influence <- tcrossprod(sweep(series, 2, noise, "/"), inverse)
  # A column of mere rounding would enter the VAR as a series.
  influence[, sqrt(colMeans(influence^2)) < 1e-13] <- 0
  back <- sweep(new$to_theta, 2, speeds, "/")
  back %*% tcrossprod(orthogonal_meat(influence, cov, bandwidth), back) / nrow(series)
}
