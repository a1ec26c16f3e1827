# The time of one unpenalised fit, and how far its loss is above the least that any package found.
source("bench/common.R")

fitters <- list(
  fspg = function(w) coef(fspg(w$x, w$y, w$tau, lambda = 0)),
  `quantreg, fn` = function(w) quantreg::rq.fit(cbind(1, w$x), w$y, w$tau, "fn")$coefficients,
  `quantreg, pfn` = function(w) {
    suppressWarnings(quantreg::rq.fit(cbind(1, w$x), w$y, w$tau, "pfn"))$coefficients
  },
  conquer = function(w) conquer::conquer(w$x, w$y, w$tau)$coeff
)

keep(name = "unpenalised", across(function(workload) {
  w <- make_workload(workload)
  runs <- across(function(package) {
    run <- timed_package(package, function() fitters[[package]](w), budget = 1)
    loss <- check_loss(w$y - cbind(1, w$x) %*% run$value, w$tau)
    data.frame(workload, package, seconds = run$seconds, excess = loss)
  }, package = names(fitters))
  transform(runs, excess = excess / min(excess) - 1)
}, workload = c("crime", "tall")))
