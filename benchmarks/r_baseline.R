# The speed baseline: gmm and sandwich used as the paper advises. That is vectorised moments, an
# analytic gradient, GLM starts, the identity weight, BFGS, vcov = "iid", and then vcovHAC.
#
# Load it with source("benchmarks/r_baseline.R", chdir = TRUE).

suppressPackageStartupMessages({
  library(sandwich)
  library(gmm)
})
equations <- new.env()
sys.source(file.path("..", "r_bridge", "proxsc_rbridge", "model.R"), equations)

# `h_columns` picks the columns of both w and z for h and its instruments, and `q_columns` does
# the same for q. They count from 1, and NULL means all. "ols" has no intercept.
paper_fit <- function(y, w, z, n_pre, method = "dr", h_columns = NULL, q_columns = NULL) {
  method <- match.arg(method, c("dr", "outcome", "weighting", "ols"))
  pick <- function(x, columns) if (is.null(columns)) x else as.matrix(x)[, columns]
  bridge <- function(x, g, columns, link) {
    intercept <- if (method != "ols") 1
    list(
      x = cbind(intercept, pick(x, columns)), g = cbind(1, pick(g, columns)),
      offset = 0, link = link
    )
  }
  n_post <- length(y) - n_pre
  model <- equations$prepare(list(
    is_regression = method == "ols", outcome_scale = 1, y = as.numeric(y), n_pre = n_pre,
    h = if (method != "weighting") bridge(w, z, h_columns, "identity"),
    q = if (method %in% c("dr", "weighting")) bridge(z, w, q_columns, "log"),
    effect = matrix(1, n_post), post_weights = rep(1, n_post)
  ))
  fit <- equations$paper_gmm(model)
  # A singular bread costs a study one standard error, not the run.
  std_error <- tryCatch(equations$att_std_error(vcovHAC(fit), model), error = function(e) NaN)
  c(att = equations$att(coef(fit), model), std_error = std_error)
}
