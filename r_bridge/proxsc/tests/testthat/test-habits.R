needs_python()
long <- transform(long_panel(), on = unit == "y" & t > 80, wave = sin(t))
names(long)[1:2] <- c("region", "time")
expected <- fit_wide(method = "outcome")
with_donors <- function(...) proxsc(..., donors = c("w1", "w2"), method = "outcome")

test_that("a formula and bare names mean what the quoted names do, in any order", {
  file <- tempfile(fileext = ".csv")
  write.csv(long, file, row.names = FALSE)
  model <- value ~ on
  region <- "y"
  unit <- "region"
  fits <- list(
    with_donors(value ~ on, long, unit = region, time = time),
    with_donors(value ~ on, long, region, time),
    with_donors(value ~ on, region, time, long),
    with_donors(model, data = long, time = "time", unit = unit),
    with_donors(long, value ~ on, region, time),
    with_donors(formula = value ~ on, data = long, region, time),
    with_donors(value ~ on, file, unit = unit, time = time),
    with_donors(value ~ 1, long, region, time, treated = region, start = 81),
    with_donors(value ~ I(region == "y" & time > 80), long, region, time),
    with_donors(long, region, time, value, treatment = on),
    with_donors(transform(long, unit = "all"), unit, time, value, treatment = on)
  )
  for (fit in fits) expect_equal(fit$att, expected$att)
})

test_that("a formula computes its terms, takes covariates, and can be updated", {
  fit <- proxsc(I(2 * value) ~ on, long, region, time, donors = c("w1", "w2"), method = "outcome")
  expect_equal(fit$att, 2 * expected$att)
  expect_equal(update(fit, value ~ .)$att, expected$att)
  expect_equal(update(fit, data = transform(long, value = -value))$att, -fit$att)
  expect_equal(
    coef(with_donors(value ~ on | wave, long, region, time)),
    coef(with_donors(long, region, time, value, treatment = on, covariates = "wave"))
  )
  refused(with_donors(value ~ on + wave, long, region, time), "one treatment")
  refused(with_donors(value ~ on, long, outcome = value), "already")
  expect_error(with_donors(value ~ on, long, regoin, time), "regoin.*region")
})

test_that("a wrapper passes columns on, embraced or as strings", {
  embraced <- function(u, t, y) with_donors(long, {{ u }}, {{ t }}, {{ y }}, treatment = on)
  twice <- function(place, when) embraced({{ place }}, {{ when }}, value)
  strings <- function(u, t) with_donors(value ~ on, long, unit = u, time = t)
  in_formula <- function(y, u, t) with_donors({{ y }} ~ on | {{ u }} + {{ t }}, long)
  column <- "region"
  fits <- list(
    embraced(region, time, value), embraced("region", "time", "value"), twice(region, time),
    embraced(column, time, value), strings("region", "time"),
    in_formula(value, region, time), in_formula("value", column, "time"),
    in_formula(I(value + 0), region, time),
    with_donors(value ~ on, long, unit = !!rlang::sym(column), time = time)
  )
  for (fit in fits) expect_equal(fit$att, expected$att)
  direct <- function(y, u) {
    proxsc({{ y }} ~ on, long, unit = {{ u }}, time = time, donors = c("w1", "w2"), method = "outcome")
  }
  expect_equal(update(direct(value, region), cov = "iid")$att, expected$att)
  expect_warning(left_out <- embraced(t = time, y = value), class = "proxsc_warning") # found
  expect_equal(left_out$att, expected$att)
  expect_error(embraced(regoin, time, value), "regoin.*region")
})

test_that("the unit and the time may follow the bar, in either order, as in fixest", {
  long$id <- match(long$region, c("w1", "w2", "z1", "z2", "z3", "y"))
  long$year <- long$time + 1900
  long$day <- as.Date("2020-01-01") + long$time
  file <- tempfile(fileext = ".csv")
  write.csv(long, file, row.names = FALSE)
  by_number <- function(formula, data = long) proxsc(formula, data, donors = c("1", "2"), method = "outcome")
  fits <- list(
    with_donors(value ~ on | region + time, long), with_donors(value ~ on | time + region, long),
    with_donors(value ~ on | day + region, file), with_donors(value ~ on | region + day, long),
    with_donors(value ~ on | time + region, long, unit = region),
    with_donors(value ~ on | region + time, long, region, time),
    with_donors(value ~ 1 | region + time, long, treated = "y", start = 81),
    by_number(value ~ on | id + time), by_number(value ~ on | year + id),
    by_number(value ~ on | time + id, transform(long, id = ifelse(id == 6, 0, id)))
  )
  for (fit in fits) expect_equal(fit$att, expected$att)
  long$ripple <- cos(long$time)
  with_two <- with_donors(long, region, time, value, treatment = on, covariates = c(wave, ripple))
  few <- long[c("region", "time", "value", "on", "wave", "ripple")]
  expect_warning(found <- with_donors(value ~ on | wave + ripple, few), class = "proxsc_warning")
  expect_equal(coef(found), coef(with_two))
  expect_equal(coef(with_donors(value ~ on | wave + ripple, long, region, time)), coef(with_two))
})

test_that("fixest's further regressors are adjusted for", {
  priced <- transform(long_panel(many_controls()), on = t > 30 & unit == "y")
  priced$price <- stats::rnorm(nrow(priced)) + priced$on
  priced$value <- priced$value + 2 * priced$price
  did <- function(...) suppressWarnings(proxsc(..., method = "did"))$att # the slope is noted
  expect_equal(did(value ~ on + price | unit + t, priced), did(value ~ on, priced, unit, t, adjust_for = price))
  refused(proxsc(value ~ on + price | price, priced, unit, t), "one treatment")
})

test_that("fixest's formula serves several treated units, and proxsc() offers that call", {
  several <- transform(long_panel(many_controls()), on = t > 30 & unit %in% c("y", "c1"))
  named <- proxsc_many(several, "unit", "t", "value", "on")
  expect_equal(proxsc_many(value ~ on | unit + t, several)$att, named$att)
  bad_data(proxsc(value ~ on | unit + t, several), "proxsc_many")
})

test_that("the usual extractors agree with the data", {
  wide <- wide_panel()
  fit <- fit_wide(method = "outcome", scale = NULL)
  path <- drop(cbind(1, wide$w1, wide$w2) %*% coef(fit)[1:3])
  expect_equal(fitted(fit), setNames(path, 1:120))
  expect_equal(predict(fit), fitted(fit))
  expect_equal(unname(residuals(fit)), wide$y - path)
  expect_equal(augment(fit)[4:5], data.frame(.fitted = path, .resid = wide$y - path))
  expect_equal(weights(fit), setNames(coef(fit)[2:3], c("w1", "w2")))
  expect_length(weights(fit_wide()), 80)
  refused(weights(fit, "periods"), "no weights on periods")
  refused(predict(fit, wide), "newdata")
  expect_warning(banded <- predict(fit, interval = "prediction", level = 0.8), class = "proxsc_warning")
  expect_equal(unname(banded[81:120, "upr"]), prediction_bands(fit, 0.8, "periods")$high)
  expect_equal(coef(expected, "att"), c(att = expected$att))
  expect_equal(confint(fit, cov = "iid"), confint(update(fit, data = wide, cov = "iid"), "att"))
})

test_that("every kind of result is tidied, summarised and drawn", {
  skip_if_not_installed("ggplot2")
  fit <- fit_wide(scale = NULL)
  placebos <- placebo_in_space(fit)
  left <- leave_one_out(fit)
  study <- monte_carlo("small_t", T = 80, replications = 5, n_jobs = 1)
  dates <- placebo_in_time(fit, c(51, 61))
  for (result in list(placebos, left, dates, compare_methods(fit, "dr"), study)) {
    expect_s3_class(tidy(result), "data.frame")
    expect_equal(nrow(glance(result)), 1)
    expect_output(print(summary(result)), "[0-9]")
    expect_silent(ggplot2::ggplot_build(ggplot2::autoplot(result)))
  }
  expect_equal(with(tidy(left), estimate[term == "without w1"]), left$att[2])
  expect_equal(glance(placebos)$p.value, placebos$p_value)
  drawn <- function(kind, layer, ...) ggplot2::layer_data(ggplot2::autoplot(fit, kind, ...), layer)
  expect_setequal(drawn("trajectory", 2)$y, c(fit$trajectory$observed, fitted(fit)))
  expect_equal(drawn("gap", 3)$y, fit$trajectory$gap)
  expect_equal(drawn("effect", 2, 0.8)$ymax[1], confint(fit, "att", 0.8)[2])
  expect_equal(drawn("weights", 2)$ymax, unname(weights(fit)))
  expect_setequal(drawn("donor-weights", 1)$x, weights(fit, "donors"))
  expect_equal(drawn("balance", 3)$x, fit$balance$gap_after)
  expect_warning(band <- drawn("bands", 2, 0.8), class = "proxsc_warning")
  expect_equal(band$ymin, prediction_bands(fit, 0.8, "periods")$low)
})

test_that("set.seed() settles a seed that is NULL, and no other", {
  after <- function(seed, code) c(set.seed(seed), list(code))
  study <- function(...) monte_carlo("small_t", 80, replications = 2, n_jobs = 1, ...)$draws$att
  panel <- function(...) draw_panel("small_t", T = 80, K = 2, ...)
  for (draw in list(study, example_panel, panel)) {
    expect_identical(after(1, draw(seed = NULL)), after(1, draw(seed = NULL)))
    expect_false(identical(after(1, draw(seed = NULL)), after(2, draw(seed = NULL))))
    expect_identical(after(1, draw()), after(2, draw()))
  }
})

test_that("a pdata.frame may keep its unit and time in its index alone", {
  index <- data.frame(region = factor(long$region), time = factor(long$time))
  panel <- structure(long[c("value", "on")], index = index, class = c("pdata.frame", "data.frame"))
  expect_equal(coef(with_donors(value ~ on | region + time, panel), "att"), coef(expected, "att"))
})
