# The methods that print and tabulate a fit.

# The ATT in the outcome's units, then the coefficients.
estimates <- function(fit, level) {
  check_fit(fit)
  check_level(level)
  estimate <- unname(c(fit$att, fit$coefficients))
  variance <- unname(diag(fit$vcov))
  std_error <- c(fit$std_error, sqrt(replace(variance, which(variance < 0), NA)))
  df <- unname(c(fit$df, fit$coefficient_df))
  # psi[intercept] is often 1 by construction, and its standard error mere rounding.
  std_error[which(std_error < 1e-13 * abs(estimate))] <- 0
  statistic <- estimate / replace(std_error, which(std_error == 0), NA)
  working <- if (fit$preprocessed) "preprocessed" else "original"
  margin <- stats::qt((1 + level) / 2, df) * std_error
  data.frame(
    term = c("att", names(fit$coefficients)), estimate = estimate, std.error = std_error,
    statistic = statistic, p.value = 2 * stats::pt(-abs(statistic), df),
    conf.low = estimate - margin, conf.high = estimate + margin,
    scale = c("original", rep(working, length(variance)))
  )
}

print.proxsc <- function(x, digits = 4, level = 0.95, ...) {
  refuse_unused_in_print(...)
  att <- estimates(x, level)[1, ]
  shown <- function(value) if (is.na(value)) "none" else format(value, digits = digits)
  writeLines(c(
    paste0(x$title, ": ", x$treated),
    paste0("ATT ", shown(att$estimate), ", standard error ", shown(att$std.error)),
    if (!is.na(att$std.error)) {
      paste0(100 * level, "% interval ", shown(att$conf.low), " to ", shown(att$conf.high))
    },
    paste("Status", x$status),
    strwrap(sprintf("Warning: %s", x$warnings), exdent = 2)
  ))
  invisible(x)
}

summary.proxsc <- function(object, level = 0.95, ...) {
  refuse_unused("summary", ...)
  table <- estimates(object, level)[-1, ]
  if (level != 0.95) object$description <- call_python("summary", list(fit = object, level = level))
  coefficients <- as.matrix(table[c("estimate", "std.error", "statistic", "p.value")])
  dimnames(coefficients) <- list(table$term, c("Estimate", "Std. Error", "Statistic", "Pr(>|.|)"))
  structure(
    c(object[c("description", "preprocessed")], list(coefficients = coefficients)),
    class = "summary.proxsc"
  )
}

print.summary.proxsc <- function(x, digits = 4, ...) {
  refuse_unused_in_print(...)
  scale <- if (x$preprocessed) ", on the scale of the preprocessed data"
  writeLines(c(x$description, "", paste0("Coefficients", scale)))
  stats::printCoefmat(x$coefficients, digits = digits, signif.stars = FALSE)
  invisible(x)
}

coef.proxsc <- function(object, ...) {
  refuse_unused("coef", ..., .harmless = "complete")
  object$coefficients
}

vcov.proxsc <- function(object, ...) {
  refuse_unused("vcov", ..., .harmless = "complete")
  object$vcov
}

nobs.proxsc <- function(object, ...) {
  refuse_unused("nobs", ..., .harmless = "use.fallback")
  object$n_pre + object$n_post
}

as_intervals <- function(low, high, terms, level) {
  tails <- format(50 * c(1 - level, 1 + level), trim = TRUE, scientific = FALSE, digits = 3)
  matrix(c(low, high), ncol = 2, dimnames = list(terms, paste(tails, "%")))
}

confint.proxsc <- function(object, parm = names(coef(object)), level = 0.95, ...) {
  refuse_unused("confint", ...)
  table <- estimates(object, level)
  if (is.numeric(parm)) parm <- names(coef(object))[parm]
  if (!all(parm %in% table$term)) {
    abort("specification", "parm must be among ", toString(table$term), ".")
  }
  rows <- match(parm, table$term)
  as_intervals(table$conf.low[rows], table$conf.high[rows], parm, level)
}

tidy.proxsc <- function(x, conf.int = TRUE, conf.level = level, level = 0.95, ...) {
  harmless <- c("effects", "quick", if (isFALSE(list(...)[["exponentiate"]])) "exponentiate")
  refuse_unused("tidy", ..., .harmless = harmless)
  if (!missing(level) && !identical(level, conf.level)) {
    abort("specification", "level and conf.level mean the same. Give one of them.")
  }
  table <- estimates(x, conf.level)
  if (conf.int) table else table[setdiff(names(table), c("conf.low", "conf.high"))]
}

glance.proxsc <- function(x, ...) {
  refuse_unused("glance", ...)
  data.frame(
    method = x$method, status = x$status, att = x$att, std.error = x$std_error,
    p.value = x$p_value, objective = x$objective, bandwidth = x$bandwidth,
    effective.periods = x$effective_periods, n.pre = x$n_pre, n.post = x$n_post, nobs = nobs(x)
  )
}
