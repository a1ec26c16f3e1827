# The time of 10-fold cross-validation with every package at its own defaults, grid included.
source("bench/common.R")
source("bench/datasets.R")

# Each gives the coefficients at its least held-out loss, or NULL if it lacks the penalty.
default_cvs <- list(
  fspg = function(d, penalty) coef(suppressMessages(cv_fspg(d$x, d$y, penalty = penalty))),
  conquer = function(d, penalty) {
    conquer::conquer.cv.reg(d$x, d$y, penalty = penalty, kfolds = 10)$coeff.min
  },
  hqreg = function(d, penalty) {
    if (penalty != "lasso") return(NULL)
    utils::capture.output(cv <- hqreg::cv.hqreg(d$x, d$y, method = "quantile"))
    coef(cv, lambda = "lambda.min")
  },
  rqPen = function(d, penalty) peer_cvs$rqPen(c(d, tau = 0.5), penalty)
)

#' Time each package on one problem with five true terms, and score its choice on new rows
#' @param rows,columns (count) The problem's size.
#' @param penalty (string) "lasso" or "mcp".
#' @param packages (character) Those to time.
#' @noRd
time_defaults <- function(rows, columns, penalty, packages = names(default_cvs)) {
  set.seed(1)
  d <- linear_problem(rows, columns, rep(1, 5))
  new <- linear_problem(5000, columns, rep(1, 5))
  across(function(package) {
    run <- timed_package(package, function() {
      set.seed(1)
      default_cvs[[package]](d, penalty)
    })
    if (is.null(run$value)) return(NULL)
    loss <- check_loss(new$y - cbind(1, new$x) %*% as.vector(run$value), 0.5)
    data.frame(rows, columns, penalty, package, seconds = run$seconds, loss)
  }, package = packages)
}

keep(name = "defaults", rbind(
  time_defaults(300, 200, "mcp"),
  time_defaults(300, 200, "lasso"),
  time_defaults(1000, 500, "mcp", c("fspg", "conquer")) # rqPen takes many minutes
))
