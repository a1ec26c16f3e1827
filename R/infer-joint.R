# Wald tests that a group of columns has no effect. A test is made along directions that the group's
# span alone decides, so a factor's reference level or a spline's basis does not change it.

#' The groups whose columns are refitted and tested together, or NULL if each stands alone
#' @param fit (fspg)
#' @param joint (flag) Whether joint tests are wanted. A fit without groups then takes its terms.
#' @noRd
inference_groups <- function(fit, joint) {
  if (!joint || !is.null(fit[["groups"]])) return(fit[["groups"]])
  if (is.null(column_terms(fit$blueprint))) {
    fspg_abort("`joint = TRUE` needs a fit with `groups`, or with a formula.")
  }
  read_groups("terms", list(columns = slope_names(fit), blueprint = fit$blueprint))
}

#' The usable columns of each group that holds a target, named by the group's number
#' @param targets (integer) Columns.
#' @param groups (factor or NULL) From `inference_groups()`.
#' @param usable (logical) For each column.
#' @noRd
target_groups <- function(targets, groups, usable) {
  if (is.null(groups)) return(as.list(targets[usable[targets]]))
  codes <- as.integer(groups)
  columns <- unname(which(usable & codes %in% codes[targets]))
  split(columns, codes[columns])
}

#' Combinations of some coefficients that span all that the rows determine of them
#' @param columns (integer)
#' @param basis (list) A basis that has those columns.
#' @return A matrix with a row for each combination, and a column for each of `columns`.
#' @noRd
estimable_combinations <- function(columns, basis) {
  rows <- match(columns, basis$columns) + 1L
  free <- diag(length(rows))
  if (ncol(basis$null)) {
    null <- basis$null * basis$scale
    null <- sweep(null, 2L, apply(abs(null), 2L, max), "/")
    parts <- svd(null[rows, , drop = FALSE], nu = length(rows), nv = 0L)
    free <- parts$u[, seq_along(rows) > sum(parts$d > 1e-7), drop = FALSE]
  }
  t(free * basis$scale[rows])
}

#' Test groups, in one round
#' @param pooled (list)
#' @param tests (list) Models, each with its group's `columns` and their `combinations`.
#' @return A `joint_result()` for each.
#' @noRd
test_groups <- function(pooled, tests) {
  contrasts <- lapply(tests, principal_contrasts)
  Map(function(test, contrasts, influences) {
    if (!nrow(contrasts)) return(joint_result(problem = "aliased"))
    root <- contrasts %*% test$root
    estimates <- drop(contrasts %*% c(0, test$point$coefficients))
    results <- judged_results(pooled, estimates, row_norms(root), influences)
    # A direction on which too few rows bear, as a rare level's, is left out of the test.
    df <- vapply(results, `[[`, 0, "df")
    sound <- !is.na(df)
    if (!any(sound)) return(joint_result(problem = results[[1L]]$problem))
    if (pooled$clustered && pooled_df(df) < nrow(contrasts) + 1) {
      return(joint_result(problem = too_few_clusters(pooled)))
    }
    made <- errors_made(list(list(methods = test$method)), pooled)
    joint_result(wald_test(estimates[sound], root[sound, , drop = FALSE], df[sound], made))
  }, tests, contrasts, measure_influences(pooled, tests, contrasts))
}

#' A group's combinations, turned so that their estimates are uncorrelated, and would also be under
#' least squares. They have a column for each of the basis's coordinates.
#' @param test (list) As in `test_groups()`.
#' @noRd
principal_contrasts <- function(test) {
  basis <- test$basis
  contrasts <- matrix(0, nrow(test$combinations), length(basis$kept))
  if (!nrow(contrasts)) return(contrasts)
  contrasts[, match(test$columns, basis$columns) + 1L] <- test$combinations
  parts <- svd(contrasts %*% basis$vectors)
  whitened <- crossprod(parts$u, contrasts) / parts$d
  crossprod(svd(whitened %*% test$root, nu = nrow(whitened), nv = 0L)$u, whitened)
}

#' What is known of one group
#' @param test (numeric) From `wald_test()`.
#' @param problem (string or NULL) As in `term_result()`.
#' @noRd
joint_result <- function(test = rep(NA_real_, 4L), problem = NULL) {
  list(test = test, problem = problem %||% NA_character_)
}

#' The joint test of a group with at most one usable column, which is that column's own
#' @param results (list) The `term_result()` of each of the group's columns.
#' @noRd
single_test <- function(results) {
  result <- Find(function(result) is.na(result$problem), results)
  if (is.null(result)) return(joint_result(problem = results[[1L]]$problem))
  table <- list(tau = 0, estimate = result$estimate, std.error = result$error, df = result$df)
  attr(table, "curves") <- stats::setNames(list(result[["percentiles"]]), curve_keys(table))
  joint_result(c(1, result$df, (result$estimate / result$error)^2, p_values(table)))
}

joint_columns <- paste0("group.", c("df", "den.df", "statistic", "p.value"))

#' An inference with the test of each row's group
#' @param table (fspg_inference) From `term_table()`.
#' @param request (list) From `with_rows()`.
#' @param rows (integer) From `term_rows()`.
#' @param cases (list) From `run_inference()`.
#' @noRd
with_joint_tests <- function(table, request, rows, cases) {
  groups <- request$groups
  codes <- c(NA, as.integer(groups))[rows]
  tested <- unique(codes[!is.na(codes)])
  members <- split(seq_along(groups) + 1L, groups)
  results <- unlist(recursive = FALSE, lapply(cases, function(case) {
    lapply(tested, function(code) {
      case$joint[[as.character(code)]] %||% single_test(case$results[members[[code]]])
    })
  }))
  tests <- t(vapply(results, `[[`, numeric(4L), "test"))
  tau <- rep(request$chosen$tau, each = length(tested))
  adjust <- function(p) stats::p.adjust(p, attr(table, "adjust"))
  tests <- cbind(tests, stats::ave(tests[, 4L], tau, FUN = adjust))
  at <- outer(match(codes, tested), length(tested) * (seq_along(cases) - 1L), "+")
  table$group <- rep(levels(groups)[codes], length(cases))
  table[c(joint_columns, "group.p.adjusted")] <- as.data.frame(tests[c(at), , drop = FALSE])

  # The note on a group's only column already says why it has no test.
  problems <- data.frame(
    term = rep(levels(groups)[tested], length(cases)), tau = tau,
    problem = vapply(results, `[[`, "", "problem")
  )
  problems$problem[rep(lengths(members)[tested] == 1L, length(cases))] <- NA
  `attr<-`(table, "notes", c(attr(table, "notes"), problem_notes(problems, "joint test")))
}

#' A Wald test that some estimates are all 0
#'
#' The covariance is itself estimated, which matters more the more restrictions there are.
#' Hotelling's distribution allows for that.
#' @param estimate (numeric)
#' @param root (matrix) A root of their covariance.
#' @param df (numeric) The degrees of freedom of the terms involved.
#' @param made (list) From `errors_made()`.
#' @noRd
wald_test <- function(estimate, root, df, made) {
  count <- length(estimate)
  if (anyNA(estimate) || !count) return(c(count, NA, NA, NA))
  df <- pooled_df(df)
  residual <- if (made$clustered) df - count + 1 else df
  if (residual < 1 || (made$clustered && residual < 2)) {
    fspg_abort("Too few clients or clusters to test ", count, " restrictions at once.")
  }
  if (ncol(root) < count || made$draws < 2 * count) {
    fspg_abort("A test of ", count, " restrictions needs at least ", 2 * count, " `draws`.")
  }
  parts <- qr(t(root), LAPACK = TRUE)
  whitened <- backsolve(qr.R(parts), estimate[parts$pivot], transpose = TRUE)
  statistic <- sum(whitened^2) / count * residual / df * (1 - (count - 1) / (made$draws - 1))
  c(count, residual, statistic, stats::pf(statistic, count, residual, lower.tail = FALSE))
}
