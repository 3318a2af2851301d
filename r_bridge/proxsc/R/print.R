# A fit in words.

# NULL for a saved fit that is opened where there is no Python.
if_python_runs <- function(code) tryCatch(code, proxsc_python_error = function(e) NULL)

# A fit in the first format brings none.
caveat_of <- function(fit) {
  if (!is_calibrated(fit) && !is.na(fit$std_error)) {
    fit[["caveat"]] %||% "Model-based intervals and p-values are often far too confident."
  }
}

p_text <- function(p) if (p < 0.001) "p < 0.001" else paste("p =", format(p, digits = 2))

interval_text <- function(ends, level, digits) {
  ends <- vapply(ends, format, "", digits = digits)
  paste0(100 * level, "% interval ", ends[1], " to ", ends[2])
}

# Each is left out where asking for it would warn that it may be wrong.
quoted_lines <- function(fit, level, digits) {
  records <- if (!is.null(fit[["record"]])) if_python_runs(quoted(fit, "calibrated"))
  line <- function(name, record, times = 1, sign = "") {
    if (length(record) && !length(record$messages) && !is.na(record$estimate)) {
      numbers <- times * c(record$estimate, ends_of(record, level))
      text <- paste0(vapply(numbers, format, "", digits = digits), sign)
      ends <- if (all(is.finite(numbers))) paste(text[2], "to", text[3]) else "no bound"
      paste0(name, " ", text[1], " (", ends, ")")
    }
  }
  c(line("In percent", records$relative_effect, 100, "%"), line("Total", records$cumulative_effect))
}

fit_lines <- function(fit, level, digits) {
  check_fit(fit)
  check_level(level)
  shown <- function(value) if (is.na(value)) "none" else format(value, digits = digits)
  wrapped <- function(...) strwrap(paste(c(...), collapse = " "), indent = 2, exdent = 2)
  notes <- Filter(function(one) one$grade == "note", fit[["messages"]]) # none in an older fit
  is_note <- fit$warnings %in% lapply(notes, `[[`, "text")
  has_placebos <- isTRUE(fit[["has_placebos"]])
  lead <- if (has_placebos) if_python_runs(leading_interval(fit, level))
  c(
    paste0(fit$title, ": ", fit$treated),
    paste("ATT", shown(fit$att), "(the average effect on the treated unit)"),
    if (!is.null(lead)) {
      interval <- paste0(interval_text(lead$conf_int, level, digits), ", ", p_text(lead$p_value))
      c(interval, quoted_lines(fit, level, digits), wrapped(lead$source))
    },
    if (!is_calibrated(fit)) {
      paste0("Model-based standard error ", shown(fit$std_error), if (!is.na(fit$std_error)) {
        paste(",", interval_text(confint(fit, "att", level), level, digits))
      })
    },
    if (!is.null(caveat_of(fit))) {
      wrapped(caveat_of(fit), if (!is.null(lead)) "Rely on the first interval.")
    },
    if (has_placebos && is.null(lead) && is.null(session$half)) {
      wrapped("The interval calibrated on placebos needs Python: see proxsc_status().")
    },
    if (isTRUE(is.finite(fit[["pre_r_squared"]]))) {
      sprintf(
        "Before treatment: typical gap %s, explains %.1f%% of the variance",
        shown(fit$pre_error), 100 * max(0, fit$pre_r_squared)
      )
    },
    paste("Status", fit$status),
    strwrap(sprintf("%s: %s", ifelse(is_note, "Note", "Warning"), fit$warnings), exdent = 2)
  )
}

print.proxsc <- function(x, digits = 4, level = 0.95, ...) {
  refuse_unused_in_print(...)
  writeLines(fit_lines(x, level, digits))
  invisible(x)
}

# The first format stored its description.
description_of <- function(fit, level) {
  if (level == 0.95) fit$description else with_placebos("describe", fit, level = level)
}

summary.proxsc <- function(object, level = 0.95, ...) {
  refuse_unused("summary", ...)
  table <- estimates(object, level)
  if (!is_calibrated(object)) table <- table[-1, ]
  description <- if_python_runs(description_of(object, level))
  coefficients <- as.matrix(table[c("estimate", "std.error", "statistic", "p.value")])
  dimnames(coefficients) <- list(table$term, c("Estimate", "Std. Error", "Statistic", "Pr(>|.|)"))
  structure(
    list(
      description = description %||% paste(fit_lines(object, level, 4), collapse = "\n"),
      preprocessed = object$preprocessed, coefficients = coefficients,
      calibrated = is_calibrated(object), caveat = caveat_of(object)
    ),
    class = "summary.proxsc"
  )
}

print.summary.proxsc <- function(x, digits = 4, ...) {
  refuse_unused_in_print(...)
  writeLines(x$description)
  if (!isTRUE(x$calibrated)) {
    scale <- if (x$preprocessed) ", on the scale of the preprocessed data"
    writeLines(paste0("\nCoefficients", scale))
    stats::printCoefmat(x$coefficients, digits = digits, signif.stars = FALSE)
    writeLines(strwrap(x$caveat))
  }
  invisible(x)
}
