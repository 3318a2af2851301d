needs_python()
fit <- fit_wide(scale = NULL)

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

test_that("a level is honoured", {
  quartiles <- fit$att + c(-1, 1) * 0.6744897501960817 * fit$std_error
  expect_equal(unlist(tidy(fit, level = 0.5)[1, c("conf.low", "conf.high")]), quartiles,
    ignore_attr = TRUE
  )
  expect_equal(tidy(fit, conf.level = 0.5), tidy(fit, level = 0.5))
  shown <- sprintf("50%% interval(, model)? +%.4g0* to %.4g", quartiles[1], quartiles[2])
  expect_output(print(summary(fit, level = 0.5)), shown)
  expect_output(print(fit, level = 0.5), shown)
  expect_error(tidy(fit, conf.level = 0.9, level = 0.5), "one of them", class = "proxsc_error")
})

test_that("an argument that would be ignored is refused by name", {
  for (method in list(print, summary, coef, vcov, nobs, confint, tidy, glance)) {
    refused(method(fit, alpha = 0.5), "`alpha`")
  }
  refused(vcov(fit, "HC0"), "unnamed")
  refused(tidy(fit, exponentiate = TRUE), "`exponentiate`")
  refused(plot(fit, "gap", level = 0.5), "`level`")
  refused(plot(compare_methods(fit), level = 0.5), "`level`")
  refused(print(placebo_in_space(fit), level = 0.5), "`level`")
  expect_equal(tidy(fit, conf.int = TRUE, exponentiate = FALSE, effects = "fixed"), tidy(fit))
  expect_equal(vcov(fit, complete = FALSE), fit$vcov)
  expect_equal(nobs(fit, use.fallback = TRUE), 120)
  expect_output(print(list(fit), quote = FALSE), "ATT")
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
    expect_error(sandwich::vcovHAC(one), "no covariance", class = "proxsc_error")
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
  expect_silent(plot(fit, "effect", level = 1 - 1e-12))
  margin <- qnorm(1 - 5e-13) * fit$std_error
  spans(c(0, fit$trajectory$gap[81:120], fit$att - margin, fit$att + margin))
  spans(81:120, 1:2)
  expect_silent(plot(fit_wide(window = c(90, 90), method = "abadie", scale = NULL), "effect"))
  expect_silent(plot(fit, "balance"))
  spans(c(-0.25, 0.25, fit$balance$gap_before, fit$balance$gap_after), 1:2)
  expect_error(plot(fit_wide(method = "ols"), "balance"), "has none", class = "proxsc_error")
  expect_equal(expect_warning(plot(fit, "bands", level = 0.8))$code, "band_from_periods")
  bands <- prediction_bands(fit, 0.8, "periods")
  spans(c(fit$trajectory$observed, fit$trajectory$synthetic, bands$low, bands$high))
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
