# Data that mislead, and numbers derived from a fit.
needs_python()

# Two factors, and noise of 0.2: a mean over the 20 treated days errs by about 0.1.
towns <- function(effect = 4, level = 30) {
  set.seed(1)
  loadings <- cbind(c(0.7, 0.6), diag(2), diag(2), matrix(stats::runif(14, 0.2, 1), 2))
  values <- level + matrix(stats::rnorm(160, sd = 2), 80) %*% loadings + stats::rnorm(960, sd = 0.2)
  values[61:80, 1] <- values[61:80, 1] + effect
  stats::setNames(data.frame(values, 1:80), c("town", letters[1:11], "day"))
}

plain <- function(data, ...) proxsc(data, time = "day", treated = "town", start = 61, ...)

with_roles <- function(data, ...) plain(data, donors = c("a", "b"), q_proxies = c("c", "d"), ...)

expect_near <- function(found, truth, within) expect_lt(max(abs(found - truth)), within)

# The value, or the error, with every message in `said`. None may show Python or the shell.
heard <- function(code) {
  said <- character()
  note <- function(condition) {
    said <<- c(said, conditionMessage(condition))
    if (inherits(condition, "warning")) invokeRestart("muffleWarning")
  }
  value <- tryCatch(
    withCallingHandlers(code, proxsc_warning = note, proxsc_error = note),
    proxsc_error = identity
  )
  expect_false(any(grepl("px\\.|--[a-z]|=[[{']|True|False|None", said)))
  list(value = value, said = paste(said, collapse = "\n"))
}

advice <- function(text, pattern) regmatches(text, regexec(pattern, text, perl = TRUE))[[1]][2]

run_offered <- function(text) eval(str2lang(advice(text, "\n  (proxsc.*)")), parent.frame())

test_that("a fit does not change with its function's variables, and a refit then refuses", {
  power <- 1
  fit <- with_roles(towns(), h = function(w) w^power)
  power <- 2
  expect_equal(mean(effect_curve(fit)$gap), with_roles(towns())$att)
  expect_error(leave_one_out(fit), "no longer returns", class = "proxsc_error")
})

test_that("the counterfactual mean moves with the level", {
  mean_at <- function(level) {
    suppressWarnings(counterfactual_mean(plain(
      towns(level = level), donors = c("a", "b"), q_proxies = "c", method = "weighting", detrend = 1
    ))$estimate)
  }
  expect_near(mean_at(1e6 + 30) - mean_at(30), 1e6, 1e-5)
})

test_that("a ramp is summed and shown, whatever the weights", {
  fit <- suppressWarnings(with_roles(towns(1:20), post_weights = 1 / 1:20))
  expect_near(cumulative_effect(fit)$estimate, sum(1:20), 20 * 0.3)
  expect_near(effect_curve(fit)$gap, 1:20, 1)
})

test_that("a rise is positive on a negative baseline, and doubtful near zero", {
  rise <- expect_silent(relative_effect(with_roles(towns(level = -30))))
  expect_near(rise$estimate, 4 / -mean(towns(0, -30)$town[61:80]), 0.3 / 30)
  expect_match(heard(relative_effect(with_roles(towns(level = 0))))$said, "means little")
})

test_that("Abadie's method is not scaled unasked, and an exact fit has one answer", {
  data <- transform(towns(), a = a * day / 20, b = 3 * b * day / 20)
  data$town <- 0.25 * data$a + 0.75 * data$b - 50 * (data$day > 60)
  expect_equal(heard(plain(data, method = "abadie"))$value$att, -50)
  controls <- as.data.frame(matrix(stats::rnorm(270), 9))
  data <- cbind(controls, town = rowMeans(controls), day = 56:64)
  one <- heard(plain(data, method = "abadie", donors = names(controls)))
  other <- heard(plain(data, method = "abadie", donors = rev(names(controls))))
  expect_near(one$value$att, other$value$att, 1e-8)
  expect_match(one$said, "Exact fit")
})

test_that("useless controls and proxies are named", {
  data <- towns()
  noise <- matrix(stats::rnorm(80 * 71, 30), 80)
  poor <- heard(with_roles(transform(data, town = noise[, 71])))
  expect_match(poor$said, "Poor fit before treatment")
  expect_output(print(summary(poor$value)), "Fit before treatment .* explains [0-9]\\.[0-9]%")
  data <- data.frame(data[c("day", "town", "a", "b")], noise[, 1:70])
  expect_match(heard(plain(data, donors = c("a", "b"), method = "outcome"))$said, "Weak proxies")
})

test_that("the option in the summary's warning of a total removes it", {
  data <- towns()
  data[["all of the towns in the area, added up"]] <- rowSums(data[1:12])
  text <- summary(heard(plain(data))$value)$description
  option <- advice(text, "(exclude = c\\(.*?\\))")
  expect_equal(eval(str2lang(sprintf("plain(data, %s)", option)))$att, plain(towns())$att)
})

test_that("after a code is declared missing, the advice on the gaps works", {
  data <- towns()
  data$town[c(1, 3, 4, 6)] <- -999
  expect_match(heard(plain(data))$said, "'town' has the value -999.*list\\(missing = c\\(-999")
  gaps <- heard(plain(data, read = list(missing = -999), gaps = "refuse"))
  expect_match(gaps$said, 'where = list(year = "1990..2010")', fixed = TRUE)
  expect_equal(plain(data, where = list(day = "7..80"))$att, plain(towns()[7:80, ])$att)
  refused(proxsc(data, where = day > 6), "subset")
})

test_that("rows are not taken for periods unannounced", {
  newest_first <- `row.names<-`(towns()[80:1, ], NULL)
  found <- heard(proxsc(newest_first, treated = "town", start = 61))
  expect_near(found$value$att, 4, 0.3)
  expect_match(found$said, "'day' as time")
  found <- heard(proxsc(newest_first[1:12], treated = "town", start = 61))
  expect_match(found$said, "row numbers.*rows_in_order = TRUE")
})

test_that("the call that is offered for stacked groups runs as it stands", {
  long <- function(effect) long_panel(cbind(t = 1:80, towns(effect)[1:12]))
  ages <- rbind(cbind(long(4), `age group` = "0 to 4"), cbind(long(9), `age group` = "5+"))
  error <- heard(proxsc(
    log(value) ~ 1, ages, unit, t, treated = "town", start = 61, method = "did", recorded_as = "as is"
  ))$said
  expect_match(error, "column 'age group'")
  gaps <- log(towns()$town) - rowMeans(log(towns()[2:12]))
  expect_equal(run_offered(error)$att, mean(gaps[61:80]) - mean(gaps[1:60]))
  error <- heard(proxsc_power(
    ages, unit, t, value, treated = "town", end = 60, duration = 3, replays = 5
  ))$said
  expect_equal(run_offered(error)$detectable$duration, 3)
  refused(proxsc_power(value ~ policy, ages, duration = 3), "outcome ~ 1")
})

test_that("the columns of a long file are found", {
  path <- tempfile(fileext = ".csv")
  utils::write.csv(long_panel(cbind(t = 1:80, towns()[1:12])), path, row.names = FALSE)
  found <- heard(proxsc(path, treated = "town", start = 61))
  expect_match(found$said, "'unit' as unit, 't' as time, 'value' as outcome")
  expect_near(found$value$att, 4, 0.3)
})

test_that("in wide data a formula's left side is the treated unit, and never a control", {
  data <- transform(towns(), policy = day > 60)
  expect_equal(proxsc(town ~ policy, data, time = day)$att, plain(towns())$att)
  refused(proxsc(log(town) ~ policy, data, time = day), "only in long data")
  refused(proxsc(log(town) ~ 1, towns(), treated = "town", start = 61), "only in long data")
  refused(proxsc(town ~ 1, towns(), time = day, treated = "a", start = 61), "names another")
})
