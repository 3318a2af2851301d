# The plots of one fit. plots.R has the parts that they share with others.

good_balance <- 0.25 # standard deviations; beyond it a fit warns

# The border keeps a band of one period visible.
shade_between <- function(period, low, high) {
  is_known <- !is.na(low + high)
  for (run in split(which(is_known), cumsum(!is_known)[is_known])) {
    around <- period[c(run, rev(run))]
    graphics::polygon(around, c(low[run], high[rev(run)]), col = shade, border = shade, lwd = 3)
  }
}

filled_label <- "Filled"
control_filled_label <- "Control filled"

plot_trajectory <- function(.fit, .bands, ...) {
  table <- .fit$trajectory
  filled <- table[["filled"]]
  ticks <- .fit[["controls_filled"]]
  values <- c(table$observed, table$synthetic, filled, .bands$low, .bands$high)
  time_plot(table$period, values, .fit$outcome, ...)
  if (!is.null(.bands)) shade_between(.bands$period, .bands$low, .bands$high)
  stretch_lines(table, "observed")
  stretch_lines(table, "synthetic", lty = 2, col = accent)
  if (!all(is.na(filled))) graphics::points(table$period, filled)
  if (length(ticks)) graphics::rug(ticks, 0.02, lwd = 1.5, col = orange)
  mark_treatment(table)
  band <- paste0(100 * .bands$level[1], "% band")
  key <- data.frame(
    label = c(.fit$treated, "Synthetic control", band, filled_label, control_filled_label),
    lty = c(1, 2, 1, 0, 0), lwd = c(1, 1, 10, 1, 1), pch = c(NA, NA, NA, 1, 124),
    col = c("black", accent, shade, "black", orange)
  )[c(TRUE, TRUE, !is.null(.bands), !all(is.na(filled)), length(ticks) > 0), ]
  top_legend(key$label, lty = key$lty, lwd = key$lwd, pch = key$pch, col = key$col)
}

plot_gap <- function(.fit, ...) {
  table <- .fit$trajectory
  time_plot(table$period, c(0, table$gap), paste("Gap in", .fit$outcome), ...)
  graphics::abline(h = 0, col = "grey60")
  stretch_lines(table, "gap")
  mark_treatment(table)
}

# Periods without weight have no modelled effect. Their rows are NA, and break the curve.
curve_to_plot <- function(fit, level) {
  if (is.na(fit$att)) {
    abort(
      "specification", "A fit whose status is ", fit$status,
      ' has no effect to plot. Plot its "weights".'
    )
  }
  curve <- effect_curve(fit, level)
  later <- fit$trajectory$period[fit$trajectory$post]
  data.frame(period = later, post = TRUE, curve[match(later, curve$period), -1], row.names = NULL)
}

plot_effect <- function(.fit, .level, ...) {
  later <- .fit$trajectory[.fit$trajectory$post, ]
  curve <- curve_to_plot(.fit, .level)
  values <- c(0, later$gap, curve$estimate, curve$conf_low, curve$conf_high)
  time_plot(later$period, values, paste("Effect on", .fit$outcome), ...)
  shade_between(curve$period, curve$conf_low, curve$conf_high)
  graphics::abline(h = 0, col = "grey60")
  stretch_lines(curve, "estimate", lwd = 2, col = accent, .pch = 3)
  graphics::points(later$period, later$gap, pch = 20)
  labels <- c("Gap", "Effect", if (!all(is.na(curve$std_error))) {
    paste0(100 * .level, "% ", if (!is_calibrated(.fit)) "model-based ", "interval")
  })
  top_legend(
    labels,
    pch = c(20, NA, NA), lty = c(0, 1, 1), lwd = c(1, 2, 10), col = c("black", accent, shade)
  )
}

# More bars than these cannot be labelled.
largest_weights <- function(all) utils::head(all[order(-abs(all))], 25)

plot_donor_weights <- function(.fit, ...) {
  shown <- largest_weights(weights(.fit, "donors"))
  before <- make_room_for(names(shown))
  on.exit(graphics::par(before))
  defaults <- list(
    height = rev(shown), horiz = TRUE, las = 1, xlab = "Weight", col = shade,
    cex.names = label_size(shown)
  )
  with_defaults(graphics::barplot, defaults, ...)
}

plot_period_weights <- function(.fit, ...) {
  before <- .fit$trajectory$period[!.fit$trajectory$post]
  shown <- weights(.fit, "periods")
  time_plot(before, c(0, shown), "Period's weight", ...)
  graphics::lines(before, shown, type = "h", col = accent)
  mark_treatment(.fit$trajectory)
}

# Python says why a fit has none.
balance_of <- function(fit) fit$balance %||% call_python("balance", list(fit = fit))

plot_balance <- function(.fit, ...) {
  table <- balance_of(.fit)
  before <- make_room_for(table$term)
  on.exit(graphics::par(before))
  rows <- rev(seq_len(nrow(table)))
  with_defaults(graphics::plot, list(
    x = range(table$gap_before, table$gap_after, -good_balance, good_balance, finite = TRUE),
    y = c(0.5, nrow(table) + 0.5), type = "n", yaxt = "n", ylab = "",
    xlab = "Mean before treatment less mean after, in standard deviations"
  ), ...)
  edges <- graphics::par("usr")
  graphics::rect(-good_balance, edges[3], good_balance, edges[4], col = shade, border = NA)
  graphics::box()
  graphics::abline(v = 0, lty = 3)
  graphics::segments(table$gap_before, rows, table$gap_after, rows, col = "grey60")
  graphics::points(table$gap_before, rows, pch = 21, bg = "white")
  graphics::points(table$gap_after, rows, pch = 15, col = accent)
  graphics::axis(2, rows, table$term, las = 1, tick = FALSE, cex.axis = label_size(rows))
  top_legend(
    c("Unweighted", "Weighted", "Good balance"),
    pch = c(1, 15, 15), pt.cex = c(1, 1, 2), col = c("black", accent, shade)
  )
}

# "weights" stands for those that the method is about.
plot_kind <- function(fit, kind, level) {
  check_fit(fit)
  kinds <- c(
    "trajectory", "gap", "effect", "weights", "donor-weights", "period-weights", "balance", "bands"
  )
  kind <- one_of(kind, kinds, "kind")
  if (!is.null(level) && !kind %in% c("effect", "bands")) refuse_unused("plot", level = level)
  if (kind != "weights") kind else sub("s$", "-weights", main_weights(fit))
}

plot.proxsc <- function(x, kind = "trajectory", level = NULL, ...) {
  switch(plot_kind(x, kind, level),
    trajectory = plot_trajectory(x, NULL, ...),
    gap = plot_gap(x, ...),
    effect = plot_effect(x, level %||% 0.95, ...),
    `donor-weights` = plot_donor_weights(x, ...),
    `period-weights` = plot_period_weights(x, ...),
    balance = plot_balance(x, ...),
    bands = plot_trajectory(x, prediction_bands(x, level %||% 0.9), ...)
  )
  invisible(x)
}
