# Classes whose stored numbers are not their values. unlist(), as.matrix() and the like drop the
# class and keep the numbers, so these must be decoded first.

# haven keeps SPSS's codes for missing among the values, and lists them beside.
without_declared_missing <- function(x) {
  values <- as.vector(unclass(x))
  span <- attr(x, "na_range") %||% c(NA, NA)
  is_missing <- values %in% attr(x, "na_values") | (values >= span[1] & values <= span[2])
  replace(values, which(is_missing), NA)
}

# An integer64 keeps its bits in a double, where they mean another number. readRDS() gives one
# without loading the methods that know this.
load_bit64 <- function() {
  if (!requireNamespace("bit64", quietly = TRUE)) {
    abort("data", 'The data hold an integer64. To read it, run install.packages("bit64").')
  }
}

# In the same shape, through any lists and data frames. Other classes are left for the caller.
plain_numbers <- function(x) {
  if (!is.object(x) && !is.list(x)) {
    return(x)
  }
  if (is.data.frame(x) || (is.list(x) && (!is.object(x) || inherits(x, "AsIs")))) {
    parts <- lapply(unclass(x), plain_numbers)
    return(`attributes<-`(parts, attributes(x)))
  }
  if (!inherits(x, c("haven_labelled", "integer64"))) {
    return(x)
  }
  if (inherits(x, "integer64")) load_bit64()
  values <- if (inherits(x, "integer64")) as.double(x) else without_declared_missing(x)
  shape <- attributes(x)
  `attributes<-`(values, shape[names(shape) %in% c("dim", "dimnames", "names")])
}
