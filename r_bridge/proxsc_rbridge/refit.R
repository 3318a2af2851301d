# The three comparisons. Each returns a flat list of numbers, with text where R failed.

objective <- function(theta, model, weight) {
  mean_moments <- colMeans(moments(theta, model))
  drop(mean_moments %*% weight %*% mean_moments)
}

# gmm's object at a given theta. Its own covariance is not used, so neither are its warnings.
gmm_at <- function(theta, model, weight) {
  suppressWarnings(gmm::gmm(
    function(theta, x) moments(theta, model), matrix(model$y), theta,
    gradv = function(theta, x) jacobian(theta, model),
    weightsMatrix = weight, vcov = "iid", method = "BFGS", control = list(maxit = 0)
  ))
}

# Ours takes psi_0 - 1 as zero, lest it enter the VAR. R follows only where that is negligible, or
# an efficient weight holds it.
is_psi_one <- function(model, ours) {
  ours$psi_is_one && (!is.null(ours$first_step) || abs(ours$theta[model$at$psi[1]] - 1) < 1e-9)
}

covariance_at <- function(model, ours, cov) {
  fit <- gmm_at(ours$theta, model, crossprod(ours$root))
  if (is_psi_one(model, ours)) fit$gt[, certain_moment(model)] <- 0
  chosen <- attempt(choose_bandwidth(fit, cov))
  bandwidth <- if (is.numeric(chosen)) chosen else ours$bandwidth
  meat <- attempt(meat_matrix(fit, cov, bandwidth))
  vcov <- if (is.numeric(meat)) attempt(sandwich::sandwich(fit, meat. = meat)) else meat
  referee <- attempt(by_qr(fit, ours$root, cov, bandwidth))
  if (is.character(referee)) referee <- list(meat = referee, vcov = referee)
  centred <- attempt(centred_covariance(model, ours, cov, bandwidth))
  std_error <- function(vcov) if (is.numeric(vcov)) att_std_error(vcov, model) else vcov
  list(
    bandwidth = chosen, meat = meat, covariance = vcov, std_error = std_error(vcov),
    meat_by_qr = referee$meat, covariance_by_qr = referee$vcov,
    std_error_by_qr = std_error(referee$vcov),
    covariance_centred = centred, std_error_centred = std_error(centred),
    condition = kappa(ours$root %*% fit$G, exact = TRUE)^2
  )
}

# The weight as a function of theta, at the bandwidth of our first step.
our_updating_weight <- function(model, ours, cov) {
  bandwidth <- weight_bandwidth(ours$first_step, model, cov)
  function(theta) efficient_weight(theta, model, cov, bandwidth)
}

# The steepest slope of half the objective, along parameters that are each scaled to move the
# weighted moments at unit speed. An updated weight moves too, so it needs differences.
steepest_slope <- function(model, ours, cov) {
  slopes <- ours$root %*% jacobian(ours$theta, model)
  speeds <- pmax(sqrt(colSums(slopes^2)), 1e-150)
  if (!isTRUE(ours$keeps_updating)) {
    mean_moments <- ours$root %*% colMeans(moments(ours$theta, model))
    return(max(abs(crossprod(slopes, mean_moments)) / speeds))
  }
  weight_at <- our_updating_weight(model, ours, cov)
  step <- 1e-5 / sqrt(length(model$y))
  moved <- function(j, side) {
    theta <- replace(ours$theta, j, ours$theta[j] + side * step / speeds[j])
    objective(theta, model, weight_at(theta))
  }
  max(abs(vapply(seq_along(speeds), function(j) moved(j, 1) - moved(j, -1), 0))) / (4 * step)
}

# (a) `ours` holds theta, root and is_minimum; with a covariance, bandwidth and psi_is_one; and for
# an efficient weight, keeps_updating, the first step's theta and the theta of the weight.
at_our_estimate <- function(model, ours, cov) {
  model <- prepare(model)
  found <- list(
    moments = moments(ours$theta, model),
    jacobian = jacobian(ours$theta, model),
    objective = sum((ours$root %*% colMeans(moments(ours$theta, model)))^2),
    att = att(ours$theta, model)
  )
  if (!is.null(ours$first_step)) {
    found$weight <- attempt(our_updating_weight(model, ours, cov)(ours$weighted_at))
  }
  if (ours$is_minimum) found$gradient <- attempt(steepest_slope(model, ours, cov))
  if (is.null(ours$bandwidth)) found else c(found, covariance_at(model, ours, cov))
}

# Directions in theta along which the objective's Hessian is about the identity, which is what
# BFGS assumes at first. Along theta's own axes it stalls.
whitening <- function(theta, model, weight) {
  slopes <- chol(weight) %*% jacobian(theta, model)
  sizes <- pmax(sqrt(colSums(slopes^2)), 1e-150)
  parts <- svd(sweep(slopes, 2, sizes, "/"))
  sweep(parts$v, 2, sqrt(2) * pmax(parts$d, 1e-12), "/") / sizes
}

# gmm's BFGS with no tolerance, restarted until a whole run gains nothing.
minimise <- function(theta, model, weight) {
  for (run in 1:30) {
    origin <- theta
    axes <- whitening(origin, model, weight)
    moved <- function(step) origin + drop(axes %*% step)
    fit <- gmm::gmm(
      function(step, x) moments(moved(step), model), matrix(model$y), numeric(length(theta)),
      gradv = function(step, x) jacobian(moved(step), model) %*% axes,
      weightsMatrix = weight, vcov = "iid", onlyCoefficients = TRUE,
      method = "BFGS", control = list(reltol = 0, maxit = 40)
    )
    theta <- moved(fit$coefficients)
    if (objective(theta, model, weight) >= (1 - 1e-13) * objective(origin, model, weight)) break
  }
  theta
}

minimise_updating <- function(theta, model, weight_at) {
  axes <- whitening(theta, model, weight_at(theta)) / sqrt(length(model$y))
  updated <- function(step) {
    moved <- theta + drop(axes %*% step)
    value <- attempt(length(model$y) * objective(moved, model, weight_at(moved)))
    if (is.numeric(value)) value else Inf
  }
  found <- stats::optim(
    numeric(length(theta)), updated,
    method = "BFGS", control = list(reltol = 1e-14, maxit = 60)
  )
  theta + drop(axes %*% found$par)
}

# (b) `weight` is "identity", "two-step", "iterated", "cue" or a matrix.
optimised <- function(model, weight, cov, ours) {
  model <- prepare(model)
  start <- glm_start(model, avoid_separation = TRUE)
  current <- diag(ncol(moments(start, model)))
  theta <- minimise(start, model, current)
  scheme <- if (is.character(weight)) weight else "given"
  if (scheme == "given") {
    current <- weight
    theta <- minimise(theta, model, current)
  } else if (scheme != "identity") {
    bandwidth <- weight_bandwidth(theta, model, cov)
    weight_at <- function(theta) efficient_weight(theta, model, cov, bandwidth)
    for (round in seq_len(if (scheme == "iterated") 200 else 1)) {
      previous <- theta
      current <- weight_at(theta)
      theta <- minimise(theta, model, current)
      change <- jacobian(theta, model) %*% (theta - previous)
      if (length(model$y) * crossprod(change, current %*% change) < 1e-13) break
    }
  }
  # Both estimates are judged by one function, so that "lower" means something.
  judge <- function(theta) objective(theta, model, current)
  go_on <- function(theta) minimise(theta, model, current)
  if (scheme == "cue") {
    go_on <- function(theta) minimise_updating(theta, model, weight_at)
    theta <- go_on(theta)
    judge <- function(theta) objective(theta, model, weight_at(theta))
  }
  list(
    att = att(theta, model), objective = judge(theta), our_objective = judge(ours$theta),
    att_from_ours = attempt(att(go_on(ours$theta), model))
  )
}

# (c)
as_in_the_paper <- function(model) {
  model <- prepare(model)
  fit <- suppressWarnings(paper_gmm(model))
  list(
    att = att(stats::coef(fit), model),
    std_error = attempt(att_std_error(sandwich::vcovHAC(fit), model)),
    objective = drop(fit$objective)
  )
}

# What Python calls: a failure comes back as text, not as an error printed on the console.
run <- function(name, arguments) {
  tryCatch(
    suppressWarnings(do.call(name, arguments)),
    error = function(e) list(failure = conditionMessage(e))
  )
}

versions <- function() {
  version <- function(package) as.character(utils::packageVersion(package))
  list(R = as.character(getRversion()), gmm = version("gmm"), sandwich = version("sandwich"))
}
