# fixest's `outcome ~ treatment | unit + time`. After the bar there may also be covariates, but
# never these two: a covariate must vary over the treated unit's periods.

# Whether each row is a cell of a grid that the two columns span. With names in one of them, rows
# may also repeat, as they do before `where` picks a group.
spans_grid <- function(keys) {
  sizes <- vapply(keys, function(key) length(unique(key)), 0)
  codes <- lapply(keys, function(key) match(key, unique(key)))
  cells <- length(unique(codes[[1]] * sizes[2] + codes[[2]]))
  has_names <- !all(vapply(keys, has_digits, NA))
  cells >= max(1.5 * sizes, 0.1 * prod(sizes)) && (has_names || cells >= 0.9 * length(codes[[1]]))
}

is_words <- function(x) is.character(x) || is.factor(x)

has_digits <- function(x) !is_words(x) || all(grepl("[0-9]|^$", stats::na.omit(unique(x))))

# How well a column would serve as the time: by having digits, by an order in which the treatment
# never stops, and by looking like a calendar.
time_score <- function(time, unit, treatment) {
  if (!has_digits(time)) {
    return(0)
  }
  if (is_words(time)) {
    if (all(grepl("(^|[^0-9])(19|20)[0-9]{2}([^0-9]|$)|[0-9]/[0-9]", stats::na.omit(unique(time))))) {
      return(4) # dates, whose order only Python knows
    }
    time <- as.double(gsub("[^0-9]", "", time))
  }
  stays_on <- TRUE
  if (is.numeric(treatment) || is.logical(treatment)) {
    rows <- order(unit, time)
    is_same_unit <- diff(match(unit[rows], unit)) == 0
    stays_on <- !any(diff(treatment[rows] != 0) < 0 & is_same_unit, na.rm = TRUE)
  }
  is_calendar <- inherits(time, c("Date", "POSIXt")) || all(abs(time - 2000) < 200, na.rm = TRUE)
  1 + 2 * stays_on + is_calendar
}

# The formula's `roles`, with the unit and the time taken out of its covariates.
with_keys <- function(roles, arguments) {
  terms <- roles$covariates
  given <- unlist(arguments[intersect(c("unit", "time"), names(arguments))])
  if (length(terms) != 2 || !all(given %in% terms)) {
    return(roles)
  }
  if (!length(given)) {
    wanted <- c(terms, roles$treatment)
    data <- roles$data
    if (is_text(data)) {
      asked <- list(data = data, names = wanted, read = as.list(arguments[["read"]]))
      data <- call_python("columns", asked[lengths(asked) > 0])
    }
    if (!all(terms %in% names(data))) {
      return(roles)
    }
    keys <- lapply(terms, function(name) {
      if (inherits(data[[name]], c("Date", "POSIXt"))) data[[name]] else plain_numbers(data[[name]])
    })
    if (!spans_grid(keys)) {
      return(roles)
    }
    treatment <- if (!is.null(roles$treatment)) plain_numbers(data[[roles$treatment]])
    score <- function(i) time_score(keys[[i]], keys[[3 - i]], treatment)
    given <- c(unit = terms[if (score(1) > score(2)) 2 else 1])
    roles$unit <- given[["unit"]]
  }
  roles[setdiff(c("unit", "time"), names(given))] <- as.list(setdiff(terms, given))
  roles[names(roles) != "covariates"]
}
