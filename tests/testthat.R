library(testthat)
library(mortail)

test_check("mortail")
