# A fit's estimates with their intervals: model-based, or calibrated on placebos.

is_calibrated <- function(fit) !is.null(fit[["placebo_errors"]])

# Half the width of a calibrated interval, from the sorted sizes of the placebos' errors. It is the
# rule of Python's inference.calibration.reach, repeated so that a saved result needs no Python.
# Results that were saved without the version of their rule have the first.
reach <- function(result, level) {
  errors <- result$placebo_errors
  n <- length(errors)
  if (level * (n + 1) > n + 1e-9) {
    quantile <- function(level, df = min(ceiling(n / 2), 3)) stats::qt((1 + level) / 2, df)
    heavy <- max(errors) * quantile(level) / quantile(n / (n + 1))
    if ((result[["placebo_rule"]] %||% 1) == 1) heavy <- 0
    return(max(errors, quantile(level, max(n - 1, 1)) * sqrt(mean(errors^2)), heavy))
  }
  stats::approx(0:n, c(0, errors), min(level * (n + 1), n))$y
}

# The interval of an estimate's record, as conf_int() of that class of estimate gives it in Python.
ends_of <- function(record, level) {
  if (!is.null(record[["on_logs"]])) {
    return(-record$observed * expm1(pmin(-ends_of(record$on_logs, level), 700)))
  }
  if (!is.null(record[["effect"]])) {
    ends <- ends_of(record$effect, level)
    may_be_zero <- isTRUE(ends[1] <= record$observed && record$observed <= ends[2])
    ratios <- sort(ends / abs(record$observed - ends), na.last = TRUE)
    return(if (may_be_zero) c(-Inf, Inf) else ratios)
  }
  margin <- if (is_calibrated(record)) {
    reach(record, level)
  } else {
    stats::qt((1 + level) / 2, record$df) * record$std_error
  }
  range(record$estimate, record[["reference"]]) + c(-1, 1) * margin
}

# A fit of an earlier release has no record, but the parts of one.
att_ends <- function(fit, level) {
  ends_of(fit[["record"]] %||% c(list(estimate = fit$att), unclass(fit)), level)
}

# An answer for which Python may fit placebos. The fit keeps it, and the state that holds those
# placebos, in an environment that saveRDS() saves too. Fits of earlier releases have none.
with_placebos <- function(operation, fit, ...) {
  kept <- .subset2(fit, "kept") %||% new.env()
  key <- paste(operation, if (is.numeric(..1)) sprintf("%.17g", ..1) else ..1)
  if (is.null(kept[[key]])) {
    kept[[key]] <- call_python(operation, list(result = fit, ...))
    kept$state <- call_python("state", list(result = fit))
  }
  kept[[key]]
}

# The calibrated interval of any fit, or NULL. For a fit with donors Python must fit the placebos.
leading_interval <- function(fit, level) {
  if (is_calibrated(fit)) {
    return(list(
      conf_int = att_ends(fit, level), level = level,
      p_value = fit$p_value, n_placebos = length(fit$placebo_errors), blend_att = NULL,
      source = paste0(
        "Calibrated on placebos: the errors made on ", length(fit$placebo_errors),
        if (fit$placebos == "periods") " earlier dates" else " untreated controls",
        if (level > 1 - 1 / (length(fit$placebo_errors) + 1) + 1e-9) {
          ", extended by Student's t because they are too few for this level"
        },
        "."
      )
    ))
  }
  if (!isFALSE(fit[["has_placebos"]])) with_placebos("lead", fit, level = level)
}

calibrated_row <- function(fit, level) {
  lead <- leading_interval(fit, level) %||% abort(
    "specification", "This fit has no calibrated interval: it has no estimate, or too few ",
    "controls to serve as placebos. Leave out `calibrated`, or see placebo_in_space(fit)."
  )
  data.frame(
    term = "att", estimate = fit$att,
    std.error = if (is_calibrated(fit)) fit$std_error else NA_real_, statistic = NA_real_,
    p.value = lead$p_value, conf.low = lead$conf_int[1], conf.high = lead$conf_int[2],
    scale = "original"
  )
}

# The ATT in the outcome's units, then the coefficients.
estimates <- function(fit, level, calibrated = FALSE) {
  check_fit(fit)
  check_level(level)
  if (!is_flag(calibrated)) abort("specification", "calibrated must be TRUE or FALSE.")
  if (calibrated || is_calibrated(fit)) {
    return(calibrated_row(fit, level))
  }
  estimate <- unname(c(fit$att, fit$coefficients))
  variance <- unname(diag(fit$vcov))
  std_error <- c(fit$std_error, sqrt(replace(variance, which(variance < 0), NA)))
  df <- unname(c(fit$df, fit$coefficient_df))
  # psi[intercept] is often 1 by construction, and its standard error mere rounding.
  std_error[which(std_error < 1e-13 * abs(estimate))] <- 0
  statistic <- estimate / replace(std_error, which(std_error == 0), NA)
  working <- if (fit$preprocessed) "preprocessed" else "original"
  margin <- stats::qt((1 + level) / 2, df) * std_error
  table <- data.frame(
    term = c("att", names(fit$coefficients)), estimate = estimate, std.error = std_error,
    statistic = statistic, p.value = 2 * stats::pt(-abs(statistic), df),
    conf.low = estimate - margin, conf.high = estimate + margin,
    scale = c("original", rep(working, length(variance)))
  )
  if (!is.null(fit[["record"]][["on_logs"]])) {
    table[1, c("p.value", "conf.low", "conf.high")] <- as.list(c(fit$p_value, att_ends(fit, level)))
  }
  table
}

as_intervals <- function(low, high, terms, level) {
  tails <- format(50 * c(1 - level, 1 + level), trim = TRUE, scientific = FALSE, digits = 3)
  matrix(c(low, high), ncol = 2, dimnames = list(terms, paste(tails, "%")))
}

chosen_terms <- function(parm, fit, terms) {
  if (is.numeric(parm)) parm <- names(coef(fit))[parm]
  if (!all(parm %in% terms)) abort("specification", "parm must be among ", toString(terms), ".")
  parm
}

confint.proxsc <- function(object, parm = names(coef(object)), level = 0.95, ...,
                           calibrated = FALSE, cov = NULL) {
  refuse_unused("confint", ...)
  table <- estimates(object, level, calibrated)
  if (!is.null(cov)) {
    if (calibrated) abort("specification", "cov is for model-based intervals. Leave one out.")
    table <- table[1, ]
    table[c("conf.low", "conf.high")] <- as.list(
      call_python("conf_int", list(fit = object, level = level, cov = cov))
    )
  }
  if (missing(parm) && nrow(table) == 1) parm <- "att"
  rows <- match(chosen_terms(parm, object, table$term), table$term)
  as_intervals(table$conf.low[rows], table$conf.high[rows], table$term[rows], level)
}
