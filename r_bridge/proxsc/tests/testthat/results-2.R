# How results-2.rds was made, with release 91a9692. Never run it again.
library(proxsc)

panel <- example_panel()
panel <- panel[panel$region %in% head(sort(unique(panel$region)), 12), ]
panel <- panel[panel$month >= "2018-01" & panel$month < "2020-07", ]
fit <- proxsc(panel, "region", "month", "sales", "Alder", "2020-01", method = "dr")
drawn <- draw_panel("just_identified", T = 100, K = 2)
results <- list(
  fit = fit,
  sdid = proxsc(panel, "region", "month", "sales", "Alder", "2020-01", method = "sdid"),
  summary = summary(fit),
  arrays = proxsc_arrays(drawn$y, drawn$w, drawn$z, drawn$n_pre),
  by_donors = placebo_in_space(fit),
  by_blend = placebo_in_space(fit, rule = "blend"),
  many = proxsc_many(panel, "region", "month", "sales", treated = c("Alder", "Birch"), start = "2020-01"),
  power = proxsc_power(panel, "region", "month", "sales", "Alder", 3, end = "2019-12", replays = 4),
  study = monte_carlo("small_t", T = 80, replications = 4, methods = c("did", "correct.DR")),
  left_out = leave_one_out(fit),
  specification = proxsc_specification("outcome", cov = proxsc_cosine())
)
numbers <- list(
  calibrated = confint(fit, "att", calibrated = TRUE),
  sdid = confint(results$sdid, "att", 0.8),
  by_donors = confint(results$by_donors, level = 0.8),
  by_blend = confint(results$by_blend, level = 0.8),
  many = tidy(results$many, conf.level = 0.8),
  study = summary(results$study)
)
saveRDS(list(results = results, numbers = numbers), "results-2.rds", compress = "xz")
