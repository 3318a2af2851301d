# The estimating equations, written for gmm::gmm from the method's definition alone.
#
# A model is a list:
#   is_regression whether it is least squares; else its equations are those of the bridges it has
#   outcome_scale the outcome's units in one unit of y
#   y, n_pre      the outcome, and how many of its periods are before treatment
#   h, q          NULL, or list(x = regressors, g = instruments, offset, link)
#   effect        b(t), one row for each post-treatment period
#   post_weights  one for each post-treatment period, at any scale

# Adds what every evaluation needs: indicators, padded series, and the layout of theta.
prepare <- function(model) {
  n <- length(model$y)
  model$pre <- as.numeric(seq_len(n) <= model$n_pre)
  shares <- model$post_weights / sum(model$post_weights)
  model$contrast <- colSums(shares * model$effect)
  model$L <- c(numeric(model$n_pre), (n - model$n_pre) * shares)
  model$b <- rbind(matrix(0, model$n_pre, ncol(model$effect)), model$effect)
  width <- function(x) if (is.null(x)) 0 else ncol(x)
  sizes <- c(
    alpha = width(model[["h"]]$x), beta = width(model[["q"]]$x), psi = width(model[["q"]]$g),
    lambda = ncol(model$effect), psi_minus = !is.null(model[["q"]])
  )
  model$at <- split(seq_len(sum(sizes)), factor(rep(names(sizes), sizes), names(sizes)))
  model$n_params <- sum(sizes)
  model
}

bridge_value <- function(bridge, coefficients) {
  index <- drop(bridge$x %*% coefficients) + bridge$offset
  if (bridge$link == "log") exp(index) else index
}

bridge_gradient <- function(bridge, value) {
  if (bridge$link == "log") value * bridge$x else bridge$x
}

outcome_bridge <- function(theta, model) {
  if (is.null(model[["h"]])) 0 else bridge_value(model[["h"]], theta[model$at$alpha])
}

# Zero after treatment, where q is not used and may overflow.
treatment_bridge <- function(theta, model) {
  replace(bridge_value(model[["q"]], theta[model$at$beta]), model$pre == 0, 0)
}

# Periods by moments.
moments <- function(theta, model) {
  pre <- model$pre
  e <- model$y - outcome_bridge(theta, model)
  phi <- drop(model$b %*% theta[model$at$lambda])
  if (model$is_regression) {
    return((e - phi) * cbind(model[["h"]]$x, model$b))
  }
  if (is.null(model[["q"]])) {
    return(cbind(pre / mean(pre) * e * model[["h"]]$g, model$L * (phi - e) * model$b))
  }
  q <- treatment_bridge(theta, model)
  g_q <- model[["q"]]$g
  psi <- matrix(theta[model$at$psi], nrow(g_q), ncol(g_q), byrow = TRUE)
  psi_minus <- theta[model$at$psi_minus]
  cbind(
    if (!is.null(model[["h"]])) pre * e * model[["h"]]$g,
    model$L * (psi - g_q),
    pre * (q * g_q - psi),
    model$L * (phi - e + psi_minus) * model$b,
    pre * (psi_minus - q * e)
  )
}

# Of the mean moments: moments by parameters.
jacobian <- function(theta, model) {
  n <- length(model$y)
  pre <- model$pre
  if (model$is_regression) {
    return(-crossprod(cbind(model[["h"]]$x, model$b)) / n)
  }
  # The rows of one block, from its derivatives by each group of parameters, summed over time.
  block <- function(...) {
    parts <- Filter(Negate(is.null), list(...))
    rows <- matrix(0, NROW(parts[[1]]), model$n_params)
    for (group in names(parts)) rows[, model$at[[group]]] <- parts[[group]] / n
    rows
  }
  h <- outcome_bridge(theta, model)
  dh <- if (!is.null(model[["h"]])) bridge_gradient(model[["h"]], h)
  by_alpha <- function(left) if (!is.null(dh)) crossprod(left, dh)
  weighted_b <- model$L * model$b
  if (is.null(model[["q"]])) {
    return(rbind(
      block(alpha = by_alpha(-pre / mean(pre) * model[["h"]]$g)),
      block(alpha = by_alpha(weighted_b), lambda = crossprod(weighted_b, model$b))
    ))
  }
  q <- treatment_bridge(theta, model)
  dq <- pre * bridge_gradient(model[["q"]], q)
  identity <- diag(ncol(model[["q"]]$g))
  rbind(
    if (!is.null(model[["h"]])) block(alpha = by_alpha(-pre * model[["h"]]$g)),
    block(psi = sum(model$L) * identity),
    block(beta = crossprod(model[["q"]]$g, dq), psi = -sum(pre) * identity),
    block(
      alpha = by_alpha(weighted_b), lambda = crossprod(weighted_b, model$b),
      psi_minus = colSums(weighted_b)
    ),
    block(alpha = by_alpha(q), beta = crossprod(h - model$y, dq), psi_minus = sum(pre))
  )
}

att <- function(theta, model) model$outcome_scale * sum(model$contrast * theta[model$at$lambda])

att_std_error <- function(vcov, model) {
  at <- model$at$lambda
  variance <- drop(model$contrast %*% vcov[at, at] %*% model$contrast)
  if (isTRUE(variance >= 0)) model$outcome_scale * sqrt(variance) else NaN
}

# Before treatment, the bridge's best fit to `target`.
regression_start <- function(bridge, target, model) {
  before <- model$pre == 1
  x <- bridge$x[before, , drop = FALSE]
  offset <- rep_len(bridge$offset, length(before))[before]
  target <- rep_len(target, length(before))[before]
  if (bridge$link == "identity") {
    return(stats::lm.fit(x, target - offset)$coefficients)
  }
  stats::glm.fit(x, pmax(target, 0), offset = offset, family = stats::quasipoisson())$coefficients
}

# The odds of being after treatment, over the odds of the two stretches' lengths.
logistic_start <- function(model, avoid_separation) {
  post <- 1 - model$pre
  q <- model[["q"]]
  fit <- suppressWarnings(stats::glm.fit(
    q$x, post,
    offset = rep_len(q$offset, length(post)), family = stats::binomial()
  ))
  if (avoid_separation && (!fit$converged || fit$deviance < 1e-4)) {
    return(c(-mean(q$offset), numeric(ncol(q$x) - 1)))
  }
  fit$coefficients - c(log(sum(post) / model$n_pre), numeric(ncol(q$x) - 1))
}

# The paper's starts for the bridges; the other parameters follow by plugging those in.
glm_start <- function(model, avoid_separation = FALSE) {
  at <- model$at
  known <- function(coefficients) unname(replace(coefficients, is.na(coefficients), 0))
  if (model$is_regression) {
    return(known(stats::lm.fit(cbind(model[["h"]]$x, model$b), model$y)$coefficients))
  }
  theta <- numeric(model$n_params)
  if (!is.null(model[["h"]])) {
    theta[at$alpha] <- known(regression_start(model[["h"]], model$y, model))
  }
  e <- model$y - outcome_bridge(theta, model)
  if (!is.null(model[["q"]])) {
    theta[at$beta] <- known(if (model[["q"]]$link == "log") {
      logistic_start(model, avoid_separation)
    } else {
      regression_start(model[["q"]], 1, model)
    })
    theta[at$psi] <- colSums(model$L * model[["q"]]$g) / sum(model$L)
    theta[at$psi_minus] <- sum(treatment_bridge(theta, model) * e) / model$n_pre
  }
  gap <- e - sum(theta[at$psi_minus])
  theta[at$lambda] <- known(stats::lm.wfit(model$b, gap, model$L)$coefficients)
  theta
}

# gmm::gmm as the paper advises. Its tables come out only if BFGS may go past optim's 100 steps.
# gmm's data argument only has to have one row a period.
paper_gmm <- function(model) {
  gmm::gmm(
    function(theta, x) moments(theta, model), matrix(model$y), glm_start(model),
    gradv = function(theta, x) jacobian(theta, model),
    wmatrix = "ident", vcov = "iid", method = "BFGS", control = list(maxit = 1e4)
  )
}
