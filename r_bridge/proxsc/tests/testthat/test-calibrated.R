needs_python()
blend <- fit_many_controls()
by_donors <- suppressWarnings(fit_many_controls(donors = c("c1", "c2"), q_proxies = "c3"))

test_that("what is not given is left to Python", {
  expect_equal(blend$method, "blend")
  expect_equal(by_donors$method, "dr")
  expect_equal(blend$att, 3, tolerance = 0.1)
  passing_on <- function(method, scale) fit_many_controls(method = method, scale = scale)
  expect_equal(passing_on()$att, blend$att)
  expect_false(fit_many_controls(method = "abadie")$preprocessed)
  expect_warning(fit_many_controls(method = "abadie", scale = "max"), "Scaling")
  expect_warning(counted <- fit_many_controls(donors = 2, method = "outcome"), "[Cc]hose")
  expect_length(counted$donors, 2)
  expect_length(fit_many_controls(donors = "all", method = "ols")$donors, 10)
})

test_that("difference in differences equals its formula, on the units and rows asked for", {
  wide <- many_controls()
  gap <- wide$y - rowMeans(wide[paste0("c", 3:10)])
  stacked <- rbind(cbind(wide, group = "a"), cbind(wide[1], 2 * wide[-1], group = "b"))
  fit <- fit_many_controls(
    data = stacked, method = "did", exclude = c("c1", "c2"), where = c(group = "a")
  )
  expect_equal(fit$att, mean(gap[31:40]) - mean(gap[1:30]))
  expect_equal(unname(weights(fit)), rep(1 / 8, 8))
  expect_equal(unname(weights(fit, "periods")), rep(1 / 30, 30))
})

test_that("a calibrated interval is Python's at every level, and not the normal one", {
  few <- suppressWarnings(fit_many_controls(donors = c("c1", "c2"), method = "blend", end = 33))
  for (fit in list(blend, few, fit_many_controls(method = "sdid"))) {
    for (level in c(0.05, 0.5, 0.8, 10 / 11, 0.95, 0.999)) {
      expected <- in_python(sprintf("it.conf_int(%.17g)", level), fit)
      expect_equal(c(confint(fit, level = level)), expected)
      from_python <- call_python("lead", list(result = fit, level = level))
      leads <- list(leading_interval(fit, level), from_python)
      expect_equal(leads[[1]][1:5], leads[[2]][1:5])
      expect_equal(grepl("Student", leads[[1]]$source), grepl("Student", leads[[2]]$source))
    }
    expect_equal(tidy(fit)$p.value, in_python("it.p_value", fit))
  }
  expect_equal(coef(blend), c(att = blend$att))
  expect_equal(c(tidy(blend)$conf.low, tidy(blend)$conf.high), c(confint(blend)))
  expect_equal(c(tapply(blend$members$share, blend$members$choice, sum))[[1]], 1)
  expect_equal(blend$pre_error, sqrt(mean(residuals(blend)[1:30]^2)))
})

test_that("a fit with donors leads with the calibrated interval, and keeps its own", {
  ends <- in_python("it.to_dict(0.9)['calibrated']['conf_int']", by_donors)
  shown <- capture.output(print(by_donors, level = 0.9))
  expect_match(shown[3], sprintf("^90%% interval %.4g to %.4g", ends[1], ends[2]))
  expect_match(paste(shown, collapse = " "), "too\\s+confident")
  expect_output(print(summary(by_donors)), "Pr\\(.*too\\s+confident")
  expect_equal(c(confint(by_donors, level = 0.9, calibrated = TRUE)), ends)
  expect_equal(tidy(by_donors, calibrated = TRUE)$p.value, by_donors$calibrated$p_value)
  normal <- by_donors$att + qnorm(c(0.025, 0.975)) * by_donors$std_error
  expect_equal(c(confint(by_donors, "att")), normal)
  refused(confint(fit_wide(), calibrated = TRUE), "too few")
})

test_that("placebos by the blend give Python's interval at any level", {
  for (fit in list(blend, by_donors)) {
    placebos <- placebo_in_space(fit, rule = "blend")
    for (level in c(0.3, 0.9, 0.99)) {
      expected <- in_python(sprintf("px.placebo_in_space(it, 'blend').conf_int(%g)", level), fit)
      expect_equal(c(confint(placebos, level = level)), expected)
    }
  }
})

test_that("the parts that are made on demand are reached like the others", {
  expect_match(by_donors$description, "Calibrated on placebos")
  expect_identical(by_donors[["description"]], by_donors$descr)
  expect_equal(by_donors[c("att", "overlap")]$overlap$donor, c("c1", "c2"))
  expect_equal(unname(weights(by_donors)), in_python("it.period_weights.tolist()", by_donors))
  expect_equal(with(by_donors, nrow(scores) - n_pre), 10)
  expect_null(blend$scores)
  expect_null(by_donors$members)
  expect_null(by_donors[["nothing"]])
  expect_named(effect_curve(blend)[-(1:5)], c("gap", "gap_low", "gap_high"))
})

test_that("a saved fit prints, tabulates and plots where there is no Python", {
  skip_on_os("windows")
  by_donors$kept <- NULL # as if nothing had been asked of it
  found <- in_new_r(
    lapply(input, function(fit) {
      grDevices::pdf(NULL)
      for (kind in c("trajectory", "gap", "weights")) plot(fit, kind)
      list(capture.output(fit), capture.output(summary(fit)), tidy(fit, level = 0.8))
    }),
    list(blend, by_donors), c(RETICULATE_PYTHON = "/no/such/python")
  )
  expect_equal(found[[2]][[3]][1:8], tidy(by_donors, level = 0.8)[1:8])
  expect_true(all(is.na(found[[2]][[3]]$calibrated.p.value)))
  expect_equal(found[[1]][[1]], capture.output(blend))
  expect_equal(found[[1]][[3]], tidy(blend, level = 0.8))
  expect_match(paste(found[[2]][[2]], collapse = " "), "confident.*needs Python.*Coefficients")
})
