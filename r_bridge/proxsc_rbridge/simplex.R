# Weights that are non-negative and sum to one, by an interior-point method (Mehrotra 1992).
#
# The package moves from one set of positive weights to the next. Here every weight stays positive,
# and those that belong at zero only approach it.

# Minimises sum((gaps %*% w)^2) + penalty * sum(w^2).
simplex_weights <- function(gaps, penalty = 0) {
  n <- ncol(gaps)
  size <- max(min(colSums(gaps^2)), 1e-12 * mean(gaps^2)) + penalty
  if (n == 1 || size == 0) {
    return(rep(1 / n, n))
  }
  if (nrow(gaps) > n) gaps <- qr.R(qr(gaps, tol = 0))
  gaps <- gaps / sqrt(size)
  penalty <- penalty / size
  m <- nrow(gaps)

  # At the minimum, crossprod(gaps, residual) + penalty * w + level is a slack that is zero wherever
  # w is not. The residual is an unknown of its own, so that a tiny one keeps its digits.
  w <- rep(1 / n, n)
  slack <- rep(mean(gaps^2) * m + penalty, n)
  residual <- numeric(m)
  level <- 0
  to_edge <- function(x, change) min(1, -0.995 * (x / change)[change < 0])
  for (iteration in 1:200) {
    root <- 1 / sqrt(penalty + slack / w)
    system <- qr(rbind(root * cbind(t(gaps), 1), diag(1, m, m + 1)), LAPACK = TRUE)
    upper <- qr.R(system)
    slopes <- drop(crossprod(gaps, residual)) + penalty * w + level
    misses <- c(gaps %*% w - residual, sum(w) - 1)
    missed <- backsolve(upper, misses[system$pivot], transpose = TRUE)
    # Newton's step towards w * slack = aim.
    step <- function(aim) {
      rotated <- qr.qty(system, c(root * (aim / w - slopes), numeric(m)))
      duals <- backsolve(upper, rotated[1:(m + 1)] + missed)[order(system$pivot)]
      change <- root * qr.qy(system, c(-missed, rotated[-(1:(m + 1))]))[1:n]
      slackening <- (aim - slack * change) / w - slack
      reach <- min(to_edge(w, change), to_edge(slack, slackening))
      list(w = change, slack = slackening, duals = duals, reach = reach)
    }
    mean_product <- mean(w * slack)
    bold <- step(0)
    reached <- mean((w + bold$reach * bold$w) * (slack + bold$reach * bold$slack))
    aim <- mean_product * max((reached / mean_product)^3, 1e-3)
    taken <- step(aim - bold$reach * bold$w * bold$slack)
    w <- w + taken$reach * taken$w
    slack <- slack + taken$reach * taken$slack
    residual <- residual + taken$reach * taken$duals[1:m]
    level <- level + taken$reach * taken$duals[m + 1]
    loss <- sum(residual^2) + penalty * sum(w^2)
    if (sum(w * slack) <= 1e-24 * max(loss, 1e-12) || max(abs(bold$w)) < 1e-14) {
      return(w / sum(w))
    }
  }
  stop("its search for weights did not end")
}
