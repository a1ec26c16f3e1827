# Whether independent clients have the same slopes, from each one's estimates and their covariance.
#
# An `estimate set` is a list of the slopes' `estimate`, named by term and NA where there is none,
# their `covariance`, and the `df` of each, which may be Inf. Sets at one tau have the same terms.

#' The table of `anova(by = "client")`
#' @param cases (list) For each quantile level: its `tau`, the `pooled` estimate set, and a set for
#'   each of the `clients`, by name.
#' @param joint (flag) Whether a test of all slopes follows those of each.
#' @param errors (string) How the covariances were made, for the heading.
#' @noRd
agreement_table <- function(cases, joint, errors) {
  terms <- names(cases[[1L]]$pooled$estimate)
  tested <- c(as.list(seq_along(terms)), if (joint) list(seq_along(terms)))
  tests <- unlist(recursive = FALSE, lapply(cases, function(case) {
    lapply(tested, function(slopes) agreement_test(lapply(case$clients, known_slopes, slopes)))
  }))
  tau <- vapply(cases, `[[`, 0, "tau")
  labels <- rep(c(terms, if (joint) "All slopes"), length(tau))
  estimates <- do.call(rbind, lapply(cases, agreement_estimates))
  lacking <- estimates[is.na(estimates$std.error) & !is.na(estimates$client), ]
  heading <- c(
    paste("Tests that slopes are the same at every client, at tau =", listed(grid_label(tau), 12L)),
    if (nrow(lacking)) {
      strwrap(exdent = 2L, paste0(
        "Left out of the tests of ", listed(quoted(unique(lacking$term))), ", for want of an ",
        "interval there: ", named("client", unique(lacking$client)), "."
      ))
    }
  )
  table <- new_anova(tests, term_labels(labels, rep(tau, each = length(tested))), heading, errors)
  structure(table, estimates = estimates, class = c("fspg_agreement", class(table)))
}

#' The part of an estimate set that is about some slopes and is not missing, with their `positions`
#' @param set (list)
#' @param slopes (integer) Positions among its terms.
#' @noRd
known_slopes <- function(set, slopes) {
  variance <- diag(set$covariance)[slopes]
  known <- slopes[which(!is.na(set$estimate[slopes]) & variance > 0)]
  list(
    positions = known, estimate = set$estimate[known], df = rep_len(set$df, max(slopes))[known],
    covariance = set$covariance[known, known, drop = FALSE]
  )
}

#' A test that some clients' estimates have one mean
#'
#' The statistic is Cochran's Q. Its weights are estimated, which makes it too large when clients
#' are many and small. Welch's correction allows for that, in Johansen's form for several slopes.
#' @param sets (list) From `known_slopes()`.
#' @return As `wald_test()`.
#' @noRd
agreement_test <- function(sets) {
  sets <- Filter(function(set) length(set$positions), sets)
  positions <- unlist(lapply(sets, `[[`, "positions"))
  slopes <- unique(positions)
  count <- length(positions) - length(slopes)
  if (!count) return(c(0, NA, NA, NA))
  # Whitened, the estimates are a regression on the common slopes with errors of unit variance.
  whitened <- do.call(rbind, lapply(sets, function(set) {
    errors <- sqrt(diag(set$covariance))
    factor <- chol(set$covariance / tcrossprod(errors) + diag(1e-10, length(errors)))
    sides <- cbind(set$estimate, outer(set$positions, slopes, "=="))
    backsolve(factor, sides / errors, transpose = TRUE)
  }))
  basis <- qr.Q(qr(whitened[, -1L, drop = FALSE], LAPACK = TRUE))
  residuals <- whitened[, 1L] - basis %*% crossprod(basis, whitened[, 1L])
  owner <- rep(seq_along(sets), lengths(lapply(sets, `[[`, "positions")))
  noise <- sum(vapply(seq_along(sets), function(k) {
    left <- diag(sum(owner == k)) - tcrossprod(basis[owner == k, , drop = FALSE])
    (sum(left^2) + sum(diag(left))^2) / (2 * pooled_df(sets[[k]]$df))
  }, 0))
  statistic <- sum(residuals^2) / (count + 2 * noise * (count - 1) / (count + 2))
  residual <- count * (count + 2) / (3 * noise)
  c(count, residual, statistic, stats::pf(statistic, count, residual, lower.tail = FALSE))
}

#' A row for each client and term at one tau. The pooled estimates come last, with no `client`.
#' @param case (list) As in `agreement_table()`.
#' @noRd
agreement_estimates <- function(case) {
  rows <- Map(function(set, client) {
    data.frame(
      client, term = names(set$estimate), tau = case$tau, estimate = unname(set$estimate),
      std.error = unname(sqrt(diag(set$covariance))), df = unname(set$df)
    )
  }, c(case$clients, list(case$pooled)), c(names(case$clients), NA))
  do.call(rbind, unname(rows))
}
