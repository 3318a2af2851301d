# The table of a Monte Carlo study.

summary.proxsc_study <- function(object, level = object$level, baseline = NULL, ...) {
  refuse_unused("summary", ...)
  check_level(level)
  table <- object$performance
  if (level != object$level || !is.null(baseline)) {
    draws <- object$draws
    key <- do.call(paste, c(list(character(nrow(draws))), unname(draws[object$parameters]), sep = "\r"))
    draws$intervals <- object[["intervals"]]
    measures <- call_python("performance", list(
      cells = unname(split(draws, match(key, key))), methods = as.list(object$methods),
      is_backtest = "n_pre" %in% setdiff(names(draws), object$parameters), level = level,
      baseline = baseline
    ))
    table[names(measures)] <- measures
  }
  table
}

print.proxsc_study <- function(x, digits = 3, level = x$level, ...) {
  refuse_unused_in_print(...)
  table <- summary(x, level)
  writeLines(paste0("Monte Carlo study of ", x$design, ", seed ", x$seed))
  shown <- c(x$parameters, "method", "replications", "bias", "sd", "rmse", "coverage", "failed")
  if ("added" %in% x$parameters) shown <- c(shown, "rejected")
  print(table[shown], digits = digits, row.names = FALSE)
  invisible(x)
}
