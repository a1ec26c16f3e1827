# The time and rounds of 10-fold cross-validation: against one path, and against the peers.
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
    run <- timed(function() calls[[package]](w, penalty))
    if (!is.null(run$value)) data.frame(workload, penalty, package, seconds = run$seconds)
  }, package = names(calls))
}, workload = c("crime", "tall"), penalty = c("lasso", "mcp")))

keep(name = "cv-rounds", across(function(workload, penalty) {
  ratios <- vapply(1:50, function(seed) {
    w <- make_workload(workload, seed)
    suppressMessages(fit_ours(w, penalty, fitter = cv_fspg))$rounds / fit_ours(w, penalty)$rounds
  }, 0)
  data.frame(workload, penalty, median = median(ratios), most = max(ratios), over = sum(ratios > 2))
}, workload = c("paper", "crime"), penalty = c("lasso", "mcp")))
