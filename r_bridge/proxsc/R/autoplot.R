# The same pictures for ggplot2, which is loaded whenever one of these methods is called.

utils::globalVariables(".data")

gg_time <- function(table, y_label) {
  ggplot2::ggplot(table, ggplot2::aes(.data$period)) +
    ggplot2::geom_vline(xintercept = table$period[table$post][1], linetype = "dotted") +
    ggplot2::labs(x = NULL, y = y_label)
}

gg_zero <- function() ggplot2::geom_hline(yintercept = 0, colour = "grey60")

# grid cannot draw a ribbon that has no period with both ends.
gg_band <- function(table, low, high) {
  is_gap <- is.na(table[[low]]) | is.na(table[[high]])
  if (all(is_gap)) {
    return(NULL)
  }
  table$run <- cumsum(is_gap)
  ggplot2::geom_ribbon(
    ggplot2::aes(ymin = .data[[low]], ymax = .data[[high]], group = .data$run), table[!is_gap, ],
    fill = accent, alpha = 0.2, colour = shade
  )
}

# A line shows nothing of a value that has no neighbour. `lines` tells the table's lines apart.
gg_lone_points <- function(mapping, table, values, lines = logical(nrow(table)), ...) {
  lone <- table[stats::ave(values, table$post, lines, FUN = is_lone) == 1, ]
  if (nrow(lone)) ggplot2::geom_point(mapping, lone, ..., size = 1)
}

gg_filled <- function(fit) {
  path <- fit$trajectory
  ticks <- fit[["controls_filled"]]
  list(
    if (!all(is.na(path[["filled"]]))) {
      points <- ggplot2::aes(y = .data$filled, shape = filled_label)
      list(
        ggplot2::geom_point(points, path[!is.na(path$filled), ]),
        ggplot2::scale_shape_manual(NULL, values = 1)
      )
    },
    if (length(ticks)) {
      list(
        ggplot2::geom_rug(data = data.frame(period = ticks), colour = orange),
        ggplot2::labs(caption = "Orange ticks: a control is filled")
      )
    }
  )
}

gg_trajectory <- function(fit, bands = NULL) {
  labels <- c(fit$treated, "Synthetic control")
  path <- fit$trajectory
  both <- data.frame(
    period = path$period, post = path$post, value = c(path$observed, path$synthetic),
    series = factor(rep(1:2, each = nrow(path)), labels = labels)
  )
  lines <- ggplot2::aes(
    y = .data$value, colour = .data$series, linetype = .data$series,
    group = interaction(.data$series, .data$post)
  )
  gg_time(both, fit$outcome) +
    (if (!is.null(bands)) gg_band(bands, "low", "high")) +
    ggplot2::geom_line(lines, na.rm = TRUE) +
    gg_lone_points(ggplot2::aes(y = .data$value, colour = .data$series), both, both$value, both$series) +
    gg_filled(fit) +
    ggplot2::scale_colour_manual(values = c("black", accent)) +
    ggplot2::labs(colour = NULL, linetype = NULL)
}

gg_effect <- function(fit, level) {
  curve <- curve_to_plot(fit, level)
  gg_time(fit$trajectory[fit$trajectory$post, ], paste("Effect on", fit$outcome)) +
    gg_band(curve, "conf_low", "conf_high") + gg_zero() +
    ggplot2::geom_line(ggplot2::aes(y = .data$estimate), curve, colour = accent, na.rm = TRUE) +
    ggplot2::geom_point(ggplot2::aes(y = .data$gap), na.rm = TRUE)
}

# The first label is at the top.
gg_rows <- function(labels, x_label, ...) {
  labels <- make.unique(as.character(labels), " ")
  table <- data.frame(label = factor(labels, rev(labels)), ..., row.names = NULL)
  ggplot2::ggplot(table, ggplot2::aes(y = .data$label)) + ggplot2::labs(x = x_label, y = NULL)
}

gg_intervals <- function(labels, point, low, high, reference, x_label) {
  gg_rows(labels, x_label, point = point, low = low, high = high) +
    ggplot2::geom_vline(xintercept = reference, linetype = "dotted") +
    ggplot2::geom_linerange(ggplot2::aes(xmin = .data$low, xmax = .data$high), na.rm = TRUE) +
    ggplot2::geom_point(ggplot2::aes(.data$point), na.rm = TRUE)
}

gg_donor_weights <- function(fit) {
  shown <- largest_weights(weights(fit, "donors"))
  gg_rows(names(shown), "Weight", weight = shown) +
    ggplot2::geom_col(ggplot2::aes(.data$weight), fill = accent)
}

gg_period_weights <- function(fit) {
  table <- fit$trajectory
  table$weight <- c(weights(fit, "periods"), rep(NA, fit$n_post))
  bars <- ggplot2::aes(ymin = 0, ymax = .data$weight)
  gg_time(table, "Period's weight") +
    ggplot2::geom_linerange(bars, table[!table$post, ], colour = accent)
}

gg_balance <- function(fit) {
  table <- balance_of(fit)
  label <- "Mean before treatment less mean after, in standard deviations"
  gg_rows(table$term, label, before = table$gap_before, after = table$gap_after) +
    ggplot2::geom_vline(xintercept = c(-1, 1) * good_balance, linetype = "dotted") +
    ggplot2::geom_point(ggplot2::aes(.data$before, shape = "Unweighted")) +
    ggplot2::geom_point(ggplot2::aes(.data$after, shape = "Weighted"), colour = accent) +
    ggplot2::labs(shape = NULL)
}

autoplot.proxsc <- function(object, kind = "trajectory", level = NULL, ...) {
  refuse_unused("autoplot", ...)
  switch(plot_kind(object, kind, level),
    trajectory = gg_trajectory(object),
    gap = gg_time(object$trajectory, paste("Gap in", object$outcome)) + gg_zero() +
      ggplot2::geom_line(ggplot2::aes(y = .data$gap, group = .data$post), na.rm = TRUE) +
      gg_lone_points(ggplot2::aes(y = .data$gap), object$trajectory, object$trajectory$gap),
    effect = gg_effect(object, level %||% 0.95),
    `donor-weights` = gg_donor_weights(object),
    `period-weights` = gg_period_weights(object),
    balance = gg_balance(object),
    bands = gg_trajectory(object, prediction_bands(object, level %||% 0.9))
  )
}

autoplot.proxsc_placebos <- function(object, ...) {
  refuse_unused("autoplot", ...)
  lines <- ggplot2::aes(y = .data$scaled_gap, group = interaction(.data$unit, .data$post))
  of <- function(role, ...) {
    gaps <- object$gaps[object$gaps$role == role, ]
    list(
      ggplot2::geom_line(lines, gaps, ..., na.rm = TRUE),
      gg_lone_points(ggplot2::aes(y = .data$scaled_gap), gaps, gaps$scaled_gap, gaps$unit, ...)
    )
  }
  gg_time(object$gaps, "Gap over its size before treatment") +
    of("placebo", colour = "grey75") + of("as fitted")
}

autoplot.proxsc_estimates <- function(object, ...) {
  refuse_unused("autoplot", ...)
  do.call(gg_intervals, refit_intervals(object))
}

autoplot.proxsc_study <- function(object, kind = "estimates", ...) {
  refuse_unused("autoplot", ...)
  do.call(gg_intervals, study_intervals(object, kind))
}
