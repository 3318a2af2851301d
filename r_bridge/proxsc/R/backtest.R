# Which method works on a panel like the user's.

refuse_treatment <- function(arguments) {
  for (name in intersect(c("treatment", "treated", "start"), names(arguments))) {
    abort(
      "specification", "Nothing in these data may be treated, so there is no ", name, ". Write a ",
      "formula as outcome ~ 1, and leave out what was treated with end or exclude."
    )
  }
}

backtest <- function(data, unit = NULL, time = NULL, outcome = NULL, duration, methods = NULL,
                     effects = NULL, percent = FALSE, standardise = FALSE, candidates = NULL,
                     replays = 20, starts = NULL, ..., formula = NULL, gaps = "fill",
                     combine = NULL, recorded_as = NULL, per = NULL, transform = NULL,
                     adjust_for = NULL) {
  if (missing(duration)) abort("specification", "Give duration: how many periods to call treated.")
  given <- with_percent_spelled_out(own_arguments())
  refuse_treatment(given$arguments)
  given$arguments <- for_study(given$arguments)
  new_study(keeping_generator(call_on_panel("backtest", given)))
}

design_like <- function(data, unit = NULL, time = NULL, outcome = NULL, duration, factors = NULL,
                        standardise = FALSE, ..., formula = NULL, gaps = "fill", combine = NULL,
                        recorded_as = NULL, per = NULL, transform = NULL, adjust_for = NULL) {
  if (missing(duration)) abort("specification", "Give duration: how many periods to call treated.")
  given <- own_arguments()
  refuse_treatment(given$arguments)
  design <- new_option("FittedDesign", call_on_panel("design_like", given))
  structure(design, class = c("proxsc_design", class(design)))
}

print.proxsc_design <- function(x, ...) {
  refuse_unused_in_print(...)
  parts <- x$arguments
  writeLines(paste0(
    "A design for monte_carlo(), fitted to ", parts$outcome, ": ", ncol(parts$signal), " units, ",
    nrow(parts$signal), " periods, of which ", parts$duration, " are treated.\n", parts$factors,
    " factors; the noise's autocorrelation is ", format(parts$persistence[1], digits = 2), "."
  ))
  invisible(x)
}
