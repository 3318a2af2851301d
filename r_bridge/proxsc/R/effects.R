# Further estimates from a fit.

effect_curve <- function(fit, level = 0.95, cumulative = FALSE) {
  call_python("effect_curve", list(fit = fit, level = level, cumulative = cumulative))
}

estimate_row <- function(record, level) {
  check_level(level)
  for (one in record[["messages"]]) warn_of(one)
  ends <- ends_of(record, level)
  data.frame(
    estimate = record$estimate, std_error = record$std_error, conf_low = ends[1],
    conf_high = ends[2], p_value = record$p_value, interval = record[["interval"]] %||% NA_character_
  )
}

# The records of the percentage and the total. A result that calibrates itself comes with them.
quoted <- function(fit, interval) {
  check_fit_or_many(fit)
  if (identical(interval, "model-based")) interval <- "model" # as the tables call it
  if (!is.null(interval)) one_of(interval, c("calibrated", "model"), "interval")
  own <- if (!identical(interval, "model")) fit[["quoted"]]
  own %||% with_placebos("quoted", fit, interval = interval)
}

cumulative_effect <- function(fit, level = 0.95, interval = NULL) {
  estimate_row(quoted(fit, interval)$cumulative_effect, level)
}

relative_effect <- function(fit, level = 0.95, interval = NULL) {
  estimate_row(quoted(fit, interval)$relative_effect, level)
}

prediction_bands <- function(fit, level = 0.9, calibration = NULL) {
  call_python("prediction_bands", list(fit = fit, level = level, calibration = calibration))
}

counterfactual_mean <- function(fit, f = NULL, level = 0.95) {
  if (!is.null(f) && !is.function(f)) abort("specification", "f must be a function, or NULL.")
  estimate_row(call_python("counterfactual_mean", list(fit = fit, f = f)), level)
}

counterfactual_distribution <- function(fit, points = NULL, level = 0.95) {
  if (!is.null(points)) points <- as.list(unname(points))
  call_python("counterfactual_distribution", list(fit = fit, points = points, level = level))
}

counterfactual_quantiles <- function(fit, probabilities = c(0.1, 0.25, 0.5, 0.75, 0.9),
                                     level = 0.95) {
  call_python(
    "counterfactual_quantiles",
    list(fit = fit, probabilities = as.list(unname(probabilities)), level = level)
  )
}
