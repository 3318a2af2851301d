\name{proxsc_many}
\alias{proxsc_many}
\alias{print.proxsc_many}
\alias{summary.proxsc_many}
\alias{coef.proxsc_many}
\alias{confint.proxsc_many}
\alias{nobs.proxsc_many}
\alias{fitted.proxsc_many}
\alias{predict.proxsc_many}
\alias{residuals.proxsc_many}
\alias{weights.proxsc_many}
\alias{augment.proxsc_many}
\alias{tidy.proxsc_many}
\alias{glance.proxsc_many}
\alias{plot.proxsc_many}
\alias{autoplot.proxsc_many}
\title{Estimate the Effect of a Treatment on Several Units}
\description{
Each treated unit gets its own synthetic control, and their effects are averaged. The units may
start at different dates; those that start together are a cohort. Intervals are calibrated on
placebos: untreated units that are given the real dates.
}
\usage{
proxsc_many(data, unit = NULL, time = NULL, outcome = NULL, treatment = NULL,
  treated = NULL, start = NULL, controls = "never", horizon = NULL,
  average = NULL, weights = NULL, pool = FALSE, holdout = NULL,
  covariates = NULL, ..., formula = NULL, gaps = "fill", combine = NULL,
  recorded_as = NULL, per = NULL, transform = NULL, adjust_for = NULL,
  control = NULL, clusters = NULL)
\method{tidy}{proxsc_many}(x, by = "overall", conf.int = TRUE, conf.level = level,
  level = 0.95, ..., calibrated = TRUE)
\method{plot}{proxsc_many}(x, kind = "event-time", level = 0.95, ...)
}
\arguments{
  \item{data, formula, unit, time, outcome, covariates}{As in \code{\link{proxsc}}.}
  \item{treatment}{A column of 0 and 1, or of start dates, that says who is treated and from when.
    With \code{start}, it may hold test groups.}
  \item{gaps, combine, recorded_as, per, transform, adjust_for, control}{As in \code{\link{proxsc}}.}
  \item{clusters}{A column, quoted or bare, that groups the units which share shocks, such as the
    counties of a state. The placebos are then whole clusters.}
  \item{treated, start}{In its place, the units and their first treated period; or only
    \code{treated}, as in \code{c(Fir = "2020-01", Oak = "2022-01")}.}
  \item{controls}{\code{"never"} compares with the units that are never treated. \code{"not-yet"} adds
    those that are treated only after the \code{horizon}.}
  \item{horizon}{How many treated periods of each unit count; by default all.}
  \item{average}{\code{"unit-periods"} counts each treated period of each unit once, and
    \code{"units"} each unit. The default is the first, or with \code{weights} the second.}
  \item{weights}{How much each treated unit counts: a named vector, or a column, whose mean before
    the unit's start is taken.}
  \item{pool}{Fit the mean of each cohort as one series.}
  \item{holdout}{How many periods before each start to predict unseen, as a check; 0 skips it.}
  \item{...}{For \code{proxsc_many}, options of \code{\link{proxsc}} by name: \code{method}, \code{donors},
    \code{proxies}, \code{q_proxies}, \code{detrend}, \code{scale}, \code{ridge}, \code{intercept},
    \code{simplex}, those of \code{"single_proxy"}, \code{end}, \code{exclude}, \code{where},
    \code{drop_incomplete} and \code{read}; and \code{progress}, for a bar. For \code{plot}, graphical
    parameters.}
  \item{x}{The result of \code{proxsc_many}.}
  \item{by}{\code{"overall"}, \code{"unit"}, \code{"cohort"}, \code{"group"} or \code{"event_time"}, which counts
    periods since the start.}
  \item{conf.int, conf.level, level}{Whether to include intervals, and their level.}
  \item{calibrated}{Must be \code{TRUE}: there are no other intervals.}
  \item{kind}{\code{"event-time"}, \code{"units"}, \code{"cohorts"}, \code{"groups"}, or
    \code{"trajectory"}: at each time since the start, the plain mean of the treated units that were
    observed then.}
}
\value{
A list with \code{att}, \code{std_error} and \code{p_value}; the tables \code{by_unit}, \code{by_cohort},
\code{by_group}, \code{by_event_time} and \code{trajectory}; the matrix \code{donor_weights}; \code{unfitted}, which gives
the reason for each unit that is in no average; and \code{warnings}. It has \code{summary}, \code{coef},
\code{confint}, \code{fitted}, \code{residuals}, \code{weights}, \code{augment}, \code{glance} and
\code{autoplot} methods too. \code{predict} gives the synthetic controls, in the order of the rows of
\code{trajectory}, and has no bands. \code{\link{cumulative_effect}} and \code{\link{relative_effect}} give
the total and the percentage. Once saved, it needs Python only for tables and text at a level other
than 0.95.
}
\examples{
if (proxsc_status()$ok) {
  sales <- example_panel(effect = 0)
  starts <- c(Fir = "2020-01", Oak = "2022-01")
  sales$policy <- (sales$month >= starts[sales$region]) \%in\% TRUE
  sales$sales <- sales$sales + 4 * sales$policy
  many <- proxsc_many(sales ~ policy, sales, unit = region, time = month)
  plot(many)
  tidy(many, by = "unit")
}
}
