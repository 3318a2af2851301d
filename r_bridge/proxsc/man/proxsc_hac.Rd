\name{proxsc_hac}
\alias{proxsc_hac}
\alias{proxsc_newey_west}
\alias{proxsc_cosine}
\title{Covariance Estimators}
\description{
The defaults of \code{proxsc_hac} are those of \code{sandwich::vcovHAC}. \code{proxsc_newey_west} is
\code{sandwich::NeweyWest} with prewhitening off. \code{proxsc_cosine} is the equal-weighted cosine
estimator, with Student's t; it holds its level better under persistent noise.
}
\usage{
proxsc_hac(kernel = "quadratic-spectral", bandwidth = "andrews", prewhite = 0,
  adjust = TRUE)
proxsc_newey_west(lag = NULL, prewhite = 0, adjust = FALSE)
proxsc_cosine(drift = FALSE)
}
\arguments{
  \item{kernel}{\code{"quadratic-spectral"}, \code{"bartlett"}, \code{"parzen"}, \code{"tukey-hanning"} or
    \code{"truncated"}.}
  \item{bandwidth}{\code{"andrews"}, \code{"newey-west"} or a number.}
  \item{prewhite}{The order of a VAR that filters the scores first.}
  \item{adjust}{Whether to multiply by T / (T - p), for p parameters.}
  \item{lag}{The last lag with weight; by default chosen from the data.}
  \item{drift}{Skip the slowest cosines, so that a drifting effect does not widen the interval.
    Persistent noise is then missed too.}
}
\value{
An option for the argument \code{cov} of \code{\link{proxsc}}.
}
\examples{
if (proxsc_status()$ok) {
  proxsc(
    example_panel(), unit = "region", time = "month", outcome = "sales",
    treated = "Alder", start = "2020-01", donors = c("Birch", "Cedar"), method = "outcome",
    cov = proxsc_hac("bartlett", bandwidth = 6)
  )
}
}
