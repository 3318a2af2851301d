# Steps 2 and 5 of the blend: moves that all units share, and controls with a shock of their own.

donor_precision <- function(panel) {
  seen <- in_view(panel$x, panel$time, blend_views$rho[6], blend_views$fading[6])
  lengths <- row_lengths(seen)
  donor_inverse(seen / lengths, nrow(seen) / ncol(seen), lengths, panel)
}

# `own` is the targets' exposure, and `exposure` their donors'.
shared_move <- function(own, exposure, precision, changes, raised = 0) {
  direction <- precision$times(exposure)
  information <- rowSums(direction * exposure) + raised
  list(
    own = own, exposure = exposure, direction = direction, information = information,
    size = rowSums(direction * changes) / information
  )
}

imbalance_of <- function(weights, move) move$own - rowSums(weights * move$exposure)

possible_moves <- function(precision, changes, panel) {
  step <- shared_move(1, 1 * panel$usable, precision, changes)
  if (!panel$has_percentages) {
    return(list(step))
  }
  level <- function(raw) drop(before(raw, panel$time) %*% fading(panel$time$ages, 5))
  levels <- for_each_target(level(panel$raw_x), panel)
  percentage <- shared_move(level(panel$raw_y), levels, precision, changes)
  along <- rowSums(step$direction * levels) / step$information
  raised <- 0.01 * percentage$information
  third <- shared_move(percentage$own - along, levels - along, precision, changes, raised)
  list(step, percentage, third)
}

kind_log_evidence <- function(moves, kinds, total, k) {
  explained <- by_option(moves, function(move) move$size^2 * move$information) %*% t(kinds)
  left <- total - explained + epsilon^2 * (1 + total)
  evidence <- function(df, without, with) -6 + 2 * log1p(pmax(df * (without / with - 1), 0))
  step <- evidence(k - 1, left[, 1], left[, 2])
  if (length(moves) == 1) {
    return(cbind(0, step))
  }
  percentage <- evidence(k - 1, left[, 1], left[, 3])
  both <- pmax(step, percentage) + evidence(k - 2, pmin(left[, 2], left[, 3]), left[, 4])
  cbind(0, step, percentage, both)
}

without_shared_moves <- function(members, contrasts, panel) {
  precision <- donor_precision(panel)
  changes <- tcrossprod(contrasts, panel$x)
  moves <- possible_moves(precision, changes, panel)
  kinds <- rbind(none = 0, step = c(1, 0, 0), percentage = c(0, 1, 0), both = c(1, 0, 1))
  if (length(moves) == 1) kinds <- kinds[1:2, 1, drop = FALSE]
  by_kind <- function(weights) {
    cancelled <- by_option(moves, function(move) imbalance_of(weights, move) * move$size)
    estimates_of(weights, contrasts, panel) - cancelled %*% t(kinds)
  }
  weights <- mixed(members$weights, members$shares)
  total <- rowSums(precision$times(changes) * changes)
  shares <- shares_of(
    kind_log_evidence(moves, kinds, total, rowSums(panel$usable)) -
      panel$n / 2 * log_error(by_kind(weights), members$noise, panel)
  )
  estimate <- rowSums(shares * by_kind(weights))
  squares <- by_option(members$weights, function(w) rowSums(shares * (by_kind(w) - estimate)^2))
  over_moves <- function(amount) {
    mixed(lapply(moves, function(m) amount(m) * m$direction / m$information), shares %*% kinds)
  }
  diagonal <- precision$diagonal - over_moves(function(move) move$direction)
  list(
    weights = weights + over_moves(function(move) imbalance_of(weights, move)),
    variance = rowSums(members$shares * squares), shares = shares,
    precision = list(
      times = function(v) precision$times(v) - over_moves(function(m) rowSums(m$direction * v)),
      diagonal = pmax(diagonal, 1e-10 * precision$diagonal)
    )
  )
}

without_outliers <- function(weights, precision, changes, panel) {
  diagonal <- ifelse(panel$usable, precision$diagonal, NA)
  surprises <- abs(precision$times(changes)) / sqrt(diagonal)
  bound <- pmax(3 * apply(surprises, 1, stats::median, na.rm = TRUE), 1)
  passed <- ifelse(panel$usable, pmax(1 - bound / surprises, 0) / diagonal, 0)
  weights - precision$times(weights * passed)
}
