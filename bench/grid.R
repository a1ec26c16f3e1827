# The default grid's least held-out loss beside a far longer grid's, on the same 5 folds. The longer
# grid has twice the lambdas, and goes 100 times further unless the model saturates.
#
# `excess` compares the two. It includes the luck of each grid's points on a jagged curve, so it can
# be negative. `beyond` is what the longer grid gains from its lambdas past the default's end.
source("bench/common.R")
source("bench/datasets.R")

problems <- c(public_problems(), simulated_problems())
models <- list(
  mcp = list(), lasso = list(penalty = "lasso"), ridge = list(penalty = "lasso", alpha = 0)
)
# The longer grid's last fits can be very slow, and are not worth waiting for.
control <- fspg_control(max_rounds = 60)

keep(name = "grid", across(function(problem, model) {
  d <- problems[[problem]]
  set.seed(1)
  foldid <- sample(rep_len(1:5, nrow(d$x)))
  # Each problem has the median, and one other level for each model.
  others <- c(0.01, 0.1, 0.25, 0.75, 0.9, 0.99)
  turn <- match(problem, names(problems)) + 2 * match(model, names(models))
  across(function(tau) {
    shared <- c(d, models[[model]], list(tau = tau, foldid = foldid, control = control))
    run <- function(...) suppressMessages(do.call(cv_fspg, c(shared, list(...))))
    default <- run()
    end <- min(default$lambda)
    longer <- run(nlambda = 100, lambda_min_ratio = end / default$lambda[1] / 100)
    data.frame(
      problem, rows = nrow(d$x), columns = ncol(d$x), model, tau,
      excess = min(default$loss) / min(longer$loss) - 1,
      beyond = min(longer$loss[longer$lambda >= 0.999 * end]) / min(longer$loss) - 1
    )
  }, tau = c(0.5, others[turn %% length(others) + 1]))
}, problem = names(problems), model = names(models)))
