# Finding, loading and installing the Python half. Nothing starts until it is needed.

protocol <- 3L
session <- new.env()

own_environment <- function() file.path(tools::R_user_dir("proxsc", "data"), "python")

own_python <- function() {
  inside <- if (.Platform$OS.type == "windows") "Scripts/python.exe" else "bin/python"
  file.path(own_environment(), inside)
}

# reticulate 1.41 and later can make an environment for what was asked of py_require().
reticulates_py_require <- function() get0("py_require", asNamespace("reticulate"), inherits = FALSE)

is_required <- function(py_require = reticulates_py_require()) {
  !is.null(py_require) && any(grepl("proxsc[-_.]fast", py_require()$packages, ignore.case = TRUE))
}

choose_python <- function(py_require = reticulates_py_require()) {
  named <- Sys.getenv("RETICULATE_PYTHON")
  if (reticulate::py_available()) {
    list(python = reticulate::py_config()$python, chosen_by = "already running in this session")
  } else if (nzchar(named)) {
    list(python = named, chosen_by = "RETICULATE_PYTHON")
  } else if (is_required(py_require)) {
    list(python = NA_character_, chosen_by = "py_require()")
  } else if (file.exists(own_python())) {
    list(python = own_python(), chosen_by = "install_proxsc()")
  } else {
    list(python = NA_character_, chosen_by = "reticulate's own search")
  }
}

start_python <- function(choice) {
  # Otherwise reticulate may download a Python of its own, which would lack the package.
  downloads <- c(RETICULATE_MINICONDA_ENABLED = "FALSE", RETICULATE_USE_MANAGED_VENV = "no")
  if (choice$chosen_by == "py_require()") downloads[["RETICULATE_USE_MANAGED_VENV"]] <- "yes"
  unset <- downloads[!nzchar(Sys.getenv(names(downloads)))]
  if (length(unset)) do.call(Sys.setenv, as.list(unset))
  on.exit(Sys.unsetenv(names(unset)))
  if (choice$chosen_by == "install_proxsc()") reticulate::use_python(choice$python, required = TRUE)
  reticulate::py_config()$python
}

load_python_half <- function(choice) {
  choice$python <- start_python(choice)
  session$choice <- choice
  if (choice$chosen_by == "RETICULATE_PYTHON" && is_required() &&
    Sys.getenv("RETICULATE_PYTHON") != "managed") {
    message("RETICULATE_PYTHON is set, and takes precedence over py_require().")
  }
  half <- reticulate::import("proxsc_rbridge._r_package")
  if (!identical(half$PROTOCOL, protocol)) {
    stop(
      "its proxsc-fast ", half$`__version__`, " does not match this R package (",
      utils::packageVersion("proxsc"), "); install both from one release"
    )
  }
  half
}

python_problem <- function(choice, error) {
  lines <- trimws(strsplit(conditionMessage(error), "\n", fixed = TRUE)[[1]])
  cause <- c(grep("^[[:alnum:]_.]*Error:", lines, value = TRUE), lines)[1]
  named <- nzchar(Sys.getenv("RETICULATE_PYTHON"))
  paste0(
    "proxsc cannot use the Python package proxsc-fast.\n",
    "  Python:    ", if (is.na(choice$python)) "none found" else choice$python, "\n",
    "  Chosen by: ", choice$chosen_by, "\n",
    "  Problem:   ", cause, "\n",
    "  It looks at RETICULATE_PYTHON, at a py_require() that names proxsc-fast, in\n",
    "  ", own_environment(), ", and then asks reticulate.\n",
    "Run install_proxsc(source), with the folder or git URL of proxsc-fast",
    if (named) " and unset RETICULATE_PYTHON",
    "; or set RETICULATE_PYTHON to a Python that has it. Then restart R."
  )
}

python_half <- function() {
  if (is.null(session$half)) {
    choice <- session$choice %||% choose_python()
    # reticulate takes any pyproject.toml in the working folder for one of Poetry's.
    not_poetry <- function(w) {
      if (grepl("Poetry", conditionMessage(w))) invokeRestart("muffleWarning")
    }
    half <- tryCatch(
      withCallingHandlers(load_python_half(choice), warning = not_poetry),
      error = identity
    )
    if (inherits(half, "error")) abort("python", python_problem(session$choice %||% choice, half))
    session$half <- half
    session$serve <- half$serve
    session$serve_arrays <- half$serve_arrays
  }
  session$half
}

proxsc_status <- function() {
  problem <- tryCatch(
    {
      python_half()
      NULL
    },
    proxsc_python_error = conditionMessage
  )
  version <- if (is.null(problem)) session$half$`__version__` else NA_character_
  structure(
    c(list(ok = is.null(problem)), session$choice %||% choose_python(),
      list(version = version, problem = problem)),
    class = "proxsc_status"
  )
}

print.proxsc_status <- function(x, ...) {
  refuse_unused_in_print(...)
  writeLines(x$problem %||% c(
    paste("proxsc-fast", x$version, "is ready."),
    paste("  Python:   ", x$python),
    paste("  Chosen by:", x$chosen_by)
  ))
  invisible(x)
}
