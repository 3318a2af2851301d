needs_python()

test_that("FALSE switches off scaling and detrending", {
  expect_equal(coef(fit_wide(scale = FALSE, detrend = FALSE)), coef(fit_wide(scale = NULL)))
  expect_equal(coef(fit_wide(scale = TRUE)), coef(fit_wide()))
  expect_equal(proxsc_specification(scale = FALSE), proxsc_specification(scale = NULL))
})

test_that("R functions serve as bases, and positions count from 1", {
  squares <- fit_wide(g_h = function(z) cbind(z[, 2:3], z[, 2]^2, z[, 2] * z[, 3], z[, 3]^2))
  expect_equal(coef(fit_wide(g_h = proxsc_polynomial(2, 2:3))), coef(squares))
  expect_equal(coef(fit_wide(g_h = proxsc_polynomial(2, c("z2", "z3")))), coef(squares))
  expect_error(fit_wide(g_h = proxsc_linear(4)), "4 is not one of its 3 columns.*from 1")
  expect_error(proxsc_linear(0), "from 1", class = "proxsc_specification_error")
  by_ns <- fit_wide(effect = function(time) splines::ns(time, 3))
  expect_equal(effect_curve(fit_wide(effect = proxsc_spline(3)))[2], effect_curve(by_ns)[2])
})

test_that("a bridge written in R equals the built-in one", {
  value <- function(params, data) exp(cbind(1, data) %*% params)
  gradient <- function(params, data) drop(value(params, data)) * cbind(1, data)
  fit <- fit_wide(q = proxsc_bridge(value, gradient, c(0, 0, 0)))
  expect_equal(fit[c("att", "std_error")], fit_wide()[c("att", "std_error")], tolerance = 1e-6)
})

test_that("an error in a user's function arrives as it was raised", {
  failing <- function(z) stop(errorCondition("no good", class = "my_error"))
  expect_error(fit_wide(g_h = failing), "no good", class = "my_error")
  expect_error(fit_wide(g_h = function(z) z[-1, ]), "g_h", class = "proxsc_specification_error")
  expect_error(fit_wide(g_h = function(z) NULL), "NULL", class = "proxsc_specification_error")
})

test_that("weights on periods go by order, by name or by window", {
  windowed <- fit_wide(window = c(81, 100))
  expect_equal(windowed$att, mean(windowed$trajectory$gap[81:100]))
  weights <- rep(1:0, each = 20)
  expect_equal(fit_wide(post_weights = weights)$att, windowed$att)
  expect_equal(fit_wide(post_weights = rev(setNames(weights, 81:120)))$att, windowed$att)
})

test_that("an offset and a weight matrix cross the right way round", {
  wide <- wide_panel()
  outcome <- function(...) fit_wide(method = "outcome", scale = NULL, ...)
  shift <- sin(1:120)
  expect_equal(outcome(h_offset = shift)$att, outcome(data = transform(wide, y = y - shift))$att)
  x <- cbind(1, wide$w1, wide$w2)[1:80, ]
  g <- cbind(1, wide$z1, wide$z2, wide$z3)[1:80, ]
  weight <- diag(5)
  weight[1:4, 1:4] <- solve(crossprod(g))
  two_stage <- lm.fit(lm.fit(g, x)$fitted.values, wide$y[1:80])$coefficients
  expect_equal(unname(coef(outcome(weight = weight))[1:3]), unname(two_stage))
})

test_that("efficient weights equal gmm's own", {
  skip_if_not_installed("gmm")
  moments <- function(theta, d) {
    e <- d[, "y"] - drop(cbind(1, d[, c("w1", "w2")]) %*% theta[1:3])
    pre <- d[, "t"] <= 80
    cbind(pre / mean(pre) * e * cbind(1, d[, c("z1", "z2", "z3")]), (!pre) * (theta[4] - e))
  }
  types <- c("two-step" = "twoStep", iterated = "iterative", cue = "cue")
  for (weight in names(types)) {
    theirs <- gmm::gmm(
      moments, as.matrix(wide_panel()), c(0, 1, 1, 2),
      type = types[[weight]], kernel = "Bartlett", bw = 4, prewhite = 0,
      method = "BFGS", control = list(reltol = 1e-15)
    )
    ours <- fit_wide(
      method = "outcome", scale = NULL, weight = weight, cov = proxsc_hac("bartlett", 4)
    )
    expect_equal(unname(coef(ours)), unname(coef(theirs)), tolerance = 1e-5)
    expect_equal(ours$j_test$statistic, 120 * drop(theirs$objective), tolerance = 1e-5)
  }
})

test_that("the related estimators and conformal bands are within reach", {
  wide <- wide_panel()
  w <- cbind(wide$w1, wide$w2)[1:80, ]
  z <- cbind(wide$z1, wide$z2)[1:80, ]
  two <- function(...) fit_wide(method = "outcome", intercept = FALSE, proxies = c("z1", "z2"), ...)
  expect_equal(unname(weights(two())), drop(solve(crossprod(z, w), crossprod(z, wide$y[1:80]))))
  expect_equal(sum(weights(suppressWarnings(two(simplex = TRUE)))), 1)
  single <- fit_wide(method = "single_proxy", instrument_trend = "linear", donor_ridge = 1:2 / 1e4)
  expect_equal(c(confint(single, "att")), in_python("it.conf_int()", single))
  expect_equal(tidy(single)$std.error[-1], in_python("it.tidy().std_error[1:].tolist()", single))
  expect_output(print(summary(single)), "too\\s+confident")
  expect_equal(unique(prediction_bands(single, calibration = "conformal")$calibration), "conformal")
})
