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

# The exit status. `output` is a file, or "" for the console.
python_status <- function(python, arguments, output) {
  without_system_libraries(
    suppressWarnings(system2(python, shQuote(arguments), stdout = output, stderr = output))
  )
}

run_python <- function(python, arguments, advice, log = tempfile(), output = log) {
  if (python_status(python, arguments, output) != 0) {
    said <- if (file.exists(log)) readLines(log, warn = FALSE)
    # A failed build's own words come before pip's long account of the call.
    said <- said[cumsum(grepl("subprocess-exited-with-error", said)) == 0]
    abort("python", paste(c(advice, utils::tail(said, 15)), collapse = "\n"))
  }
}

pip_install <- function(arguments, advice) {
  log <- tempfile("pip", fileext = ".log")
  progress <- system.file("progress.py", package = "proxsc")
  run_python(
    own_python(), c(progress, log, "install", "--verbose", "--prefer-binary", arguments),
    paste0("pip could not install proxsc-fast. ", advice, "All that it said is in ", log, "."), log, ""
  )
}

# A wheel of this release that suits this Python: in the folder or its dist/, or beside the archive.
# pip chooses among them and asks no index, where the name could be someone else's.
wheel_near <- function(source) {
  if (!file.exists(source)) {
    return(NULL)
  }
  folders <- if (dir.exists(source)) c(source, file.path(source, "dist")) else dirname(source)
  wheels <- list.files(folders, "^proxsc_fast-.*\\.whl$", full.names = TRUE)
  code <- list.files(
    file.path(source, c("src", "r_bridge/proxsc_rbridge")), "\\.(py|pyx|pxi|pxd|h)$",
    recursive = TRUE, full.names = TRUE
  )
  is_stale <- file.mtime(wheels) < max(0, file.mtime(code))
  for (wheel in wheels[is_stale]) message("Passing over ", wheel, ", which is older than the code.")
  if (!all(is_stale)) {
    chosen <- tempfile()
    python_status(own_python(), c(
      "-m", "pip", "--isolated", "download", "--no-index", "--no-deps", "--only-binary", ":all:",
      "--dest", chosen, paste0("--find-links=", normalizePath(wheels[!is_stale])),
      paste0("proxsc-fast==", archive_version(source) %||% utils::packageVersion("proxsc"))
    ), tempfile())
    found <- wheels[!is_stale & basename(wheels) %in% list.files(chosen)]
    if (length(found)) found[1]
  }
}

archive_version <- function(source) {
  named <- "^proxsc_fast-(.+)\\.tar\\.gz$"
  if (grepl(named, basename(source))) sub(named, "\\1", basename(source))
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
  wheel <- if (endsWith(source, ".whl")) source else wheel_near(source)
  if (is.null(wheel)) {
    message("Compiling into ", own_environment(), ", since no wheel suits. It takes a few minutes.")
    pip_install(c("--upgrade", wanted), "Building it needs a C compiler and Python's headers. ")
  } else {
    message("Installing ", basename(wheel), " into ", own_environment(), ".")
    pip_install(requirement(wheel, extras), "")
    # pip would keep another build with the same version number.
    run_python(
      own_python(), c("-m", "pip", "install", "--force-reinstall", "--no-deps", requirement(wheel, NULL)),
      "pip could not install the wheel."
    )
  }
  if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
    warn("RETICULATE_PYTHON is set, and takes precedence. Unset it to use this installation.")
  } else if (reticulate::py_available()) {
    warn("Python is already running in this session. Restart R to use this installation.")
  }
  invisible(own_python())
}
