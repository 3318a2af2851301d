# Base graphics. Line types carry the meaning, so grey prints well.

accent <- "#0072B2"
shade <- "#CCE3F0"
orange <- "#E69F00"

# The caller's arguments override ours.
with_defaults <- function(draw, defaults, ...) {
  given <- list(...)
  if ("level" %in% names(given)) refuse_unused("plot", level = given$level)
  do.call(draw, c(defaults[!names(defaults) %in% setdiff(names(given), "")], given))
}

time_plot <- function(.period, .values, .ylab, ..., .xlab = "") {
  span <- if (any(is.finite(.values))) range(.values, finite = TRUE) else c(-1, 1)
  with_defaults(
    graphics::plot,
    list(x = range(.period), y = span, type = "n", xlab = .xlab, ylab = .ylab), ...
  )
}

# The two stretches are drawn apart, so that no line crosses periods that were left out.
stretch_lines <- function(table, series, ..., .pch = 20) {
  for (part in split(table, table$post)) {
    graphics::lines(part$period, part[[series]], ...)
    lone <- part[is_lone(part[[series]]), ]
    graphics::points(lone$period, lone[[series]], pch = .pch, ...)
  }
}

# A value without a neighbour, which a line would not show.
is_lone <- function(values) {
  is_gap <- is.na(values)
  !is_gap & c(TRUE, is_gap[-length(values)]) & c(is_gap[-1], TRUE)
}

mark_treatment <- function(table) graphics::abline(v = table$period[table$post][1], lty = 3)

# It shrinks to fit the figure. A key takes about the room of four letters.
top_legend <- function(labels, ...) {
  wanted <- sum(graphics::strwidth(paste0(labels, "mmmm"), "inches"))
  size <- min(1, 1.1 * graphics::par("pin")[1] / wanted)
  graphics::legend(
    "bottom", labels,
    inset = c(0, 1), horiz = TRUE, xpd = TRUE, bty = "n", cex = size,
    text.width = graphics::strwidth(paste0(labels, "m"), cex = size), ...
  )
}

plot.proxsc_placebos <- function(x, ...) {
  gaps <- x$gaps
  time_plot(gaps$period, gaps$scaled_gap, "Gap over its size before treatment", ...)
  placebos <- gaps[gaps$role == "placebo", ]
  for (one in split(placebos, placebos$unit)) stretch_lines(one, "scaled_gap", col = "grey75")
  own <- gaps[gaps$role == "as fitted", ]
  stretch_lines(own, "scaled_gap", lwd = 2)
  mark_treatment(own)
  top_legend(c(own$unit[1], "Placebos"), lwd = 2:1, col = c("black", "grey75"))
  invisible(x)
}

# An axis drops the labels that would overlap, and then no row can be told from its neighbour.
label_size <- function(labels) {
  min(1, graphics::par("pin")[2] / (1.1 * (length(labels) + 1) * graphics::par("csi")))
}

# Returns the settings to restore.
make_room_for <- function(labels) {
  margins <- graphics::par("mai")
  widest <- max(graphics::strwidth(labels, "inches", label_size(labels)))
  margins[2] <- min(widest + 0.4, graphics::par("fin")[1] / 2)
  graphics::par(mai = margins)
}

# One row for each label: a point, a line from `low` to `high`, and a reference line.
interval_plot <- function(.labels, .point, .low, .high, .reference, .xlab, ...) {
  before <- make_room_for(.labels)
  on.exit(graphics::par(before))
  rows <- rev(seq_along(.labels))
  with_defaults(graphics::plot, list(
    x = .point, y = rows, xlim = range(.point, .low, .high, .reference, finite = TRUE),
    ylim = c(0.5, length(rows) + 0.5), pch = 19, yaxt = "n", xlab = .xlab, ylab = ""
  ), ...)
  graphics::segments(.low, rows, .high, rows)
  graphics::abline(v = .reference, lty = 3)
  graphics::axis(2, rows, .labels, las = 1, tick = FALSE, cex.axis = label_size(.labels))
}

status_marks <- function(status) ifelse(status == "converged", "", paste0(" (", status, ")"))

marked_labels <- function(refits) {
  is_mixed <- all(c("model-based", "calibrated") %in% refits$interval)
  kind <- if (is_mixed) ifelse(refits$interval %in% "model-based", " (model-based)", "")
  paste0(refit_labels(refits), status_marks(refits$status), kind)
}

# The arguments of interval_plot() for a table of refits.
refit_intervals <- function(refits) {
  kinds <- unique(stats::na.omit(refits$interval))
  label <- paste0("Effect", if (length(kinds) == 1) paste(", with", kinds, "intervals"))
  list(marked_labels(refits), refits$att, refits$conf_low, refits$conf_high, 0, label)
}

plot.proxsc_estimates <- function(x, ...) {
  do.call(interval_plot, c(refit_intervals(x), list(...)))
  invisible(x)
}

# The arguments of interval_plot() for one kind of picture of a study.
study_intervals <- function(study, kind) {
  kind <- one_of(kind, c("estimates", "coverage", "se-over-sd", "rmse", "rejected"), "kind")
  table <- study$performance
  labels <- cell_labels(study, table)
  if (kind == "estimates") {
    draws <- study$draws[study$draws$status == "converged", ]
    errors <- split(draws$att - draws$effect, factor(cell_labels(study, draws), labels))
    at <- vapply(errors, stats::quantile, numeric(3), c(0.5, 0.05, 0.95))
    list(labels, at[1, ], at[2, ], at[3, ], 0, "Error: median, 5% and 95%")
  } else if (kind == "coverage") {
    list(labels, table$coverage, table$coverage_low, table$coverage_high, study$level, "Coverage")
  } else if (kind != "se-over-sd") {
    value <- table[[kind]]
    margin <- 2 * table[[paste0(kind, "_mcse")]]
    title <- c(rmse = "Root mean squared error", rejected = "Share of intervals that exclude zero")
    list(labels, value, pmax(value - margin, 0), value + margin, 0, title[[kind]])
  } else {
    ratio <- table$se_over_sd
    margin <- 2 * table$se_over_sd_mcse
    list(labels, ratio, ratio - margin, ratio + margin, 1, "Std. error over spread")
  }
}

plot.proxsc_study <- function(x, kind = "estimates", ...) {
  do.call(interval_plot, c(study_intervals(x, kind), list(...)))
  invisible(x)
}
