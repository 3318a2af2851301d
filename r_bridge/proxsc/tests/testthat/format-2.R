# How format-2.rds was made.
library(proxsc)

panel <- example_panel()
panel <- panel[panel$region < "G" & panel$month >= "2018-01" & panel$month < "2020-07", ]
fit <- proxsc(panel, "region", "month", "sales", "Alder", "2020-01")
saveRDS(list(fit = fit, att = fit$att, interval = confint(fit, "att")), "format-2.rds", compress = "xz")
