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
  values <- plain_numbers(values)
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
    value = function(params, data) drop(plain_numbers(value(params, data))),
    gradient = function(params, data) as.matrix(plain_numbers(gradient(params, data))),
    start = as.list(unname(plain_numbers(start)))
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

# Python has None where R has FALSE.
with_switches <- function(options) {
  for (name in c("scale", "detrend")) if (isFALSE(options[[name]])) options[name] <- list(NULL)
  if (isTRUE(options[["scale"]])) options$scale <- "max"
  options
}

# The options of proxsc() that describe the model, as fits of bare numbers take them.
model_option_names <- c(
  "q_proxies", "method", "detrend", "trend_uncertainty", "scale", "cov", "covariate_role", "h",
  "g_h", "q", "g_q", "h_link", "q_link", "h_offset", "q_offset", "effect", "post_weights", "weight",
  "ridge", "intercept", "max_iterations", "simplex", "instrument_trend", "instrument_power",
  "donor_ridge"
)

model_options <- function(options, also = NULL) {
  known <- c(model_option_names, also)
  unknown <- setdiff(names(options) %||% character(length(options)), known)
  if (length(unknown)) {
    abort(
      "specification", if (nzchar(unknown[1])) paste0("There is no option `", unknown[1], "`. "),
      "Options go by name, among ", toString(known), "."
    )
  }
  if (!is.null(options[["q_proxies"]])) {
    options$q_proxies <- as_columns(options$q_proxies, "q_proxies")
  }
  series <- intersect(c("h_offset", "q_offset", "post_weights"), names(options))
  options[series] <- lapply(options[series], plain_numbers)
  with_switches(options)
}

proxsc_specification <- function(method = "dr", q_proxies = NULL, ...) {
  new_option("Specification", model_options(list(method = method, q_proxies = q_proxies, ...)))
}

# NULL takes one from R's generator, so that set.seed() settles it.
as_seed <- function(seed) seed %||% sample.int(.Machine$integer.max, 1)
