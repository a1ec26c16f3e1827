library(testthat)
library(fspg)

test_check("fspg")
