# What a data frame costs beside the same matrix, for one lasso path: the quickest fit there is.
source("bench/common.R")

keep(name = "frames", across(function(workload) {
  w <- make_workload(workload)
  predictors <- as.data.frame(w$x)
  frame <- cbind(predictors, y = w$y, client = w$client)
  frames <- split(frame[names(frame) != "client"], w$client)
  seconds <- function(...) {
    arguments <- list(..., tau = w$tau, penalty = "lasso", lambda = w$lambda, standardize = FALSE)
    timed(function() do.call(fspg, arguments))$seconds
  }
  one <- seconds(w$x, w$y, client = w$client)
  several <- seconds(w$xs, w$ys)
  data.frame(
    workload, matrix_seconds = one,
    frame_as_x = seconds(predictors, w$y, client = w$client) / one,
    formula = seconds(y ~ ., frame, client = "client") / one,
    formula_on_list = seconds(y ~ ., frames) / several
  )
}, workload = c("paper", "crime", "tall", "wide")))
