#' Test nested models, or equal slopes across quantiles or clients
#'
#' Wald tests for unpenalised fits, from the covariance of [vcov.fspg()].
#'
#' * Fits at one tau, with different terms: each is tested against the largest, which must have all
#'   of its columns.
#' * One fit at several taus, or fits of one model at different taus: the test is that each slope is
#'   the same at all of them, as it is when the predictors only shift the response.
#' * One fit and `by = "client"`: the test is that each slope is the same at every client.
#'
#' @section Do the clients agree?:
#' Each client's rows are fitted alone, with an intercept of their own if the model has one, so this
#' takes the rounds of a fit and its intervals for each client. Their slopes are compared by
#' Cochran's Q, with Welch's correction for errors that are estimated. A client is left out of the
#' test of a term for which it has no interval, as when it has too few rows or the term is constant
#' there. Clients are taken to be independent. `plot()` of the result is a forest plot.
#'
#' @param object (fspg) A fit with `lambda = 0`.
#' @param ... (any) More such fits, to the same rows. Named arguments give those rows, as in
#'   [infer_terms()].
#' @param joint (flag) Whether to test for equal slopes all together, or term by term. With
#'   `by`, each term is always tested, and `TRUE` adds a last row for all together.
#' @param by (string or NULL) `"client"` to test whether the clients agree.
#' @inheritParams infer_terms
#' @return A data frame of class `anova`, with a row for each test: the number of restrictions, the
#'   denominator's degrees of freedom, the F statistic and its p-value. Its heading says how the
#'   standard errors were made. With `by` it also has class `fspg_agreement`, and its attribute
#'   `estimates` has each client's slopes and errors.
#' @seealso [plot.fspg_agreement()]
#' @examples
#' small <- fspg(Ozone ~ Temp, airquality, lambda = 0)
#' anova(small, update(small, . ~ . + Wind))
#' anova(update(small, tau = c(0.25, 0.5, 0.75)))
#' anova(update(small, client = Month), by = "client")
#' @importFrom stats anova
#' @export
anova.fspg <- function(object, ..., joint = TRUE, cluster = NULL, by = NULL,
                       se = c("auto", "sandwich", "bootstrap"), draws = 500) {
  check_flag(joint, "joint")
  if (!is.null(by)) read_choice(by, "by", "client")
  names <- ...names() %||% character(...length())
  is_fit <- names %in% c("", NA)
  dots <- lapply(sprintf("..%d", seq_along(names)), as.name)
  fits <- c(list(object), lapply(dots[is_fit], eval, environment()))
  requests <- lapply(fits, read_inference, NULL, NULL, 0.95, read_errors(environment()))
  if (any(unlist(lapply(requests, `[[`, "penalised")))) refuse_penalised("`anova()` is for")
  sizes <- vapply(requests, function(request) length(model_columns(request$fit)), 0L)

  # The data arguments may be columns, so their code is passed on unevaluated.
  data <- as.list(substitute(list(...)))[-1L][!is_fit]
  values <- names(data) %in% c("x", "y", "data", "clients", "design")
  data[values] <- lapply(dots[!is_fit][values], eval, environment())
  largest <- do.call(
    with_rows, c(list(requests[[which.max(sizes)]], parent.frame(), "anova.fspg"), data),
    envir = parent.frame()
  )
  others <- requests[-which.max(sizes)]
  if (!is.null(by)) {
    if (length(others)) fspg_abort("`by = \"client\"` tests one fit. Give only that.")
    return(test_clients(largest, joint))
  }
  for (other in others) check_nested(other$fit, largest$fit)
  taus <- unlist(lapply(requests, function(request) request$chosen$tau))
  if (all(sizes == sizes[1L], !anyDuplicated(taus), length(taus) > 1L)) {
    if (length(others)) largest <- merge_requests(largest, others)
    return(test_equal_slopes(largest, joint))
  }
  if (any(taus != taus[1L], sum(sizes == max(sizes)) > 1L, !length(others))) {
    fspg_abort(
      "`anova()` compares nested models at one `tau`, or one model at several. Give fits that ",
      "differ in their terms or in their taus, but not in both."
    )
  }
  test_nested(largest, others)
}

#' The names of the coefficients that a fit estimates
#' @param fit (fspg)
#' @noRd
model_columns <- function(fit) {
  dimnames(fit$coefficients)[[1L]][c(fit$intercept, is.finite(penalty_factors(fit)))]
}

#' Refuse a fit that has a column which another lacks
#' @param fit,largest (fspg)
#' @noRd
check_nested <- function(fit, largest) {
  extra <- union(
    setdiff(model_columns(fit), model_columns(largest)),
    setdiff(slope_names(fit), slope_names(largest))
  )
  if (length(extra)) {
    fspg_abort("The models are not nested: the largest lacks ", named("column", extra), ".")
  }
  if (has_effects(fit) != has_effects(largest)) {
    fspg_abort(
      "Only one of the fits has `client_effects`, which `anova()` cannot test. Compare them by ",
      "`BIC()` or by cross-validation."
    )
  }
  if (fit$nobs != largest$nobs) {
    fspg_abort(
      "The fits have ", fit$nobs, " and ", largest$nobs, " rows. Fit them to the same rows, ",
      "leaving out those that are incomplete for either."
    )
  }
}

#' Test that the coefficients which each smaller model lacks are 0
#' @param largest (list) From `with_rows()`.
#' @param others (list) From `read_inference()`.
#' @noRd
test_nested <- function(largest, others) {
  run <- run_inference(largest, others = others)
  names <- dimnames(largest$fit$coefficients)[[1L]]
  lacking <- lapply(others, function(other) {
    match(setdiff(model_columns(largest$fit), model_columns(other$fit)), names)
  })
  # A constant column, or one that the client effects absorb, is no restriction.
  free <- c(1L, run$cases[[1L]]$columns + 1L)
  tested <- intersect(unlist(lacking), free)
  table <- warn_withheld(term_table(largest, tested, run = run))
  tests <- lapply(lapply(lacking, intersect, free), function(rows) {
    terms <- table[match(rows, tested), ]
    wald_test(terms$estimate, term_roots(run$cases, rows)[[1L]], terms$df, run$made)
  })
  labels <- vapply(lacking, function(rows) paste("Without", listed(names[rows], 3L)), "")
  heading <- paste("Wald tests of nested models at tau =", largest$chosen$tau)
  new_anova(tests, labels, heading, run$made$phrase)
}

#' Test that slopes are the same at every tau
#' @param request (list) From `with_rows()`.
#' @param joint (flag) Whether there is one test, or one for each slope.
#' @noRd
test_equal_slopes <- function(request, joint) {
  steps <- length(request$chosen$tau) - 1
  columns <- length(model_columns(request$fit))
  count <- steps * if (joint) columns - request$fit$intercept else 1
  width <- request$clustering$count %||% ((steps + 1) * columns)
  check_memory(
    8 * 4 * count * width, paste("A test of", counted(count, "restriction")),
    paste0("Fit fewer `tau`", if (joint) ", or use `joint = FALSE`", ".")
  )
  run <- run_inference(request)
  rows <- run$cases[[1L]]$columns + 1L
  if (!length(rows)) fspg_abort("The model has no slopes to compare.")
  table <- warn_withheld(term_table(request, rows, run = run))
  roots <- term_roots(run$cases, rows)
  correlation <- score_correlation(run$cases, run$made$paired)
  factor <- if (run$made$paired) matrix(1, steps + 1L) else t(chol(correlation))
  tests <- lapply(if (joint) list(seq_along(rows)) else seq_along(rows), function(slopes) {
    part <- function(k) kronecker(factor[k, , drop = FALSE], roots[[k]][slopes, , drop = FALSE])
    root <- do.call(rbind, lapply(seq_len(steps), function(k) part(k + 1L) - part(k)))
    by_tau <- function(values) matrix(values, length(rows))[slopes, , drop = FALSE]
    wald_test(c(t(diff(t(by_tau(table$estimate))))), root, by_tau(table$df), run$made)
  })
  taus <- listed(grid_label(request$chosen$tau), most = 12L)
  labels <- if (joint) "All slopes" else table$term[seq_along(rows)]
  new_anova(tests, labels, paste("Wald test of equal slopes at tau =", taus), run$made$phrase)
}

#' One request for the fits of several, as if they had been fitted together
#' @param first (list) From `with_rows()`.
#' @param others (list) From `read_inference()`, for the same model at other taus.
#' @noRd
merge_requests <- function(first, others) {
  requests <- c(list(first), others)
  names <- dimnames(first$fit$coefficients)[[1L]]
  gather <- function(get) unlist(lapply(requests, function(each) get(each$fit, each$chosen$index)))
  tau <- unlist(lapply(requests, function(each) each$chosen$tau))
  coefficients <- gather(function(fit, index) coefficient_matrix(fit, index)[names, ])
  fit <- with_fields(
    first$fit, tau = tau, lambda = 0, loss = gather(function(fit, index) fit$loss[index]),
    converged = gather(function(fit, index) fit$converged[index]),
    coefficients = array(coefficients, c(length(names), 1L, length(tau)), list(names, NULL, NULL))
  )
  request <- new_request(fit, choose_fits(fit, NULL, NULL), first$level, first$errors)
  with_fields(request, federation = first$federation, clustering = first$clustering)
}

#' A table of tests
#' @param tests (list) From `wald_test()`.
#' @param labels (character) What each tests.
#' @param heading (character) Its lines.
#' @param errors (string) How the standard errors were made.
#' @noRd
new_anova <- function(tests, labels, heading, errors) {
  table <- as.data.frame(do.call(rbind, tests), row.names = make.unique(labels))
  names(table) <- c("Df", "Den Df", "F value", "Pr(>F)")
  heading <- c(heading[1L], sprintf("Standard errors: %s", errors), heading[-1L])
  structure(table, heading = paste0(heading, "\n", collapse = ""), class = c("anova", "data.frame"))
}

#' @rdname anova.fspg
#' @export
anova.cv_fspg <- anova.fspg
