# The blend, from docs/blend-method.md. Its steps are in the files blend_*.R.

blend_time <- function(steps, n_pre, shares) {
  ages <- (steps[n_pre] - steps) / stats::median(diff(steps[1:n_pre]))
  list(ages = ages[1:n_pre], leads = -ages[-(1:n_pre)], shares = shares)
}

# Step 7.
blend_scales <- function(weights, estimates, variance, panel) {
  borrowed <- borrowed_noise(weights, panel)
  x <- log(own_noise(weights, panel) / borrowed + epsilon)
  noise <- floored(borrowed * (1 + exp(4 * (x - usual(x, panel))))^(1 / 4), panel)
  sqrt(noise^2 + variance / (sqrt(pi / 2) * drop(usual_error(estimates, noise, panel)) + epsilon)^2)
}

# Steps 1 to 7, for every target. `choices` are the treated unit's.
blend_steps <- function(panel, is_rare, slopes_variance) {
  candidates <- period_candidates(panel)
  contrasts <- contrasts_of(for_each_target(colMeans(candidates), panel), panel)
  members <- blend_members(contrasts, panel)
  plain <- without_shared_moves(members, contrasts, panel)
  noise <- noise_of(plain$weights, panel)
  candidate_shares <- period_shares(candidates, plain$weights, noise, panel)
  periods <- candidate_shares %*% candidates
  contrasts <- contrasts_of(periods, panel)

  corrected <- proximal_correction(plain$weights, contrasts, noise, panel)
  unlikeness <- unlikeness_of(members$misfits[, "2.convex"], corrected$misfit, panel)
  pair <- list(plain$weights, corrected$weights)
  if (!is_rare && !panel$in_time) {
    pair <- lapply(pair, without_outliers, plain$precision, tcrossprod(contrasts, panel$x), panel)
  }
  estimates <- by_option(pair, estimates_of, contrasts, panel)
  p <- correction_share(estimates, unlikeness, noise, panel)
  weights <- mixed(pair, cbind(1 - p, p))

  variance <- (1 - p) * plain$variance + p * corrected$variance +
    p * (1 - p) * (estimates[, 1] - estimates[, 2])^2
  variance[1] <- variance[1] + slopes_variance(contrasts[1, ])
  list(
    units = weights, periods = periods,
    scales = blend_scales(weights, estimates_of(weights, contrasts, panel), variance, panel),
    choices = list(
      member_shares = shares_by_kind(members$shares[1, ]), move_shares = plain$shares[1, ],
      period_shares = candidate_shares[1, ], unlikeness = unlikeness[1],
      correction_share = c(p[1], 1 - p[1])
    )
  )
}

# A row for the treated unit, and one for each of the controls at `places`.
blend_fits <- function(study, donors, places = NULL) {
  time <- study$time
  fitted <- placebo_donors(donors, places)
  targets <- rbind(study$y, donors$series[fitted, , drop = FALSE])
  regressions <- covariate_parts(targets, c(0, fitted), donors$series, study$covariates, time)
  targets <- targets - regressions$parts
  panel <- blend_panel(targets, donors$series, c(0, fitted), time, study$on_logs)
  fit <- blend_steps(panel, donors$are_rare, regressions$variance)

  # From the donors back to the controls. A constant placebo has no fit, and takes the last row.
  rows <- 1 + c(0, match(donors$of[places], fitted, length(fitted) + 1))
  with_last <- function(found, last = 0) rbind(found, last)[rows, , drop = FALSE]
  each <- cbind(0, sweep(fit$units, 2, tabulate(donors$of), "/"))
  fit$units <- with_last(each)[, 1 + donors$of, drop = FALSE]
  fit$periods <- with_last(fit$periods, colMeans(fit$periods[-1, , drop = FALSE]))
  fit$scales <- c(fit$scales, 0)[rows]
  outcomes <- rbind(study$y, study$controls[places, , drop = FALSE])
  if (donors$are_rare) fit <- for_rare_events(fit, outcomes, c(0, places), study$controls, time)
  gaps <- centre(outcomes, time) - with_last(regressions$parts) -
    fit$units %*% centre(study$controls, time)
  fit$gaps <- gaps - rowSums(fit$periods * before(gaps, time))
  fit$choices$covariate_weights <- regressions$slopes
  fit
}

# NULL if the controls are too few, or predict each other exactly.
placebos_in_space <- function(study, places) {
  chosen <- chosen_placebos(study$controls, study$time)
  if (is.null(places)) places <- chosen
  donors <- blend_donors(study$controls, study$time, places)
  if (nrow(donors$series) < 4) {
    return(NULL)
  }
  fit <- blend_fits(study, donors, places)
  gaps <- t(fit$gaps[-1, ])
  estimates <- study$time$shares %*% gaps[-seq_along(study$time$ages), , drop = FALSE]
  if (!donors$are_rare && stats::median(abs(estimates / fit$scales[-1])) < 1e-6) {
    return(NULL)
  }
  choice <- sort(row_spreads(before(study$controls[chosen, ], study$time)))
  c(fit, list(placebos = list(choice = choice, gaps = gaps, scales = fit$scales[-1])))
}

placebos_in_time <- function(study) {
  alone <- function(study) blend_fits(study, blend_donors(study$controls, study$time))
  time <- study$time
  n_pre <- length(time$ages)
  rows <- pmax(round(time$leads), 1)
  window <- range(rows[time$shares > 0])
  dates <- n_pre - window[2] - (diff(window) + 1) * 39:0
  is_usable <- function(date) {
    date >= max(4, n_pre %/% 4) && any(varies(study$controls[, 1:date, drop = FALSE]))
  }
  dates <- Filter(is_usable, dates)
  refit <- function(date) {
    seen <- date + rows <= n_pre
    series <- c("y", "controls", "covariates")
    periods <- c(1:date, date + rows[seen])
    study[series] <- lapply(study[series], function(x) x[, periods, drop = FALSE])
    ages <- time$ages[1:date] - time$ages[date]
    study$time <- list(ages = ages, leads = time$leads[seen], shares = time$shares[seen])
    fit <- alone(study)
    list(gaps = c(rep(NaN, n_pre - date), fit$gaps, rep(NaN, sum(!seen))), scale = fit$scales)
  }
  c(alone(study), list(placebos = c(list(choice = dates), side_by_side(lapply(dates, refit)))))
}

fit_blend <- function(y, controls, n_pre, shares, steps, covariates, on_logs, places = NULL) {
  study <- list(
    y = t(y), controls = t(controls), covariates = t(covariates), on_logs = on_logs,
    time = blend_time(steps, n_pre, shares)
  )
  fit <- placebos_in_space(study, places)
  if (is.null(fit)) fit <- placebos_in_time(study)
  list(
    units = fit$units[1, ], periods = fit$periods[1, ], gaps = fit$gaps[1, ], scale = fit$scales[1],
    placebos = fit$placebos, choices = fit$choices
  )
}
