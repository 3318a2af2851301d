# The call that an error offers, completed so that it can be pasted as it stands.
# Python knows the options that describe the data, but not the data's name, a formula or the rest.

# Python speaks for the options in `offer$settled`, and may have left some out on purpose.
# NULL where the user's call holds whole objects or another function's dots, which cannot be typed.
completed_call <- function(offer, given) {
  own <- as.list(given$call)[-1]
  offered <- as.list(str2lang(offer$code))[-(1:2)]
  first <- own[intersect(c("formula", "data"), names(own))]
  others <- own[setdiff(names(own), c(names(first), offer$settled))]
  is_typed <- function(code) {
    !any(grepl("^\\.\\.[0-9]", all.vars(code))) && length(deparse(code, 200, nlines = 2)) == 1
  }
  if (all(vapply(c(given$call[[1]], first, others), is_typed, NA))) {
    offered <- offered[setdiff(names(offered), given$in_formula)]
    as.call(c(given$call[[1]], unname(first), offered, others))
  }
}

with_own_call <- function(error, given) {
  code <- error$offer$code
  call <- tryCatch(completed_call(error$offer, given), error = function(e) NULL)
  own <- if (is.null(call)) paste(code, " # and any other options that you gave") else deparse1(call)
  regmatches(error$message, regexpr(code, error$message, fixed = TRUE)) <- own
  error$offer <- NULL
  error
}

# call_python() for what own_arguments() gave.
call_on_panel <- function(operation, given, ...) {
  withCallingHandlers(call_python(operation, given$arguments, ...), proxsc_error = function(e) {
    if (!is.null(e$offer)) stop(with_own_call(e, given))
  })
}
