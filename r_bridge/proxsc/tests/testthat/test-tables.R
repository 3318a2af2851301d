# What a package that builds tables, such as modelsummary, asks of tidy() and glance().
needs_python()

blend <- fit_many_controls()
by_donors <- fit_many_controls(donors = c("c1", "c2"), method = "ols")
many <- proxsc_many(many_controls(), time = "t", treated = c(y = 31, c10 = 40))
placebos <- placebo_in_space(blend)
compared <- compare_methods(by_donors, c("ols", "did", "abadie"))

test_that("every kind of result takes modelsummary's arguments, and gives terms and estimates", {
  plan <- proxsc_power(
    many_controls(), time = "t", treated = "y", end = 30, duration = 2, replays = 5
  )
  study <- monte_carlo("small_t", T = 80, replications = 3, n_jobs = 1)
  ends <- multistart(fit_wide(), 3)
  for (result in list(blend, by_donors, many, placebos, compared, plan, study, ends)) {
    for (level in list(list(conf.int = FALSE), list(conf.int = TRUE, conf.level = 0.95))) {
      table <- do.call(tidy, c(list(result, vcov = NULL, coef_rename = FALSE), level))
      expect_true(is.character(table$term) && !anyDuplicated(table$term))
      expect_type(table$estimate, "double")
    }
    expect_equal(nrow(glance(result, gof_map = NULL)), 1)
  }
})

test_that("a covariance or a level is honoured or refused", {
  refused(tidy(by_donors, vcov = diag(4)), "`vcov`")
  refused(tidy(compared, conf.level = 0.8), "again with level = 0.8")
  at_80 <- tidy(compare_methods(by_donors, "ols", level = 0.8), conf.level = 0.8)
  expect_equal(at_80$conf.high, by_donors$att + stats::qnorm(0.9) * by_donors$std_error)
  expect_equal(tidy(placebos, conf.level = 0.8)$conf.low[1], confint(blend, level = 0.8)[1])
})

test_that("a calibrated table holds no model-based number", {
  row <- glance(by_donors, calibrated = TRUE)
  expect_equal(c(row$std.error, row$p.value), c(NA, by_donors$calibrated$p_value))
  expect_equal(tidy(many, calibrated = TRUE), tidy(many))
})

test_that("tidy and glance name their kind of figures, and add those that print leads with", {
  added <- c("calibrated.p.value", "calibrated.conf.low", "calibrated.conf.high")
  for (fit in list(by_donors, blend)) {
    lead <- c(fit$calibrated$p_value, confint(fit, "att", 0.8, calibrated = TRUE))
    for (table in list(tidy(fit, conf.level = 0.8), glance(fit, conf.level = 0.8))) {
      expect_equal(unlist(table[1, added]), lead, ignore_attr = TRUE)
      expect_equal(table$std.error[1], fit$std_error)
      expect_true(all(is.na(table[-1, added])))
    }
  }
  both <- rbind(glance(by_donors), glance(by_donors, calibrated = TRUE), glance(blend))
  expect_equal(both$interval, c("model-based", "calibrated", "calibrated"))
  expect_setequal(tidy(by_donors)$interval, "model-based")
  expect_false(any(grepl("conf", names(tidy(by_donors, conf.int = FALSE)))))
  expect_true(all(is.na(glance(fit_wide())[added]))) # too few controls
})

test_that("refits say which intervals rest on a model", {
  skip_if_not_installed("ggplot2")
  kinds <- stats::setNames(compared$interval, compared$method)
  expect_equal(unname(kinds[c("ols", "did", "abadie")]), c("model-based", "calibrated", NA))
  expect_setequal(
    as.character(ggplot2::autoplot(compared)$data$label), c("ols (model-based)", "did", "abadie")
  )
})

test_that("a trajectory shows every treated period, even a lone one", {
  skip_if_not_installed("ggplot2")
  drawn <- ggplot2::autoplot(many, "trajectory")$data
  later <- drawn$value[drawn$period > 0 & drawn$series == "Treated units"]
  expect_equal(later, many_controls()$y[32:40])
  lone <- ggplot2::autoplot(fit_many_controls(end = 31))
  expect_s3_class(lone$layers[[3]]$geom, "GeomPoint")
  expect_equal(ggplot2::layer_data(lone, 3)$y[1], many_controls()$y[31])
})

test_that("the ends of a multistart are a data frame with the methods of a check", {
  skip_if_not_installed("ggplot2")
  fit <- fit_wide()
  ends <- multistart(fit, 7)
  expect_s3_class(ends, "data.frame")
  expect_named(
    ends, c("status", "objective", "att", "std_error", "effective_periods", "starts", "reported")
  )
  own <- tidy(ends)[ends$reported, ]
  expect_equal(c(own$estimate, own$std.error), c(fit$att, fit$std_error))
  expect_equal(glance(ends)$n.starts, 7)
  expect_output(print(summary(ends)), "Of 7 starts")
  expect_s3_class(summary(ends["att"]), "table")
  expect_equal(ggplot2::layer_data(ggplot2::autoplot(ends), 3)$x[ends$reported], fit$att)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_silent(plot(ends))
})

test_that("an effect without a standard error is drawn without a band", {
  skip_if_not_installed("ggplot2")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  has_band <- function(result, kind) {
    drawn <- ggplot2::autoplot(result, kind)
    expect_silent(print(drawn))
    any(vapply(drawn$layers, function(layer) inherits(layer$geom, "GeomRibbon"), NA))
  }
  fits <- suppressWarnings(list(
    fit_wide(method = "abadie"), fit_wide(method = "outcome", simplex = TRUE, intercept = FALSE),
    fit_wide(max_iterations = 1)
  ))
  for (fit in fits) expect_false(suppressWarnings(has_band(fit, "effect")))
  expect_true(has_band(fit_wide(), "effect"))
  many$by_event_time[c("conf_low", "conf_high")] <- NA_real_
  expect_false(has_band(many, "event-time"))
})
