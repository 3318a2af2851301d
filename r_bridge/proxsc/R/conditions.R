# `kind` is "data", "specification", "python", "internal" or "other".
abort <- function(kind, ..., .fields = NULL) {
  classes <- c(if (kind != "other") paste0("proxsc_", kind, "_error"), "proxsc_error")
  stop(do.call(errorCondition, c(list(paste0(...), class = classes), .fields)))
}

warn <- function(..., .fields = NULL) {
  warning(do.call(warningCondition, c(list(paste0(...), class = "proxsc_warning"), .fields)))
}

# One of Python's messages, with its code, facts and remedy.
warn_of <- function(message) warn(message$text, .fields = message[names(message) != "text"])

check_level <- function(level) {
  if (!(is.numeric(level) && length(level) == 1 && isTRUE(level > 0 && level < 1))) {
    abort("specification", "The level must lie between 0 and 1, such as 0.95.")
  }
}

# A generic's dots take anything, and an option that is dropped unseen gives a wrong answer.
# `.harmless` names those that other packages send, and that would change nothing.
refuse_unused <- function(.generic, ..., .harmless = NULL) {
  given <- names(substitute(list(...)))[-1] %||% character(...length())
  unused <- setdiff(given, .harmless)
  if (length(unused)) {
    named <- ifelse(nzchar(unused), paste0("`", unused, "`"), "a further unnamed argument")
    abort("specification", .generic, "() does not use ", toString(named), " here. Leave it out.")
  }
}

# print() on a list hands its own options to each element.
refuse_unused_in_print <- function(...) {
  refuse_unused("print", ..., .harmless = names(formals(print.default)))
}

one_of <- function(value, choices, option) {
  if (!(is_text(value) && value %in% choices)) {
    abort("specification", option, " must be one of ", toString(dQuote(choices, FALSE)), ".")
  }
  value
}

is_text <- function(x) is.character(x) && length(x) == 1 && !is.matrix(x) && !is.na(x)

as_path <- function(path, option) {
  if (!is_text(path)) abort("specification", option, " must be the path of one file.")
  path.expand(path)
}

is_flag <- function(x) isTRUE(x) || isFALSE(x)
