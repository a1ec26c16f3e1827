# How far a fit with groups is from stationarity, judged by a cone program on the pooled rows.

# The least of mean(rho(y - free a - x w)) + sum_g slope_g ||w_g||, from its dual: scores in
# [tau - 1, tau] that are orthogonal to `free`, and whose product with each group is in a ball.
cone_minimum <- function(free, x, y, tau, groups, slope) {
  testthat::skip_if_not_installed("ECOSolveR")
  testthat::skip_if_not_installed("Matrix")
  n <- length(y)
  basis <- qr(cbind(free, x[, slope[groups] == 0, drop = FALSE]))
  members <- lapply(which(slope > 0), function(g) which(groups == g))
  balls <- do.call(rbind, lapply(members, function(j) rbind(0, t(x[, j, drop = FALSE]))))
  radii <- unlist(Map(function(j, s) c(n * s, numeric(length(j))), members, slope[slope > 0]))
  sparse <- function(matrix) Matrix::Matrix(rbind(matrix), sparse = TRUE, doDiag = FALSE)
  equal <- t(qr.Q(basis)[, seq_len(basis$rank), drop = FALSE])
  solved <- ECOSolveR::ECOS_csolve(
    -y, sparse(rbind(diag(n), -diag(n), balls)), c(rep(tau, n), rep(1 - tau, n), radii),
    list(l = 2L * n, q = if (length(members)) lengths(members) + 1L),
    if (basis$rank) sparse(equal), numeric(basis$rank),
    control = ECOSolveR::ecos.control(feastol = 1e-10, abstol = 1e-10, reltol = 1e-10)
  )
  if (!solved$retcodes[["exitFlag"]] %in% c(0, 10)) stop("the cone program was not solved")
  sum(solved$x * y) / n
}

# The relative gap of each fit of the objective as stated, with its penalty linearised. `groups`
# are numbered from 1. `site` gives the rows' clients, if they have effects.
group_gaps <- function(fit, x, y, groups, site = NULL, at = seq_along(fit$lambda)) {
  root_size <- sqrt(tabulate(groups))
  free <- matrix(1, length(y), fit$intercept)
  if (!is.null(site)) free <- outer(site, unique(site), "==")
  vapply(at, function(k) {
    w <- fit$coefficients[, k, 1]
    norm <- sqrt(drop(rowsum(w[-1]^2, groups)))
    slope <- mapply(penalty_slope, norm, fit$lambda[k] * root_size, fit$penalty, fit$gamma)
    effect <- if (is.null(site)) 0 else fit$effects[site, k, 1]
    value <- check_loss(y - w[1] - effect - x %*% w[-1], fit$tau) + sum(slope * norm)
    value / cone_minimum(free + 0, x, y, fit$tau, groups, slope) - 1
  }, 0)
}
