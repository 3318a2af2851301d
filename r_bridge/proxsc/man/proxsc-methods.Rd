\name{proxsc-methods}
\alias{print.proxsc}
\alias{summary.proxsc}
\alias{coef.proxsc}
\alias{vcov.proxsc}
\alias{confint.proxsc}
\alias{nobs.proxsc}
\alias{plot.proxsc}
\alias{tidy.proxsc}
\alias{glance.proxsc}
\alias{estfun.proxsc}
\alias{bread.proxsc}
\alias{vcovHAC.proxsc}
\alias{print.summary.proxsc}
\alias{residuals.proxsc}
\alias{tidy}
\alias{glance}
\title{Methods for a Fit}
\description{
Print, tabulate and plot a fit. Python is needed only for the plots \code{"effect"} and \code{"bands"}, and
for \code{summary} at a level other than 0.95.
}
\usage{
\method{print}{proxsc}(x, digits = 4, level = 0.95, ...)
\method{summary}{proxsc}(object, level = 0.95, ...)
\method{coef}{proxsc}(object, ...)
\method{vcov}{proxsc}(object, ...)
\method{confint}{proxsc}(object, parm = names(coef(object)), level = 0.95, ...)
\method{nobs}{proxsc}(object, ...)
\method{plot}{proxsc}(x, kind = "trajectory", level = NULL, ...)
\method{tidy}{proxsc}(x, conf.int = TRUE, conf.level = level, level = 0.95, ...)
\method{glance}{proxsc}(x, ...)
}
\arguments{
  \item{x, object}{The result of \code{\link{proxsc}}.}
  \item{digits}{Significant digits.}
  \item{parm}{Coefficients by name or position, or \code{"att"}.}
  \item{level, conf.level}{The level of the intervals. For \code{plot} it is by default 0.95 for
    \code{"effect"} and 0.9 for \code{"bands"}.}
  \item{conf.int}{Whether to include intervals.}
  \item{kind}{\code{"trajectory"}, \code{"gap"}, \code{"effect"} (the modelled effect over each period's
    gap), \code{"weights"}, \code{"balance"} (the donors' means before and after weighting) or
    \code{"bands"} (the trajectory with its \code{\link{prediction_bands}}).}
  \item{...}{For \code{plot}, graphical parameters. Otherwise an argument that would be ignored is an error.}
}
\details{
The coefficients are those of the preprocessed data. With the default \code{scale = "max"}, the
coefficient \code{effect[intercept]} is therefore not in the outcome's units; the ATT always is.

\code{vcovHAC}, \code{kernHAC} and \code{NeweyWest} of \pkg{sandwich} work on a fit, alone or in
\code{lmtest::coeftest}. They take the bandwidth from the scores and the covariance from the
influence series, which stays accurate when donors are nearly collinear or far from zero.
\code{sandwich} and the other estimators multiply \code{bread} by a meat, and \code{bread} warns
where rounding can spoil that product. A fit has no residuals.

The bandwidth rules of \pkg{sandwich} cannot prewhiten collinear scores, which most doubly robust
fits have. Give \code{prewhite = FALSE}, or \code{bw} or \code{lag}, or fit with
\code{cov = proxsc_hac(prewhite = 1)}.
}
\value{
\code{tidy} gives a data frame with a row for the ATT and one for each coefficient, and \code{glance} one
with a single row. The others return what their generics usually do.
}
\examples{
if (proxsc_status()$ok) {
  fit <- proxsc(
    example_panel(), unit = "region", time = "month", outcome = "sales",
    treated = "Alder", start = "2020-01",
    donors = c("Birch", "Cedar"), q_proxies = c("Dogwood", "Elm")
  )
  plot(fit)
  print(confint(fit, "att"))
  if (requireNamespace("sandwich")) sqrt(diag(sandwich::NeweyWest(fit, prewhite = FALSE)))
}
}
