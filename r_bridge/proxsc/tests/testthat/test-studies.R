needs_python()

untreated <- many_controls()[-2]
difference <- function(y, w, z, n_pre) {
  gaps <- y - rowMeans(cbind(w, z))
  c(slope = mean(gaps[-(1:n_pre)]) - mean(gaps[1:n_pre]))
}
estimates <- function(study, method) study$draws$att[study$draws$method == method]
placebos <- function(...) backtest(untreated, time = "t", duration = 3, replays = 3, ...)

test_that("an R function is a method, on the same draws as ours", {
  bounded <- function(y, w, z, n_pre, level) c(att = 2, conf_low = 1, conf_high = 1 + level)
  methods <- list("did", mine = difference, bounded = bounded)
  study <- monte_carlo("small_t", T = 80, replications = 5, methods = methods, level = 0.9)
  expect_equal(estimates(study, "mine"), estimates(study, "did"))
  expect_equal(summary(study)$length[3], 0.9)
  expect_equal(summary(study, baseline = "did")$rmse_ratio[2], 1)
  refused(monte_carlo("small_t", methods = function(y) 1), "n_pre")
})

test_that("an error in an R function spoils one fit", {
  calls <- 0
  fragile <- function(y, w, z, n_pre) if ((calls <<- calls + 1) == 2) stop("no luck") else 1
  expect_warning(
    study <- monte_carlo("small_t", T = 80, replications = 4, methods = fragile), "no luck"
  )
  expect_equal(study$draws$status == "invalid", c(FALSE, TRUE, FALSE, FALSE))
})

test_that("a random R function repeats, and leaves the generator as it was", {
  noise <- function() placebos(methods = function(y, w, z, n_pre) stats::rnorm(1))$draws$att
  set.seed(1)
  before <- .Random.seed
  expect_equal(anyDuplicated(noise()), 0)
  expect_identical(.Random.seed, before)
  expect_identical(noise(), noise())
})

test_that("a backtest keeps its intervals and its shared data at another level", {
  methods <- list("did", "dr", mine = difference)
  study <- placebos(methods = methods, effects = c(0, 1))
  expect_equal(estimates(study, "mine"), estimates(study, "did"))
  again <- placebos(methods = methods, effects = c(0, 1), level = 0.6)
  expect_equal(summary(study, level = 0.6), summary(again))
  expect_output(print(study), "rejected")
  refused(placebos(treated = "c1"), "exclude")
})

test_that("a fitted design serves a study", {
  design <- design_like(untreated, time = "t", duration = 3, factors = 2)
  expect_output(print(design), "10 units")
  study <- monte_carlo(design, replications = 3, methods = list("dr", mine = difference))
  panel <- draw_panel(design, replication = 2)
  expect_equal(estimates(study, "mine")[3], unname(difference(panel$y, panel$w, NULL, 37)))
})
