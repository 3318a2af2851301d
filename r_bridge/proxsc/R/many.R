# Several treated units.

proxsc_many <- function(data, unit = NULL, time = NULL, outcome = NULL, treatment = NULL,
                        treated = NULL, start = NULL, controls = "never", horizon = NULL,
                        average = NULL, weights = NULL, pool = FALSE, holdout = NULL,
                        covariates = NULL, ..., formula = NULL, gaps = "fill", combine = NULL,
                        recorded_as = NULL, per = NULL, transform = NULL, adjust_for = NULL,
                        control = NULL, clusters = NULL) {
  given <- own_arguments()
  has_groups <- all(c("treatment", "start") %in% names(Filter(Negate(is.null), given$arguments)))
  if (!has_groups && isTRUE(control %in% c("never", "not-yet"))) {
    given <- spelled_out(given, "control", "controls")
  }
  arguments <- given$arguments
  # Names on `treated` are units, and its values their starts.
  if (is.null(arguments[["start"]]) && !is.null(names(arguments[["treated"]]))) {
    arguments$treated <- as.list(arguments$treated)
  }
  if (!is.null(arguments[["weights"]])) arguments$weights <- plain_numbers(arguments$weights)
  if (is.numeric(arguments[["weights"]])) arguments$weights <- as.list(arguments$weights)
  given$arguments <- arguments
  found <- call_on_panel("fit_many", given)
  dimnames(found$donor_weights) <- found$weight_names
  found$weight_names <- NULL
  new_result(found, given$call, "proxsc_many")
}

new_result <- function(fields, call, class) {
  structure(c(fields, list(call = call, format_version = format_version)), class = class)
}

# The tables that a result holds have 95% intervals.
many_table <- function(many, by, level) {
  check_format(many)
  check_level(level)
  by <- one_of(by, c("overall", "unit", "cohort", "group", "event_time"), "by")
  held <- if (level == 0.95) many[[if (by == "overall") by else paste0("by_", by)]]
  held %||% call_python("tidy", list(result = many, level = level, by = by))
}

many_description <- function(many, level) {
  check_format(many)
  check_level(level)
  if (level == 0.95) {
    return(many$description)
  }
  call_python("describe", list(result = many, level = level))
}

print.proxsc_many <- function(x, level = 0.95, ...) {
  refuse_unused_in_print(...)
  writeLines(many_description(x, level))
  invisible(x)
}

summary.proxsc_many <- function(object, level = 0.95, ...) {
  refuse_unused("summary", ...)
  columns <- c("unit", "start", "estimate", "conf_low", "conf_high", "pre_error")
  table <- many_table(object, "unit", level)[columns]
  new_summary(c(many_description(object, level), "", "By unit:"), table)
}

coef.proxsc_many <- function(object, parm = "att", ...) {
  refuse_unused("coef", ..., .harmless = "complete")
  if (!isTRUE(parm %in% c("att", 1))) {
    abort("specification", 'parm must be "att". For other effects, use tidy(fit, by = "unit").')
  }
  c(att = object$att)
}

confint.proxsc_many <- function(object, parm = "att", level = 0.95, ...) {
  refuse_unused("confint", ...)
  row <- many_table(object, "overall", level)[1, ]
  as_intervals(row$conf_low, row$conf_high, names(coef(object, parm)), level)
}

nobs.proxsc_many <- function(object, ...) {
  refuse_unused("nobs", ..., .harmless = "use.fallback")
  sum(!is.na(object$trajectory$observed))
}

fitted.proxsc_many <- function(object, ...) {
  refuse_unused("fitted", ...)
  object$trajectory$synthetic
}

predict.proxsc_many <- function(object, newdata = NULL, interval = "none", ...) {
  refuse_unused("predict", ...)
  refuse_newdata(newdata)
  if (one_of(interval, c("none", "prediction"), "interval") != "none") {
    abort(
      "specification", "Several units have no prediction bands. For intervals of their effects, ",
      'use tidy(fit, by = "event_time"); for the bands of one unit, fit it with proxsc().'
    )
  }
  fitted(object)
}

residuals.proxsc_many <- function(object, ...) {
  refuse_unused("residuals", ...)
  object$trajectory$gap
}

weights.proxsc_many <- function(object, ...) {
  refuse_unused("weights", ...)
  object$donor_weights
}

augment.proxsc_many <- function(x, ...) {
  refuse_unused("augment", ...)
  table <- x$trajectory[c("unit", "period", "event_time", "post", "observed", "synthetic", "gap")]
  stats::setNames(table, c(names(table)[1:5], ".fitted", ".resid"))
}

tidy.proxsc_many <- function(x, by = "overall", conf.int = TRUE, conf.level = level, level = 0.95,
                             ..., calibrated = TRUE) {
  refuse_unused_in_tidy(...)
  check_calibrated(calibrated)
  table <- broom_names(many_table(x, by, one_level(conf.level, level, missing(level))))
  if (by != "overall") table <- cbind(term = as.character(table[[1]]), table)
  with_intervals_if(conf.int, table)
}

glance.proxsc_many <- function(x, ...) {
  refuse_unused_in_glance(...)
  data.frame(
    method = x$method, att = x$att, std.error = x$std_error, p.value = x$p_value,
    n.units = x$overall$n_units[1], n.cohorts = nrow(x$by_cohort), n.unfitted = length(x$unfitted),
    nobs = nobs(x)
  )
}

many_plot_kind <- function(kind) {
  one_of(kind, c("event-time", "trajectory", "units", "cohorts", "groups"), "kind")
}

# The arguments of interval_plot() for "units", "cohorts" or "groups".
many_intervals <- function(many, kind, level) {
  table <- many_table(many, sub("s$", "", kind), level)
  if (!nrow(table)) abort("specification", "There are no groups: treatment was no column of groups.")
  list(as.character(table[[1]]), table$estimate, table$conf_low, table$conf_high, 0, "Effect")
}

# As much of a single fit as its trajectory's plot needs: the mean of the treated units, at the
# earlier times that all of them have, and at each time over those that were observed.
mean_path <- function(many) {
  path <- many$trajectory
  path <- path[path$event_time >= max(tapply(path$event_time, path$unit, min), na.rm = TRUE), ]
  filled <- unique(path$event_time[path$period %in% many[["controls_filled"]]])
  path$synthetic[is.na(path$observed)] <- NA
  means <- stats::aggregate(
    path[c("observed", "synthetic")], list(period = path$event_time), mean,
    na.rm = TRUE
  )
  means$post <- means$period >= 0
  list(
    trajectory = means, treated = "Treated units", outcome = "Mean outcome", controls_filled = filled
  )
}

since_start <- "Periods since the start"

plot_event_time <- function(.table, ...) {
  values <- c(0, .table$estimate, .table$conf_low, .table$conf_high)
  time_plot(.table$event_time, values, "Effect", ..., .xlab = since_start)
  for (part in split(.table, .table$held_out)) {
    shade_between(part$event_time, part$conf_low, part$conf_high)
  }
  graphics::abline(h = 0, col = "grey60")
  graphics::abline(v = -0.5, lty = 3)
  graphics::points(.table$event_time, .table$estimate, pch = ifelse(.table$held_out, 1, 19))
  top_legend(c("Held out before treatment", "Treated"), pch = c(1, 19))
}

plot.proxsc_many <- function(x, kind = "event-time", level = 0.95, ...) {
  switch(many_plot_kind(kind),
    `event-time` = plot_event_time(many_table(x, "event_time", level), ...),
    trajectory = plot_trajectory(mean_path(x), NULL, ..., .xlab = since_start),
    do.call(interval_plot, c(many_intervals(x, kind, level), list(...)))
  )
  invisible(x)
}

gg_event_time <- function(table) {
  table <- cbind(table, period = table$event_time, post = !table$held_out)
  points <- ggplot2::aes(y = .data$estimate, shape = ifelse(.data$post, "Treated", "Held out"))
  gg_time(table, "Effect") + gg_band(table, "conf_low", "conf_high") + gg_zero() +
    ggplot2::geom_point(points) +
    ggplot2::scale_shape_manual(values = c(`Held out` = 1, Treated = 19)) +
    ggplot2::labs(x = since_start, shape = NULL)
}

autoplot.proxsc_many <- function(object, kind = "event-time", level = 0.95, ...) {
  refuse_unused("autoplot", ...)
  switch(many_plot_kind(kind),
    `event-time` = gg_event_time(many_table(object, "event_time", level)),
    trajectory = gg_trajectory(mean_path(object)) + ggplot2::labs(x = since_start),
    do.call(gg_intervals, many_intervals(object, kind, level))
  )
}
