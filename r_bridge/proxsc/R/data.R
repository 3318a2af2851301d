example_panel <- function(seed = 0, effect = 3) {
  call_python("example_panel", list(seed = as_seed(seed), effect = effect))
}

from_published_data <- function(operation, name, file_order) {
  # Python copied the environment when it started, and would miss a later Sys.setenv().
  folders <- lapply(Sys.getenv(c("PROXSC_DATA", "PROXSC_CACHE")), path.expand)
  found <- call_python(operation, list(name = name, file_order = file_order, folders = folders))
  structure(found$table, credit = found$credit, source = found$source)
}

proxsc_data <- function(name, file_order = FALSE) from_published_data("data_set", name, file_order)

replicate_paper <- function(name, file_order = FALSE) {
  from_published_data("replicate", name, file_order)
}
