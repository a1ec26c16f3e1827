# The time of 10-fold cross-validation: against one path, and against the peers.
source("bench/common.R")

keep(name = "cv", across(function(workload, penalty) {
  w <- make_workload(workload)
  calls <- c(
    list(`fspg, one path` = fit_ours),
    list(fspg = function(...) suppressMessages(fit_ours(..., fitter = cv_fspg))),
    if (workload == "crime") peer_cvs
  )
  across(function(package) {
    set.seed(1)
    run <- timed_package(package, function() calls[[package]](w, penalty))
    if (!is.null(run$value)) data.frame(workload, penalty, package, seconds = run$seconds)
  }, package = names(calls))
}, workload = c("crime", "tall"), penalty = c("lasso", "mcp")))
