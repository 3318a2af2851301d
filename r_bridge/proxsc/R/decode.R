# Nodes from Python as R values. encode.R describes a node.

texts <- function(x) {
  x <- as.character(unlist(x))
  Encoding(x) <- "UTF-8"
  x
}

decode_vector <- function(node) {
  x <- readBin(node$bytes, "double", length(node$bytes) / 8, endian = "little")
  x[is.nan(x)] <- NA
  level <- function() texts(node$levels)[replace(x + 1, x < 0, NA)]
  switch(node$type,
    double = if (is.null(node$dim)) x else array(x, unlist(node$dim)),
    integer = as.integer(x),
    logical = as.logical(x),
    text = level(),
    factor = factor(level(), texts(node$levels)),
    date = .Date(x),
    instant = .POSIXct(x, node$zone)
  )
}

decode <- function(node) {
  value <- switch(node$type,
    null = NULL,
    raw = node$bytes,
    list = lapply(node$items, decode),
    frame = list2DF(lapply(node$items, decode)),
    decode_vector(node)
  )
  if (!is.null(node$names)) names(value) <- texts(node$names)
  value
}
