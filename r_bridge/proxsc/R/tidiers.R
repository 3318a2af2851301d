# tidy(), glance() and summary() for the results of checks and studies.

# With the columns named as broom names them.
broom_names <- function(table) {
  table <- as.data.frame(table)
  renamed <- c(
    att = "estimate", std_error = "std.error", p_value = "p.value", conf_low = "conf.low",
    conf_high = "conf.high"
  )
  is_renamed <- names(table) %in% names(renamed)
  names(table)[is_renamed] <- renamed[names(table)[is_renamed]]
  table
}

# Lines of text, then a table.
new_summary <- function(lines, table) {
  structure(list(description = lines, table = table), class = "proxsc_summary")
}

print.proxsc_summary <- function(x, digits = 4, ...) {
  refuse_unused_in_print(...)
  writeLines(c(x$description, ""))
  print(x$table, digits = digits, row.names = FALSE)
  invisible(x)
}

# On logs the table holds differences of logarithms, and only a record is in the outcome's units.
with_own_estimate <- function(placebos) {
  table <- broom_names(placebos$table)
  if ("placebos_on_logs" %in% lapply(placebos[["messages"]], `[[`, "code")) {
    table$scale <- "log"
    own <- placebos[["record"]]
    if (!is.null(own)) table[1, c("estimate", "scale")] <- list(own$estimate, "original")
  }
  table
}

# The interval belongs to the first row, the treated unit as it was fitted.
tidy.proxsc_placebos <- function(x, conf.int = TRUE, conf.level = x$level, ...,
                                 calibrated = TRUE) {
  refuse_unused_in_tidy(...)
  check_calibrated(calibrated)
  table <- with_own_estimate(x)
  table <- cbind(term = paste0(table$unit, " (", table$role, ")"), table)
  if (conf.int) {
    table[c("conf.low", "conf.high")] <- NA_real_
    table[1, c("conf.low", "conf.high")] <- as.list(confint(x, level = conf.level))
  }
  table
}

glance.proxsc_placebos <- function(x, ...) {
  refuse_unused_in_glance(...)
  data.frame(
    estimate = with_own_estimate(x)$estimate[1], p.value = x$p_value, conf.low = x$conf_int[1],
    conf.high = x$conf_int[2], conf.level = x$level, n.placebos = x$n_placebos
  )
}

summary.proxsc_placebos <- function(object, ...) {
  refuse_unused("summary", ...)
  table <- object$table[c("unit", "role", "att", "pre_error", "statistic")]
  table <- table[order(-abs(table$statistic)), ]
  heading <- "The units that stand out most, by their effect over the scale of their errors:"
  new_summary(c(object$description, "", heading), utils::head(table, 10))
}

# What tells the rows of a table of refits apart.
refit_labels <- function(x) {
  if ("left_out" %in% names(x)) {
    ifelse(nzchar(x$left_out), paste("without", x$left_out), "all units")
  } else if ("method" %in% names(x)) {
    paste0(x$method, ifelse(x$n_q_proxies > 0, paste0(", ", x$n_q_proxies, " in q"), ""))
  } else {
    as.character(x$start)
  }
}

# A choice of columns keeps the class, but is then just a data frame.
has_refits <- function(x) all(c("att", "conf_low", "conf_high", "status") %in% names(x))

tidy.proxsc_estimates <- function(x, conf.int = TRUE, conf.level = NULL, ...) {
  refuse_unused_in_tidy(...)
  if (!is.null(conf.level)) check_same_level(conf.level, attr(x, "level"))
  with_intervals_if(conf.int, cbind(term = make.unique(refit_labels(x), " #"), broom_names(x)))
}

glance.proxsc_estimates <- function(x, ...) {
  refuse_unused_in_glance(...)
  found <- stats::quantile(x$att, c(0, 0.5, 1), na.rm = TRUE, names = FALSE)
  data.frame(
    n.fits = nrow(x), n.converged = sum(x$status == "converged"),
    lowest = found[1], median = found[2], highest = found[3],
    n.excluding.zero = sum(x$conf_low > 0 | x$conf_high < 0, na.rm = TRUE)
  )
}

summary.proxsc_estimates <- function(object, ...) {
  if (!has_refits(object)) {
    return(NextMethod())
  }
  refuse_unused("summary", ...)
  found <- lapply(glance(object), format, digits = 4)
  text <- paste0(
    "Of ", found$n.fits, " fits, ", found$n.converged, " converged. The estimates run from ",
    found$lowest, " to ", found$highest, ". Intervals that exclude zero: ",
    found$n.excluding.zero, ".",
    if (!"interval" %in% names(object) || "model-based" %in% object$interval) {
      " Any that rest on a model, not on placebos, may be far too short."
    },
    if (any(nzchar(object$note))) " Some fits have a remark in the column `note`: read it."
  )
  table <- tidy(object)
  columns <- c("term", "estimate", "conf.low", "conf.high", "interval", "status")
  new_summary(strwrap(text), table[intersect(columns, names(table))])
}

# The method and the cell of each row of one of a study's tables.
cell_labels <- function(study, table) {
  cell <- lapply(study$parameters, function(name) paste0(name, "=", table[[name]]))
  do.call(paste, c(list(table$method), cell))
}

tidy.proxsc_study <- function(x, conf.level = x$level, ..., conf.int = FALSE) {
  refuse_unused_in_tidy(...)
  table <- summary(x, level = conf.level)
  term <- paste("bias:", cell_labels(x, table))
  cbind(term, estimate = table$bias, std.error = table$bias_mcse, table)
}

glance.proxsc_study <- function(x, ...) {
  refuse_unused_in_glance(...)
  data.frame(
    design = x$design, seed = x$seed, conf.level = x$level, n.methods = length(x$methods),
    n.cells = nrow(x$performance) %/% length(x$methods), n.fits = nrow(x$draws),
    n.failed = sum(x$draws$status != "converged")
  )
}
