# Checks of a fit. Each refits from the data that the fit carries.

as_estimates <- function(table) structure(table, class = c("proxsc_estimates", "data.frame"))

placebo_in_time <- function(fit, start = NULL, level = 0.95) {
  found <- call_python("placebo_in_time", list(fit = fit, start = unname(start), level = level))
  if (is.data.frame(found)) as_estimates(found) else new_fit(found, fit$functions, match.call())
}

placebo_in_space <- function(fit, level = 0.95) {
  found <- call_python("placebo_in_space", list(fit = fit, level = level))
  structure(c(found, format_version = format_version), class = "proxsc_placebos")
}

print.proxsc_placebos <- function(x, ...) {
  writeLines(x$description)
  invisible(x)
}

leave_one_out <- function(fit, level = 0.95) {
  as_estimates(call_python("leave_one_out", list(fit = fit, level = level)))
}

compare_methods <- function(fit, methods = NULL, q_proxies = NULL, level = 0.95) {
  if (!is.null(q_proxies)) {
    sets <- if (is.list(q_proxies)) unname(q_proxies) else list(q_proxies)
    q_proxies <- lapply(sets, function(set) as.list(unname(set)))
  }
  as_estimates(call_python(
    "compare",
    list(fit = fit, methods = unname(methods), q_proxies = q_proxies, level = level)
  ))
}

multistart <- function(fit, starts = 100, seed = 0) {
  call_python("multistart", list(fit = fit, starts = starts, seed = seed))
}

write_report <- function(fit, path, level = 0.95) {
  call_python("report", list(fit = fit, path = as_path(path, "path"), level = level))
  invisible(path)
}
