# Options that are objects in Python. Here they are plain lists, checked when they are used.

new_option <- function(kind, arguments) {
  refuse_missing(arguments)
  structure(list(kind = kind, arguments = arguments), class = "proxsc_option")
}

# Names stay; positions count from 1 in R and from 0 in Python.
as_columns <- function(columns, option = "columns") {
  if (is.null(columns)) {
    return(NULL)
  }
  lapply(unname(as.list(columns)), function(column) {
    if (is.numeric(column) && isTRUE(column >= 1 & column == round(column))) {
      return(column - 1)
    }
    if (is.factor(column)) column <- as.character(column)
    if (!is_text(column)) abort("specification", option, " must hold names, or positions from 1.")
    column
  })
}

# Names on a series of numbers are its periods.
by_period <- function(values) {
  if (is.numeric(values) && NCOL(values) == 1 && !anyNA(values)) as.list(c(values)) else values
}

proxsc_linear <- function(columns = NULL) {
  new_option("Linear", list(columns = as_columns(columns)))
}

proxsc_polynomial <- function(degree, columns = NULL) {
  new_option("Polynomial", list(degree = degree, columns = as_columns(columns)))
}

proxsc_spline <- function(df, columns = NULL) {
  new_option("Spline", list(df = df, columns = as_columns(columns)))
}

proxsc_bridge <- function(value, gradient, start) {
  if (!(is.function(value) && is.function(gradient))) {
    abort("specification", "A bridge's value and gradient must be functions.")
  }
  new_option("Bridge", list(
    value = function(params, data) drop(value(params, data)),
    gradient = function(params, data) as.matrix(gradient(params, data)),
    start = as.list(unname(start))
  ))
}

proxsc_hac <- function(kernel = "quadratic-spectral", bandwidth = "andrews", prewhite = 0,
                       adjust = TRUE) {
  new_option("HAC", as.list(environment()))
}

proxsc_newey_west <- function(lag = NULL, prewhite = 0, adjust = FALSE) {
  new_option("NeweyWest", as.list(environment()))
}

proxsc_cosine <- function(drift = FALSE) new_option("Cosine", list(drift = drift))

proxsc_specification <- function(method = "dr", q_proxies = NULL, ...) {
  options <- list(...)
  about_data <- c(
    "data", "unit", "time", "outcome", "treated", "start", "treatment", "donors", "proxies",
    "post_start", "end", "covariates", "window", "drop_incomplete", "read"
  )
  known <- setdiff(names(formals(proxsc)), about_data)
  if (length(options) && !all((names(options) %||% "") %in% known)) {
    abort("specification", "A specification's options go by name, among ", toString(known), ".")
  }
  new_option(
    "Specification",
    c(list(method = method, q_proxies = as_columns(q_proxies, "q_proxies")), options)
  )
}
