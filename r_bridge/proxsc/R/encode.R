# R values as nodes for Python.
#
# A node is a list of text and raw bytes, because some releases of reticulate cannot convert
# NumPy 2's arrays, and turn an integer NA into a number. Every vector travels as doubles.

pack <- function(x) writeBin(as.double(x), raw(), endian = "little")

# Seconds ahead of UTC on the clock that R shows.
utc_offsets <- function(x) {
  clock <- as.POSIXlt(x)
  shown <- as.double(as.Date(clock)) * 86400 + clock$hour * 3600 + clock$min * 60 + clock$sec
  round(shown - as.double(x))
}

# Bytes that are no UTF-8 are spelled out, as they are from a file.
as_utf8 <- function(x) {
  x <- enc2utf8(x)
  Encoding(x) <- "UTF-8"
  if (any(bad <- !validUTF8(x))) {
    x[bad] <- gsub("<([0-9a-f]{2})>", "\\\\x\\1", iconv(x[bad], "UTF-8", "UTF-8", sub = "byte"))
  }
  x
}

encode_vector <- function(x, what) {
  if (inherits(x, "haven_labelled")) x <- without_declared_missing(x)
  if (inherits(x, "POSIXt")) {
    x <- as.POSIXct(x)
    zone <- c(attr(x, "tzone"), "")[1]
    if (!nzchar(zone)) zone <- Sys.getenv("TZ")
    return(list(type = "instant", bytes = pack(x), offsets = pack(utc_offsets(x)), zone = zone))
  }
  if (inherits(x, "Date")) {
    return(list(type = "date", bytes = pack(x)))
  }
  # As text, an integer64 keeps all the digits of an identifier.
  if (inherits(x, "integer64")) load_bit64()
  if (is.factor(x) || is.character(x) || inherits(x, "integer64")) {
    x <- as.character(x)
    levels <- unique(x)
    levels <- levels[!is.na(levels)]
    spelled <- as_utf8(levels)
    places <- match(spelled, unique(spelled)) - 1 # one text may have come in two encodings
    codes <- pack(places[match(x, levels)])
    levels <- unique(spelled)
    return(list(type = "text", bytes = codes, levels = writeBin(levels, raw(), useBytes = TRUE)))
  }
  if (!typeof(x) %in% c("double", "integer", "logical")) {
    abort("specification", what, " must hold numbers, text or dates, not a ", class(x)[1], ".")
  }
  list(type = typeof(x), bytes = pack(unclass(x)))
}

# Lists and matrices can be columns too. They matter only if used, and then fail as text.
flat_column <- function(x, n_rows) {
  if (inherits(x, "POSIXlt")) {
    return(x)
  }
  is_flat <- typeof(x) %in% c("double", "integer", "logical", "character") && length(x) == n_rows
  if (is_flat) x else rep(paste0("<", class(x)[1], ">"), n_rows)
}

# What haven says of a column of codes: their labels, or that Stata counts periods by them.
meaning_of <- function(x) {
  labels <- attr(x, "labels", exact = TRUE)
  format <- attr(x, "format.stata", exact = TRUE)
  if (is.numeric(labels) && length(names(labels))) {
    labels <- labels[!is.na(labels)]
    list(codes = as.list(as.double(labels)), labels = as.list(as_utf8(names(labels))), format = "")
  } else if (is_text(format) && grepl("^%-?t", format)) {
    list(format = format)
  }
}

encode_column <- function(column, name, n_rows) {
  node <- encode_vector(flat_column(column, n_rows), paste("Column", name))
  if (node$type %in% c("double", "integer")) node$meaning <- meaning_of(column)
  node
}

encode_frame <- function(x) {
  names <- as_utf8(as.character(names(x)))
  columns <- Map(encode_column, unname(as.list(x)), names, nrow(x))
  rows <- if (.row_names_info(x) <= 0) {
    list(n_rows = nrow(x))
  } else {
    list(rows = encode_vector(attr(x, "row.names"), "The row names"))
  }
  c(list(type = "frame", items = columns, names = as.list(names)), rows)
}

encode_matrix <- function(x, what) {
  x <- plain_numbers(x)
  if (!(is.numeric(x) || is.logical(x))) abort("data", what, " must be a matrix of numbers.")
  list(type = "double", bytes = pack(unclass(x)), dim = as.list(dim(x)))
}

# One value, which every release of reticulate converts correctly.
is_plain <- function(x) {
  length(x) == 1 && is.null(attributes(x)) &&
    (is.numeric(x) || is.logical(x) || (is.character(x) && validUTF8(enc2utf8(x)))) && !is.na(x)
}

# Functions stay in R: each is added to `held$functions`, and Python gets its place there.
encode <- function(x, held, what = "An argument") {
  if (is.null(x)) {
    list(type = "null")
  } else if (is.function(x)) {
    held$functions <- c(held$functions, x)
    list(type = "function", index = length(held$functions))
  } else if (is_plain(x)) {
    list(type = "plain", value = if (is.character(x)) enc2utf8(x) else x)
  } else if (is.raw(x)) {
    list(type = "raw", bytes = x)
  } else if (inherits(x, c("proxsc", "proxsc_many"))) {
    list(type = "result", bytes = .subset2(x, "kept")$state %||% x$state)
  } else if (inherits(x, "proxsc_option")) {
    list(type = "option", kind = x$kind, arguments = encode(x$arguments, held))
  } else if (is.data.frame(x)) {
    encode_frame(x)
  } else if (is.list(x) && !inherits(x, "POSIXlt")) {
    encode_list(x, held, what)
  } else if (length(dim(x)) > 1) {
    encode_matrix(x, what)
  } else {
    encode_vector(x, what)
  }
}

encode_list <- function(x, held, what) {
  labels <- names(x)
  if (anyDuplicated(labels) || !all(nzchar(labels))) {
    abort("specification", what, " must give each element its own name, or name none.")
  }
  items <- lapply(seq_along(x), function(i) encode(x[[i]], held, labels[i] %||% what))
  list(
    type = "list", items = items, named = !is.null(labels),
    names = as.list(enc2utf8(as.character(labels)))
  )
}

`%||%` <- function(x, otherwise) if (is.null(x)) otherwise else x
