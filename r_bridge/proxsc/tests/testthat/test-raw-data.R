# Gaps, zeros, scales and groups.
needs_python()

as_long <- function(values) {
  i <- c(col(values))
  data.frame(u = paste0("u", i), i = i, t = c(row(values)), y = c(values))
}

drawn <- function(seed = 1, periods = 40) {
  set.seed(seed)
  common <- apply(matrix(rnorm(2 * periods), periods), 2, cumsum) %*% matrix(runif(60, 0.5, 1.5), 2)
  as_long(50 + rep(rnorm(30, sd = 5), each = periods) + common + rnorm(30 * periods))
}

one <- function(data, ..., start = 31) proxsc(data, "u", "t", "y", "u1", start, ...)
two <- function(data, ...) {
  proxsc_many(data, "u", "t", "y", treated = c("u1", "u2"), start = 31, holdout = 0, ...)
}
quietly <- function(code) suppressWarnings(code, classes = "proxsc_warning")
within_of <- function(found, truth, margin) expect_lt(max(abs(found - truth)), margin)

# The remedy of the first warning or error that has this one, as it is printed and as it is held.
advice <- function(code, option) {
  heard <- list()
  hear <- function(said) heard <<- c(heard, if (option %in% names(said$remedy)) list(said))
  tryCatch(quietly(withCallingHandlers(code, proxsc_warning = hear)), proxsc_error = hear)
  printed <- sprintf('%s = "[^"]*"', option)
  said <- conditionMessage(heard[[1]])
  pasted <- eval(str2lang(sprintf("list(%s)", regmatches(said, regexpr(printed, said)))))
  expect_equal(pasted, heard[[1]]$remedy[option])
  pasted
}

d <- drawn()
raised <- transform(d, y = y * ifelse(i <= 2 & t > 30, 1.2, 1), people = 100 + (i * t) %% 7, price = sin(i * t))
holed <- subset(raised, !(i == 1 & t %in% c(7, 33, 35)) & !(i == 9 & t %in% 12:13))
with_donors <- function(...) one(holed, donors = c("u3", "u4"), q_proxies = "u5", ...)
fits <- quietly(list(
  gaps = one(holed), logs = one(holed, transform = log), rate = one(holed, per = people),
  adjusted = one(holed, adjust_for = c(price, people), method = "did"),
  donors = with_donors(), donors_on_logs = with_donors(transform = "log")
))

test_that("a fit gives Python's numbers on every scale", {
  for (fit in fits) {
    python <- function(code, ...) in_python(sprintf(code, ...), fit)
    row <- tidy(fit, level = 0.8)[1, ]
    expect_equal(
      c(row$estimate, row$std.error, row$p.value, row$conf.low, row$conf.high, fit$pre_error),
      python("[it.att, it.std_error, it.p_value, *it.conf_int(0.8), it.pre_error]")
    )
    expect_equal(c(row$calibrated.conf.low, row$calibrated.conf.high), python("it.calibrated_interval(0.8)"))
    expect_equal(c(confint(fit, "att", 0.99)), python("it.conf_int(0.99)"))
    expect_equal(unname(fitted(fit)), python("it.trajectory.synthetic.tolist()"))
    for (name in c("cumulative_effect", "relative_effect")) {
      for (kind in list(NULL, "calibrated")) {
        found <- match.fun(name)(fit, 0.8, kind)
        expected <- python(
          "[(e := it.%s(%s)).value, e.std_error, *e.conf_int(0.8), e.p_value]", name,
          if (is.null(kind)) "" else "'calibrated'"
        )
        expect_equal(unlist(found[1:5], use.names = FALSE), expected)
        expect_equal(found$interval, kind %||% row$interval)
      }
    }
  }
  refused(cumulative_effect(fits$logs, interval = "model"), 'interval = "calibrated"')
  expect_equal(tidy(fits$donors_on_logs)$scale[1:2], c("original", "preprocessed"))
})

test_that("results are in the user's units", {
  own <- subset(holed, i == 1)
  for (fit in fits[c("logs", "adjusted", "donors_on_logs")]) {
    expect_equal(unname((fitted(fit) + residuals(fit))[as.character(own$t)]), own$y)
    expect_equal(fit$pre_error, sqrt(mean(residuals(fit)[1:30]^2, na.rm = TRUE)))
    expect_equal(nobs(fit), 37)
  }
  logs <- fits$donors_on_logs
  expect_equal(subset(quietly(multistart(logs, 5)), reported)$att, logs$att)
  expect_equal(quietly(leave_one_out(logs))$att[1], logs$att)
  within_of(relative_effect(fits$logs)$estimate, 0.2, 0.04)
  expect_equal(cumulative_effect(fits$logs)$estimate, 8 * fits$logs$att)
  gaps <- residuals(fits$rate)[as.character(own$t)]
  expect_equal(cumulative_effect(fits$rate)$estimate, sum((gaps * own$people)[own$t > 30]))
  expect_equal(which(!is.na(augment(fits$logs)$.filled)), 7)
  expect_output(print(fits$logs), "In percent [12][0-9.]+% \\(.*Total")
})

test_that("placebos of a fit on logs give its interval, and say what stays on logs", {
  placebos <- quietly(placebo_in_space(fits$logs))
  expect_equal(confint(placebos, level = 0.8), confint(fits$logs, level = 0.8))
  expect_equal(glance(placebos)$estimate, fits$logs$att)
  expect_equal(tidy(placebos)$scale[1:2], c("original", "log"))
})

groups <- transform(d, cell = (i <= 6) + (i %in% 4:6))
groups$y <- groups$y + 3 * groups$cell * (groups$t > 30)
by_cell <- quietly(proxsc_many(y ~ cell | u + t, groups[-c(5, 35, 500), ], start = 31, holdout = 0))

test_that("saved results give the same without Python", {
  skip_on_os("windows")
  asked <- quote(lapply(input, function(fit) {
    grDevices::pdf(NULL)
    on.exit(grDevices::dev.off())
    plot(fit, "trajectory")
    list(
      capture.output(fit), tidy(fit), glance(fit), augment(fit), cumulative_effect(fit, 0.7),
      relative_effect(fit, 0.7, "calibrated")
    )
  }))
  input <- c(fits[c("logs", "rate", "donors_on_logs")], list(by_cell))
  expected <- eval(asked)
  expect_equal(do.call(in_new_r, list(asked, input, c(RETICULATE_PYTHON = "/no/such/python"))), expected)
})

test_that("plots mark what was filled", {
  skip_if_not_installed("ggplot2")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (kind in c("trajectory", "gap", "effect", "bands")) {
    expect_silent(plot(fits$logs, kind))
    expect_silent(print(ggplot2::autoplot(fits$logs, kind)))
  }
  for (kind in c("event-time", "trajectory", "groups")) {
    expect_silent(plot(by_cell, kind))
    expect_silent(print(ggplot2::autoplot(by_cell, kind)))
  }
  places <- lapply(ggplot2::ggplot_build(ggplot2::autoplot(fits$logs))$data, `[[`, "x")
  expect_equal(tail(places, 3), list(34, 7, 12:13)) # between two gaps; filled; a control filled
  expect_false(anyNA(mean_path(by_cell)$trajectory))
})

test_that("scattered gaps cost little, and no treated unit is left out for one", {
  long <- transform(drawn(periods = 100), y = y + 3 * (i == 1 & t > 80))
  scattered <- long[runif(nrow(long)) > 0.03, ]
  within_of(quietly(one(scattered, start = 81))$att, quietly(one(long, start = 81))$att, 0.25)
  bad_data(one(holed, gaps = "refuse"))
  d$y[7] <- NA
  expect_equal(nrow(quietly(two(d, method = "did"))$by_unit), 2)
})

test_that("an outcome in logs is questioned, and the advice works", {
  logged <- transform(raised, log_sales = log(1000 * y))
  for (formula in c(log_sales ~ 1, log(1000 * y) ~ 1)) {
    run <- function(...) {
      proxsc_many(formula, logged, u, t, treated = c("u1", "u2"), start = 31, holdout = 0, ...)
    }
    mended <- quietly(do.call(run, advice(doubted <- run(), "recorded_as")))
    within_of(relative_effect(mended)$estimate, 0.2, 0.04)
    expect_equal(expect_warning(relative_effect(doubted))$code, "doubtful_scale")
  }
})

test_that("running totals are questioned, and get no total until they are undone", {
  set.seed(1)
  new <- matrix(rpois(1200, 100), 40)
  new[31:40, 1] <- new[31:40, 1] + 20
  totals <- as_long(apply(new, 2, cumsum))
  mended <- quietly(do.call(one, c(list(totals), advice(doubted <- one(totals), "recorded_as"))))
  within_of(cumulative_effect(mended)$estimate, 200, 80)
  expect_false(any(grepl("^(Total|In percent)", capture.output(doubted))))
})

test_that("counts that collapse get no negative synthetic count unremarked", {
  set.seed(1)
  means <- outer(rep(c(1, 0.2), c(20, 10)), c(12, runif(20, 20, 200)))
  fit <- quietly(one(as_long(matrix(rpois(length(means), means), 30)), start = 21))
  expect_equal(any(grepl("negative_synthetic", lapply(fit$messages, `[[`, "code"))), min(fitted(fit)) < 0)
})

test_that("a row for each person is combined as advised", {
  people <- do.call(rbind, lapply(1:3, drawn))
  by_hand <- quietly(one(aggregate(y ~ u + t, people, mean)))$att
  expect_equal(quietly(do.call(one, c(list(people), advice(one(people), "combine"))))$att, by_hand)
  expect_equal(quietly(one(people, combine = sum))$att, 3 * by_hand)
})

test_that("test groups are not read as dates", {
  said <- expect_error(proxsc_many(y ~ cell | u + t, groups), class = "proxsc_error")
  expect_true("start" %in% names(said$remedy))
  within_of(by_cell$by_group$estimate, c(3, 6), 1.2)
  expect_equal(tidy(by_cell, "group", level = 0.8)$conf.low, in_python("it.tidy(0.8, 'group').conf_low.tolist()", by_cell))
  expect_equal(
    unlist(cumulative_effect(by_cell, 0.8)[3:4], use.names = FALSE),
    in_python("it.cumulative_effect().conf_int(0.8)", by_cell)
  )
  groups$arm <- factor(groups$cell, labels = c("usual", "low", "high"))
  named <- proxsc_many(y ~ arm | u + t, groups, start = 31, control = "usual", method = "did")
  expect_setequal(tidy(named, "group")$term, c("low", "high"))
  refused(plot(two(d, method = "did"), "groups"), "no groups")
})

test_that("campaigns may end", {
  d$on <- with(d, (i <= 2 & t %in% 15:22) | (i == 3 & t %in% 28:35))
  many <- quietly(proxsc_many(I(y + 3 * on) ~ on | u + t, d, holdout = 0))
  within_of(many$att, 3, 1)
  later <- subset(mean_path(many)$trajectory, post & !is.na(observed))
  expect_equal(later$observed - later$synthetic, many$by_event_time$estimate)
})

test_that("allowing for every unit's price restores the interval", {
  d$price <- ave(rnorm(1200), d$u, FUN = cumsum)
  adjusted <- quietly(proxsc(I(y - 2 * price) ~ 1 | u + t, d, treated = "u1", start = 31, adjust_for = price))
  within_of(diff(c(confint(adjusted))) / diff(c(confint(quietly(one(d))))), 1, 0.4)
})

test_that("the new columns may be bare wherever a panel is read", {
  raised$state <- (raised$i + 1) %/% 2
  expect_output(print(quietly(two(raised, clusters = state, method = "did"))), "14 untreated\\s+clusters")
  rates <- transform(raised, y = y / people)
  plan <- function(data, ...) {
    quietly(proxsc_power(y ~ 1 | u + t, data, treated = "u9", duration = 3, replays = 3, method = "did", ...))
  }
  expect_equal(plan(raised, per = people, clusters = state)$detectable, plan(rates, clusters = "state")$detectable)
  test <- function(data, ...) {
    quietly(backtest(y ~ 1 | u + t, data, duration = 3, replays = 1, methods = "did", end = 30, ...))$draws$att
  }
  expect_equal(test(raised, per = people), test(rates))
  like <- function(data, ...) design_like(y ~ 1 | u + t, data, duration = 3, ...)$arguments$signal
  expect_equal(like(raised, per = people), like(rates))
  expect_equal(plan(d, effects = 5, per = TRUE)[c("table", "percent")], plan(d, effects = 5, percent = TRUE)[c("table", "percent")])
})

test_that("abbreviations keep their released meaning", {
  run <- function(...) {
    proxsc_many(d, u, t, y, treated = c(u1 = 21, u2 = 36), horizon = 5, method = "did", ...)$att
  }
  expect_equal(run(control = "not-yet"), run(controls = "not-yet"))
  expect_named(proxsc(d, u, t, y, "u1", 31, method = "did", re = list())$call["read"], "read")
  refused(one(d, clusters = state), "clusters")
})

test_that("quarters without a space are read, and thousands as text are questioned", {
  quarters <- transform(d, t = sprintf("Q%d%d", (t - 1) %% 4 + 1, 2000 + (t - 1) %/% 4))
  expect_equal(one(quarters, start = "Q32007", method = "did")$att, one(d, method = "did")$att)
  sheet <- tempfile(fileext = ".xlsx")
  reticulate::import("pandas")$DataFrame(list(u = d$u, t = d$t, y = sprintf("%.3f", d$y)))$to_excel(sheet, index = FALSE)
  said <- tryCatch(one(sheet, method = "did"), proxsc_warning = identity, proxsc_error = identity)
  expect_named(said$remedy$read, "decimal")
})
