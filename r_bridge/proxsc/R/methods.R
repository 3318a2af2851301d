# R's usual ways into a fit.

coef.proxsc <- function(object, parm = NULL, ...) {
  refuse_unused("coef", ..., .harmless = "complete")
  if (is.null(parm)) {
    return(object$coefficients)
  }
  all <- c(att = object$att, object$coefficients)
  all[chosen_terms(parm, object, unique(names(all)))]
}

vcov.proxsc <- function(object, ...) {
  refuse_unused("vcov", ..., .harmless = "complete")
  object$vcov
}

nobs.proxsc <- function(object, ...) {
  refuse_unused("nobs", ..., .harmless = "use.fallback")
  sum(!is.na(object$trajectory$observed))
}

by_label <- function(fit, column) {
  check_fit(fit)
  stats::setNames(fit$trajectory[[column]], fit$trajectory$label)
}

fitted.proxsc <- function(object, ...) {
  refuse_unused("fitted", ...)
  by_label(object, "synthetic")
}

residuals.proxsc <- function(object, ...) {
  # sandwich's bandwidth rules would look for these among the scores, and cope with an error.
  if (environmentName(topenv(parent.frame())) == "sandwich") stop("Scores are not residuals.")
  refuse_unused("residuals", ...)
  by_label(object, "gap")
}

refuse_newdata <- function(newdata) {
  if (!is.null(newdata)) {
    abort(
      "specification", "A synthetic control is predicted for the periods of its own panel. ",
      "Leave out newdata; to add periods, fit again on the longer panel."
    )
  }
}

predict.proxsc <- function(object, newdata = NULL, interval = "none", level = 0.9, ...) {
  refuse_unused("predict", ...)
  refuse_newdata(newdata)
  path <- fitted(object)
  if (one_of(interval, c("none", "prediction"), "interval") == "none") {
    if (!missing(level)) refuse_unused("predict", level = level)
    return(path)
  }
  bands <- prediction_bands(object, level)
  before <- rep(NA, object$n_pre)
  cbind(fit = path, lwr = c(before, bands$low), upr = c(before, bands$high))
}

main_weights <- function(fit) {
  fit[["weighs"]] %||% if (is.null(fit$period_weights)) "donors" else "periods"
}

weights.proxsc <- function(object, type = NULL, ...) {
  refuse_unused("weights", ...)
  check_fit(object)
  parts <- c(donors = "donor_weights", periods = "period_weights")
  type <- one_of(type %||% main_weights(object), names(parts), "type")
  object[[parts[[type]]]] %||% abort(
    "specification", 'method = "', object$method, '" has no weights on ', type, ". It weights ",
    setdiff(names(parts), type), "."
  )
}

augment.proxsc <- function(x, ...) {
  refuse_unused("augment", ...)
  check_fit(x)
  table <- x$trajectory[c("period", "post", "observed", "synthetic", "gap")]
  table <- stats::setNames(table, c("period", "post", "observed", ".fitted", ".resid"))
  table$.filled <- x$trajectory[["filled"]]
  table
}

# What broom's users and modelsummary pass, and that would change nothing.
refuse_unused_in_tidy <- function(...) {
  given <- list(...)
  harmless <- c(
    "effects", "quick", "coef_rename", if (is.null(given[["vcov"]])) "vcov",
    if (isFALSE(given[["exponentiate"]])) "exponentiate"
  )
  refuse_unused("tidy", ..., .harmless = harmless)
}

with_intervals_if <- function(conf.int, table) {
  if (conf.int) table else table[!grepl("conf\\.(low|high)$", names(table))]
}

one_level <- function(conf.level, level, is_level_missing) {
  if (!is_level_missing && !identical(level, conf.level)) {
    abort("specification", "level and conf.level mean the same. Give one of them.")
  }
  conf.level
}

# For a result whose intervals were made when it was.
check_same_level <- function(asked, own) {
  check_level(asked)
  if (!isTRUE(all.equal(asked, own))) {
    abort(
      "specification", "This result was not made at the level ", asked, ". Make it again with ",
      "level = ", asked, ", or leave out conf.level."
    )
  }
}

# So that one table can ask it of results of several kinds.
check_calibrated <- function(calibrated) {
  if (!isTRUE(calibrated)) {
    abort("specification", "This result has only calibrated intervals. Leave out `calibrated`.")
  }
}

tidy.proxsc <- function(x, conf.int = TRUE, conf.level = level, level = 0.95, ...,
                        calibrated = FALSE) {
  refuse_unused_in_tidy(...)
  level <- one_level(conf.level, level, missing(level))
  table <- estimates(x, level, calibrated)
  beside <- calibrated_columns(x, level)[c(1, rep(NA, nrow(table) - 1)), ]
  table <- data.frame(table, interval = interval_kind(x, calibrated), beside, row.names = NULL)
  with_intervals_if(conf.int, table)
}

# What the columns std.error, p.value, conf.low and conf.high rest on.
interval_kind <- function(fit, calibrated) {
  if (calibrated || is_calibrated(fit)) "calibrated" else "model-based"
}

# The figures that print() leads with, or NA where it has none.
calibrated_columns <- function(fit, level) {
  lead <- if (is_calibrated(fit) || isTRUE(fit[["has_placebos"]])) {
    tryCatch(leading_interval(fit, level), proxsc_python_error = function(e) {
      message("The calibrated columns are NA, since they need Python: see proxsc_status().")
    })
  }
  found <- c(lead$p_value, lead$conf_int) %||% rep(NA_real_, 3)
  list2DF(stats::setNames(as.list(found), paste0("calibrated.", c("p.value", "conf.low", "conf.high"))))
}

# modelsummary hands the same further arguments to tidy() and to glance(), and adds gof_map.
refuse_unused_in_glance <- function(...) {
  refuse_unused("glance", ..., .harmless = c("calibrated", "conf.int", "conf.level", "gof_map"))
}

glance.proxsc <- function(x, ..., calibrated = FALSE, conf.level = 0.95) {
  refuse_unused_in_glance(...)
  level <- conf.level %||% 0.95
  check_level(level)
  if (!isFALSE(calibrated)) {
    row <- estimates(x, 0.95, calibrated)
    x[c("std_error", "p_value")] <- row[c("std.error", "p.value")]
  }
  data.frame(
    method = x$method, status = x$status, att = x$att, std.error = x$std_error,
    p.value = x$p_value, objective = x$objective, bandwidth = x$bandwidth,
    effective.periods = x$effective_periods, n.pre = x$n_pre, n.post = x$n_post, nobs = nobs(x),
    interval = interval_kind(x, calibrated), calibrated_columns(x, level)
  )
}
