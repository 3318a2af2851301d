\name{proxsc}
\alias{proxsc}
\title{Estimate the Effect of a Treatment on One Unit}
\description{
Builds a synthetic control: an estimate, from untreated units, of the path that the treated unit
would have taken without treatment. The effect is the mean gap between the two paths after
treatment, called the ATT (the average effect on the treated).

Without \code{donors} or \code{method} you get the blend: a weighted average of many regularised
fits that use all the controls. Its interval is calibrated on placebos, which are the errors that
the same procedure makes on each untreated unit. With \code{donors} you get the doubly robust
estimator of Qiu, Shi, Miao, Dobriban and Tchetgen Tchetgen. The blend is this package's extension
of their method.
}
\usage{
proxsc(data, unit = NULL, time = NULL, outcome = NULL, treated = NULL,
  start = NULL, treatment = NULL, donors = NULL, proxies = NULL,
  q_proxies = NULL, post_start = NULL, end = NULL, method = NULL,
  detrend = NULL, trend_uncertainty = TRUE, scale = "auto", cov = "hac",
  covariates = NULL, covariate_role = "bridges", h = NULL, g_h = NULL, q = NULL,
  g_q = NULL, h_link = "identity", q_link = "log", h_offset = NULL,
  q_offset = NULL, effect = "constant", post_weights = NULL, window = NULL,
  weight = "identity", ridge = 0, intercept = TRUE, max_iterations = 200,
  drop_incomplete = FALSE, read = NULL, exclude = NULL, where = NULL,
  simplex = FALSE, instrument_trend = "spline", instrument_power = 1,
  donor_ridge = "cv", formula = NULL, ..., gaps = "fill", combine = NULL,
  recorded_as = NULL, per = NULL, transform = NULL, adjust_for = NULL,
  control = NULL)
}
\arguments{
  \item{data}{A data frame, tibble or matrix, or the path of a CSV, TSV, Excel, Parquet, Stata,
    rds or rda file. \pkg{haven}'s value labels, declared missing values and Stata time formats are
    honoured.}
  \item{formula}{\code{outcome ~ treatment}, where the treatment is a 0/1 column; or
    \code{outcome ~ 1} with \code{treated} and \code{start}. After a bar come either the unit
    and the time, as in \pkg{fixest}'s \code{sales ~ policy | region + month}, or covariates, as in
    \code{log(sales) ~ policy | temperature}. Two columns that span a grid of rows are the unit and
    the time; where either could be the time, the unit is the first. With them, terms after the treatment
    are \code{adjust_for}, as in \code{sales ~ policy + price | region + month}. The formula may come first, without its name. In wide
    data its left side is the treated unit, and cannot be computed.}
  \item{unit, time, outcome}{The columns of long data, quoted or bare. Those left out are found
    where only one reading is possible. For wide data, with a column for each
    unit, give only \code{time}; without it the row names, row numbers or \code{ts} times are the periods.
    \code{time} may be two columns, such as year and quarter. Periods may be numbers, text such as
    \code{"2012Q2"}, factors, \code{Date} or \code{POSIXct}; they are always sorted by time.}
  \item{treated, start}{The treated unit and its first treated period.}
  \item{treatment}{A 0/1 or logical column, or one of start dates, in place of \code{treated} and
    \code{start}. With \code{start}, it may hold test groups.}
  \item{control}{The untreated group, where \code{treatment} holds groups. By default it is 0,
    \code{"control"} or a blank. Where it holds kinds or doses that change over time, the values
    that count as untreated.}
  \item{gaps}{A gap is an absent row or an \code{NA}. \code{"fill"} predicts it from untreated cells, and
    the effect is over the treated unit's observed periods. \code{"zero"} first takes each absent row
    for a zero. \code{"refuse"} makes a gap an error.}
  \item{combine}{\code{"mean"} or \code{"sum"} joins several rows for one unit and period.}
  \item{recorded_as}{What the outcome's column holds: \code{"log"}, \code{"log10"}, \code{"log2"},
    \code{"100 log"}, \code{"running total"} or \code{"as is"}. Results are for the outcome itself, with
    that undone.}
  \item{transform}{\code{"log"} fits on logarithms. Unlike with \code{log(sales)} in a formula, results
    are in the outcome's own units. Their intervals are not symmetric.}
  \item{per}{A column, quoted or bare, to divide by. The effect is then on a rate, and a total is a
    count again.}
  \item{adjust_for}{Columns, quoted or bare, in which every unit has its own values, such as a price.
    Their part is taken off each unit's outcome, with slopes from the untreated cells.}
  \item{donors}{The controls that make the synthetic control: names, \code{"all"}, or how many to
    choose. Write a lone donor's numeric code as text.}
  \item{proxies}{The controls that serve as instruments for the donors; by default all the others.}
  \item{q_proxies}{The proxies that the period weights q depend on: names, \code{"all"}, or how many
    to choose. By default all of them, or as many as the donors allow.}
  \item{exclude}{Units to leave out, such as a total.}
  \item{where}{The rows to keep where groups are stacked, as in \code{list(age_group = 3)}.}
  \item{post_start, end}{Leave out the periods from \code{start} to just before \code{post_start}, and
    those after \code{end}.}
  \item{method}{\code{"blend"}; the paper's \code{"dr"} (doubly robust), \code{"outcome"} and
    \code{"weighting"}; \code{"single_proxy"}; or for comparison \code{"did"} (difference in
    differences), \code{"sdid"} (its synthetic form), \code{"abadie"} and \code{"ols"}. An option
    that a method does not use is an error.}
  \item{detrend}{The degree of a common trend to subtract from every series, or \code{FALSE}.}
  \item{trend_uncertainty}{Whether standard errors allow for the estimated trend. The paper's do
    not.}
  \item{scale}{\code{"max"} divides each series by its largest size; \code{FALSE} or \code{NULL}
    does not. With \code{"auto"}, only the paper's methods and \code{"ols"} scale.}
  \item{cov}{\code{"hac"}, \code{"newey-west"}, \code{"cosine"}, \code{"iid"}, or see \code{\link{proxsc_hac}}.}
  \item{covariates}{Columns. In long data they are the treated unit's, or \code{"column:unit"}.}
  \item{covariate_role}{\code{"bridges"}, \code{"donors"} or \code{"proxies"}.}
  \item{h, g_h, q, g_q}{The bases of the outcome bridge, the treatment bridge and their
    instruments: see \code{\link{proxsc_linear}}. Any function from matrix to matrix will also do.
    The intercept is added.}
  \item{h_link, q_link}{\code{"identity"} or \code{"log"}.}
  \item{h_offset, q_offset}{Added to a bridge's index: a column's name, one value a period, or a
    function of the bridge's inputs. Names on the values are read as periods.}
  \item{effect}{\code{"constant"}, \code{"linear"}, or a basis in time, which runs from 0 to 1 after
    treatment.}
  \item{post_weights, window}{Weights on the post-treatment periods, in order or named by
    period; or the first and last period to average over.}
  \item{weight}{\code{"identity"}, \code{"two-step"}, \code{"iterated"}, \code{"cue"}, or a matrix.}
  \item{ridge}{A penalty on the standardised slopes of q; 0.001 is a mild one.}
  \item{intercept}{\code{FALSE} drops the intercept of \code{"ols"} or \code{"outcome"}. The
    latter is then the two-proxy estimator of Shi and others.}
  \item{simplex}{For \code{"outcome"} without an intercept: weights that are not negative and sum to
    one. There is then no standard error.}
  \item{instrument_trend, instrument_power, donor_ridge}{For \code{"single_proxy"}: the trend among its
    instruments (\code{"spline"}, \code{"linear"} or \code{"none"}); the highest power of the treated
    unit's outcome among them; and the penalty on the donors' weights, as a number, several to
    choose from, or \code{"cv"} to choose by leaving out periods.}
  \item{max_iterations}{The solver's limit.}
  \item{drop_incomplete}{Leave out, and list, the controls that have gaps or never vary.}
  \item{...}{Must be empty.}
  \item{read}{A list that says how to read an ambiguous file, with any of \code{sep}, \code{decimal},
    \code{thousands}, \code{encoding}, \code{sheet}, \code{header_row}, \code{dayfirst}, \code{time_format} and
    \code{time_zone}. For any data it may also hold \code{missing} (codes such as 9999),
    \code{rows_in_order} (there is no column of periods) and \code{genuine} (units or values that a
    warning doubted).}
}
\details{
A bare name means a variable if that holds names of columns, and otherwise the column called so.
Your own function can pass a column on as \code{{{ column }}}, in an argument or in the formula.

Errors have the class \code{proxsc_error}, and where it applies also \code{proxsc_data_error},
\code{proxsc_specification_error}, \code{proxsc_python_error} (Python is not usable) or
\code{proxsc_internal_error} (a fault in the package). Warnings have the class \code{proxsc_warning}.
An error in one of your own functions arrives as it was raised. In a check's refit it becomes a
\code{failed} row, and in a study an \code{invalid} replication. Warnings, messages, interrupts and other
conditions reach your handlers as usual, and restarts work by name. When \code{tryCatch} ends a call,
Python is stopped first and the condition is signalled again, so a calling handler may hear it twice.
}
\value{
A list of class \code{"proxsc"}, which \code{saveRDS} can store and later releases can read.
\item{att, std_error, p_value}{The average effect on the treated unit, in the outcome's units.}
\item{calibrated}{The 95\% interval from placebos, with its p-value; \code{NULL} where there are too
  few controls. For a fit with donors, \code{std_error} and \code{p_value} are model-based instead,
  and often far too confident.}
\item{pre_error, pre_r_squared}{The typical gap before treatment, and the share of variance explained.}
\item{members}{Which kinds of fit carry a blend.}
\item{status}{\code{"converged"}; or \code{"no_root"}, \code{"diverged"} or \code{"max_iterations"}, which have no
  standard error.}
\item{warnings, messages}{The text of each warning; and each as a list, with its \code{code},
  \code{grade}, \code{facts} and \code{remedy}.}
\item{trajectory}{By period: \code{observed}, \code{synthetic}, \code{gap} and \code{post}. In \code{period}, a month or
  quarter is the \code{Date} of its first day; \code{label} is the period as text. At a gap
  \code{observed} is \code{NA}, and before treatment \code{filled} has the value that stood in.}
\item{controls_filled}{The periods in which a control's value was filled, or \code{NULL}.}
\item{donor_weights, period_weights}{The weights on controls, and on the periods before treatment;
  \code{NULL} for a method without them.}
\item{effective_periods, balance, overlap, strength, j_test}{Diagnostics.}
\item{objective, bandwidth}{The GMM objective, and the kernel bandwidth that was used.}
\item{outcome_scale}{What the outcome was divided by.}
\item{method, treated, outcome, donors, proxies, n_pre, n_post}{What was fitted.}
Python works out \code{overlap}, the summary's text and a donor fit's \code{calibrated} when you ask for them.
}
\seealso{
\code{\link{summary.proxsc}}, \code{\link{placebo_in_space}}, \code{\link{effect_curve}},
\code{\link{monte_carlo}}, \code{\link{install_proxsc}}.
}
\examples{
if (proxsc_status()$ok) {
  sales <- example_panel()
  sales$policy <- sales$region == "Alder" & sales$month >= "2020-01"
  print(proxsc(sales ~ policy, sales, unit = region, time = month))

  summary(proxsc(
    sales, unit = "region", time = "month", outcome = "sales",
    treated = "Alder", start = "2020-01",
    donors = c("Birch", "Cedar"), q_proxies = c("Dogwood", "Elm")
  ))
}
}
