# The table of a Monte Carlo study.

summary.proxsc_study <- function(object, level = object$level, ...) {
  refuse_unused("summary", ...)
  check_level(level)
  table <- object$performance
  if (level != object$level) {
    columns <- c(object$parameters, "method")
    key <- function(rows) do.call(paste, c(unname(rows[columns]), sep = "\r"))
    draws <- object$draws[c("att", "std_error", "df", "effect")]
    draws$converged <- object$draws$status == "converged"
    groups <- unname(split(draws, factor(key(object$draws), key(table))))
    measures <- call_python("performance", list(groups = groups, level = level))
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
