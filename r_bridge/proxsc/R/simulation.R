# Monte Carlo studies.

# Whether a design's result is plain numbers of one length, which can travel with others.
is_plain_panel <- function(panel) {
  is_series <- function(x) {
    is.numeric(x) && !is.object(x) && length(dim(x)) < 3 && NROW(x) == length(panel$y)
  }
  is_number <- function(x) is.numeric(x) && length(x) == 1 && is.finite(x)
  series <- panel[!names(panel) %in% c("n_pre", "effect") & lengths(panel) > 0]
  length(panel$y) > 0 && all(vapply(series, is_series, NA)) &&
    is_number(panel$effect) && is_number(panel$n_pre) && panel$n_pre == round(panel$n_pre)
}

has_parts <- function(panel) {
  needed <- c("y", "w", "n_pre", "effect")
  is.list(panel) && all(needed %in% names(panel)) && all(names(panel) %in% c(needed, "z", "x"))
}

# `numbers` has y, w, z and x of each plain panel in turn. `heads` has a column for each panel:
# its periods, the widths of w, z and x, n_pre and the effect. It is zero for the `others`: an
# error's message, parts for Python to judge, or NULL for what is no panel at all.
packed_panels <- function(panels) {
  # A lone panel keeps its shapes, since draw_panel() hands it back.
  is_plain <- length(panels) > 1 & vapply(panels, function(p) has_parts(p) && is_plain_panel(p), NA)
  series <- lapply(panels[is_plain], `[`, c("y", "w", "z", "x"))
  heads <- matrix(0, 6, length(panels))
  heads[, is_plain] <- vapply(panels[is_plain], function(one) {
    n <- length(one$y)
    c(n, lengths(one[c("w", "z", "x")]) / n, one$n_pre, one$effect)
  }, numeric(6))
  others <- lapply(panels[!is_plain], function(one) {
    if (inherits(one, "error")) conditionMessage(one) else if (has_parts(one)) one
  })
  list(heads = heads, numbers = pack(unlist(series, use.names = FALSE)), others = others)
}

set_generator <- function(state) {
  workspace <- globalenv()
  workspace$.Random.seed <- c(10407L, as.integer(state)) # L'Ecuyer-CMRG, inversion, rejection
}

# A user's method, with its own random numbers in each replication.
seeded_method <- function(method) {
  if (!is.function(method)) {
    return(method)
  }
  takes <- names(formals(args(method)))
  if (length(takes) < 4 && !"..." %in% takes) {
    abort("specification", "A function among the methods must take y, w, z and n_pre first.")
  }
  function(y, w, z, n_pre, x, level, state) {
    set_generator(state)
    further <- list(x = x, level = level)
    found <- do.call(method, c(list(y, w, z, n_pre), further[names(further) %in% takes[-(1:4)]]))
    # A lone number often keeps the name of a coefficient.
    if (is.list(found) || (length(found) > 1 && !is.null(names(found)))) as.list(found) else found
  }
}

# Those without a name are called as Python would call them.
labelled_methods <- function(methods) {
  for (i in which(!nzchar(names(methods)))) {
    one <- methods[[i]]
    if (!is_text(one)) abort("specification", "Give each function and specification a name.")
    names(methods)[i] <- one
  }
  methods
}

# The arguments that every study takes, as Python takes them.
for_study <- function(arguments) {
  given <- function(name) !is.null(arguments[[name]])
  if ("seed" %in% names(arguments)) arguments$seed <- as_seed(arguments$seed)
  if (given("checkpoint")) arguments$checkpoint <- as_path(arguments$checkpoint, "checkpoint")
  if (given("executor") && !is_text(arguments$executor)) {
    abort("specification", "executor must be the address of a Dask scheduler, or NULL.")
  }
  if (!"progress" %in% names(arguments)) arguments$progress <- interactive()
  if (given("methods")) {
    methods <- arguments$methods
    if (is.function(methods) || inherits(methods, "proxsc_option")) methods <- list(methods)
    arguments$methods <- lapply(labelled_methods(as.list(methods)), seeded_method)
  }
  if (has_functions(arguments[c("design", "methods")])) {
    if (given("executor") || !isTRUE((arguments$n_jobs %||% 1) %in% c(-1, 1))) {
      abort(
        "specification",
        "R functions run only in R's own thread. Leave out n_jobs and executor."
      )
    }
    arguments$n_jobs <- 1
  }
  arguments
}

# Runs an R design once from each row of `states`, which Python derives from the seed, the cell and
# the replication. A lone replication's error is the caller's; among many it spoils only its own.
seeded <- function(design) {
  if (!is.function(design)) {
    return(design)
  }
  function(states, cell) {
    # Doubles, as R's own literals are: T * T must not overflow.
    cell <- lapply(cell, function(value) if (is.integer(value)) value + 0 else value)
    draw <- function(i) {
      set_generator(states[i, ])
      panel <- do.call(design, cell)
      if (has_parts(panel)) lapply(panel, plain_numbers) else panel
    }
    one_of_many <- function(i) tryCatch(draw(i), error = identity)
    packed_panels(lapply(seq_len(nrow(states)), if (nrow(states) > 1) one_of_many else draw))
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
                        chunk_size = NULL, progress = interactive(), interval = "model") {
  design <- seeded(design)
  arguments <- for_study(mget(names(formals(monte_carlo)), environment()))
  run <- function(grid) {
    arguments["grid"] <- list(grid)
    keeping_generator(call_python("monte_carlo", arguments))
  }
  new_study(if (is.data.frame(grid)) row_by_row(grid, run) else run(grid))
}

# A cell's draws depend on nothing but the seed and the cell, so studies of single cells add up.
row_by_row <- function(grid, run) {
  if (!nrow(grid) || anyDuplicated(grid)) {
    abort("specification", "grid must have at least one row, and each row only once.")
  }
  studies <- lapply(seq_len(nrow(grid)), function(i) run(lapply(grid, `[`, i)))
  study <- studies[[1]]
  study["intervals"] <- list(if (!all(vapply(studies, function(one) is.null(one$intervals), NA))) {
    unlist(lapply(studies, function(one) one$intervals %||% character(nrow(one$draws))))
  })
  for (table in c("draws", "performance")) {
    study[[table]] <- do.call(rbind, lapply(studies, `[[`, table))
  }
  study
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
  seed <- as_seed(seed)
  keeping_generator(call_python(
    "draw_panel",
    list(design = seeded(design), replication = replication, seed = seed, cell = cell)
  ))
}
