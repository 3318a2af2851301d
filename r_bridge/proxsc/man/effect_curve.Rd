\name{effect_curve}
\alias{effect_curve}
\alias{cumulative_effect}
\alias{relative_effect}
\alias{prediction_bands}
\alias{counterfactual_mean}
\alias{counterfactual_distribution}
\alias{counterfactual_quantiles}
\title{Further Estimates from a Fit}
\description{
The effect in each period, its sum, and its size as a fraction of the counterfactual mean. Bands for
the untreated outcome, one period at a time. The mean, distribution and quantiles of the untreated
outcome, which come from the weights alone and so need q to be right.
}
\usage{
effect_curve(fit, level = 0.95, cumulative = FALSE)
cumulative_effect(fit, level = 0.95, interval = NULL)
relative_effect(fit, level = 0.95, interval = NULL)
prediction_bands(fit, level = 0.9, calibration = NULL)
counterfactual_mean(fit, f = NULL, level = 0.95)
counterfactual_distribution(fit, points = NULL, level = 0.95)
counterfactual_quantiles(fit, probabilities = c(0.1, 0.25, 0.5, 0.75, 0.9),
  level = 0.95)
}
\arguments{
  \item{fit}{The result of \code{\link{proxsc}}, fresh or read back by \code{readRDS}.
    \code{cumulative_effect} and \code{relative_effect} also take that of \code{\link{proxsc_many}}.}
  \item{interval}{\code{"calibrated"}, as \code{print} shows, or \code{"model"}. By default it is of the same
    kind as \code{confint}'s, and so model-based for the paper's methods. The column \code{interval} says
    which. A saved fit with donors needs Python for a kind that was not yet asked for.}
  \item{level}{The level of the intervals.}
  \item{cumulative}{Whether to give the running sum.}
  \item{calibration}{\code{"placebos"} assumes that the treated unit errs like the controls, and
    \code{"periods"} that it errs as it did before. The default is the first, if there are enough
    controls. \code{"conformal"}, for the methods \code{"outcome"} and \code{"single_proxy"}, refits
    under each trial effect; its ends may be infinite.}
  \item{f}{A vectorised function of the outcome, to be averaged.}
  \item{points}{Where to evaluate the distribution function.}
  \item{probabilities}{Which quantiles.}
}
\value{
A data frame. In \code{effect_curve}'s, \code{estimate} is the modelled effect and \code{gap} each period's
own, with a band from \code{gap_low} to \code{gap_high}.
}
\examples{
if (proxsc_status()$ok) {
  fit <- proxsc(
    example_panel(), unit = "region", time = "month", outcome = "sales",
    treated = "Alder", start = "2020-01",
    donors = c("Birch", "Cedar"), q_proxies = c("Dogwood", "Elm")
  )
  rbind(cumulative_effect(fit), relative_effect(fit), counterfactual_mean(fit, log))
}
}
