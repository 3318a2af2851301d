# The table of a Monte Carlo study.

# The measures that depend on the level, from one method's draws in one cell.
interval_measures <- function(draws, level) {
  n <- nrow(draws)
  kept <- draws[draws$status == "converged", ]
  margins <- stats::qt((1 + level) / 2, kept$df) * kept$std_error
  coverage <- sum(abs(kept$att - kept$effect) <= margins, na.rm = TRUE) / n
  if (nrow(kept) && all(is.na(margins))) coverage <- NA # Abadie's method has no intervals
  # Wilson's interval, at 95% whatever the level of the intervals whose coverage it bounds.
  pull <- stats::qnorm(0.975)^2 / n
  reach <- sqrt(pull * coverage * (1 - coverage) + pull^2 / 4)
  bounds <- (coverage + pull / 2 + c(-reach, reach)) / (1 + pull)
  c(
    coverage = coverage,
    coverage_low = max(0, min(bounds[1], coverage)),
    coverage_high = min(1, max(bounds[2], coverage)),
    coverage_mcse = sqrt(coverage * (1 - coverage) / n),
    length = if (nrow(kept)) 2 * mean(margins) else NA,
    length_mcse = 2 * stats::sd(margins) / sqrt(nrow(kept))
  )
}

summary.proxsc_study <- function(object, level = object$level, ...) {
  refuse_unused("summary", ...)
  check_level(level)
  table <- object$performance
  if (level != object$level) {
    columns <- c(object$parameters, "method")
    key <- function(rows) do.call(paste, c(unname(rows[columns]), sep = "\r"))
    groups <- split(object$draws, factor(key(object$draws), key(table)))
    measures <- as.data.frame(t(vapply(groups, interval_measures, numeric(6), level)))
    table[names(measures)] <- measures
  }
  table
}

print.proxsc_study <- function(x, digits = 3, level = x$level, ...) {
  refuse_unused_in_print(...)
  table <- summary(x, level)
  writeLines(paste0("Monte Carlo study of ", x$design, ", seed ", x$seed))
  shown <- c(x$parameters, "method", "replications", "bias", "sd", "rmse", "coverage", "failed")
  print(table[shown], digits = digits, row.names = FALSE)
  invisible(x)
}
