# Columns named the R way: bare, or in a formula.

is_formula <- function(x) inherits(x, "formula")

is_table <- function(x) is.data.frame(x) || is.matrix(x)

as_data <- function(data) {
  if (is_text(data)) {
    return(path.expand(data))
  }
  if (is.matrix(data)) {
    periods <- if (stats::is.ts(data)) as.double(stats::time(data))
    data <- as.data.frame(plain_numbers(data))
    if (!is.null(periods)) row.names(data) <- sprintf("%.6f", periods)
  }
  if (inherits(data, "pdata.frame")) { # whose unit and time may be only in its index
    index <- unclass(attr(data, "index"))
    data <- list2DF(c(index[setdiff(names(index), names(data))], unclass(data)))
  }
  if (!is.data.frame(data)) {
    abort(
      "data", "data must be a data frame, a matrix or the path of a file, not ",
      class(data)[1], "."
    )
  }
  data
}

# As always in a bare matrix, unless a column that only rises or only falls may be the time.
rows_are_periods <- function(data) {
  if (is.matrix(data)) data <- plain_numbers(data)
  is_sorted <- function(x) isTRUE(all(diff(x) > 0) || all(diff(x) < 0))
  is.matrix(data) && is.numeric(data) && is.null(rownames(data)) && !stats::is.ts(data) &&
    !any(apply(data, 2, is_sorted))
}

# The names in `region` or in `c(year, "quarter")`; NULL for any other code.
bare_names <- function(code) {
  parts <- if (is.call(code) && identical(code[[1]], quote(c))) as.list(code)[-1] else list(code)
  is_name <- vapply(parts, is.name, NA)
  if (any(is_name) && all(is_name | vapply(parts, is_text, NA))) vapply(parts, as.character, "")
}

# Code that may be a bare name: its `names` if it is one, and its `value` or `error`.
seen_as <- function(code, value) {
  names <- bare_names(code)
  if (is.null(names)) {
    return(list(value = value))
  }
  c(tryCatch(list(value = value), error = function(e) list(error = e)), list(names = unname(names)))
}

# As in {{ column }} or !!column, by which a wrapper passes on what its own caller wrote.
is_passed_on <- function(code) any(c("{", "!") %in% all.names(code)) && !is_call_to(code, "~")

seen_in_quosure <- function(quosure) {
  if (rlang::quo_is_missing(quosure)) quosure <- rlang::quo(NULL)
  c(seen_as(rlang::quo_squash(quosure), rlang::eval_tidy(quosure)), list(is_passed_on = TRUE))
}

looked_at <- function(argument, frame) {
  code <- do.call(substitute, list(as.name(argument), frame))
  if (is.call(code) && is_passed_on(code)) {
    return(seen_in_quosure(eval(bquote(rlang::enquo(.(as.name(argument)))), frame)))
  }
  seen_as(code, get(argument, frame))
}

value_seen <- function(seen) if (is.null(seen$error)) seen$value else stop(seen$error)

# A variable that holds names of columns means those. Otherwise a bare name means itself.
column_names <- function(seen, data, caller) {
  value <- seen$value
  if (is.null(seen$names)) {
    return(value)
  }
  are_columns <- all(seen$names %in% colnames(data))
  if (!is.null(seen$error)) {
    is_unknown <- !vapply(seen$names, exists, NA, caller)
    return(if (are_columns || any(is_unknown)) seen$names else stop(seen$error))
  }
  # Such as the function time(), where the column is called so.
  if (is.function(value) || (is.list(value) && any(vapply(value, is.function, NA)))) {
    return(seen$names)
  }
  holds_columns <- function() {
    !is.environment(value) && all(folded(unlist(value)) %in% folded(colnames(data)))
  }
  if (are_columns && !holds_columns()) seen$names else value
}

folded <- function(names) tolower(sub(":.*", "", trimws(names)))

# R has matched a formula to whichever argument was free, and those after it are one place out.
with_formula_in_place <- function(seen, named) {
  places <- intersect(c("data", "unit", "time", "outcome"), names(seen))
  is_the_formula <- vapply(seen[places], function(one) is_formula(one$value), NA)
  if (!any(is_the_formula)) {
    return(seen)
  }
  loose <- seen[setdiff(places[!is_the_formula], named)]
  moved <- list(formula = seen[places][is_the_formula][[1]])
  seen[c(places[is_the_formula], names(loose))] <- NULL
  if (length(loose) && is.null(seen$data)) {
    at <- which.max(vapply(loose, function(one) is_table(one$value), NA))
    moved$data <- loose[[at]]
    loose <- loose[-at]
  }
  free <- setdiff(c("unit", "time", "outcome"), names(seen))
  c(seen, moved, stats::setNames(loose, free[seq_along(loose)]))
}

is_call_to <- function(code, name) is.call(code) && identical(code[[1]], as.name(name))

# As subset() takes it, which would fail here on the first bare name.
refuse_condition <- function(code) {
  operators <- c("==", "!=", "<", "<=", ">", ">=", "%in%", "&", "|", "!")
  if (any(vapply(operators, is_call_to, NA, code = code))) {
    abort(
      "specification", "where takes the values to keep, as in where = list(year = 1990:2010). ",
      "For a condition, give subset(data, condition) as the data."
    )
  }
}

# The arguments that were given to the function whose `frame` this is, ready for Python, and a
# call that names each rightly, for update(). Python tells a default from the same value given.
panel_arguments <- function(frame, call, typed, caller) {
  given <- names(call)[-1]
  further <- if (exists("...", frame, inherits = FALSE)) eval(quote(list(...)), frame)
  if (!all(nzchar(given))) abort("specification", "Give the further options by name.")
  is_missing <- function(name) {
    !name %in% names(further) && eval(call("missing", as.name(name)), frame)
  }
  given <- given[!vapply(given, is_missing, NA)]
  if (!is.null(call[["where"]])) refuse_condition(call[["where"]])
  may_be_bare <- c(
    "unit", "time", "outcome", "treatment", "covariates", "weights", "per", "adjust_for", "clusters"
  )
  seen <- lapply(stats::setNames(nm = given), function(name) {
    found <- if (name %in% may_be_bare) {
      looked_at(name, frame)
    } else {
      list(value = if (name %in% names(further)) further[[name]] else get(name, frame))
    }
    c(found, list(code = call[[name]]))
  })
  seen <- with_formula_in_place(seen, given[pmatch(typed, given, 0)])
  if (is.null(seen$data)) abort("data", "Give data: a data frame, a matrix or the path of a file.")
  data <- as_data(value_seen(seen$data))
  arguments <- Map(function(one, name) {
    if (name %in% may_be_bare) column_names(one, data, caller) else one$value
  }, seen, names(seen))
  # Outside the wrapper, as in update(), its code would mean nothing.
  for (name in names(Filter(function(one) isTRUE(one$is_passed_on), seen))) {
    seen[[name]]["code"] <- arguments[name]
  }
  arguments$data <- data
  if (is.null(arguments[["time"]]) && rows_are_periods(seen$data$value)) {
    arguments$read <- utils::modifyList(list(rows_in_order = TRUE), as.list(arguments[["read"]]))
  }
  roles <- NULL
  if (!is.null(arguments[["formula"]])) {
    formula <- with_names_passed_on(arguments$formula, data)
    if (!identical(formula, arguments$formula)) seen$formula$code <- formula
    roles <- with_keys(from_formula(formula, data), arguments)
    # Regressors are fixest's, and go with its unit and time.
    has_keys <- is_call_to(formula[[3]], "|") && is.null(roles$covariates)
    if (!is.null(roles$adjust_for) && !has_keys) refuse_treatments()
    for (name in setdiff(names(roles), "data")) {
      if (!is.null(arguments[[name]])) {
        abort("specification", "The formula gives the ", name, " already. Leave out `", name, "`.")
      }
    }
    arguments[names(roles)] <- roles
    arguments <- with_wide_outcome(arguments, data)
  }
  arguments$formula <- NULL
  call <- as.call(c(call[[1]], lapply(seen, `[[`, "code")))
  list(arguments = as_python_takes(arguments), call = call, in_formula = names(roles))
}

as_python_takes <- function(arguments) {
  change <- function(names, how) {
    names <- intersect(names, names(arguments))
    arguments[names] <<- lapply(arguments[names], how)
  }
  change(c("h_offset", "q_offset", "post_weights"), by_period)
  change(c("time", "donors", "proxies", "q_proxies", "covariates", "window", "exclude"), unname)
  change(c("adjust_for", "control"), unname)
  change(c("transform", "combine"), function(value) {
    known <- list(log = log, mean = mean, sum = sum)
    Find(function(name) identical(known[[name]], value), names(known)) %||% value
  })
  change(c("read", "where"), function(values) if (length(values)) as.list(values))
  with_switches(arguments)
}

# R completes an abbreviated name, but no longer once that is an argument's whole name.
spelled_out <- function(given, short, full) {
  if (!full %in% names(given$arguments)) {
    names(given$arguments)[names(given$arguments) == short] <- full
    names(given$call)[names(given$call) == short] <- full
  }
  given
}

with_percent_spelled_out <- function(given) {
  if (is_flag(given$arguments[["per"]])) spelled_out(given, "per", "percent") else given
}

# To be called by the function whose arguments these are.
own_arguments <- function() {
  caller <- parent.frame(2)
  call <- sys.call(sys.parent())
  typed <- names(match.call(function(...) NULL, call, envir = caller))
  matched <- match.call(sys.function(sys.parent()), call, envir = caller)
  panel_arguments(parent.frame(), matched, typed, caller)
}
