\name{monte_carlo}
\alias{monte_carlo}
\alias{load_study}
\alias{draw_panel}
\alias{proxsc_specification}
\alias{print.proxsc_study}
\alias{summary.proxsc_study}
\alias{plot.proxsc_study}
\alias{tidy.proxsc_study}
\alias{glance.proxsc_study}
\alias{autoplot.proxsc_study}
\title{Monte Carlo Studies}
\description{
\code{monte_carlo} draws many panels from a design and fits each method to each. \code{load_study} reads a
checkpoint, finished or not. \code{draw_panel} draws one replication again.
}
\usage{
monte_carlo(design, T = NULL, K = NULL, replications = NULL, methods = NULL,
  seed = 0, n_jobs = -1, executor = NULL, checkpoint = NULL, grid = NULL,
  level = 0.95, chunk_size = NULL, progress = interactive(), interval = "model")
load_study(checkpoint, level = 0.95)
draw_panel(design, ..., replication = 0, seed = 0)
proxsc_specification(method = "dr", q_proxies = NULL, ...)
\method{summary}{proxsc_study}(object, level = object$level, baseline = NULL, ...)
\method{plot}{proxsc_study}(x, kind = "estimates", ...)
}
\arguments{
  \item{design}{One of the paper's: \code{"just_identified"}, \code{"over_identified"}, \code{"small_t"},
    \code{"short_post"}, \code{"autoregressive"}, \code{"detrend"}, \code{"post_selection"} or \code{"nonstationary"}. Or
    the result of \code{\link{design_like}}. Or a function of the cell's parameters that returns \code{list(y, w, z, n_pre, effect)} by name,
    with the true ATT as \code{effect}, and optionally covariates \code{x}.}
  \item{T, K, grid}{The cells are all combinations of \code{T}, \code{K} and the parameters in the named
    list \code{grid}. If \code{grid} is a data frame, its rows are the combinations to run.}
  \item{replications}{How many in each cell.}
  \item{methods}{The paper's labels, such as \code{"correct.DR"}, names of methods,
    specifications or your own functions; as a vector or list, whose names become the labels. A
    function is called with \code{y}, \code{w}, \code{z} and \code{n_pre}, and with \code{x} or \code{level} if it has
    such an argument. It returns the estimate, or a list of \code{att} and either \code{std_error} (and
    \code{df}) or \code{conf_low} and \code{conf_high}. An error in it spoils one fit.}
  \item{interval}{\code{"calibrated"} scores the paper's methods by their calibrated interval, and not
    by the model's.}
  \item{baseline}{A method with which to compare each, on the same replications. It adds columns such
    as \code{rmse_ratio}.}
  \item{seed}{With the cell and the replication's number, it fixes that replication's random
    numbers. \code{NULL} takes a seed from R's generator, and so follows \code{set.seed}.}
  \item{n_jobs, executor}{Threads, with -1 for all cores; or the address of a Dask scheduler. A
    study with R functions in it runs in R's thread alone.}
  \item{checkpoint}{A file that results are added to as they come, and that a later call resumes
    or extends.}
  \item{level}{The level of the intervals whose coverage is counted.}
  \item{chunk_size}{Replications in one task.}
  \item{progress}{Whether to show a bar.}
  \item{replication}{Its number in \code{draws}, which counts from 0.}
  \item{method, q_proxies}{As in \code{\link{proxsc}}. Columns go by position from 1, or as \code{"w1"},
    \code{"z1"} and so on.}
  \item{x, object, kind}{A study, and \code{"estimates"}, \code{"coverage"}, \code{"se-over-sd"},
    \code{"rmse"} or \code{"rejected"}.}
  \item{...}{For \code{draw_panel}, the cell's parameters. For \code{proxsc_specification}, the model's
    options as in \code{\link{proxsc}}, except that \code{scale} is \code{NULL} by default. For \code{plot},
    graphical parameters.}
}
\details{
A design or method written in R uses R's generator, which is seeded for each replication and put back
afterwards. Do not call \code{set.seed} inside it.
}
\value{
A study is a list whose \code{draws} has a row for each fit. Its \code{summary} is a data frame with a row for
each cell and method: bias, spread, coverage, the share that failed, and Monte Carlo errors.
At another level than the study's own it needs Python.
\code{tidy} adds a \code{term}, and repeats the bias and its error as \code{estimate} and \code{std.error}.
}
\examples{
if (proxsc_status()$ok) {
  print(monte_carlo("just_identified", T = 500, K = 2, replications = 20, n_jobs = 1))

  one_factor <- function(T, noise) {
    u <- rnorm(T)
    proxy <- function() u + noise * rnorm(T)
    list(y = proxy() + (1:T > T / 2), w = proxy(), z = proxy(), n_pre = T / 2, effect = 1)
  }
  monte_carlo(one_factor, T = 200, grid = list(noise = c(0.3, 1)), replications = 20,
    methods = list(hac = "dr", cosine = proxsc_specification(cov = "cosine")))
}
}
