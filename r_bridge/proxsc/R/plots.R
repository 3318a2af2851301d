# Base graphics. Line types carry the meaning, so grey prints well.

accent <- "#0072B2"
shade <- "#CCE3F0"

# The caller's arguments override ours.
with_defaults <- function(draw, defaults, ...) {
  given <- list(...)
  if ("level" %in% names(given)) refuse_unused("plot", level = given$level)
  do.call(draw, c(defaults[!names(defaults) %in% setdiff(names(given), "")], given))
}

time_plot <- function(.period, .values, .ylab, ...) {
  span <- if (any(is.finite(.values))) range(.values, finite = TRUE) else c(-1, 1)
  with_defaults(
    graphics::plot,
    list(x = range(.period), y = span, type = "n", xlab = "", ylab = .ylab), ...
  )
}

# The two stretches are drawn apart, so that no line crosses periods that were left out.
stretch_lines <- function(table, series, ...) {
  for (part in split(table, table$post)) graphics::lines(part$period, part[[series]], ...)
}

mark_treatment <- function(table) graphics::abline(v = table$period[table$post][1], lty = 3)

top_legend <- function(labels, ...) {
  graphics::legend(
    "bottom", labels,
    inset = c(0, 1), horiz = TRUE, xpd = TRUE, bty = "n",
    text.width = graphics::strwidth(paste0(labels, "m")), ...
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

# Returns the settings to restore.
make_room_for <- function(labels) {
  margins <- graphics::par("mai")
  margins[2] <- min(max(graphics::strwidth(labels, "inches")) + 0.4, graphics::par("fin")[1] / 2)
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
  graphics::axis(2, rows, .labels, las = 1, tick = FALSE)
}

plot.proxsc_estimates <- function(x, ...) {
  labels <- if ("left_out" %in% names(x)) {
    ifelse(nzchar(x$left_out), paste("without", x$left_out), "all units")
  } else if ("method" %in% names(x)) {
    paste0(x$method, ifelse(x$n_q_proxies > 0, paste0(", ", x$n_q_proxies, " in q"), ""))
  } else {
    x$start
  }
  labels <- paste0(labels, ifelse(x$status == "converged", "", paste0(" (", x$status, ")")))
  interval_plot(labels, x$att, x$conf_low, x$conf_high, 0, "Effect", ...)
  invisible(x)
}

plot.proxsc_study <- function(x, kind = "estimates", ...) {
  kind <- one_of(kind, c("estimates", "coverage", "se-over-sd"), "kind")
  label <- function(table) {
    cell <- lapply(x$parameters, function(name) paste0(name, "=", table[[name]]))
    do.call(paste, c(list(table$method), cell))
  }
  table <- x$performance
  labels <- label(table)
  if (kind == "estimates") {
    draws <- x$draws[x$draws$status == "converged", ]
    errors <- split(draws$att - draws$effect, factor(label(draws), labels))
    at <- vapply(errors, stats::quantile, numeric(3), c(0.5, 0.05, 0.95))
    interval_plot(labels, at[1, ], at[2, ], at[3, ], 0, "Error: median, 5% and 95%", ...)
  } else if (kind == "coverage") {
    interval_plot(
      labels, table$coverage, table$coverage_low, table$coverage_high, x$level, "Coverage", ...
    )
  } else {
    ratio <- table$se_over_sd
    margin <- 2 * table$se_over_sd_mcse
    interval_plot(labels, ratio, ratio - margin, ratio + margin, 1, "Std. error over spread", ...)
  }
  invisible(x)
}
