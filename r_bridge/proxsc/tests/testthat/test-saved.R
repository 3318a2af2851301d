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
