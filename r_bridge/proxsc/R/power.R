# Planning a study.

proxsc_power <- function(data, unit = NULL, time = NULL, outcome = NULL, treated = NULL, duration,
                         effects = NULL, percent = FALSE, level = 0.95, target = 0.8,
                         candidates = NULL, replays = 20, pool = FALSE, covariates = NULL, ...,
                         formula = NULL, gaps = "fill", combine = NULL, recorded_as = NULL,
                         per = NULL, transform = NULL, adjust_for = NULL, clusters = NULL) {
  if (missing(duration)) abort("specification", "Give duration: how many periods will be treated.")
  given <- with_percent_spelled_out(own_arguments())
  for (name in intersect(c("treatment", "start", "post_start"), names(given$arguments))) {
    abort(
      "specification", "In planning a study nothing is treated yet, so there is no ", name,
      ". Write a formula as outcome ~ 1, give treated, and cut off any treated periods with end."
    )
  }
  settings <- list(percent = given$arguments[["percent"]] %||% percent, level = level, target = target)
  new_result(c(call_on_panel("power", given), settings), given$call, "proxsc_power")
}

print.proxsc_power <- function(x, ...) {
  refuse_unused_in_print(...)
  check_format(x)
  writeLines(x$description)
  invisible(x)
}

summary.proxsc_power <- function(object, ...) {
  refuse_unused("summary", ...)
  new_summary(object$description, object$detectable)
}

tidy.proxsc_power <- function(x, conf.int = FALSE, conf.level = x$level, ...) {
  refuse_unused_in_tidy(...)
  check_same_level(conf.level, x$level)
  effect <- paste0(x$table$effect, if (x$percent) "%")
  term <- paste0("power: ", x$table$duration, " periods, effect ", effect)
  cbind(term, estimate = x$table$power, x$table)
}

glance.proxsc_power <- function(x, ...) {
  refuse_unused_in_glance(...)
  data.frame(
    n.treated = length(x$treated), conf.level = x$level, target = x$target,
    n.replays = nrow(x$replays), false.alarms = mean(x$replays$false_alarm, na.rm = TRUE)
  )
}

effect_label <- function(power) if (power$percent) "Effect, in percent" else "Effect"

plot.proxsc_power <- function(x, ...) {
  table <- x$table[order(x$table$effect), ]
  time_plot(table$effect, 0:1, "Chance of detection", ..., .xlab = effect_label(x))
  graphics::abline(h = x$target, col = "grey60")
  curves <- split(table, table$duration)
  for (i in seq_along(curves)) {
    graphics::lines(curves[[i]]$effect, curves[[i]]$power, type = "b", lty = i, pch = i)
  }
  top_legend(paste(names(curves), "periods"), lty = seq_along(curves), pch = seq_along(curves))
  invisible(x)
}

autoplot.proxsc_power <- function(object, ...) {
  refuse_unused("autoplot", ...)
  curves <- ggplot2::aes(.data$effect, .data$power, linetype = factor(.data$duration))
  ggplot2::ggplot(object$table, curves) +
    ggplot2::geom_hline(yintercept = object$target, colour = "grey60") +
    ggplot2::geom_line() + ggplot2::geom_point() +
    ggplot2::labs(x = effect_label(object), y = "Chance of detection", linetype = "Periods")
}
