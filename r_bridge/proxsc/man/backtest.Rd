\name{backtest}
\alias{backtest}
\alias{design_like}
\alias{print.proxsc_design}
\title{Find Which Method Works on a Panel like Yours}
\description{
\code{backtest} calls each unit treated at dates when none was, and scores the methods on these
placebos. \code{design_like} fits common factors and persistent noise to the panel, as a design for
\code{\link{monte_carlo}}. No unit in the data may be treated: see \code{end} and \code{exclude}.
}
\usage{
backtest(data, unit = NULL, time = NULL, outcome = NULL, duration,
  methods = NULL, effects = NULL, percent = FALSE, standardise = FALSE,
  candidates = NULL, replays = 20, starts = NULL, ..., formula = NULL,
  gaps = "fill", combine = NULL, recorded_as = NULL, per = NULL,
  transform = NULL, adjust_for = NULL)
design_like(data, unit = NULL, time = NULL, outcome = NULL, duration,
  factors = NULL, standardise = FALSE, ..., formula = NULL,
  gaps = "fill", combine = NULL, recorded_as = NULL, per = NULL,
  transform = NULL, adjust_for = NULL)
}
\arguments{
  \item{data, unit, time, outcome}{As in \code{\link{proxsc}}.}
  \item{gaps, combine, recorded_as, per, transform, adjust_for}{Likewise, but results stay on the
    scale that is fitted, such as that of logarithms.}
  \item{formula}{\code{outcome ~ 1}.}
  \item{duration}{How many periods are called treated. \code{backtest} takes several numbers too.}
  \item{methods}{As in \code{\link{monte_carlo}}; by default the blend, \code{"sdid"}, \code{"abadie"} and
    \code{"did"}. A method chooses donors as in \code{\link{proxsc}}. A function gets every control in \code{w}.}
  \item{effects, percent}{Sizes of effect to add, and whether they are in percent of the outcome. The
    summary's \code{rejected} is then the power.}
  \item{standardise}{Whether to count in the standard deviations that each unit had before its date.}
  \item{candidates}{The units to call treated, or \code{"all"}. By default all, up to 60.}
  \item{replays, starts}{The most dates to try, or the first treated periods themselves.}
  \item{factors}{The number of series that the units have in common; by default up to 4.}
  \item{...}{The options of \code{\link{proxsc}} that read the data, such as \code{end} and \code{exclude}. For
    \code{backtest}, also those of \code{\link{monte_carlo}} from \code{seed} on, except \code{grid}.}
}
\value{
\code{backtest} gives a study, as \code{\link{monte_carlo}} does. Its Monte Carlo errors allow for placebos
that share a unit or treated periods. \code{design_like} gives a design with the parameters \code{T}, to
keep only the last periods, and \code{added}, the true effect.
}
\examples{
if (proxsc_status()$ok) {
  sales <- example_panel(effect = 0)
  last_gap <- function(y, w, z, n_pre) {
    gap <- y - rowMeans(w)
    mean(gap[-(1:n_pre)]) - gap[n_pre]
  }
  print(backtest(sales ~ 1, sales, unit = region, time = month, duration = 6, replays = 3,
    methods = list("did", last_gap = last_gap)))

  design <- design_like(sales ~ 1, sales, unit = region, time = month, duration = 6)
  monte_carlo(design, replications = 20, methods = c("did", "dr"), n_jobs = 1)
}
}
