# A class keeps its meaning inside a list or a data frame.
needs_python()
skip_if_not_installed("haven")
skip_if_not_installed("bit64")

wide <- round(100 * wide_panel()[-1])
plain <- list(y = wide$y, w = wide$w1, z = wide$z1, x = wide$z2)
as_64 <- bit64::as.integer64
declared <- function(values) haven::labelled_spss(replace(values, 7, -999), na_values = -999)

with_part <- function(name, values, parts = plain) replace(parts, name, list(values))
arrays <- function(parts) {
  suppressWarnings(do.call(proxsc_arrays, c(parts, n_pre = 80, method = "outcome")))[["att"]]
}
batch <- function(parts) {
  suppressWarnings(do.call(proxsc_batch, c(parts, n_pre = 80, method = "outcome")))
}

# Instrumental variables before treatment, and the mean gap after it.
by_hand <- function(y = plain$y, x = plain$x) {
  regressors <- cbind(1, plain$w, x)
  instruments <- cbind(1, plain$z, x)[1:80, ]
  slopes <- solve(crossprod(instruments, regressors[1:80, ]), crossprod(instruments, y[1:80]))
  mean((y - regressors %*% slopes)[81:120])
}

test_that("in bare arrays", {
  for (name in names(plain)) {
    for (wrap in list(identity, data.frame)) {
      given <- function(values) with_part(name, wrap(values))
      expect_equal(arrays(given(as_64(plain[[name]]))), by_hand())
      bad_data(arrays(given(declared(plain[[name]]))), paste(name, "holds NA in row 7"))
    }
  }
  bad_data(arrays(with_part("z", data.frame(plain$z, plain$x > 0))), "numbers")
  expect_equal(
    suppressWarnings(with(plain, proxsc_arrays(y, w, z, as_64(80), method = "outcome")))[["att"]],
    by_hand(x = NULL)
  )
})

test_that("in a batch", {
  twice <- lapply(plain, function(values) list(values, values))
  in_frames <- function(...) lapply(list(...), data.frame)
  for (name in names(plain)) {
    values <- plain[[name]]
    for (wrap in c(list, data.frame, if (name != "y") in_frames)) {
      given <- function(second) with_part(name, wrap(as_64(values), second), twice)
      expect_equal(batch(given(values))$att, rep(by_hand(), 2))
      expect_equal(batch(given(declared(values)))$att, c(by_hand(), NA))
      for (other in list(factor(values), .Date(values), values > 0)) {
        bad_data(batch(given(other)), "numbers")
      }
    }
  }
})

test_that("in the panels of a design", {
  estimates <- function(name, values) {
    design <- function() with_part(name, values, c(plain, n_pre = 80, effect = 200))
    suppressWarnings(monte_carlo(design, replications = 2, methods = "outcome"))$draws
  }
  for (name in names(plain)) {
    for (wrap in c(identity, if (name != "y") data.frame)) {
      expect_equal(estimates(name, wrap(as_64(plain[[name]])))$att, rep(by_hand(), 2))
    }
  }
  expect_equal(estimates("w", `dim<-`(as_64(plain$w), c(120, 1)))$att, rep(by_hand(), 2))
  expect_equal(estimates("effect", as_64(200))$effect, c(200, 200))
  gap <- function() with_part("w", data.frame(declared(plain$w)), c(plain, n_pre = 80, effect = 0))
  expect_true(is.na(draw_panel(gap)$w[7]))
})

test_that("in offsets and weights", {
  offset <- wide$z3
  run <- function(...) arrays(c(plain, list(...)))
  expect_equal(run(h_offset = as_64(offset)), by_hand(plain$y - offset))
  expect_equal(run(post_weights = as_64(rep(3, 40))), by_hand())
  refused(run(h_offset = declared(offset)), "h_offset holds NA")
  fit <- function(...) suppressWarnings(fit_wide(method = "outcome", scale = NULL, ...))$att
  expect_equal(fit(h_offset = as_64(offset)), fit(h_offset = offset))
  refused(fit(h_offset = declared(offset)), "h_offset holds NA")
  refused(fit(post_weights = haven::labelled_spss(1:40, na_values = 9L)), "post_weights holds NA")
  many <- function(weights) {
    starts <- c(y = 31, c1 = 36)
    proxsc_many(many_controls(), time = "t", treated = starts, method = "did", weights = weights)
  }
  counted <- many(stats::setNames(as_64(c(1, 3)), c("y", "c1")))
  by_unit <- stats::setNames(counted$by_unit$estimate, counted$by_unit$unit)
  expect_equal(counted$att, sum(by_unit[c("y", "c1")] * c(1, 3)) / 4)
  expect_error(many(haven::labelled_spss(c(y = 1, c1 = 9), na_values = 9)), class = "proxsc_error")
})

test_that("in a session that has not loaded bit64", {
  found <- in_new_r(
    suppressWarnings(do.call(proxsc_arrays, c(input, n_pre = 80, method = "outcome")))[["att"]],
    with_part("y", as_64(plain$y))
  )
  expect_equal(found, by_hand())
})
