# How often the MCP objective is at or below both conquer's and rqPen's, with and without restarts.
source("bench/common.R")

keep(name = "minima", across(function(workload) {
  w <- make_workload(workload)
  objectives <- function(path) {
    vapply(1:50, function(k) objective(path[, k], w$x, w$y, w$tau, w$lambda[k], "mcp", 3), 0)
  }
  peers <- pmin(objectives(peer_paths$conquer(w, "mcp")), objectives(peer_paths$rqPen(w, "mcp")))
  across(function(restarts) {
    run <- timed(function() fit_ours(w, "mcp", restarts = restarts))
    excess <- objectives(coef(run$value)) / peers - 1
    data.frame(workload, restarts, at_or_below = sum(excess <= 1e-4), worst_excess = max(excess),
               rounds = run$value$rounds, seconds = run$seconds)
  }, restarts = c(FALSE, TRUE))
}, workload = c("paper", "crime")))
