\name{example_panel}
\alias{example_panel}
\alias{proxsc_data}
\alias{replicate_paper}
\title{Data Sets}
\description{
\code{example_panel} simulates monthly sales in 24 regions; a policy raises Alder's from 2020-01.
\code{proxsc_data} gives a public data set. They belong to others: each is read from
the folder named by the environment variable \code{PROXSC_DATA}, or else downloaded, checked and cached.
\code{replicate_paper} recomputes the paper's table for one of its studies, beside the printed values.
}
\usage{
example_panel(seed = 0, effect = 3)
proxsc_data(name, file_order = FALSE)
replicate_paper(name, file_order = FALSE)
}
\arguments{
  \item{seed}{The seed of the simulation; \code{NULL} follows \code{set.seed}.}
  \item{effect}{The true effect.}
  \item{name}{The paper's \code{"brazil"}, \code{"kansas"} or \code{"florida"}. \code{proxsc_data} also
    has the tutorials' \code{"prop99"}, \code{"geo_test"} and \code{"democracy"}.}
  \item{file_order}{Keep Florida's rates in the order of the source file, which is not that of
    time. This reproduces the paper's printed table and is of no other use.}
}
\value{
A data frame. Those from public data have the attribute \code{credit}.
}
\examples{
if (proxsc_status()$ok) {
  head(example_panel())
}
}
