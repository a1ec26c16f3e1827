# How each package is called. Defaults are kept, but for those that would change the objective:
# hdqr's ridge term and rqPen's discarding of lambdas.

#' Fit a workload on its list of clients
#' @param w (list) A workload.
#' @param penalty (string) "lasso" or "mcp".
#' @param ... (any) For `fspg_control()`.
#' @param fitter (function) `fspg()` or `cv_fspg()`.
#' @noRd
fit_ours <- function(w, penalty, ..., fitter = fspg::fspg) {
  fitter(w$xs, w$ys, tau = w$tau, penalty = penalty, lambda = w$lambda, standardize = FALSE,
         control = fspg::fspg_control(...))
}

#' fspg's default gamma, which the peers are given
#' @param penalty (string)
#' @noRd
concavity <- function(penalty) switch(penalty, mcp = 3, scad = 3.7)

# Each gives a column of coefficients for each lambda, or NULL if it lacks the penalty.
peer_paths <- list(
  conquer = function(w, penalty) {
    fit <- conquer::conquer.reg(w$x, w$y, lambda = w$lambda, tau = w$tau, penalty = penalty)
    fit$coeff[, rev(seq_along(w$lambda))]
  },
  hqreg = function(w, penalty) {
    if (penalty != "lasso") return(NULL)
    hqreg::hqreg(w$x, w$y, method = "quantile", tau = w$tau, lambda = w$lambda)$beta
  },
  hdqr = function(w, penalty) {
    fit <- if (penalty == "lasso") {
      hdqr::hdqr(w$x, w$y, w$tau, lambda = w$lambda, lam2 = 0)
    } else {
      hdqr::nc.hdqr(w$x, w$y, w$tau, lambda = w$lambda, pen = penalty, lam2 = 0,
                    aval = concavity(penalty))
    }
    rbind(fit$b0, as.matrix(fit$beta))
  },
  rqPen = function(w, penalty) {
    coef(rqPen::rq.pen(w$x, w$y, w$tau, lambda = w$lambda, penalty = toupper(penalty),
                       a = concavity(penalty), lambda.discard = FALSE))
  }
)

# Each runs 10-fold cross-validation and gives the coefficients at the least held-out loss.
peer_cvs <- list(
  conquer = function(w, penalty) {
    conquer::conquer.cv.reg(w$x, w$y, w$lambda, w$tau, penalty = penalty, kfolds = 10)$coeff.min
  },
  hqreg = function(w, penalty) {
    if (penalty != "lasso") return(NULL)
    utils::capture.output(
      cv <- hqreg::cv.hqreg(w$x, w$y, method = "quantile", tau = w$tau, lambda = w$lambda)
    )
    coef(cv, lambda = "lambda.min")
  },
  hdqr = function(w, penalty) {
    cv <- if (penalty == "lasso") {
      hdqr::cv.hdqr(w$x, w$y, w$lambda, w$tau, nfolds = 10, lam2 = 0)
    } else {
      hdqr::cv.nc.hdqr(w$x, w$y, w$lambda, w$tau, nfolds = 10, pen = penalty, lam2 = 0,
                       aval = concavity(penalty))
    }
    coef(cv, s = "lambda.min")
  },
  rqPen = function(w, penalty) {
    drop(coef(suppressWarnings(rqPen::rq.pen.cv(
      w$x, w$y, w$tau, lambda = w$lambda, penalty = toupper(penalty), a = concavity(penalty)
    ))))
  }
)
