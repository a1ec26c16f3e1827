# Paths of the group lasso and group MCP, beside the peers that have them, on one grid. Every fit is
# judged by the exact objective, with the columns as they stand.
source("bench/common.R")

#' A problem whose groups have five columns, of which four groups matter
#' @param n,groups (integer) The numbers of rows and groups.
#' @noRd
grouped_problem <- function(n, groups) {
  set.seed(1)
  x <- scale(correlated_normals(n, 5 * groups, 0.5))
  y <- drop(x[, 1:20] %*% rep(c(1, -0.5, 0.5, 0.25), each = 5)) + rt(n, 3)
  groups <- rep(seq_len(groups), each = 5)
  top <- fspg(x, y, 0.7, "lasso", groups = groups, standardize = FALSE, nlambda = 1)$lambda
  lambda <- top * (if (n > ncol(x)) 0.03 else 0.15)^seq(0, 1, length.out = 50)
  list(x = x, y = y, groups = groups, lambda = lambda)
}

problems <- list(
  `500 x 100` = grouped_problem(500, 20),
  `200 x 500` = grouped_problem(200, 100),
  `5,000 x 50` = grouped_problem(5000, 10)
)

# Each gives a matrix of coefficients, with a column for each lambda.
fitters <- list(
  fspg = function(p, penalty) {
    coef(fspg(p$x, p$y, 0.7, penalty, p$lambda, 3, groups = p$groups, standardize = FALSE))
  },
  rqPen = function(p, penalty) {
    fit <- rqPen::rq.group.pen(
      p$x, p$y, 0.7, p$groups, c(lasso = "gLASSO", mcp = "gMCP")[[penalty]],
      lambda = p$lambda, a = if (penalty == "mcp") 3, scalex = FALSE, lambda.discard = FALSE
    )
    as.matrix(fit$models[[1]]$coefficients)
  },
  conquer = function(p, penalty) {
    if (penalty != "lasso") return(NULL)
    fit <- conquer::conquer.reg(p$x, p$y, rev(p$lambda), 0.7, penalty = "group", group = p$groups)
    fit$coeff[, rev(seq_along(p$lambda))]
  }
)

#' The exact objective of each fit of a path
#' @param path (matrix) Coefficients.
#' @param p (list) The problem.
#' @param penalty (string) "lasso" or "mcp".
#' @noRd
objectives <- function(path, p, penalty) {
  vapply(seq_len(ncol(path)), function(k) {
    norms <- sqrt(rowsum(path[-1, k]^2, p$groups))
    check_loss(p$y - cbind(1, p$x) %*% path[, k], 0.7) +
      penalty_value(norms, sqrt(5) * p$lambda[k], penalty, 3)
  }, 0)
}

keep(name = "groups", across(function(problem, penalty) {
  p <- problems[[problem]]
  ours <- objectives(fitters$fspg(p, penalty), p, penalty)
  across(function(package) {
    run <- timed_package(package, function() suppressWarnings(fitters[[package]](p, penalty)))
    if (is.null(run$value)) return(NULL)
    excess <- objectives(run$value, p, penalty) / ours[seq_len(ncol(run$value))] - 1
    data.frame(problem, penalty, package, seconds = run$seconds, least_excess = min(excess),
               mean_excess = mean(excess))
  }, package = names(fitters))
}, problem = names(problems), penalty = c("lasso", "mcp")))
