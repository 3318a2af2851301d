# Running a user's R function for Python.
#
# Python's frames then lie between that function and its caller's handlers. A jump across them
# would leave Python in pieces. So each jump is halted here, Python is told to stop, and
# `held$go_on` makes the jump again once Python has returned.

interrupt <- function() {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

# The handler that asked for the jump hears the condition again.
signal_again <- function(condition) {
  if (inherits(condition, "warning")) {
    warning(condition)
  } else if (inherits(condition, "message")) {
    message(condition)
  } else if (!is.null(condition)) {
    signalCondition(condition)
  }
  abort(
    "other", "One of your functions tried to leave by a jump that cannot be carried across ",
    "Python. Let it return a value, or signal a condition."
  )
}

# Restarts with the names of the caller's, which note how they were invoked.
stand_in_restarts <- function(held) {
  restarts <- computeRestarts()
  names(restarts) <- vapply(restarts, function(restart) restart[[1]], "")
  lapply(restarts[!duplicated(names(restarts))], function(restart) {
    function(...) {
      arguments <- list(restart, ...)
      held$go_on <- function() do.call(invokeRestart, arguments, quote = TRUE)
    }
  })
}

# What Python calls to run one of `held$functions`.
dispatcher <- function(held) {
  restarts <- stand_in_restarts(held)
  run <- function(index, arguments) {
    tryCatch(
      encode(do.call(held$functions[[index]], decode(arguments)), held, "A function's result"),
      error = function(e) {
        held$failure <- e
        list(type = "error", message = enc2utf8(conditionMessage(e)))
      },
      interrupt = function(condition) held$go_on <- interrupt
    )
  }
  function(index, arguments) {
    reply <- heard <- NULL
    # A return from on.exit() ends any jump that is passing.
    on.exit({
      if (is.null(reply) && is.null(held$go_on)) held$go_on <- function() signal_again(heard)
      return(if (is.null(held$go_on)) reply else list(type = "stop"))
    })
    if (is.null(held$go_on)) {
      reply <- withCallingHandlers(
        do.call(withRestarts, c(list(quote(run(index, arguments))), restarts)),
        condition = function(condition) heard <<- condition
      )
    }
  }
}
