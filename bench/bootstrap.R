# The time of 500 bootstrap draws on CPS1988, beside each method of quantreg's boot.rq().

source("bench/common.R")
data("CPS1988", package = "AER")
model <- log(wage) ~ experience + I(experience^2) + education
fit <- fspg(model, CPS1988, lambda = 0)
peer <- quantreg::rq(model, data = CPS1988, method = "fn")

set.seed(1)
ours <- timed(function() infer_terms(fit, data = CPS1988, se = "bootstrap", draws = 500)$std.error)
# The slowest methods would take minutes, so each is first timed on a few draws.
methods <- c("xy", "wxy", "pxy", "pwxy", "mcmb")
peer_errors <- function(method, draws) {
  suppressWarnings(summary(peer, se = "boot", bsmethod = method, R = draws))$coefficients[, 2]
}
trial <- vapply(methods, function(method) timed(function() peer_errors(method, 20), 0)$seconds, 0)
fastest <- names(sort(trial))[1:3]
peers <- lapply(fastest, function(method) {
  timed_package("quantreg", function() peer_errors(method, 500), 0)
})

runs <- c(list(ours), peers)
seconds <- vapply(runs, `[[`, 0, "seconds")
keep(data.frame(
  method = c("fspg", fastest), seconds, ratio = seconds / seconds[1],
  education_error = vapply(runs, function(run) run$value[[4]], 0)
), "bootstrap")
