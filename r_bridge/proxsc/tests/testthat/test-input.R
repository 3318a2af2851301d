needs_python()
expected <- fit_wide()

test_that("least squares equals lm", {
  wide <- wide_panel()
  by_lm <- lm(y ~ w1 + w2 + I(t > 80), wide)
  fit <- fit_wide(method = "ols", scale = NULL, cov = "iid")
  expect_equal(unname(coef(fit)), unname(coef(by_lm)), tolerance = 1e-10)
  skip_if_not_installed("sandwich")
  expect_equal(unname(vcov(fit)), unname(sandwich::sandwich(by_lm)), tolerance = 1e-10)
})

test_that("a matrix, a time series, a tibble and a file give the same fit", {
  wide <- wide_panel()
  expect_equal(fit_wide(data = as.matrix(wide))$att, expected$att)
  expect_equal(fit_wide(data = as.matrix(wide[-1]), time = NULL)$att, expected$att)
  monthly <- ts(wide[-1], start = 2001, frequency = 12)
  expect_equal(fit_wide(data = monthly, time = NULL, start = "2007-09")$att, expected$att)
  file <- tempfile(fileext = ".csv")
  write.csv2(wide, file)
  expect_equal(fit_wide(data = file, read = list(decimal = ","))$att, expected$att)
  skip_if_not_installed("tibble")
  expect_equal(fit_wide(data = tibble::as_tibble(wide))$att, expected$att)
})

test_that("factors mean their labels, whatever the order of levels and rows", {
  long <- long_panel()
  long$unit <- factor(long$unit, c("unused", rev(unique(long$unit))))
  long$t <- factor(long$t, sample(120))
  long$notes <- I(as.list(seq_len(nrow(long))))
  fit <- fit_long(long[sample(nrow(long)), ], donors = factor(c(a = "w1", b = "w2")))
  expect_equal(fit$att, expected$att)
  expect_equal(fit$std_error, expected$std_error)
})

test_that("units may be integer codes, or text in any script", {
  long <- long_panel()
  place <- match(long$unit, unique(long$unit))
  long$unit <- 10L * place
  fit <- fit_long(long, treated = 10, donors = c(20, 30), q_proxies = c(40, 50))
  expect_equal(fit$att, expected$att)
  names <- c("S\u00e3o Paulo", "\u6771\u4eac", "'); stop(\"x\")", "NA", "e", "f")
  long$unit <- names[place]
  long$unit[place == 1] <- iconv(names[1], "UTF-8", "latin1")
  fit <- fit_long(long, treated = names[1], donors = names[2:3], q_proxies = names[4:5])
  expect_equal(fit$att, expected$att)
  expect_identical(c(fit$treated, names(fit$donor_weights)), names[1:3])
})

test_that("dates and times keep their meaning, there and back", {
  wide <- wide_panel()
  check <- function(periods, start = periods[81]) {
    wide$t <- periods
    fit <- fit_wide(data = wide, start = start)
    expect_equal(fit$att, expected$att)
    fit$trajectory$period
  }
  days <- seq(as.Date("1965-01-01"), by = "month", length.out = 120)
  expect_equal(check(days), days)
  expect_equal(check(days, "1971-09"), days)
  # The clocks go back during these hours, so 01:00 comes twice.
  hours <- as.POSIXct("2021-11-05 00:00", "America/New_York") + 3600 * 0:119
  expect_equal(check(hours), hours)
  expect_equal(check(hours, "2021-11-08 07:00"), hours)
  expect_equal(check(hours, as.POSIXlt(hours[81], "Asia/Tokyo")), hours)
  # Midnight in Auckland is the day before in UTC.
  midnights <- as.POSIXct(format(days), "Pacific/Auckland")
  expect_equal(format(check(midnights, as.Date("1971-09-01"))), format(days))
  local <- as.POSIXct("2021-06-01 00:00") + 3600 * 0:119
  expect_equal(as.double(check(local)), as.double(local))
  unknown_to_python <- as.POSIXct("2021-06-01 00:00", "ABC-3") + 3600 * 0:119
  expect_equal(format(check(unknown_to_python)), format(unknown_to_python))
})

test_that("integer and logical NA stay missing", {
  wide <- wide_panel()
  wide$w1 <- as.integer(round(100 * wide$w1))
  expect_equal(fit_wide(data = wide)$att, fit_wide(data = transform(wide, w1 = w1 + 0))$att)
  wide$w1[7] <- NA
  bad_data(fit_wide(data = wide, gaps = "refuse"), "w1")

  wide <- transform(wide_panel(), flag = t %% 3 == 0)
  expect_true("h[flag]" %in% names(coef(fit_wide(data = wide, covariates = "flag"))))
  wide$flag[7] <- NA
  bad_data(fit_wide(data = wide, covariates = "flag", gaps = "refuse"), "flag")
  expect_error(fit_wide(detrend = NA), "detrend holds NA", class = "proxsc_specification_error")
})

test_that("a logical column can mark the treatment", {
  long <- transform(long_panel(), on = unit == "y" & t > 80)
  expect_equal(fit_long(long, treatment = "on", treated = NULL, start = NULL)$att, expected$att)
})

test_that("errors and warnings are classed, and spelled for R", {
  error <- expect_error(fit_wide(treated = "yy"), class = "proxsc_specification_error")
  expect_s3_class(error, "proxsc_error")
  expect_match(conditionMessage(error), "^treated: there is no .*Did you mean 'y'")
  wide <- wide_panel()
  wide$z3[5] <- NA
  error <- bad_data(fit_wide(data = wide, gaps = "refuse"), "drop_incomplete = TRUE")
  expect_true(error$remedy$drop_incomplete)
  expect_warning(fit_wide(data = wide, drop_incomplete = TRUE), "z3", class = "proxsc_warning")
  expect_error(fit_wide(data = 1:3), "not integer", class = "proxsc_data_error")
  expect_error(fit_wide(data = wide[0, ]), "no rows", class = "proxsc_data_error")
  expect_error(fit_wide(data = tempfile()), "no file", class = "proxsc_data_error")
  expect_error(leave_one_out(lm(y ~ t, wide)), "not lm", class = "proxsc_specification_error")
})

test_that("following an error's call or a warning's option, as it is written, settles the matter", {
  data <- long_panel(many_controls())
  error <- expect_error(proxsc(data, treated = "y"), class = "proxsc_error")
  expect_false(grepl("px\\.|--|in R", conditionMessage(error)))

  stacked <- rbind(cbind(data, group = "a"), transform(data, value = 2 * value, group = "b"))
  run <- function(data, ...) fit_many_controls(data = data, unit = "unit", outcome = "value", ...)
  follow <- function(condition, pattern, data) {
    option <- regmatches(conditionMessage(condition), regexpr(pattern, conditionMessage(condition)))
    eval(str2lang(sprintf("run(data, %s)", option)))
  }
  error <- expect_error(run(stacked), "group", class = "proxsc_error")
  expect_equal(follow(error, "where ?= ?list\\([^)]*\\)", stacked)$att, run(data)$att)

  data$value[c(3, 9, 14, 20)] <- 9999
  warning <- tryCatch(run(data, method = "did"), proxsc_warning = identity)
  mended <- suppressWarnings(follow(warning, "read = list\\(missing = c\\([^)]*\\)\\)", data))
  expect_equal(which(is.na(mended$trajectory$observed)), c(3, 9, 14, 20))
})
