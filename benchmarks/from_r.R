# How fast the R package is, against gmm with sandwich, at T = 1,000 and K = 2.
#
# Install the R package, then in this folder run: Rscript from_r.R [LIBRARY FOLDER]
# LIBRARY holds the R package of an earlier release, and FOLDER is a compiled checkout of that
# release. Given those, proxsc() is also timed against its earlier self.
suppressPackageStartupMessages(library(proxsc))
source("r_baseline.R")

# Milliseconds of processor time for each of the `fits` that `work` makes: the median of 5 turns.
cost <- function(work, fits = 1, calls = 1) {
  work()
  turn <- function() sum(system.time(for (i in seq_len(calls)) work(), gcFirst = FALSE)[1:2])
  1000 * stats::median(replicate(5, turn())) / (fits * calls)
}

panels <- lapply(0:499, function(i) draw_panel("just_identified", T = 1000, K = 2, replication = i))
each <- function(fit, some = panels) {
  function() suppressWarnings(lapply(some, function(p) fit(p$y, p$w, p$z, p$n_pre)))
}
stacks <- lapply(c(y = "y", w = "w", z = "z"), function(v) simplify2array(lapply(panels, `[[`, v)))
batch <- function() proxsc_batch(stacks$y, stacks$w, stacks$z, panels[[1]]$n_pre)

# Calls that every release takes.
whole_fits <- function(p) {
  wide <- data.frame(t = seq_along(p$y), y = p$y, w = p$w, z = p$z)
  sales <- example_panel()
  c(
    `proxsc()` = cost(calls = 20, function() {
      proxsc(
        wide,
        time = "t", treated = "y", start = p$n_pre + 1, donors = c("w.1", "w.2"), scale = NULL
      )
    }),
    `proxsc() on example_panel()` = cost(calls = 20, function() {
      proxsc(
        sales, "region", "month", "sales", "Alder", "2020-01",
        donors = c("Birch", "Cedar"), q_proxies = c("Dogwood", "Elm")
      )
    })
  )
}

# In a process of its own, which has nothing else in memory.
whole_fits_under <- function(variables = character()) {
  file <- tempfile()
  saveRDS(list(cost = cost, whole_fits = whole_fits, panel = panels[[1]]), file)
  code <- "library(proxsc); attach(readRDS(commandArgs(TRUE))); dput(whole_fits(panel))"
  eval(str2expression(system2("Rscript", shQuote(c("-e", code, file)), TRUE, env = variables)))
}

# The two sides must be fitting the same model. BFGS gives about three digits.
by_gmm <- vapply(each(paper_fit, panels[1:5])(), `[[`, 0, "att")
stopifnot(all.equal(by_gmm, batch()$att[1:5], tolerance = 1e-2))

baseline <- cost(each(paper_fit, panels[1:10]), 10)
whole <- whole_fits_under()
times <- c(
  `gmm with sandwich` = baseline, whole[1],
  `proxsc_arrays() in a loop` = cost(each(proxsc_arrays), length(panels)),
  `proxsc_batch()` = cost(batch, length(panels), calls = 3)
)
cat(R.version.string, "with reticulate", format(utils::packageVersion("reticulate")), "\n\n")
print(data.frame(ms = times, times_faster = round(baseline / times)), digits = 3)

earlier <- commandArgs(trailingOnly = TRUE)
if (length(earlier)) {
  modules <- paste(file.path(earlier[2], c("src", "r_bridge")), collapse = .Platform$path.sep)
  variables <- paste0(c("R_LIBS=", "PYTHONPATH="), shQuote(c(earlier[1], modules)))
  # In turns, so that a busy spell slows both.
  turns <- replicate(3, cbind(ms = whole_fits_under(), ms_before = whole_fits_under(variables)))
  times <- as.data.frame(apply(turns, 1:2, stats::median))
  cat("\n")
  print(cbind(times, times_faster = times$ms_before / times$ms), digits = 3)
}
