\name{proxsc_linear}
\alias{proxsc_linear}
\alias{proxsc_polynomial}
\alias{proxsc_spline}
\alias{proxsc_bridge}
\title{Bases and Bridges}
\description{
Forms for the bridges, their instruments and the effect. A polynomial has all products up to its
degree. A spline is natural and cubic, in each column apart. A bridge is any parametric function.
}
\usage{
proxsc_linear(columns = NULL)
proxsc_polynomial(degree, columns = NULL)
proxsc_spline(df, columns = NULL)
proxsc_bridge(value, gradient, start)
}
\arguments{
  \item{columns}{Names, or positions from 1; by default all.}
  \item{degree}{The highest degree.}
  \item{df}{Terms for each column.}
  \item{value, gradient}{Functions of \code{(params, data)}, where \code{data} is the matrix of
    preprocessed donors (for h) or proxies (for q), then covariates. They return one number, and
    one row, for each period. No intercept is added.}
  \item{start}{Where the solver sets out from.}
}
\value{
An option for \code{\link{proxsc}} or \code{\link{proxsc_specification}}.
}
\examples{
if (proxsc_status()$ok) {
  proxsc(
    example_panel(), unit = "region", time = "month", outcome = "sales",
    treated = "Alder", start = "2020-01", donors = c("Birch", "Cedar"), method = "outcome",
    g_h = proxsc_polynomial(2, c("Dogwood", "Elm")), effect = proxsc_spline(2)
  )
}
}
