# Monte Carlo studies.

# Runs an R design from the state that Python derives from the seed, the cell and the replication.
seeded <- function(design) {
  if (!is.function(design)) {
    return(design)
  }
  function(state, cell) {
    workspace <- globalenv()
    workspace$.Random.seed <- c(10407L, as.integer(state)) # L'Ecuyer-CMRG, inversion, rejection
    # Doubles, as R's own literals are: T * T must not overflow.
    do.call(design, lapply(cell, function(value) if (is.integer(value)) value + 0 else value))
  }
}

# Around the whole call, since reticulate writes the generator's last state back as it returns.
keeping_generator <- function(code) {
  workspace <- globalenv()
  if (is.null(workspace$.Random.seed)) stats::runif(1)
  before <- workspace$.Random.seed
  on.exit(workspace$.Random.seed <- before)
  code
}

has_functions <- function(x) {
  is.function(x) || (is.list(x) && any(vapply(unclass(x), has_functions, logical(1))))
}

new_study <- function(fields) {
  structure(c(fields, format_version = format_version), class = "proxsc_study")
}

monte_carlo <- function(design, T = NULL, K = NULL, replications = NULL, methods = NULL, seed = 0,
                        n_jobs = -1, executor = NULL, checkpoint = NULL, grid = NULL, level = 0.95,
                        chunk_size = NULL, progress = interactive()) {
  design <- seeded(design)
  if (!is.null(checkpoint)) checkpoint <- as_path(checkpoint, "checkpoint")
  if (!is.null(executor) && !is_text(executor)) {
    abort("specification", "executor must be the address of a Dask scheduler, or NULL.")
  }
  if (is.character(methods)) methods <- as.list(methods)
  if (has_functions(list(design, methods))) {
    if (!is.null(executor) || !isTRUE(n_jobs %in% c(-1, 1))) {
      abort(
        "specification",
        "R functions run only in R's own thread. Leave out n_jobs and executor."
      )
    }
    n_jobs <- 1
  }
  arguments <- mget(names(formals(monte_carlo)), environment())
  new_study(keeping_generator(call_python("monte_carlo", arguments)))
}

load_study <- function(checkpoint, level = 0.95) {
  checkpoint <- as_path(checkpoint, "checkpoint")
  new_study(call_python("load_study", list(checkpoint = checkpoint, level = level)))
}

draw_panel <- function(design, ..., replication = 0, seed = 0) {
  cell <- list(...)
  if (length(cell) && is.null(names(cell))) {
    abort("specification", "Give the cell by name, as in T = 500, K = 2.")
  }
  keeping_generator(call_python(
    "draw_panel",
    list(design = seeded(design), replication = replication, seed = seed, cell = cell)
  ))
}
