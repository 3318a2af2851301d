# One request to Python.

# An NA would otherwise pass for "not given", or for a unit called "nan".
refuse_missing <- function(arguments) {
  for (name in setdiff(names(arguments), c("data", "fit"))) {
    value <- arguments[[name]]
    if (is.atomic(value) && anyNA(value)) {
      abort("specification", name, " holds NA. Give a value, or leave it out.")
    }
  }
}

# What Python calls to run one of `held$functions`. An error must not unwind through Python.
dispatcher <- function(held) {
  function(index, arguments) {
    tryCatch(
      encode(do.call(held$functions[[index]], decode(arguments)), held, "A function's result"),
      error = function(e) {
        held$failure <- e
        list(type = "error", message = conditionMessage(e))
      }
    )
  }
}

# A fit's own functions go first, since its saved state knows them by their places.
new_holder <- function(arguments) {
  if ("fit" %in% names(arguments)) check_fit(arguments[["fit"]])
  list2env(list(functions = arguments[["fit"]]$functions %||% list()))
}

call_python <- function(operation, arguments, held = new_holder(arguments)) {
  force(held)
  refuse_missing(arguments)
  request <- encode(arguments, held)
  reply <- python_half()$serve(operation, request, if (length(held$functions)) dispatcher(held))
  for (text in texts(reply$warnings)) warn(text)
  if (identical(reply$error$kind, "callback")) stop(held$failure)
  if (!is.null(reply$error)) abort(reply$error$kind, texts(reply$error$message))
  decode(reply$value)
}
