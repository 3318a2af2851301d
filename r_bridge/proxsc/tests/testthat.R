library(testthat)
library(proxsc)

test_check("proxsc")
