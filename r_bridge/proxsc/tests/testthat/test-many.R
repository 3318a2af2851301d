needs_python()
wide <- many_controls()
wide$c1[36:40] <- wide$c1[36:40] + 5
long <- long_panel(wide)
long$on <- (long$unit == "y" & long$t >= 31) | (long$unit == "c1" & long$t >= 36)
many <- proxsc_many(value ~ on, long, unit, t, method = "did")

by_hand <- function(unit, start) {
  gap <- wide[[unit]] - rowMeans(wide[paste0("c", 2:10)])
  mean(gap[start:40]) - mean(gap[seq_len(start - 1)])
}
effects <- c(y = by_hand("y", 31), c1 = by_hand("c1", 36))

test_that("several units average their own differences in differences", {
  expect_equal(coef(many), c(att = weighted.mean(effects, c(10, 5))))
  expect_equal(with(tidy(many, "unit"), setNames(estimate, term))[names(effects)], effects)
  starts <- c(y = 31, c1 = 36)
  run <- function(...) proxsc_many(wide, time = t, treated = starts, method = "did", ...)
  expect_equal(run(weights = c(y = 1, c1 = 3))$att, weighted.mean(effects, c(1, 3)))
  long$people <- ifelse(long$unit == "y", 1, 3)
  weighted <- proxsc_many(value ~ on, long, unit, t, method = "did", weights = people)
  expect_equal(weighted$att, weighted.mean(effects, c(1, 3)))
  expect_equal(update(many, average = "units")$att, mean(effects))
  expect_equal(weights(many)["y", "c2"], 1 / 9)
  expect_equal(mean(with(augment(many), .resid[post])), many$att)
  expect_equal(c(confint(many, level = 0.8)), in_python("it.conf_int(0.8)", many))
  expect_equal(c(confint(many)), in_python("it.conf_int()", many))
  refused(run(horizn = 3), "no option 'horizn'")
  expect_error(proxsc(value ~ on, long, unit, t), "proxsc_many", class = "proxsc_error")
})

test_that("predict gives each unit's synthetic control", {
  controls <- rowMeans(wide[paste0("c", 2:10)])
  expected <- controls + mean((wide$y - controls)[1:30])
  expect_equal(predict(many)[many$trajectory$unit == "y"], unname(expected))
  refused(predict(many, wide), "newdata")
  refused(predict(many, interval = "prediction"), "no prediction bands")
})

test_that("a plan finds a large effect more often than a small one", {
  plan <- proxsc_power(
    value ~ 1, long, unit, t,
    treated = "y", duration = 3, effects = c(0, 50), end = 30, replays = 4, level = 0.8,
    method = "did"
  )
  expect_lt(tidy(plan)$power[1], 0.5)
  expect_equal(tidy(plan)$power[2], 1)
  expect_equal(glance(plan)$n.replays, 4)
  expect_output(print(summary(plan)), "detectable")
  skip_if_not_installed("ggplot2")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(plan))
  expect_equal(ggplot2::layer_data(ggplot2::autoplot(plan), 3)$y, plan$table$power)
})

test_that("several units are summarised, drawn and reported", {
  skip_if_not_installed("ggplot2")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (kind in c("event-time", "trajectory", "units", "cohorts")) {
    expect_silent(plot(many, kind))
    expect_silent(ggplot2::ggplot_build(ggplot2::autoplot(many, kind)))
  }
  expect_equal(ggplot2::layer_data(ggplot2::autoplot(many), 4)$y, many$by_event_time$estimate)
  expect_output(print(summary(many, level = 0.8)), "80% interval.*By unit")
  expect_equal(glance(many)$n.cohorts, 2)
  path <- write_report(many, tempfile(fileext = ".html"))
  expect_match(paste(readLines(path, warn = FALSE), collapse = ""), sprintf("%.3f", many$att))
})
