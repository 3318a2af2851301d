needs_python()
wide <- wide_panel()
y <- wide$y
w <- as.matrix(wide[c("w1", "w2")])
z <- as.matrix(wide[c("z1", "z2", "z3")])

test_that("bare numbers equal those of the full fit, whatever the last call's options were", {
  same <- function(found, fit) {
    expected <- c(fit$att, fit$std_error, confint(fit, "att", 0.8), fit$p_value, fit$objective, 1)
    names(expected) <- c(
      "att", "std_error", "conf_low", "conf_high", "p_value", "objective", "converged"
    )
    expect_equal(found[names(expected)], expected)
  }
  arrays <- function(...) proxsc_arrays(y, w, z, 80, ..., level = 0.8)
  same(proxsc_arrays(y, w, z[, 1:2], 80, level = 0.8), fit_wide(data = wide[-7], scale = NULL))
  same(arrays(q_proxies = 1:2, cov = "cosine"), fit_wide(scale = NULL, cov = "cosine"))
  same(arrays(q_proxies = 1:2, window = c(90, 99)), fit_wide(scale = NULL, window = c(90, 99)))
  same(arrays(method = "outcome", g_h = identity), fit_wide(scale = NULL, method = "outcome"))
  same(
    proxsc_arrays(y, wide[3:4], NULL, 80, method = "ols", x = wide$z1, level = 0.8),
    fit_wide(scale = NULL, method = "ols", covariates = "z1")
  )
})

test_that("bad arrays are refused in R's terms, and a doubtful fit warns", {
  bad_data(proxsc_arrays(y, replace(w, 127, NA), z, 80), "w holds NA in row 7")
  bad_data(proxsc_arrays(y, w[-1, ], z, 80), "119 rows")
  bad_data(proxsc_arrays(factor(y), w, z, 80), "numbers")
  refused(proxsc_arrays(y, w, z, 80.5), "n_pre")
  refused(proxsc_arrays(y, w, z, 80, kov = "iid"), "`kov`")
  expect_warning(found <- proxsc_arrays(y, w, z[, 1:2], 80, max_iterations = 1), "iteration")
  expect_equal(found[c("std_error", "converged")], c(std_error = NA, converged = 0))
})

test_that("a batch equals a loop, from arrays or from lists", {
  panels <- lapply(0:2, function(i) draw_panel("just_identified", T = 300, K = 2, replication = i))
  part <- function(name) lapply(panels, `[[`, name)
  batch <- proxsc_batch(part("y"), simplify2array(part("w")), part("z"), 150, cov = "iid")
  loop <- sapply(panels, function(p) {
    suppressWarnings(proxsc_arrays(p$y, p$w, p$z, 150, cov = "iid"))
  })
  expect_equal(batch$panel, 1:3)
  expect_equal(rbind(att = batch$att, std_error = batch$std_error), loop[1:2, ])
  both <- list(a = proxsc_specification(cov = "iid"), b = proxsc_specification("ols"))
  named <- proxsc_batch(part("y"), part("w"), part("z"), 150, both)
  expect_equal(named$att[named$specification == "a"], batch$att)
  whole <- lapply(part("y"), function(y) as.integer(100 * y))
  run <- function(y) proxsc_batch(y, part("w"), NULL, 150, method = "ols")
  expect_equal(run(whole), run(lapply(whole, as.double)))
  bad_data(proxsc_batch(part("y"), part("w")[-1], NULL, 150), "3 panels")
})
