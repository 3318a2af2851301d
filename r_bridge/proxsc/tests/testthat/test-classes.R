# For every class of column, a data frame and its files give one answer, or an error that names it.
needs_python()
skip_if_not_installed("haven")
skip_if_not_installed("bit64")

long <- long_panel(wide_panel()[57:104, 1:5])
long$t <- long$t - 56 # the 25th month, January 2002, is the first that is treated
long$value <- round(1e4 * long$value)
long$on <- as.integer(long$unit == "y" & long$t >= 25)
code <- match(long$unit, unique(long$unit))
days <- seq(as.Date("2000-01-01"), by = "month", length.out = 48)[long$t]

# The estimate of difference in differences, straight from the numbers.
gap <- long$value[code == 1] - tapply(long$value[code > 1], long$t[code > 1], mean)
expected <- mean(gap[25:48]) - mean(gap[1:24])

forms_of <- function(data) {
  files <- tempfile(fileext = c(".rds", ".rda", ".dta"))
  saveRDS(data, files[1])
  save(data, file = files[2])
  # Stata has no 64-bit integers, no declared codes for missing and no lists.
  lost <- c("integer64", "haven_labelled_spss", "POSIXlt", "list", "AsIs", "matrix", "complex")
  has_stata <- !any(vapply(data, inherits, NA, lost))
  if (has_stata) haven::write_dta(data, files[3])
  c(list(frame = data, rds = files[1], rda = files[2]), if (has_stata) list(dta = files[3]))
}

# The estimate or the error from each form of the data, with some columns replaced.
answers <- function(columns, ...) {
  data <- long
  data[names(columns)] <- columns
  options <- utils::modifyList(list(treated = "y", start = 25), list(...))
  lapply(forms_of(data), function(form) {
    arguments <- c(list(form, "unit", "t", "value", method = "did"), options)
    tryCatch(suppressWarnings(do.call(proxsc, arguments))$att, proxsc_error = conditionMessage)
  })
}

agree <- function(columns, ...) {
  found <- answers(columns, ...)
  expect_equal(found, lapply(found, function(one) expected), label = class(columns[[1]])[1])
}

all_refuse <- function(columns, naming) {
  for (found in answers(columns, gaps = "refuse")) expect_match(as.character(found), naming)
}

test_that("columns of periods", {
  before <- Sys.getenv("TZ", NA)
  on.exit(if (is.na(before)) Sys.unsetenv("TZ") else Sys.setenv(TZ = before))
  Sys.setenv(TZ = "Europe/Berlin")
  agree(list(t = as.integer(long$t)))
  agree(list(t = bit64::as.integer64(long$t)))
  dated <- list(
    days, structure(as.integer(days), class = "Date"), format(days), factor(format(days)),
    as.POSIXct(format(days)), as.POSIXct(format(days), "Pacific/Auckland"),
    as.POSIXct(format(days), "America/Los_Angeles"), as.POSIXct(format(days), "UTC"),
    structure(479 + long$t, format.stata = "%tm")
  )
  for (periods in dated) agree(list(t = periods), start = "2002-01")
  by_count <- answers(list(t = structure(479 + long$t, format.stata = "%tm")), start = 504)
  expect_equal(by_count[1:3], list(frame = expected, rds = expected, rda = expected))
  expect_match(by_count$dta, "504 is not among the periods, which run from 2000-01")
  agree(list(t = structure(159 + long$t, format.stata = "%tq")), start = "2006Q1")
})

test_that("columns of units", {
  labelled <- haven::labelled(code, stats::setNames(1:4, unique(long$unit)))
  for (units in list(factor(long$unit), ordered(long$unit), addNA(long$unit), labelled)) {
    agree(list(unit = units))
  }
  for (units in list(labelled, code, code + 0, bit64::as.integer64(code))) {
    agree(list(unit = units), treated = 1)
  }
})

test_that("columns of outcomes and of treatment", {
  outcomes <- list(
    as.integer(long$value), bit64::as.integer64(long$value), as.character(long$value),
    factor(long$value), as.difftime(long$value, units = "days"), matrix(long$value),
    haven::labelled(long$value, c(Unknown = -1e6)), I(long$value)
  )
  for (values in outcomes) agree(list(value = values))
  for (on in list(long$on == 1, haven::labelled(long$on, c(No = 0L, Yes = 1L)))) {
    agree(list(on = on), treatment = "on", treated = NULL, start = NULL)
  }
})

test_that("a missing value stays missing", {
  holed <- function(with) replace(long$value, 60, with)
  outcomes <- list(
    holed(NA), as.integer(holed(NA)), bit64::as.integer64(holed(NA)), holed(haven::tagged_na("a")),
    haven::labelled_spss(holed(-1e6), na_values = -1e6),
    haven::labelled_spss(holed(-1e6), na_range = c(-Inf, -9e5)),
    haven::labelled(holed(-1e6), c(Missing = -1e6))
  )
  for (values in outcomes) all_refuse(list(value = values), "'w1' has no value in 12")
})

test_that("an awkward column matters only if it is used", {
  awkward <- list(
    as.list(long$value), cbind(long$value, 1), as.complex(long$value), as.POSIXlt(days)
  )
  for (column in awkward) all_refuse(list(value = column), "text among.*'y' in 1")
  agree(stats::setNames(c(awkward, list(scale(long$value))), letters[1:5]))
  agree(list(
    a = addNA(factor(code, 1:2)), b = replace(days, 1, Inf),
    c = haven::labelled(code, c(Twice = 1L, Twice = 2L))
  ))
})

test_that("unused dates that no calendar holds raise no warning", {
  data <- cbind(long, none = .Date(NA_real_), far = .POSIXct(1e18, "UTC"))
  saveRDS(data, path <- tempfile(fileext = ".rds"))
  for (form in list(data, path)) {
    said <- capture_warnings(proxsc(form, "unit", "t", "value", "y", 25, method = "did"))
    expect_false(any(grepl("invalid value", said)))
  }
})

test_that("raw vectors and text in no encoding matter only if they are used", {
  bytes <- `Encoding<-`(rep(c("\xff", "\xc3\xa9"), length.out = nrow(long)), "bytes")
  unused <- list(
    raw = as.raw(code), blobs = lapply(code, function(n) as.raw(rep(24, n - 1))),
    marked = structure(code, hash = as.raw(1:4)), bytes = bytes,
    mixed = replace(bytes, 1, "\u00e9"), labels = haven::labelled(code, `names<-`(1L, bytes[1]))
  )
  agree(unused)
  all_refuse(list(value = unused$raw, blobs = unused$blobs), "'<raw>'")
  path <- tempfile(fileext = ".rds")
  run <- function(data) proxsc(data, "unit", "t", "value", "y", 25, method = "did")
  saveRDS(structure(long, hash = as.raw(1:4)), path)
  expect_equal(suppressWarnings(run(path))$att, expected)
  odd_name <- stats::setNames(long, replace(names(long), 4, bytes[1]))
  expect_equal(suppressWarnings(run(odd_name))$att, expected)
  saveRDS(structure(long, hash = as.raw(1:4)), path, ascii = TRUE)
  bad_data(run(path), "raw vector.*Remove")
})
