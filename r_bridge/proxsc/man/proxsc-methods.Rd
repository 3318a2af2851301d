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
\alias{print.summary.proxsc}
\alias{residuals.proxsc}
\alias{tidy}
\alias{glance}
\title{Methods for a Fit}
\description{
Print, tabulate and plot a fit. None of these needs Python.
}
\usage{
\method{print}{proxsc}(x, digits = 4, ...)
\method{summary}{proxsc}(object, ...)
\method{coef}{proxsc}(object, ...)
\method{vcov}{proxsc}(object, ...)
\method{confint}{proxsc}(object, parm = names(coef(object)), level = 0.95, ...)
\method{nobs}{proxsc}(object, ...)
\method{plot}{proxsc}(x, kind = "trajectory", ...)
\method{tidy}{proxsc}(x, conf.int = TRUE, conf.level = 0.95, ...)
\method{glance}{proxsc}(x, ...)
}
\arguments{
  \item{x, object}{The result of \code{\link{proxsc}}.}
  \item{digits}{Significant digits.}
  \item{parm}{Coefficients by name or position, or \code{"att"}.}
  \item{level, conf.level}{The level of the intervals.}
  \item{conf.int}{Whether to include intervals.}
  \item{kind}{\code{"trajectory"}, \code{"gap"} or \code{"weights"}.}
  \item{...}{For \code{plot}, graphical parameters. Otherwise unused.}
}
\details{
The coefficients are those of the preprocessed data. With the default \code{scale = "max"}, the
coefficient \code{effect[intercept]} is therefore not in the outcome's units; the ATT always is.

A fit has \code{estfun} and \code{bread} methods, so the estimators of \pkg{sandwich} and
\code{lmtest::coeftest} work on it. It has no residuals.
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
