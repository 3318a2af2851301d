needs_python()
fit <- fit_wide(scale = NULL)

test_that("sandwich and lmtest work on a fit", {
  skip_if_not_installed("sandwich")
  skip_if_not_installed("lmtest")
  under <- function(cov) vcov(fit_wide(scale = NULL, cov = cov))
  expect_equal(sandwich::vcovHAC(fit), vcov(fit))
  expect_equal(sandwich::sandwich(fit), under("iid"))
  expect_equal(sandwich::NeweyWest(fit, 3, prewhite = FALSE), under(proxsc_newey_west(3)))
  expect_equal(sandwich::kernHAC(fit, kernel = "Parzen", prewhite = 0), under(proxsc_hac("parzen")))
  tested <- lmtest::coeftest(fit)["effect[intercept]", ]
  expect_equal(unname(tested[c(1, 2, 4)]), c(fit$att, fit$std_error, fit$p_value))
})

test_that("the ATT is in the outcome's units, and the coefficients say that they are not", {
  scaled <- fit_wide()
  table <- tidy(scaled)
  expect_equal(table$estimate, unname(c(scaled$att, coef(scaled))))
  expect_equal(scaled$att, coef(scaled)[["effect[intercept]"]] * max(abs(wide_panel()$y)))
  expect_equal(table$scale[1:2], c("original", "preprocessed"))
  expect_output(print(summary(scaled)), "Coefficients, on the scale of the preprocessed data")
  expect_output(print(scaled), format(scaled$att, digits = 4), fixed = TRUE)
  expect_equal(glance(scaled)[c("att", "nobs")], data.frame(att = scaled$att, nobs = 120L))
})

test_that("intervals are normal, or Student's for the cosine estimator", {
  expect_equal(confint(fit, level = 0.9), confint.default(fit, level = 0.9))
  cosine <- fit_wide(cov = proxsc_cosine())
  in_python <- effect_curve(cosine, level = 0.8)[1, ]
  expect_equal(c(confint(cosine, "att", 0.8)), c(in_python$conf_low, in_python$conf_high))
  expect_equal(tidy(cosine)$p.value[1], cosine$p_value)
  expect_error(confint(fit, "nothing"), "parm", class = "proxsc_specification_error")
  expect_error(confint(fit, level = 95), "level", class = "proxsc_specification_error")
})

test_that("a fit without a standard error says so", {
  apart <- transform(wide_panel(), w1 = w1 + 20 * (t > 80), w2 = w2 - 9 * (t > 80))
  failed <- suppressWarnings(fit_wide(data = apart))
  expect_false(failed$status == "converged")
  for (one in list(failed, fit_wide(method = "abadie", scale = NULL))) {
    expect_output(print(one), "standard error none")
    expect_output(print(summary(one)), "Coefficients")
    expect_true(all(is.na(confint(one))))
    expect_error(sandwich::estfun(one), "no covariance", class = "proxsc_error")
  }
})

test_that("plots span their data", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  spans <- function(values, axis = 3:4) {
    limits <- graphics::par("usr")[axis]
    expect_equal(limits, grDevices::extendrange(values[is.finite(values)], f = 0.04))
  }
  expect_silent(plot(fit, main = "A title", ylab = "Another label"))
  spans(c(fit$trajectory$observed, fit$trajectory$synthetic))
  plot(fit, "gap")
  spans(fit$trajectory$gap)
  plot(fit, "weights")
  spans(c(0, fit$period_weights))
  expect_silent(plot(fit_wide(method = "outcome"), "weights"))
  compared <- compare_methods(fit)
  expect_silent(plot(compared))
  spans(c(0, compared$att, compared$conf_low, compared$conf_high), 1:2)
  placebos <- placebo_in_space(fit)
  expect_silent(plot(placebos))
  spans(placebos$gaps$scaled_gap)
  study <- monte_carlo("small_t", T = 80, replications = 10, n_jobs = 1)
  for (kind in c("estimates", "se-over-sd", "coverage")) expect_silent(plot(study, kind))
  spans(c(0.95, summary(study)$coverage_low, summary(study)$coverage_high), 1:2)
})
