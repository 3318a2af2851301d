# What pip is asked to install: a folder, an archive or a git URL, with extras.
requirement <- function(source, extras) {
  if (!is_text(source)) abort("specification", "source must be one folder, file or git URL.")
  if (!all(grepl("^[a-z]+$", extras))) {
    abort("specification", "extras must be names such as \"data\" and \"excel\".")
  }
  extras <- if (length(extras)) paste0("[", paste(extras, collapse = ","), "]")
  if (file.exists(source)) {
    return(paste0(normalizePath(source), extras))
  }
  url <- sub("^(\\w+@[^:/]+):", "ssh://\\1/", source)
  url <- sub("file:///", "file://localhost/", url, fixed = TRUE) # an older pip wants a host
  if (!grepl("^[a-z+]+://", url)) {
    abort("specification", "There is no folder or file ", source, ". Give one, or a git URL.")
  }
  is_complete <- grepl("^git\\+|\\.(whl|tar\\.gz|zip)$", url)
  paste0("proxsc-fast", extras, " @ ", if (!is_complete) "git+", url)
}

# R puts the system's libraries first, where a Python from pyenv or conda would find another
# libpython than its own, and lose its ssl module.
without_system_libraries <- function(code) {
  before <- Sys.getenv("LD_LIBRARY_PATH")
  if (nzchar(before)) {
    on.exit(Sys.setenv(LD_LIBRARY_PATH = before))
    folders <- strsplit(before, ":", fixed = TRUE)[[1]]
    is_system <- grepl("^(/usr)?/lib(64)?(/[^/]+-linux-gnu)?/?$", folders)
    Sys.setenv(LD_LIBRARY_PATH = paste(folders[!is_system], collapse = ":"))
  }
  code
}

run_python <- function(python, arguments, advice) {
  said <- tryCatch(
    without_system_libraries(
      suppressWarnings(system2(python, shQuote(arguments), stdout = TRUE, stderr = TRUE))
    ),
    error = function(e) structure(paste(python, "does not run."), status = 127L)
  )
  if (!is.null(attr(said, "status"))) {
    abort("python", paste(c(advice, utils::tail(said, 15)), collapse = "\n"))
  }
}

install_proxsc <- function(source, python = NULL, extras = c("data", "excel", "parquet")) {
  wanted <- requirement(source, extras)
  if (!is.null(python) || !file.exists(own_python())) {
    found <- Sys.which(c("python3", "python"))
    base <- as_path(python %||% c(found[nzchar(found)], "python3")[[1]], "python")
    run_python(
      base, c("-c", "import sys; sys.exit(sys.version_info < (3, 11))"),
      paste0("proxsc-fast needs Python 3.11 or later, and ", base, " is not. Name one in `python`.")
    )
    run_python(
      base, c("-m", "venv", "--clear", own_environment()),
      "Python could not make an environment. On Debian or Ubuntu, install python3-venv."
    )
  }
  message("Installing into ", own_environment(), ". Compiling takes a few minutes.")
  run_python(
    own_python(), c("-m", "pip", "install", "--upgrade", wanted),
    "pip could not install proxsc-fast. Building it needs a C compiler and Python's headers."
  )
  if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
    warn("RETICULATE_PYTHON is set, and takes precedence. Unset it to use this installation.")
  } else if (reticulate::py_available()) {
    warn("Python is already running in this session. Restart R to use this installation.")
  }
  invisible(own_python())
}
