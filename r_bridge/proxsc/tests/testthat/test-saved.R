# Made by format-1.R with the first release. It must never be made again.
stored <- readRDS(test_path("format-1.rds"))

test_that("a stored fit prints and tabulates without Python", {
  skip_on_os("windows")
  found <- in_new_r(
    list(capture.output(summary(input)), tidy(input), loaded = reticulate::py_available()), stored
  )
  expect_match(found[[1]][1], "Doubly robust")
  expect_equal(found[[2]]$estimate[1], stored$att)
  expect_false(found$loaded)
})

test_that("a fit in the first format can still be checked", {
  needs_python()
  again <- leave_one_out(stored)
  expect_equal(again[1, c("att", "std_error")], stored[c("att", "std_error")], ignore_attr = TRUE)
  expect_equal(compare_methods(stored, "dr")$att, stored$att)
  skip_if_not_installed("sandwich")
  expect_equal(sandwich::kernHAC(stored, kernel = "Bartlett", prewhite = 0), vcov(stored))
})

test_that("a blend in the second format gives its numbers, and can still be checked", {
  second <- readRDS(test_path("format-2.rds")) # made by format-2.R, and never again
  expect_equal(confint(second$fit, "att"), second$interval)
  needs_python()
  expect_equal(leave_one_out(second$fit)$att[1], second$att)
})

test_that("a later format is refused", {
  stored$format_version <- 3L
  expect_error(print(stored), "Upgrade", class = "proxsc_error")
  expect_error(leave_one_out(stored), "Upgrade", class = "proxsc_error")
})

test_that("a fit with an R function in it survives into a new process", {
  needs_python()
  skip_on_os("windows")
  power <- local(function(z) cbind(z, z^degree), list2env(list(degree = 2), parent = baseenv()))
  fit <- fit_wide(g_h = power)
  found <- in_new_r(list(placebo_in_time(input, 51)$att, sandwich::vcovHAC(input)), fit)
  expect_equal(found, list(placebo_in_time(fit, 51)$att, sandwich::vcovHAC(fit)))
})

# Made by results-2.R, and never again.
released <- readRDS(test_path("results-2.rds"))

test_that("every kind of stored result prints, and gives its numbers, without Python", {
  skip_on_os("windows")
  found <- in_new_r(
    with(input, list(
      printed = lengths(lapply(input[names(input) != "fit"], function(x) capture.output(print(x)))),
      numbers = list(
        sdid = confint(sdid, "att", 0.8), by_donors = confint(by_donors, level = 0.8),
        by_blend = confint(by_blend, level = 0.8), study = summary(study)
      ),
      tables = vapply(list(sdid, many, power), function(result) nrow(tidy(result)), 0),
      loaded = reticulate::py_available()
    )),
    released$results
  )
  expect_true(all(c(found$printed, found$tables) > 0))
  expect_equal(found$numbers, released$numbers[names(found$numbers)])
  expect_false(found$loaded)
})

test_that("a stored fit with donors is tidied where there is no Python", {
  skip_on_os("windows")
  fit <- released$results$fit
  table <- in_new_r(tidy(input), fit, c(RETICULATE_PYTHON = "/no/such/python"))
  expect_equal(c(table$estimate[1], table$std.error[1]), c(fit$att, fit$std_error))
})

test_that("stored results give their numbers where Python must open them", {
  needs_python()
  stored <- released$results
  # That release did not store the placebos of one unit.
  said <- expect_warning(expect_output(print(stored$fit), "Alder"))
  expect_equal(said$code, "interval_computed_anew")
  anew <- "__import__('warnings').simplefilter('ignore') or it.calibrated_interval()"
  expect_equal(c(confint(stored$fit, "att", calibrated = TRUE)), in_python(anew, stored$fit))
  expect_equal(cumulative_effect(stored$fit)$estimate, stored$fit$n_post * stored$fit$att)
  expect_equal(relative_effect(stored$many)$estimate, stored$many$overall$percent[1] / 100)
  expect_equal(nrow(tidy(stored$many, "group")), 0)
  many <- released$numbers$many
  expect_equal(tidy(stored$many, conf.level = 0.8)[names(many)], many)
  expect_equal(leave_one_out(stored$fit)$att, stored$left_out$att, tolerance = 1e-6)
  expect_warning(curve <- effect_curve(stored$sdid), class = "proxsc_warning")
  expect_equal(mean(curve$gap), stored$sdid$att)
  for (result in stored[c("fit", "sdid", "many")]) {
    expect_equal(in_python("it.att", result), result$att)
    expect_length(in_python("list(it.warnings)", result), length(result$warnings))
  }
  run <- function(one) {
    monte_carlo("small_t", T = 80, replications = 2, methods = list(own = one))$draws
  }
  expect_equal(run(stored$specification), run(proxsc_specification("outcome", cov = proxsc_cosine())))
})

test_that("a calibrated interval that was asked for is saved with its fit", {
  needs_python()
  skip_on_os("windows")
  fit <- suppressWarnings(fit_many_controls(donors = c("c1", "c2"), method = "outcome"))
  ends <- confint(fit, "att", calibrated = TRUE)
  found <- in_new_r(list(confint(input, "att", calibrated = TRUE), reticulate::py_available()), fit)
  expect_equal(found, list(ends, FALSE))
})
