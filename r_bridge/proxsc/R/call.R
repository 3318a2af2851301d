# One request to Python.

# An NA would otherwise pass for "not given", or for a unit called "nan".
refuse_missing <- function(arguments) {
  for (name in names(arguments)) {
    value <- arguments[[name]]
    if (is.atomic(value) && !is.raw(value) && name != "data" && anyNA(value)) {
      abort("specification", name, " holds NA. Give a value, or leave it out.")
    }
  }
}

# A fit's own functions go first, since its saved state knows them by their places.
new_holder <- function(arguments) {
  if ("fit" %in% names(arguments)) check_fit(arguments[["fit"]])
  owner <- arguments[["fit"]] %||% arguments[["result"]]
  list2env(list(functions = .subset2(owner %||% list(), "functions") %||% list()))
}

# Python is out of the way by now, so R may jump.
value_of <- function(reply, held = NULL) {
  force(reply)
  if (!is.null(held$go_on)) held$go_on()
  error <- if (!is.null(reply$error)) decode(reply$error)
  if (identical(error$kind, "interrupt")) interrupt()
  if (!is.null(reply$warnings)) {
    for (one in decode(reply$warnings)) warn_of(one)
  }
  if (identical(error$kind, "callback")) stop(held$failure)
  if (!is.null(error)) {
    abort(error$kind, error$message, .fields = error[intersect(c("remedy", "offer"), names(error))])
  }
  decode(reply$value)
}

call_python <- function(operation, arguments, held = new_holder(arguments)) {
  force(held)
  refuse_missing(arguments)
  request <- encode(arguments, held)
  python_half()
  value_of(session$serve(operation, request, if (length(held$functions)) dispatcher(held)), held)
}
