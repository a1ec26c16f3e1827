# Rounds and bytes on the scaled crime data, set-up included. It takes no timing.
source("bench/common.R")

scaled <- as.data.frame(scale(crime[-(1:2)]))
halves <- unname(split(scaled, rep_len(1:2, nrow(scaled))))
workers <- parallel::makeCluster(2)
parallel::clusterExport(workers, "halves")
clients <- suppressMessages(
  cluster_clients(workers, function(k) halves[[k]], ViolentCrimesPerPop ~ .)
)

#' The range of the rounds, and of one client's kilobytes, over some calls
#' @param fit (string) What is fitted.
#' @param values (numeric) The one thing that varies.
#' @param call (function) Takes one of those.
#' @noRd
traffic <- function(fit, values, call) {
  fits <- lapply(values, function(value) suppressMessages(call(value)))
  rounds <- vapply(fits, `[[`, 0, "rounds")
  kilobytes <- vapply(fits, function(one) sum(one$bytes) / 2000, 0)
  data.frame(fit, fewest = min(rounds), most = max(rounds), kilobytes = mean(kilobytes))
}

taus <- c(0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
literal <- function(...) fspg(clients, ..., standardize = FALSE)
default_cv <- function(seed, ...) {
  set.seed(seed)
  cv_fspg(clients, ...)
}
keep(name = "rounds", rbind(
  traffic("The paper's MCP fit", 0.5, function(tau) literal(tau = tau, lambda = 0.01, gamma = 2.4)),
  traffic("One lasso fit", taus, function(tau) {
    literal(tau = tau, penalty = "lasso", lambda = 0.01)
  }),
  traffic("Unpenalised", taus, function(tau) literal(tau = tau, lambda = 0)),
  traffic("10-fold CV, lasso", 1:3, function(seed) default_cv(seed, penalty = "lasso")),
  traffic("10-fold CV, MCP", 1:3, default_cv)
))
close(clients)
parallel::stopCluster(workers)
