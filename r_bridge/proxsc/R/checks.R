# Checks of a fit. Each refits from the data that the fit carries.

as_estimates <- function(table, level) {
  structure(table, class = c("proxsc_estimates", "data.frame"), level = level)
}

placebo_in_time <- function(fit, start = NULL, level = 0.95) {
  found <- call_python("placebo_in_time", list(fit = fit, start = unname(start), level = level))
  if (is.data.frame(found)) {
    return(as_estimates(found, level))
  }
  new_fit(found, fit$functions, match.call())
}

placebo_in_space <- function(fit, level = 0.95, rule = NULL) {
  found <- call_python("placebo_in_space", list(fit = fit, level = level, rule = rule))
  structure(c(found, format_version = format_version), class = "proxsc_placebos")
}

print.proxsc_placebos <- function(x, ...) {
  refuse_unused_in_print(...)
  writeLines(x$description)
  invisible(x)
}

confint.proxsc_placebos <- function(object, parm = "att", level = 0.95, ...) {
  refuse_unused("confint", ...)
  check_level(level)
  if (!isTRUE(parm %in% c("att", 1))) {
    abort("specification", 'Placebos give an interval for parm = "att" alone. Give level by name.')
  }
  if (is.null(object[["intervals"]])) {
    # Earlier releases saved no record, but the parts of one.
    own <- object$table$att[object$table$role != "placebo"]
    bounds <- ends_of(object[["record"]] %||% c(list(estimate = own), unclass(object)), level)
    return(as_intervals(bounds[1], bounds[2], "att", level))
  }
  # Row k of `intervals` is at the level 1 - k / (n + 1).
  n <- object$n_placebos
  rank <- min(n, floor((1 - level) * (n + 1) + 1e-9))
  if (rank == 0) {
    warn(
      "A ", 100 * level, "% interval needs ", ceiling(level / (1 - level) - 1e-9),
      " placebos and there are ", n, ", so it is infinite. Ask for a level of at most ",
      floor(1000 * n / (n + 1)) / 1000, ", or add controls."
    )
  }
  bounds <- if (rank == 0) c(-Inf, Inf) else object$intervals[rank, ]
  as_intervals(bounds[1], bounds[2], "att", level)
}

leave_one_out <- function(fit, level = 0.95) {
  as_estimates(call_python("leave_one_out", list(fit = fit, level = level)), level)
}

compare_methods <- function(fit, methods = NULL, q_proxies = NULL, level = 0.95) {
  if (!is.null(q_proxies)) {
    sets <- if (is.list(q_proxies)) unname(q_proxies) else list(q_proxies)
    q_proxies <- lapply(sets, function(set) as.list(unname(set)))
  }
  as_estimates(call_python(
    "compare",
    list(fit = fit, methods = unname(methods), q_proxies = q_proxies, level = level)
  ), level)
}

write_report <- function(fit, path, level = 0.95) {
  check_fit_or_many(fit)
  call_python("report", list(result = fit, path = as_path(path, "path"), level = level))
  invisible(path)
}
