# Fits of bare numbers, for loops and for stacks of panels.

array_results <- c(
  "att", "std_error", "conf_low", "conf_high", "p_value", "df", "objective", "effective_periods",
  "converged"
)

# Each column is judged by itself, since as.matrix() would turn some that are no numbers into them.
as_numbers <- function(values) {
  values <- plain_numbers(values)
  if (is.data.frame(values) && all(vapply(values, is.numeric, NA))) as.matrix(values) else values
}

as_series <- function(values, name, n_periods) {
  if (is.object(values)) values <- as_numbers(values)
  if (!is.null(values) && !(is.numeric(values) && length(dim(values)) < 3)) {
    abort("data", name, " must be a vector or a matrix of numbers.")
  }
  if (!is.null(values) && NROW(values) != n_periods) {
    abort(
      "data", name, " has ", NROW(values), " rows, but y has ", n_periods, " periods. Give ", name,
      " one row for each period and one column for each series."
    )
  }
  values
}

# Here, since Python would count the rows from 0.
refuse_gaps <- function(series) {
  for (name in names(series)) {
    for (at in utils::head(which(!is.finite(series[[name]])), 1)) {
      row <- (at - 1) %% NROW(series[[name]]) + 1
      abort("data", name, " holds ", series[[name]][at], " in row ", row, ". Fill it in.")
    }
  }
}

check_n_pre <- function(n_pre) {
  if (!(is.numeric(n_pre) && length(n_pre) == 1 && is.finite(n_pre))) {
    abort("specification", "n_pre must be one number: how many periods come before treatment.")
  }
}

array_options <- function(options, n_pre, n_periods) {
  options <- model_options(options, "window")
  window <- options[["window"]]
  if (!is.null(window)) {
    later <- seq(n_pre + 1, n_periods)
    if (length(window) != 2 || !all(window %in% later) || window[1] > window[2] ||
      !is.null(options[["post_weights"]])) {
      abort(
        "specification", "window must be a first and a last row, from ", n_pre + 1, " to ",
        n_periods, ", and cannot go with post_weights."
      )
    }
    options$post_weights <- as.list(as.double(later >= window[1] & later <= window[2]))
  }
  options[names(options) != "window"]
}

# Converting options costs more than a fit, so a loop of calls does it once.
remembered_options <- function(options, n_pre, n_periods) {
  key <- list(options, n_pre, n_periods)
  if (!identical(key, session$options_key)) {
    options <- array_options(options, n_pre, n_periods)
    refuse_missing(options)
    session$options <- if (!has_functions(options)) reticulate::r_to_py(encode(options, NULL))
    session$options_key <- key
  }
  session$options
}

proxsc_arrays <- function(y, w, z = NULL, n_pre, ..., x = NULL, level = 0.95) {
  n <- NROW(y)
  y <- as_series(y, "y", n)
  if (!n || length(y) != n) abort("data", "y must be one series: a vector with a value a period.")
  w <- as_series(w, "w", n)
  z <- as_series(z, "z", n)
  x <- as_series(x, "x", n)
  if (is.object(n_pre)) n_pre <- plain_numbers(n_pre)
  check_n_pre(n_pre)
  check_level(level)
  widths <- c(length(w), length(z), length(x)) / n
  numbers <- c(n, n_pre, widths, level, y, w, z, x, use.names = FALSE)
  if (!is.finite(sum(numbers))) refuse_gaps(list(y = y, w = w, z = z, x = x))
  python_half()
  options <- if (...length()) remembered_options(list(...), n_pre, n)
  found <- if (...length() && is.null(options)) {
    options <- array_options(list(...), n_pre, n)
    call_python("fit_packed", c(list(numbers = pack(numbers)), options))
  } else {
    reply <- session$serve_arrays(pack(numbers), options)
    if (is.raw(reply)) unpack(reply) else value_of(reply)
  }
  names(found) <- array_results
  found
}

# Periods come first and panels last, as replicate() stacks them.
stack_file <- function(values, name, shape, folder) {
  if (is.null(values)) {
    return(NULL)
  }
  sizes <- dim(values)
  if (!is.numeric(values) || !length(sizes) %in% 2:3 || any(sizes[c(1, length(sizes))] != shape)) {
    abort(
      "data", name, " must be an array of numbers with ", shape[1], " periods by series by ",
      shape[2], " panels, or a list of ", shape[2], " matrices of one size."
    )
  }
  if (length(values) > .Machine$integer.max) {
    abort("data", name, " has more than 2^31 values. Fit the panels in several batches.")
  }
  if (is.object(values) || !is.double(values)) values <- as.double(values)
  # Through a file the numbers are copied twice. Through reticulate it is four times, which takes
  # longer than the fits.
  path <- file.path(folder, name)
  connection <- file(path, "wb")
  on.exit(close(connection))
  serialize(values, connection, xdr = FALSE, version = 2)
  path
}

# A list that holds anything but numbers stays a list, and is refused.
stacked <- function(values) {
  if (!is.list(values) || is.data.frame(values)) {
    return(as_numbers(values))
  }
  values <- lapply(values, function(one) if (is.object(one)) as_numbers(one) else one)
  if (all(vapply(values, is.numeric, NA))) simplify2array(values) else values
}

proxsc_batch <- function(y, w, z = NULL, n_pre, specifications = NULL, ..., x = NULL) {
  y <- stacked(y)
  if (!is.numeric(y) || length(dim(y)) != 2 || !length(y)) {
    abort("data", "y must be a matrix of numbers, with a row a period and a column a panel.")
  }
  check_n_pre(n_pre <- plain_numbers(n_pre))
  series <- lapply(list(y = y, w = w, z = z, x = x), stacked)
  if (is.null(w)) abort("data", "Give w, the donors.")
  dir.create(folder <- tempfile(tmpdir = tempdir(check = TRUE)))
  on.exit(unlink(folder, recursive = TRUE))
  call_python("fit_stacks", c(
    list(
      files = Map(stack_file, series, names(series), list(dim(y)), folder), n_periods = nrow(y),
      n_panels = ncol(y), n_pre = n_pre, specifications = specifications
    ),
    array_options(list(...), n_pre, nrow(y))
  ))
}
