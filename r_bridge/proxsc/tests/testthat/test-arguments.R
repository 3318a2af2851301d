needs_python()

python_arguments <- function(name) {
  reticulate::py_run_string("import inspect, proxsc_fast as px")
  listed <- sprintf(
    "[p.name for p in inspect.signature(px.%s).parameters.values() if p.kind not in (2, 4)]", name
  )
  setdiff(unlist(reticulate::py_eval(listed)), "self")
}

takes <- function(f) names(formals(f))
model <- model_option_names

in_r <- list(
  ManyFit.tidy = takes(tidy.proxsc_many),
  fit_batch = takes(proxsc_batch), Specification = model,
  Linear = takes(proxsc_linear), Polynomial = takes(proxsc_polynomial),
  Spline = takes(proxsc_spline), Bridge = takes(proxsc_bridge), HAC = takes(proxsc_hac),
  NeweyWest = takes(proxsc_newey_west), Cosine = takes(proxsc_cosine),
  compare = takes(compare_methods),
  replicate = c(takes(replicate_paper), "study", "with_r"), # `name`, and a comparison with R itself
 
  Fit.conf_int = takes(confint.proxsc), Fit.report = takes(write_report),
  Fit.summary = takes(summary.proxsc), Fit.tidy = takes(tidy.proxsc)
)
for (name in c(
  "placebo_in_time", "placebo_in_space", "leave_one_out", "multistart", "prediction_bands",
  "monte_carlo", "load_study", "draw_panel", "example_panel", "Fit.effect_curve",
  "Fit.counterfactual_mean", "Fit.counterfactual_distribution", "Fit.counterfactual_quantiles"
)) {
  in_r[[name]] <- takes(sub("Fit.", "", name, fixed = TRUE))
}

declared_in_r <- list(
  fit = proxsc, fit_many = proxsc_many, power = proxsc_power, backtest = backtest,
  design_like = design_like, fit_arrays = proxsc_arrays
)

test_that("every argument in Python has its argument in R", {
  for (name in names(in_r)) {
    expect_equal(setdiff(python_arguments(name), in_r[[name]]), character(), label = name)
  }
})

test_that("every function in Python has its function in R", {
  reticulate::py_run_string("import inspect, proxsc_fast as px")
  functions <- reticulate::py_eval("[n for n in px.__all__ if inspect.isfunction(getattr(px, n))]")
  left_to_r <- c("write_table", "plot_forest") # write.csv(), and plot() of the table
  expect_setequal(setdiff(functions, c(names(in_r), names(declared_in_r))), left_to_r)
})

test_that("the arguments and their defaults are the declared ones", {
  reticulate::py_run_string("from proxsc_fast.api.declarations import REQUIRED, options_of")
  in_dots <- list(
    fit_many = c(takes(proxsc), "progress"), power = c(takes(proxsc), "progress"),
    fit_arrays = c(model, "window"), backtest = takes(proxsc), design_like = takes(proxsc)
  )
  inputs <- c("data", "read", "formula", "...", "y", "w", "z", "n_pre", "x", "methods")
  for (name in names(declared_in_r)) {
    declared <- reticulate::py_eval(sprintf(
      "{k: 'none' if o.default is REQUIRED else o.default_in('%s') for k, o in options_of('%1$s').items()}",
      name
    ))
    own <- as.list(formals(declared_in_r[[name]]))
    if (name == "fit_arrays") own$level <- NULL # of the interval that it returns
    own <- lapply(own[setdiff(names(own), inputs)], function(x) if (is.name(x)) "none" else x)
    expect_equal(setdiff(names(declared), c(names(own), in_dots[[name]])), character(), label = name)
    columns <- reticulate::py_eval(sprintf(
      "[k for k, o in options_of('%s').items() if o.kind in ('column', 'columns')]", name
    ))
    # In the dots a bare name would be looked up, and not found.
    expect_equal(setdiff(as.character(columns), names(own)), character(), label = name)
    expect_equal(own, declared[names(own)], ignore_attr = !length(own), label = name)
  }
  expect_setequal(c(model, "window"), names(declared))
})
