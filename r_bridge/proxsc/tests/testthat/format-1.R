# How format-1.rds was made.
library(proxsc)

panel <- example_panel()
panel <- panel[panel$region %in% c("Alder", "Birch", "Cedar", "Dogwood", "Elm"), ]
panel <- panel[panel$month >= "2016-01" & panel$month < "2022-01", ]
panel$month <- as.Date(paste0(panel$month, "-01"))
fit <- proxsc(
  panel, "region", "month", "sales", "Alder", "2020-01",
  donors = c("Birch", "Cedar"), q_proxies = "Dogwood",
  g_h = function(z) cbind(z, z^2), cov = proxsc_hac("bartlett")
)
saveRDS(fit, "format-1.rds", compress = "xz")
