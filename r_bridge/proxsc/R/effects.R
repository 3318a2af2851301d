# Further estimates from a fit.

effect_curve <- function(fit, level = 0.95, cumulative = FALSE) {
  call_python("effect_curve", list(fit = fit, level = level, cumulative = cumulative))
}

cumulative_effect <- function(fit, level = 0.95) {
  call_python("cumulative_effect", list(fit = fit, level = level))
}

relative_effect <- function(fit, level = 0.95) {
  call_python("relative_effect", list(fit = fit, level = level))
}

prediction_bands <- function(fit, level = 0.9, calibration = NULL) {
  call_python("prediction_bands", list(fit = fit, level = level, calibration = calibration))
}

counterfactual_mean <- function(fit, f = NULL, level = 0.95) {
  if (!is.null(f) && !is.function(f)) abort("specification", "f must be a function, or NULL.")
  call_python("counterfactual_mean", list(fit = fit, f = f, level = level))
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
