needs_python <- function() {
  status <- proxsc_status()
  if (!status$ok && nzchar(Sys.getenv("CI"))) stop(status$problem)
  skip_if_not(status$ok, "the Python package proxsc-fast is not installed")
}

# Wide: y is treated from row 81, with an effect of 2.
wide_panel <- function() {
  set.seed(1)
  n <- 120
  u <- matrix(stats::rnorm(2 * n), n) + 0.2 * (1:n > 80)
  noisy <- function(signal) signal + 0.4 * stats::rnorm(n)
  data.frame(
    t = 1:n, y = noisy(rowSums(u)) + 2 * (1:n > 80), w1 = noisy(u[, 1]), w2 = noisy(u[, 2]),
    z1 = noisy(u[, 1]), z2 = noisy(u[, 2]), z3 = noisy(u[, 1] - u[, 2])
  )
}

long_panel <- function(wide = wide_panel()) {
  units <- names(wide)[-1]
  data.frame(unit = rep(units, each = nrow(wide)), t = wide$t, value = unlist(wide[units]))
}

fit_wide <- function(..., data = wide_panel()) {
  options <- list(time = "t", treated = "y", start = 81, donors = c("w1", "w2"))
  given <- list(...)
  if (is.null(given$method)) options$q_proxies <- c("z1", "z2")
  options[names(given)] <- given
  do.call("proxsc", c(list(quote(data)), options))
}

fit_long <- function(data, ...) fit_wide(data = data, unit = "unit", outcome = "value", ...)

# Runs `code` in a new R process with `input`, and returns its value.
in_new_r <- function(code, input = NULL, variables = character()) {
  files <- tempfile(c("job", "answer"))
  saveRDS(list(code = substitute(code), input = input), files[1])
  script <- tempfile()
  writeLines(c(
    "library(proxsc)", "files <- commandArgs(TRUE)", "job <- readRDS(files[1])",
    "saveRDS(eval(job$code, job['input']), files[2])"
  ), script)
  variables <- c(variables, R_LIBS = paste(.libPaths(), collapse = ":"), R_TESTS = "")
  said <- system2(
    file.path(R.home("bin"), "Rscript"), shQuote(c(script, files)),
    env = paste0(names(variables), "=", shQuote(variables)), stdout = TRUE, stderr = TRUE
  )
  if (!file.exists(files[2])) stop(paste(said, collapse = "\n"))
  readRDS(files[2])
}

# Wide: ten controls on two factors, and y, which is treated from row 31 with an effect of 3.
many_controls <- function() {
  set.seed(2)
  values <- 20 + matrix(stats::rnorm(80, sd = 2), 40) %*% matrix(stats::runif(22, 0.3, 1.2), 2) +
    stats::rnorm(440, sd = 0.3)
  values[31:40, 1] <- values[31:40, 1] + 3
  stats::setNames(data.frame(1:40, values), c("t", "y", paste0("c", 1:10)))
}

fit_many_controls <- function(..., data = many_controls()) {
  proxsc(data, time = "t", treated = "y", start = 31, ...)
}

in_python <- function(code, result) {
  main <- reticulate::import_main(convert = FALSE)
  reticulate::py_set_attr(main, "state", result$state)
  reticulate::py_run_string("import pickle, proxsc_fast as px; it = pickle.loads(state)")
  unlist(reticulate::py_eval(code))
}

bad_data <- function(call, ...) expect_error(call, ..., class = "proxsc_data_error")

refused <- function(call, ...) expect_error(call, ..., class = "proxsc_specification_error")
