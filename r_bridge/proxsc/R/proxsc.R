# Raise it only for a change that older releases cannot read; every later release reads this one.
format_version <- 1L

as_data <- function(data) {
  if (is_text(data)) {
    return(path.expand(data))
  }
  if (is.matrix(data)) {
    periods <- if (stats::is.ts(data)) as.double(stats::time(data))
    data <- as.data.frame(data)
    if (!is.null(periods)) row.names(data) <- sprintf("%.6f", periods)
  }
  if (!is.data.frame(data)) {
    abort(
      "data", "data must be a data frame, a matrix or the path of a file, not ",
      class(data)[1], "."
    )
  }
  data
}

proxsc <- function(data, unit = NULL, time = NULL, outcome = NULL, treated = NULL, start = NULL,
                   treatment = NULL, donors = NULL, proxies = NULL, q_proxies = NULL,
                   post_start = NULL, end = NULL, method = "dr", detrend = NULL,
                   trend_uncertainty = TRUE, scale = "max", cov = "hac", covariates = NULL,
                   covariate_role = "bridges", h = NULL, g_h = NULL, q = NULL, g_q = NULL,
                   h_link = "identity", q_link = "log", h_offset = NULL, q_offset = NULL,
                   effect = "constant", post_weights = NULL, window = NULL, weight = "identity",
                   ridge = 0, intercept = TRUE, max_iterations = 200, drop_incomplete = FALSE,
                   read = NULL) {
  if (missing(data)) abort("data", "Give data: a data frame, a matrix or the path of a file.")
  arguments <- mget(names(formals(proxsc)), environment())
  arguments$data <- as_data(data)
  series <- c("h_offset", "q_offset", "post_weights")
  arguments[series] <- lapply(arguments[series], by_period)
  listed <- c("time", "donors", "proxies", "q_proxies", "covariates", "window")
  arguments[listed] <- lapply(arguments[listed], unname)
  if (!length(read)) arguments["read"] <- list(NULL)
  held <- new_holder(arguments)
  new_fit(call_python("fit", arguments, held), held$functions, match.call())
}

new_fit <- function(fields, functions, call) {
  terms <- names(fields$coefficients)
  dimnames(fields$vcov) <- list(terms, terms)
  if (!is.null(fields$scores)) {
    colnames(fields$scores) <- colnames(fields$influence) <- terms
    dimnames(fields$bread) <- list(terms, terms)
  }
  structure(
    c(fields, list(functions = functions, call = call, format_version = format_version)),
    class = "proxsc"
  )
}

check_fit <- function(fit) {
  if (!inherits(fit, "proxsc")) {
    abort("specification", "fit must be the result of proxsc(), not ", class(fit)[1], ".")
  }
  if (fit$format_version > format_version) {
    abort(
      "other", "This fit was saved in format ", fit$format_version,
      ", and this release reads up to ", format_version, ". Upgrade proxsc."
    )
  }
}
