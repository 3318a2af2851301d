\name{proxsc_arrays}
\alias{proxsc_arrays}
\alias{proxsc_batch}
\title{Fit Bare Numbers, for Loops and Simulations}
\description{
\code{proxsc_arrays} fits one panel of numbers in time order, and \code{proxsc_batch} many of one shape.
They read no table and build none, so they are much faster than \code{\link{proxsc}}. The default
method is the paper's doubly robust one, with no scaling.
}
\usage{
proxsc_arrays(y, w, z = NULL, n_pre, ..., x = NULL, level = 0.95)
proxsc_batch(y, w, z = NULL, n_pre, specifications = NULL, ..., x = NULL)
}
\arguments{
  \item{y}{The treated unit's outcome. For a batch, a matrix with a column for each panel, or a list.}
  \item{w, z, x}{Donors, proxies and covariates, with a row for each period. For a batch, arrays of
    periods by series by panels, as \code{replicate} stacks matrices; or lists of matrices.}
  \item{n_pre}{How many of the rows come before treatment.}
  \item{specifications}{A \code{\link{proxsc_specification}}, or a named list of them, in place of the
    options.}
  \item{...}{The model's options by name, as in \code{\link{proxsc}}. Columns and the rows of a
    \code{window} go by position from 1.}
  \item{level}{The level of the interval.}
}
\value{
\code{proxsc_arrays} gives a named vector: \code{att}, \code{std_error}, \code{conf_low}, \code{conf_high},
\code{p_value}, \code{df}, \code{objective}, \code{effective_periods} and \code{converged} (1 or 0).
\code{proxsc_batch} gives a data frame with a row for each fit: \code{panel}, \code{att}, \code{std_error},
\code{status}, \code{objective}, \code{effective_periods} and \code{df}. A panel that cannot be fitted has
the status \code{"invalid"}.
}
\examples{
if (proxsc_status()$ok) {
  set.seed(1)
  u <- matrix(rnorm(400 * 5), 400)
  noisy <- function() u + 0.3 * rnorm(length(u))
  y <- noisy() + 2 * (1:400 > 200)
  w <- noisy()
  z <- noisy()
  print(proxsc_arrays(y[, 1], w[, 1], z[, 1], n_pre = 200))
  proxsc_batch(y, w, z, n_pre = 200)
}
}
