\name{proxsc_power}
\alias{proxsc_power}
\alias{print.proxsc_power}
\alias{summary.proxsc_power}
\alias{tidy.proxsc_power}
\alias{glance.proxsc_power}
\alias{plot.proxsc_power}
\alias{autoplot.proxsc_power}
\title{Find How Small an Effect a Planned Study Could Detect}
\description{
Replays the analysis of \code{\link{proxsc_many}} at earlier dates, where the true effect is zero.
No unit in the data may be treated yet: \code{end} cuts them short.
}
\usage{
proxsc_power(data, unit = NULL, time = NULL, outcome = NULL, treated = NULL,
  duration, effects = NULL, percent = FALSE, level = 0.95, target = 0.8,
  candidates = NULL, replays = 20, pool = FALSE, covariates = NULL, ...,
  formula = NULL, gaps = "fill", combine = NULL, recorded_as = NULL, per = NULL,
  transform = NULL, adjust_for = NULL, clusters = NULL)
}
\arguments{
  \item{data, unit, time, outcome, covariates}{As in \code{\link{proxsc}}.}
  \item{formula}{\code{outcome ~ 1}, or \code{outcome ~ 1 | covariates}.}
  \item{treated}{The units that you mean to treat; by default the best of the \code{candidates}.}
  \item{duration}{How many periods the treatment will last: one number or several.}
  \item{effects, percent}{The sizes of effect to try, and whether they are in percent of the outcome.}
  \item{level}{An effect is detected if the interval of this level excludes zero.}
  \item{target}{The chance of detection from which an effect counts as detectable.}
  \item{candidates}{Units to rank by the effect that each could show alone, or \code{"all"}.}
  \item{replays}{The most dates to replay each duration at.}
  \item{gaps, combine, recorded_as, per, transform, adjust_for}{As in \code{\link{proxsc}}.}
  \item{pool, clusters, ...}{As in \code{\link{proxsc_many}}.}
}
\value{
A list with the tables \code{detectable} (the smallest detectable effect and the false alarms, by
duration), \code{table} (the chance of detecting each effect), \code{replays} and \code{ranking}. It has
\code{summary}, \code{tidy}, \code{glance}, \code{plot} and \code{autoplot} methods. The \code{estimate} of
\code{tidy} is the chance of detection, which has no interval.
}
\examples{
if (proxsc_status()$ok) {
  proxsc_power(
    sales ~ 1, example_panel(effect = 0), unit = region, time = month,
    treated = "Oak", duration = c(3, 12), replays = 5
  )
}
}
