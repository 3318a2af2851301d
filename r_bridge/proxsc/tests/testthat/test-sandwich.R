needs_python()
skip_if_not_installed("sandwich")
skip_if_not_installed("lmtest")
fit <- fit_wide(scale = NULL)

test_that("sandwich and lmtest work on a fit", {
  under <- function(cov) vcov(fit_wide(scale = NULL, cov = cov))
  expect_equal(sandwich::vcovHAC(fit), vcov(fit))
  expect_equal(expect_silent(sandwich::sandwich(fit)), under("iid"))
  expect_equal(sandwich::NeweyWest(fit, 3, prewhite = FALSE), under(proxsc_newey_west(3)))
  expect_equal(sandwich::kernHAC(fit, kernel = "Parzen", prewhite = 0), under(proxsc_hac("parzen")))
  tested <- lmtest::coeftest(fit)["effect[intercept]", ]
  expect_equal(unname(tested[c(1, 2, 4)]), c(fit$att, fit$std_error, fit$p_value))
})

test_that("plain NeweyWest works on collinear scores", {
  expected <- fit_wide(scale = NULL, cov = proxsc_newey_west(prewhite = 1))
  expect_equal(expect_silent(sandwich::NeweyWest(fit)), vcov(expected))
  # Where the rule can run by itself, it gives the same bandwidth.
  outcome <- fit_wide(method = "outcome", scale = NULL)
  expect_equal(sandwich::bwNeweyWest(outcome), sandwich::bwNeweyWest(outcome$scores))
})

test_that("on a well-conditioned fit each option does what it does in sandwich's own method", {
  outcome <- fit_wide(method = "outcome", scale = NULL)
  own <- utils::getS3method("vcovHAC", "default", envir = asNamespace("sandwich"))
  shuffled <- data.frame(key = sin(1:120))
  bartlett <- function(x, ...) sandwich::weightsAndrews(x, kernel = "Bartlett", ...)
  options <- list(
    list(order.by = shuffled$key), list(order.by = ~key, data = shuffled), list(prewhite = 2),
    list(prewhite = TRUE, ar.method = "yule-walker"), list(weights = c(1, 0.5)),
    list(weights = bartlett), list(adjust = FALSE), list(diagnostics = TRUE),
    list(sandwich = FALSE), list(sandwich = FALSE, prewhite = 1, diagnostics = TRUE)
  )
  for (one in options) {
    arguments <- c(list(outcome), one)
    expect_equal(do.call(sandwich::vcovHAC, arguments), do.call(own, arguments))
  }
  expect_error(sandwich::vcovHAC(outcome, lag = 3), "`lag`", class = "proxsc_error")
})

test_that("a high level spoils only the product of bread and meat, which warns", {
  sales <- example_panel()
  sales$sales <- sales$sales + 1000
  high <- function(...) {
    proxsc(
      sales, "region", "month", "sales", "Alder", "2020-01",
      donors = c("Birch", "Cedar"), q_proxies = c("Dogwood", "Elm"), scale = NULL, ...
    )
  }
  # As ratios, or the largest variance would hide the rest. psi[intercept] has none.
  agrees <- function(found, expected) {
    ratios <- diag(found) / diag(vcov(expected))
    expect_lt(max(abs(ratios[names(ratios) != "psi[intercept]"] - 1)), 1e-8)
  }
  fit <- high()
  agrees(expect_silent(sandwich::vcovHAC(fit)), fit)
  agrees(sandwich::NeweyWest(fit, prewhite = FALSE), high(cov = proxsc_newey_west()))
  agrees(sandwich::NeweyWest(fit, 3), high(cov = proxsc_newey_west(3, prewhite = 1)))
  agrees(sandwich::vcovHAC(fit, weights = 1, adjust = FALSE), high(cov = "iid"))
  tested <- expect_silent(lmtest::coeftest(fit, vcov. = sandwich::vcovHAC))
  expect_equal(tested["effect[intercept]", 2], fit$std_error)
  expect_silent(lmtest::coeftest(fit))
  expect_warning(sandwich::sandwich(fit), "Use vcov", class = "proxsc_warning")
  expect_error(sandwich::kernHAC(fit), "prewhite = FALSE", class = "proxsc_specification_error")
})
