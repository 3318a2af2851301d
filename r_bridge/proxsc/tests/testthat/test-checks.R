needs_python()
fit <- fit_wide(scale = NULL)

test_that("each check equals the refit that it stands for", {
  wide <- wide_panel()
  earlier <- fit_wide(data = wide[1:80, ], start = 51, scale = NULL)
  expect_equal(placebo_in_time(fit, 51)[c("att", "vcov")], earlier[c("att", "vcov")])
  expect_equal(placebo_in_time(fit, c(51, 61))$att[1], earlier$att)
  left <- leave_one_out(fit)
  expect_equal(left$att[left$left_out == "z3"], fit_wide(data = wide[-7], scale = NULL)$att)
  expect_warning(one_proxy <- fit_wide(q_proxies = "z1", scale = NULL), "Poor balance")
  compared <- compare_methods(fit, "dr", list("z1", c("z1", "z2")))
  expect_equal(compared$att, c(one_proxy$att, fit$att))
  ends <- multistart(fit, 5)
  expect_equal(ends$att[ends$reported], fit$att)
})

test_that("too few placebos lower the level, and say so", {
  placebos <- placebo_in_space(fit)
  expect_equal(placebos$level, 5 / 6)
  expect_setequal(placebos$table$unit, names(wide_panel())[-1])
  expect_output(print(placebos), "highest level")
})

test_that("placebos give an interval at any level", {
  placebos <- placebo_in_space(fit)
  for (level in c(0.01, 0.4, 0.5, 2 / 3, 0.8, 5 / 6)) {
    expect_equal(c(confint(placebos, level = level)), placebo_in_space(fit, level)$conf_int)
  }
  expect_equal(dimnames(confint(placebos, "att", 0.5)), list("att", c("25 %", "75 %")))
  expect_warning(wide <- confint(placebos), "needs 19 placebos", class = "proxsc_warning")
  expect_equal(c(wide), c(-Inf, Inf))
  expect_error(confint(placebos, 0.5), "parm", class = "proxsc_specification_error")
})

test_that("a refit in which a user's function fails keeps its row", {
  product <- function(w) cbind(w[, 1], w[, 2], w[, 1] * w[, 2])
  curved <- suppressWarnings(fit_wide(h = product, g_h = proxsc_polynomial(2)))
  left <- leave_one_out(curved)
  expect_equal(left$left_out[left$status == "failed"], c("w1", "w2"))
  expect_match(left$note[left$status == "failed"], "subscript out of bounds")
  path <- write_report(curved, tempfile(fileext = ".html"))
  expect_match(paste(readLines(path, warn = FALSE), collapse = ""), "subscript out of bounds")
})

test_that("further estimates follow from the fit", {
  expect_equal(cumulative_effect(fit)$estimate, 40 * fit$att)
  untreated <- mean(wide_panel()$y[81:120]) - fit$att
  expect_warning(relative <- relative_effect(fit), "both signs", class = "proxsc_warning")
  expect_equal(relative$estimate, fit$att / untreated)
  expect_equal(effect_curve(fit, cumulative = TRUE)$estimate, fit$att * 1:40)
  median <- counterfactual_quantiles(fit, 0.5)$estimate
  expect_gte(counterfactual_distribution(fit, median)$estimate, 0.5)
  expect_equal(
    counterfactual_mean(fit, function(y) 2 * y)$estimate, 2 * counterfactual_mean(fit)$estimate
  )
  bands <- prediction_bands(fit, calibration = "periods")
  expect_equal(bands[c("period", "gap")], fit$trajectory[81:120, c("period", "gap")],
    ignore_attr = TRUE
  )
})

test_that("the report is written", {
  path <- write_report(fit, tempfile(fileext = ".html"))
  expect_match(paste(readLines(path, warn = FALSE), collapse = ""), sprintf("%.3f", fit$att))
})

test_that("a replication of a paper's design can be drawn again and fitted", {
  study <- monte_carlo("just_identified", 500, 2, 4, "correct.DR", seed = 3, n_jobs = 1)
  panel <- draw_panel("just_identified", T = 500, K = 2, replication = 2, seed = 3)
  again <- proxsc(
    cbind(panel$y, panel$w, panel$z),
    treated = "V1", start = panel$n_pre + 1, donors = c("V2", "V3"), scale = NULL
  )
  expect_equal(study$draws$att[study$draws$replication == 2], again$att)
  expect_equal(summary(study)$bias, mean(study$draws$att) - panel$effect)
  expect_output(print(study), "correct.DR")
})

test_that("a study's summary at another level equals a study run at that level", {
  methods <- list(dr = "dr", cosine = proxsc_specification(cov = "cosine"), abadie = "abadie")
  run <- function(...) monte_carlo("just_identified", c(40, 200), 2, 30, methods, n_jobs = 1, ...)
  study <- run()
  expect_true(any(summary(study)$failed > 0))
  expect_equal(summary(study, level = 0.5), run(level = 0.5)$performance)
  expect_error(summary(study, conf.level = 0.5), "`conf.level`", class = "proxsc_error")
})

one_factor <- function(T, noise = 0.5) {
  u <- rnorm(T)
  proxy <- function() u + noise * rnorm(T)
  list(y = proxy() + (1:T > T / 2), w = proxy(), z = proxy(), n_pre = T / 2, effect = 1)
}

test_that("a design written in R is reproducible, and leaves the generator alone", {
  methods <- list(plain = "outcome", same = proxsc_specification("outcome", g_h = identity))
  run <- function(...) monte_carlo(one_factor, T = 100, replications = 4, methods = methods, ...)
  set.seed(5)
  draws <- run(grid = list(noise = c(0.5, 1)))$draws
  after <- runif(1)
  set.seed(5, "Mersenne-Twister")
  expect_equal(after, runif(1))
  expect_length(unique(draws$att[draws$method == "plain"]), 8)
  expect_equal(draws$att[draws$method == "same"], draws$att[draws$method == "plain"])
  expect_equal(run(grid = list(noise = 1))$draws$att, draws$att[draws$noise == 1])
  expect_null(dim(draw_panel(one_factor, T = 10)$w))
  expect_error(run(n_jobs = 2), "own thread", class = "proxsc_specification_error")
  expect_error(monte_carlo(function(T) list(1), T = 9), "must return", class = "proxsc_error")
  expect_error(proxsc_specification(kov = 1), "by name", class = "proxsc_specification_error")
})

test_that("a checkpoint is extended, read back, and refused for another design", {
  file <- tempfile()
  run <- function(n, design = one_factor, ...) monte_carlo(design, 100, replications = n, ...)
  run(2, checkpoint = file)
  expect_equal(run(4, checkpoint = file)$draws, run(4)$draws)
  expect_equal(load_study(file)$draws, run(4)$draws)
  expect_error(run(6, function(T) one_factor(T, 2), checkpoint = file), class = "proxsc_error")
})

test_that("the rows of a data frame are the cells of a study", {
  run <- function(...) monte_carlo(one_factor, replications = 3, methods = "outcome", ...)
  cells <- expand.grid(noise = c(0.5, 1), T = c(60, 80))
  all <- run(T = c(60, 80), grid = list(noise = c(0.5, 1)))
  file <- tempfile()
  some <- run(grid = cells[-2, ], checkpoint = file)
  expect_equal(summary(some)[c("T", "noise", "bias")], summary(all)[-2, c("T", "noise", "bias")],
    ignore_attr = TRUE
  )
  expect_setequal(load_study(file)$draws$att, some$draws$att)
  refused(run(grid = cells[c(1, 1), ]), "only once")
})
