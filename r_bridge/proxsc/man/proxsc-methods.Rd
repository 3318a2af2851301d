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
\alias{fitted.proxsc}
\alias{predict.proxsc}
\alias{weights.proxsc}
\alias{augment.proxsc}
\alias{autoplot.proxsc}
\alias{augment}
\alias{tidy}
\alias{glance}
\title{Methods for a Fit}
\description{
Print, tabulate and plot a fit. \code{print} and \code{summary} lead with the interval that is
calibrated on placebos. \code{fitted} and \code{predict} give the synthetic control in every period,
\code{residuals} the outcome's gap from it, and \code{augment} both in a data frame. \code{autoplot}
draws with \pkg{ggplot2} what \code{plot} draws with base graphics. Where the treated unit has a gap, the
residual is \code{NA}, \code{nobs} does not count the period, and \code{augment}'s \code{.filled} has any
value that stood in. The trajectory's plot marks what was filled.
}
\usage{
\method{print}{proxsc}(x, digits = 4, level = 0.95, ...)
\method{summary}{proxsc}(object, level = 0.95, ...)
\method{coef}{proxsc}(object, parm = NULL, ...)
\method{vcov}{proxsc}(object, ...)
\method{confint}{proxsc}(object, parm = names(coef(object)), level = 0.95, ...,
  calibrated = FALSE, cov = NULL)
\method{nobs}{proxsc}(object, ...)
\method{fitted}{proxsc}(object, ...)
\method{residuals}{proxsc}(object, ...)
\method{predict}{proxsc}(object, newdata = NULL, interval = "none", level = 0.9, ...)
\method{weights}{proxsc}(object, type = NULL, ...)
\method{plot}{proxsc}(x, kind = "trajectory", level = NULL, ...)
\method{autoplot}{proxsc}(object, kind = "trajectory", level = NULL, ...)
\method{tidy}{proxsc}(x, conf.int = TRUE, conf.level = level, level = 0.95, ...,
  calibrated = FALSE)
\method{glance}{proxsc}(x, ..., calibrated = FALSE, conf.level = 0.95)
\method{augment}{proxsc}(x, ...)
}
\arguments{
  \item{x, object}{The result of \code{\link{proxsc}}.}
  \item{digits}{Significant digits.}
  \item{parm}{Coefficients by name or position, or \code{"att"} for the effect.}
  \item{level, conf.level}{The level of the intervals. For \code{plot} it is by default 0.95 for
    \code{"effect"} and 0.9 for \code{"bands"}.}
  \item{calibrated}{For a fit with donors, give the effect's interval and p-value from placebos in place
    of the model-based ones. A blend, \code{"did"} and \code{"sdid"} have no other.}
  \item{cov}{Another covariance for the effect's model-based interval, as in \code{\link{proxsc}}.}
  \item{conf.int}{Whether to include intervals.}
  \item{newdata}{Must be \code{NULL}: a synthetic control belongs to the periods of its panel.}
  \item{interval}{\code{"prediction"} adds the \code{\link{prediction_bands}}.}
  \item{type}{\code{"donors"} or \code{"periods"}. The default is the second for \code{"dr"} and
    \code{"weighting"}, and otherwise the first.}
  \item{kind}{\code{"trajectory"}, \code{"gap"}, \code{"effect"} (with its interval, over each period's
    gap), \code{"weights"}, \code{"donor-weights"} (the 25 largest), \code{"period-weights"},
    \code{"balance"} (the donors' means before and after weighting) or \code{"bands"} (the trajectory
    with its \code{\link{prediction_bands}}).}
  \item{...}{For \code{plot}, graphical parameters. Otherwise an argument that would be ignored is an error.}
}
\details{
The only coefficient of a blend, \code{"did"} or \code{"sdid"} is the effect. Its standard error is the
root mean square of the placebos' errors, and its interval comes from their ranks: use \code{confint}
or \code{tidy}, and do not build one from \code{vcov}.

The other methods' coefficients are those of the preprocessed data. With the default \code{scale = "max"}, the
coefficient \code{effect[intercept]} is therefore not in the outcome's units; the ATT always is.

\code{vcovHAC}, \code{kernHAC} and \code{NeweyWest} of \pkg{sandwich} work on a fit, alone or in
\code{lmtest::coeftest}. They take the bandwidth from the scores and the covariance from the
influence series, which stays accurate when donors are nearly collinear or far from zero.
\code{sandwich} and the other estimators multiply \code{bread} by a meat, and \code{bread} warns
where rounding can spoil that product.

\code{kernHAC} cannot choose a bandwidth while it prewhitens collinear scores, which most doubly
robust fits have. Give \code{prewhite = FALSE} or \code{bw}, or fit with
\code{cov = proxsc_hac(prewhite = 1)}. \code{coeftest} knows only a standard error, so for a blend, or with
\code{cov = "cosine"}, use \code{tidy} or \code{confint}.

A saved fit needs Python for the plots \code{"effect"} and \code{"bands"}, for \code{interval}, \code{cov} and a
donor fit's calibrated interval, and for the full text of \code{summary}. Without Python, \code{print}
and \code{summary} show the rest.
}
\value{
\code{tidy} gives a data frame with a row for the ATT and one for each coefficient, and \code{glance} one
with a single row. In both, \code{interval} says whether the usual columns are \code{"model-based"} or
\code{"calibrated"}. The effect's calibrated figures, which \code{print} leads with, are always in
\code{calibrated.p.value}, \code{calibrated.conf.low} and \code{calibrated.conf.high}; they are
\code{NA} for a fit that has none. The others return what their generics usually do.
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
  if (requireNamespace("sandwich")) sqrt(diag(sandwich::NeweyWest(fit)))
}
}
