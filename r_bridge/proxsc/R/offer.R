# The call that an error offers, completed so that it can be pasted as it stands.
# Python knows the options that describe the data, but not the data's name, a formula or the rest.

# Python may have left one of these out on purpose.
settled_by_python <- c(
  "unit", "time", "outcome", "treatment", "treated", "start", "post_start", "end", "covariates",
  "exclude", "where", "drop_incomplete", "read"
)

# NULL where the user's call holds whole objects or another function's dots, which cannot be typed.
completed_call <- function(offered, given) {
  own <- as.list(given$call)[-1]
  offered <- as.list(offered)[-(1:2)]
  first <- own[intersect(c("formula", "data"), names(own))]
  others <- own[setdiff(names(own), c(names(first), names(offered), settled_by_python))]
  is_typed <- function(code) {
    !any(grepl("^\\.\\.[0-9]", all.vars(code))) && length(deparse(code, 200, nlines = 2)) == 1
  }
  if (all(vapply(c(given$call[[1]], first, others), is_typed, NA))) {
    offered <- offered[setdiff(names(offered), given$in_formula)]
    as.call(c(given$call[[1]], unname(first), offered, others))
  }
}

with_own_call <- function(message, given) {
  pattern <- ", and add any other options that you gave\\):\n  (proxsc[a-z_]*\\([^\n]*)"
  found <- regexec(pattern, message)
  offered <- tryCatch(str2lang(regmatches(message, found)[[1]][2]), error = function(e) NULL)
  if (is.call(offered) && !is.null(call <- completed_call(offered, given))) {
    regmatches(message, regexpr(pattern, message)) <- paste0("):\n  ", deparse1(call))
  }
  message
}

# call_python() for what own_arguments() gave.
call_on_panel <- function(operation, given, ...) {
  withCallingHandlers(call_python(operation, given$arguments, ...), proxsc_error = function(e) {
    message <- with_own_call(e$message, given)
    if (message != e$message) stop(utils::modifyList(e, list(message = message)))
  })
}
