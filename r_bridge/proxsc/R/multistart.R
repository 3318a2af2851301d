# The ends of searches from random starts. They are rival solutions, and have no intervals.

multistart <- function(fit, starts = 100, seed = 0) {
  ends <- call_python("multistart", list(fit = fit, starts = starts, seed = as_seed(seed)))
  structure(ends, class = c("proxsc_multistart", "data.frame"))
}

# A choice of columns keeps the class, but is then just a data frame.
has_ends <- function(x) all(c("status", "objective", "att", "starts", "reported") %in% names(x))

end_labels <- function(x) paste0("end ", row.names(x), ifelse(x$reported, " (reported)", ""))

tidy.proxsc_multistart <- function(x, conf.int = FALSE, conf.level = NULL, ...) {
  refuse_unused_in_tidy(...)
  table <- cbind(term = end_labels(x), broom_names(x))
  if (conf.int) table[c("conf.low", "conf.high")] <- NA_real_
  table
}

glance.proxsc_multistart <- function(x, ...) {
  refuse_unused_in_glance(...)
  is_minimum <- x$status %in% c("converged", "no_root")
  found <- stats::quantile(x$att[is_minimum], 0:1, na.rm = TRUE, names = FALSE)
  data.frame(
    n.starts = sum(x$starts), n.at.reported = sum(x$starts[x$reported]), n.ends = nrow(x),
    n.minima = sum(is_minimum), lowest = found[1], highest = found[2]
  )
}

summary.proxsc_multistart <- function(object, ...) {
  if (!has_ends(object)) {
    return(NextMethod())
  }
  refuse_unused("summary", ...)
  found <- glance(object)
  text <- paste0(
    "Of ", found$n.starts, " starts, ", found$n.at.reported, " ended where the fit did. ",
    "Distinct minima: ", found$n.minima, ". The lowest objective comes first."
  )
  new_summary(strwrap(text), tidy(object)[c("term", "estimate", "objective", "starts", "status")])
}

# The arguments of interval_plot().
end_points <- function(ends) {
  labels <- paste0(end_labels(ends), status_marks(ends$status))
  list(labels, ends$att, ends$att, ends$att, 0, "Effect")
}

plot.proxsc_multistart <- function(x, ...) {
  if (!has_ends(x)) {
    return(NextMethod())
  }
  do.call(interval_plot, c(end_points(x), list(...)))
  invisible(x)
}

autoplot.proxsc_multistart <- function(object, ...) {
  refuse_unused("autoplot", ...)
  do.call(gg_intervals, end_points(object))
}
