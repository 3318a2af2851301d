# Nodes from Python as R values. encode.R describes a node.

texts <- function(x) {
  x <- as.character(unlist(x))
  Encoding(x) <- "UTF-8"
  x
}

unpack <- function(bytes) {
  x <- readBin(bytes, "double", length(bytes) / 8, endian = "little")
  if (anyNA(x)) x[is.na(x)] <- NA
  x
}

decode_vector <- function(node) {
  x <- unpack(node$bytes)
  level <- function() decode(node$levels)[replace(x + 1, x < 0, NA)]
  switch(node$type,
    double = if (is.null(node$dim)) x else `dim<-`(x, unlist(node$dim)),
    integer = as.integer(x),
    logical = as.logical(x),
    text = level(),
    factor = factor(level(), decode(node$levels)),
    date = .Date(x),
    instant = .POSIXct(x, node$zone)
  )
}

decode <- function(node) {
  if (!is.list(node)) {
    return(if (is.character(node)) texts(node) else if (anyNA(node)) NA_real_ else node)
  }
  value <- switch(node$type,
    raw = node$bytes,
    texts = `Encoding<-`(readBin(node$bytes, "character", node$n), "UTF-8"),
    list = lapply(node$items, decode),
    frame = list2DF(lapply(node$items, decode)),
    decode_vector(node)
  )
  if (!is.null(node$names)) names(value) <- decode(node$names)
  value
}
