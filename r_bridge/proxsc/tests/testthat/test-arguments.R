needs_python()

python_arguments <- function(name) {
  reticulate::py_run_string("import inspect, proxsc_fast as px")
  listed <- sprintf(
    "[p.name for p in inspect.signature(px.%s).parameters.values() if p.kind not in (2, 4)]", name
  )
  setdiff(unlist(reticulate::py_eval(listed)), "self")
}

takes <- function(f) names(formals(f))
model <- model_option_names()

in_r <- list(
  fit = takes(proxsc), fit_arrays = c(takes(proxsc_arrays), model, "window"),
  fit_many = c(takes(proxsc_many), takes(proxsc), "progress"), # the rest pass through the dots
  power = c(takes(proxsc_power), takes(proxsc), "progress"),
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

test_that("every argument in Python has its argument in R", {
  for (name in names(in_r)) {
    expect_equal(setdiff(python_arguments(name), in_r[[name]]), character(), label = name)
  }
})

test_that("every function in Python has its function in R", {
  reticulate::py_run_string("import inspect, proxsc_fast as px")
  functions <- reticulate::py_eval("[n for n in px.__all__ if inspect.isfunction(getattr(px, n))]")
  left_to_r <- c("write_table", "plot_forest") # write.csv(), and plot() of the table
  expect_setequal(setdiff(functions, names(in_r)), left_to_r)
})

test_that("the defaults that proxsc() shows are Python's", {
  reticulate::py_run_string("import proxsc_fast as px")
  defaults <- reticulate::py_eval(
    "{k: str(v) if isinstance(v, str) else v for k, v in px.fit.__kwdefaults__.items()}"
  )
  defaults$method <- NULL # it depends on the other arguments
  expect_equal(as.list(formals(proxsc))[names(defaults)], defaults)
})
