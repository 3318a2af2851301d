# A formula as the arguments that it stands for.

formula_forms <- "outcome ~ treatment + regressors | unit + time, or outcome ~ treatment | covariates"

refuse_treatments <- function() {
  abort("specification", "A formula has one treatment. Write ", formula_forms, ".")
}

added_terms <- function(code) {
  is_sum <- is_call_to(code, "+") && length(code) == 3
  if (is_sum) c(added_terms(code[[2]]), added_terms(code[[3]])) else list(code)
}

# Each {{ column }} in a formula, replaced by the names that it stands for.
with_names_passed_on <- function(code, data, home = environment(code)) {
  force(home)
  if (is_call_to(code, "{") && length(code) == 2 && is_call_to(code[[2]], "{")) {
    quosure <- eval(as.call(list(rlang::quo, code)), home)
    is_computed <- rlang::quo_is_call(quosure) && !rlang::quo_is_call(quosure, c("c", "$", "[", "[["))
    if (is_computed && any(all.vars(quosure) %in% colnames(data))) {
      return(rlang::quo_squash(quosure))
    }
    names <- column_names(seen_in_quosure(quosure), data, home)
    if (!is.character(names) || !length(names)) {
      abort("specification", deparse1(code[[2]][[2]]), " must name a column, bare or as a string.")
    }
    return(Reduce(function(a, b) call("+", a, b), lapply(names, as.name)))
  }
  if (is.call(code) && "{" %in% all.names(code)) {
    for (i in seq_along(code)[-1]) {
      if (is.call(code[[i]])) code[[i]] <- with_names_passed_on(code[[i]], data, home)
    }
  }
  code
}

# `outcome ~ treatment | covariates` as arguments. A term such as log(sales) becomes a new column.
from_formula <- function(formula, data) {
  if (!is_formula(formula) || length(formula) != 3) {
    abort("specification", "A formula must read ", formula_forms, ".")
  }
  column <- function(term) {
    if (is.name(term) || is.character(term)) {
      return(as.character(term))
    }
    name <- deparse1(term)
    if (!is.data.frame(data)) {
      abort("specification", name, " can be computed only from a data frame. Read the file first.")
    }
    known <- lapply(data[intersect(all.vars(term), names(data))], plain_numbers)
    values <- eval(term, known, environment(formula))
    if (NROW(values) != nrow(data) || NCOL(values) != 1) {
      abort("specification", name, " must give one value for each row of the data.")
    }
    data[[name]] <<- values
    name
  }
  right <- formula[[3]]
  covariates <- if (is_call_to(right, "|")) vapply(added_terms(right[[3]]), column, "")
  if (is_call_to(right, "|")) right <- right[[2]]
  terms <- added_terms(right)
  is_compound <- function(term) any(vapply(c("+", "-", "*", ":", "|"), is_call_to, NA, code = term))
  if (any(vapply(terms, is_compound, NA))) refuse_treatments()
  right <- terms[[1]]
  roles <- list(
    outcome = column(formula[[2]]), treatment = if (!identical(right, 1)) column(right),
    covariates = covariates, adjust_for = vapply(terms[-1], column, "")
  )
  c(list(data = data), roles[lengths(roles) > 0])
}

# With a column for each unit, the outcome is only a label. So the left side must be the treated
# unit, and a computed one would join the controls.
with_wide_outcome <- function(arguments, data) {
  if (!is.null(arguments[["unit"]]) || !is.data.frame(data)) {
    return(arguments)
  }
  outcome <- arguments$outcome
  time <- unlist(arguments[["time"]])
  treated <- folded(c(names(arguments[["treated"]]), as.character(unlist(arguments[["treated"]]))))
  is_wide <- any(treated %in% folded(names(data))) ||
    (length(time) && all(time %in% names(data)) && !anyDuplicated(data[time]))
  is_computed <- outcome %in% setdiff(names(arguments$data), names(data))
  if (is_computed && (is_wide || !is.null(arguments[["candidates"]]))) {
    abort(
      "specification", outcome, " can be computed only in long data. Give the column of units as ",
      "unit; or, if each column is a unit, transform all of them first."
    )
  }
  if (is_wide && outcome %in% names(data) && is.null(arguments[["candidates"]])) {
    if (!length(treated)) {
      arguments$treated <- outcome
    } else if (!folded(outcome) %in% treated) {
      abort(
        "specification", "Each column is a unit, so the formula makes ", outcome, " the treated ",
        "one, and treated names another. Leave out treated, or the formula."
      )
    }
  }
  arguments
}
