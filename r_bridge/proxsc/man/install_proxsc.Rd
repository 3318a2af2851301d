\name{install_proxsc}
\alias{install_proxsc}
\alias{proxsc_status}
\alias{print.proxsc_status}
\title{Install and Find the Python Side}
\description{
\code{install_proxsc} installs the Python package proxsc-fast into an environment of its own, under
\code{tools::R_user_dir("proxsc")}. \code{proxsc_status} says which Python is in use, and what is wrong.
}
\usage{
install_proxsc(source, python = NULL, extras = c("data", "excel", "parquet"))
proxsc_status()
}
\arguments{
  \item{source}{A checkout's folder, a wheel or source archive, or a git URL. A \emph{wheel} is
    a compiled copy. One of this release that suits your Python is taken if it lies in the folder, in
    its \file{dist} or beside the archive, and is no older than the code. Otherwise the code is
    compiled, and each step is shown.}
  \item{python}{The Python, 3.11 or later, to make the environment from. Naming one replaces an
    existing environment. The default is \code{python3} on the \code{PATH}.}
  \item{extras}{Optional parts: \code{"data"}, \code{"excel"}, \code{"parquet"} and \code{"dask"}.}
}
\details{
The Python is the one that \pkg{reticulate} already runs; else the one in \code{RETICULATE_PYTHON}; else,
if you named proxsc-fast in \code{reticulate::py_require} (\pkg{reticulate} 1.41 or later), the one
made for that; else the one that \code{install_proxsc} made; else \pkg{reticulate}'s choice. To change it, restart R.
}
\value{
\code{install_proxsc} returns the new Python's path, invisibly. \code{proxsc_status} returns a list with \code{ok},
\code{python}, \code{chosen_by}, \code{version} and \code{problem}.
}
\examples{
proxsc_status()
\dontrun{
install_proxsc("~/proxsc-fast")
}
}
