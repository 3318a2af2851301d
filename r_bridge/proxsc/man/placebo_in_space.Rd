\name{placebo_in_space}
\alias{placebo_in_space}
\alias{placebo_in_time}
\alias{leave_one_out}
\alias{compare_methods}
\alias{multistart}
\alias{write_report}
\alias{print.proxsc_placebos}
\alias{confint.proxsc_placebos}
\alias{plot.proxsc_placebos}
\alias{plot.proxsc_estimates}
\alias{summary.proxsc_placebos}
\alias{tidy.proxsc_placebos}
\alias{glance.proxsc_placebos}
\alias{autoplot.proxsc_placebos}
\alias{summary.proxsc_estimates}
\alias{tidy.proxsc_estimates}
\alias{glance.proxsc_estimates}
\alias{autoplot.proxsc_estimates}
\alias{plot.proxsc_multistart}
\alias{summary.proxsc_multistart}
\alias{tidy.proxsc_multistart}
\alias{glance.proxsc_multistart}
\alias{autoplot.proxsc_multistart}
\title{Check a Fit}
\description{
\code{placebo_in_space} takes each control in turn as the treated unit, and ranks the real one among
them. \code{placebo_in_time} makes up an earlier treatment. \code{leave_one_out} refits without each donor
and proxy. \code{compare_methods} refits by other methods. \code{multistart} looks for other minima.
\code{write_report} writes the estimate, the checks and their plots as one HTML page.
}
\usage{
placebo_in_space(fit, level = 0.95, rule = NULL)
placebo_in_time(fit, start = NULL, level = 0.95)
leave_one_out(fit, level = 0.95)
compare_methods(fit, methods = NULL, q_proxies = NULL, level = 0.95)
multistart(fit, starts = 100, seed = 0)
write_report(fit, path, level = 0.95)
\method{confint}{proxsc_placebos}(object, parm = "att", level = 0.95, ...)
}
\arguments{
  \item{fit}{The result of \code{\link{proxsc}}, fresh or read back by \code{readRDS}.
    \code{write_report} also takes that of \code{\link{proxsc_many}}.}
  \item{level}{The level of the intervals.}
  \item{rule}{How each control is fitted: \code{"blend"}, which gives the interval that \code{print}
    leads with, or \code{"donors"}, which picks donors for it. The default is \code{"donors"} for a
    fit with donors, and otherwise the fit's own method.}
  \item{start}{One period or several; by default a sweep over the later pre-treatment periods.}
  \item{methods}{Names of methods; by default all that suit the fit.}
  \item{q_proxies}{A list of sets of proxies, or one set.}
  \item{starts, seed}{How many random starts, and their seed; \code{NULL} follows \code{set.seed}.}
  \item{path}{The file to write.}
  \item{object, parm}{The result of \code{placebo_in_space}, and \code{"att"}, its only parameter.}
  \item{...}{Nothing further is accepted.}
}
\value{
\code{placebo_in_space} gives a list with \code{p_value}, \code{conf_int}, \code{table}, \code{gaps} and \code{level}, which under
\code{rule = "donors"} is lower than asked for where the placebos are too few. Its \code{confint} keeps the level asked for, and
is then infinite, with a warning. \code{placebo_in_time} gives a fit for one period.
The rest give data frames, in which a refit that failed keeps its row. All have
\code{summary}, \code{tidy}, \code{glance}, \code{plot} and \code{autoplot} methods. \code{multistart}'s has no
intervals; the others have a column \code{interval} that is
\code{"calibrated"} or \code{"model-based"}. \code{write_report} returns \code{path}, invisibly.
}
\examples{
if (proxsc_status()$ok) {
  fit <- proxsc(
    example_panel(), unit = "region", time = "month", outcome = "sales",
    treated = "Alder", start = "2020-01",
    donors = c("Birch", "Cedar"), q_proxies = c("Dogwood", "Elm")
  )
  print(confint(placebo_in_space(fit), level = 0.9))
  plot(compare_methods(fit))
  placebo_in_time(fit, "2015-01")
}
}
