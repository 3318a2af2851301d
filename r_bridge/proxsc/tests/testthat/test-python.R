skip_on_os("windows")

test_that("RETICULATE_PYTHON is honoured, and a wrong one is named with the remedy", {
  found <- in_new_r(
    list(proxsc_status(), class(tryCatch(example_panel(), error = identity))),
    variables = c(RETICULATE_PYTHON = "/no/such/python")
  )
  expect_false(found[[1]]$ok)
  expect_output(print(found[[1]]), "/no/such/python.*RETICULATE_PYTHON.*install_proxsc")
  expect_equal(found[[2]][1:2], c("proxsc_python_error", "proxsc_error"))
  needs_python()
  expect_output(print(proxsc_status()), "is ready")
})

test_that("a py_require() that names proxsc-fast is honoured, where reticulate has it", {
  found <- in_new_r(
    {
      Sys.unsetenv("RETICULATE_PYTHON")
      chosen <- function(packages) {
        proxsc:::choose_python(function() list(packages = packages))$chosen_by
      }
      c(chosen(c("numpy", "proxsc-fast @ git+file:///a")), chosen("numpy"))
    },
    variables = c(R_USER_DATA_DIR = tempfile())
  )
  expect_equal(found, c("py_require()", "reticulate's own search"))
})

test_that("a source is a folder or a URL, never an option or a command", {
  folder <- file.path(tempdir(), "a b; c")
  dir.create(folder)
  expect_equal(requirement(folder, "data"), paste0(normalizePath(folder), "[data]"))
  expect_equal(requirement("file:///a@v1", NULL), "proxsc-fast @ git+file://localhost/a@v1")
  expect_equal(requirement("git@host:a/b", "data"), "proxsc-fast[data] @ git+ssh://git@host/a/b")
  expect_error(install_proxsc("--help"), "no folder", class = "proxsc_specification_error")
  expect_error(install_proxsc(folder, "/no/such/python"), "3.11", class = "proxsc_python_error")
})
