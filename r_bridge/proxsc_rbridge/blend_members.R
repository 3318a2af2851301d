# Step 1 of the blend: twelve sets of unit weights, and their shares.

blend_views <- data.frame(
  rho = c(0, 0, 0, 0, 0.6, 0.9), fading = c(0, 0, 3, 3, 8, 2), sizing = c(0, 0.5, 1, 0, 0, 0.5),
  ridge = c(0.3, 0.3, 0.5, 0.3, 0.3, 0.3), convex = c(0.03, 0.1, 0.1, 0.1, 0.1, 0.3),
  keeps_level = 1:6 == 1, is_index = 1:6 == 4
)

in_view <- function(series, time, rho, rate, keeps_level = FALSE) {
  roots <- sqrt(fading(time$ages, rate))
  transformed <- function(x) {
    lagged <- x[, -ncol(x), drop = FALSE]
    sweep(cbind(sqrt(1 - rho^2) * x[, 1], x[, -1, drop = FALSE] - rho * lagged), 2, roots, "*")
  }
  seen <- transformed(before(series, time))
  constant <- transformed(matrix(1, 1, length(roots)))
  if (keeps_level) seen else seen - tcrossprod(seen, constant) %*% constant / sum(constant^2)
}

sized_view <- function(centred, raw, view, panel) {
  series <- if (view$keeps_level) raw - panel$origin else centred
  seen <- in_view(series, panel$time, view$rho, view$fading, view$keeps_level)
  sizes <- if (view$is_index && panel$has_percentages) {
    drop(abs(before(raw, panel$time)) %*% fading(panel$time$ages, view$fading))
  } else {
    row_lengths(seen)^view$sizing
  }
  list(seen = seen, sizes = sizes)
}

# Minimises w' H w where w sums to one. If `convex`, by block principal pivoting (Judice and Pires
# 1994), which ends only where the conditions for a minimum hold.
least_weights <- function(h, convex) {
  unit <- 1 / sqrt(diag(h))
  h <- h * outer(unit, unit)
  free <- rep(TRUE, length(unit))
  fewest <- Inf
  for (pivot in 1:10000) {
    v <- numeric(length(unit))
    if (any(free)) v[free] <- solve(h[free, free, drop = FALSE], unit[free], tol = 0)
    wrong <- which(ifelse(free, v < 0, h %*% v < (1 - 1e-12) * unit))
    if (!convex || length(wrong) == 0) {
      return(v * unit / sum(v * unit))
    }
    patience <- if (length(wrong) < fewest) 3 else patience - 1
    fewest <- min(fewest, length(wrong))
    if (patience < 0) wrong <- max(wrong)
    free[wrong] <- !free[wrong]
  }
  stop("its search for weights did not end")
}

# Of donors that tie with the last but for rounding, the first are kept.
nearest <- function(distances, target_length, most = 64) {
  last <- sort(distances)[min(most, sum(!is.na(distances)))]
  distances[abs(distances - last) <= 1e-9 * (last + target_length)] <- last
  utils::head(order(distances, na.last = NA), most)
}

view_members <- function(view, panel) {
  x <- sized_view(panel$x, panel$raw_x, view, panel)
  y <- sized_view(panel$y, panel$raw_y, view, panel)
  is_constant <- !varies(before(panel$raw_y, panel$time))
  y$sizes[is_constant] <- pmax(y$sizes[is_constant], min(x$sizes))
  donors <- t(x$seen / x$sizes)
  ridge <- convex <- 0 * panel$usable
  for (i in seq_along(y$sizes)) {
    target <- y$seen[i, ] / y$sizes[i]
    distances <- sqrt(colSums((donors - target)^2))
    near <- nearest(replace(distances, panel$own[i], NA), sqrt(sum(target^2)))
    d <- distances[near]
    typical <- max(stats::median(d), epsilon * sqrt(sum(target^2)))
    if (typical == 0) typical <- 1 # all match exactly, and any penalty shares equally
    products <- crossprod(donors[, near, drop = FALSE] - target)
    weights <- function(penalty, convex) {
      costs <- penalty * length(d) / nrow(donors) * typical * (d + typical / 10) + 1e-8 * d^2
      least_weights(products + diag(costs, length(d)), convex) * y$sizes[i] / x$sizes[near]
    }
    ridge[i, near] <- weights(view$ridge, FALSE)
    convex[i, near] <- weights(view$convex, TRUE)
  }
  list(ridge = ridge, convex = convex)
}

blend_members <- function(contrasts, panel) {
  weights <- do.call(c, lapply(split(blend_views, 1:6), view_members, panel))
  noise <- noise_of(Reduce(`+`, weights) / length(weights), panel)
  estimates <- by_option(weights, estimates_of, contrasts, panel)
  misfits <- by_option(weights, misfit_of, noise, panel)
  r <- log(misfits / noise)
  shares <- shares_of(-panel$n / 2 * log_error(estimates, noise, panel) - 2 * (r - usual(r, panel)))
  list(weights = weights, noise = noise, misfits = misfits, shares = shares)
}

# As a fit reports them: by the kind of fit, the periods fitted to, and the sizing.
shares_by_kind <- function(shares) {
  shares <- matrix(shares, 2)
  summed <- function(kinds) rowsum(colSums(shares), kinds, reorder = FALSE)
  sizing <- paste(blend_views$sizing, blend_views$is_index)
  c(rowSums(shares), summed(c(1, 2, 3, 3, 4, 5)), summed(sizing))
}
