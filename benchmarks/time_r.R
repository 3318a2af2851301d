# Time the R baseline inside R. Called by speed.py as: Rscript time_r.R FOLDER
#
# FOLDER holds jobs.csv (file, T, K, n_pre, method, h_first, q_first) and one binary file a panel.
folder <- commandArgs(trailingOnly = TRUE)[1]
source("r_baseline.R")
jobs <- read.csv(file.path(folder, "jobs.csv"))

run <- function(job) {
  values <- readBin(file.path(folder, job$file), "double", job$T * (1 + 2 * job$K))
  panel <- matrix(values, job$T)
  y <- panel[, 1]
  w <- panel[, 1 + seq_len(job$K)]
  z <- panel[, 1 + job$K + seq_len(job$K)]
  began <- Sys.time()
  fit <- paper_fit(y, w, z, job$n_pre, job$method, if (job$h_first) 1, if (job$q_first) 1)
  c(seconds = as.numeric(Sys.time() - began, units = "secs"), fit)
}

for (warm_up in 1:2) run(jobs[1, ])
results <- t(vapply(seq_len(nrow(jobs)), function(i) run(jobs[i, ]), numeric(3)))
write.csv(results, file.path(folder, "results.csv"), row.names = FALSE)
cat(R.version.string, "with", sub(".*/([^/]+/[^/]+)$", "\\1", sessionInfo()$BLAS), "\n")
