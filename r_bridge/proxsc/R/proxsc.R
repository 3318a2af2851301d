# Raise it only for a change that older releases cannot read; every later release reads this one.
# Format 2 has calibrated fits, and leaves the `on_demand` parts empty.
format_version <- 2L

proxsc <- function(data, unit = NULL, time = NULL, outcome = NULL, treated = NULL, start = NULL,
                   treatment = NULL, donors = NULL, proxies = NULL, q_proxies = NULL,
                   post_start = NULL, end = NULL, method = NULL, detrend = NULL,
                   trend_uncertainty = TRUE, scale = "auto", cov = "hac", covariates = NULL,
                   covariate_role = "bridges", h = NULL, g_h = NULL, q = NULL, g_q = NULL,
                   h_link = "identity", q_link = "log", h_offset = NULL, q_offset = NULL,
                   effect = "constant", post_weights = NULL, window = NULL, weight = "identity",
                   ridge = 0, intercept = TRUE, max_iterations = 200, drop_incomplete = FALSE,
                   read = NULL, exclude = NULL, where = NULL, simplex = FALSE,
                   instrument_trend = "spline", instrument_power = 1, donor_ridge = "cv",
                   formula = NULL, ..., gaps = "fill", combine = NULL, recorded_as = NULL,
                   per = NULL, transform = NULL, adjust_for = NULL, control = NULL) {
  # After the dots a name must be given in full, so `re` still stands for `read`.
  refuse_unused("proxsc", ...)
  given <- own_arguments()
  held <- new_holder(given$arguments)
  new_fit(call_on_panel("fit", given, held), held$functions, given$call)
}

new_fit <- function(fields, functions, call) {
  for (part in c("coefficients", "donor_weights")) {
    fields[part] <- list(stats::setNames(fields[[part]]$values, fields[[part]]$names))
  }
  if (!is.null(fields$placebo_errors)) {
    # The other coefficients are weights, which have no errors and are listed as such.
    fields$coefficients <- c(att = fields$att)
    fields$coefficient_df <- fields$df.residual <- fields$df
    fields$vcov <- matrix(fields$std_error^2)
  }
  terms <- names(fields$coefficients)
  names(fields$coefficient_df) <- terms
  dimnames(fields$vcov) <- list(terms, terms)
  names(fields$strength) <- c("h", "q")
  path <- fields$trajectory
  path["label"] <- list(path$label %||% whole_numbers_as_text(path$period))
  post <- seq_along(path$label) > fields$n_pre
  path <- append(path, list(gap = path$observed - path$synthetic, post = post), after = 4)
  fields$trajectory <- list2DF(path)
  if (!is.null(fields$period_weights)) names(fields$period_weights) <- path$label[!post]
  if (!is.null(fields$balance)) fields$balance <- balance_table(fields$balance)
  fields[names(on_demand)] <- list(NULL)
  kept <- new.env(FALSE, emptyenv()) # see with_placebos()
  structure(
    c(fields, list(functions = functions, call = call, kept = kept, format_version = format_version)),
    class = "proxsc"
  )
}

whole_numbers_as_text <- function(x) if (is.integer(x)) as.character(x) else sprintf("%.0f", x)

balance_table <- function(means) {
  gap <- function(before) (before - means$post) / means$spread
  gaps <- list(gap_before = gap(means$pre), gap_after = gap(means$weighted))
  list2DF(c(means[c("term", "pre", "weighted", "post")], gaps))
}

unpacked <- function(fit, part, row_names = NULL) {
  if (!is.null(bytes <- fit[["packed"]][[part]])) {
    terms <- names(fit$coefficients)
    matrix(unpack(bytes), ncol = length(terms), dimnames = list(row_names, terms))
  }
}

# The parts that cost too much to make for every fit. The last three need Python.
on_demand <- list(
  scores = function(fit) unpacked(fit, "scores"),
  influence = function(fit) unpacked(fit, "influence"),
  bread = function(fit) unpacked(fit, "bread", names(fit$coefficients)),
  calibrated = function(fit) leading_interval(fit, 0.95),
  description = function(fit) with_placebos("describe", fit, level = 0.95),
  overlap = function(fit) call_python("overlap", list(fit = fit))
)

`[[.proxsc` <- function(x, i, exact = TRUE, ...) {
  found <- .subset2(x, i, exact = exact)
  if (!is.null(found) || length(i) != 1) {
    return(found)
  }
  if (is.character(i)) i <- (if (isTRUE(exact)) match else pmatch)(i, names(x))
  name <- names(x)[i]
  if (name %in% names(on_demand)) on_demand[[name]](x)
}

`$.proxsc` <- function(x, name) `[[.proxsc`(x, name, exact = FALSE)

`[.proxsc` <- function(x, i, ...) {
  found <- unclass(x)[i]
  for (name in intersect(names(found), names(on_demand))) found[name] <- list(x[[name]])
  found
}

with.proxsc <- function(data, expr, ...) {
  code <- substitute(expr)
  eval(code, data[intersect(all.vars(code), names(data))], parent.frame())
}

check_format <- function(result) {
  if (result$format_version > format_version) {
    abort(
      "other", "This result was saved in format ", result$format_version,
      ", and this release reads up to ", format_version, ". Upgrade proxsc."
    )
  }
}

check_fit_or_many <- function(fit) {
  if (inherits(fit, "proxsc_many")) check_format(fit) else check_fit(fit)
}

check_fit <- function(fit) {
  if (inherits(fit, "proxsc_many")) {
    abort(
      "specification", "This is for one treated unit, fitted by proxsc(). For several, see ",
      'tidy(fit, by = "event_time"), tidy(fit, by = "unit") and write_report(fit, path).'
    )
  }
  if (!inherits(fit, "proxsc")) {
    abort("specification", "fit must be the result of proxsc(), not ", class(fit)[1], ".")
  }
  check_format(fit)
}
