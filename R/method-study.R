#' A study by exchanges, and its estimate
#'
#' What [exchange_fspg()] and [resume_exchange()] return. Printing it says who has answered, and
#' what to do next. It has an estimate as soon as one exchange is complete.
#'
#' The estimate is that of the chosen lambda. Intervals are from the model with all the columns and
#' no penalty, whose coefficients are called `debiased` beside penalised ones.
#'
#' `anova()` tests whether the sites agree on each slope, and on all, as [anova.fspg()] does with
#' `by = "client"`. It uses each site's own fit from its first reply, so it costs no exchange.
#' `plot()` of its result is a forest plot.
#'
#' @param object,x (fspg_study) The study.
#' @param tau (numeric or NULL) Some of its quantile levels; `NULL` means all.
#' @param drop (flag) Whether a single column becomes a vector.
#' @param newdata (data.frame) The rows to predict.
#' @param client (any) With client effects: each row's site, or the column that names it. A row of
#'   no known site gets the median of the sites' intercepts.
#' @param sort (flag) Whether to sort each row's predictions, so that quantiles do not cross.
#' @param parm (character, numeric or NULL) Some coefficients; `NULL` means all.
#' @param level,conf.level (number) The confidence level.
#' @param conf.int (flag) Whether to add intervals.
#' @param exponentiate (flag) Whether to give `exp()` of the estimates and the intervals' ends.
#' @param by (string) Only `"client"`.
#' @param joint (flag) Whether a test of all slopes follows those of each.
#' @param type (string) What to draw: an interval for each of the `"terms"`, or each term against
#'   `"tau"`.
#' @param ... (any) For `plot()`, as in [plot.fspg_inference()].
#' @return A study is a list, whose fields include:
#' * `done`, and the number of `exchanges` that every site has answered.
#' * `request`: the path of the file to send next, or `NULL`.
#' * `sites`, those that it is `waiting` for, and those that it went on `without`.
#' * `tau`, and for each the chosen `lambda` and how far the last step `moved` any coefficient, in
#'   standard errors. `path` has each lambda's `criterion`, less the chosen one's, and `df`.
#' * `rows` for each site and, with client effects, its `intercepts`.
#'
#' [infer_terms()] and [client_effects()] take a study too.
#' @examplesIf requireNamespace("jsonlite", quietly = TRUE)
#' study <- exchange_fspg(
#'   mag ~ depth + long + log(stations), quakes, client = lat > -20, tau = c(0.5, 0.9), lambda = 0
#' )
#' study
#' confint(study, tau = 0.9)
#' predict(study, data.frame(depth = 100, long = 180, stations = 40))
#' plot(study)
#' @name fspg_study
NULL

#' @export
print.fspg_study <- function(x, digits = 4, ...) {
  writeLines(strwrap(study_status(x), exdent = 2L))
  if (x$exchanges > 0L) {
    cat("\n")
    shown <- rowSums(x$coefficients != 0) > 0
    print(label_columns(x$coefficients[shown, , drop = FALSE], x, TRUE), digits = digits)
    if (x$penalised) writeLines(strwrap(paste0(
      "The ", if (x$penalty == "lasso") "lasso" else toupper(x$penalty), ", at lambda = ",
      listed(signif(x$lambda, 3L), 25L), ", keeps ", sum(shown[-1L]), " of ",
      counted(length(shown) - 1L, "column"), "."
    )))
  }
  print_notes(c(if (x$exchanges > 0L) accuracy_sentence(x), x$rough, x$notes))
  invisible(x)
}

#' Sentences that say where a study stands, and what to do next
#' @param study (fspg_study)
#' @noRd
study_status <- function(study) {
  sites <- function(names) if (length(names)) listed(quoted(names), 20L) else "nobody"
  c(
    paste0(
      "Quantile regression at tau = ", listed(study$tau, 25L), " over ",
      counted(length(study$sites), "site"), if (study$exchanges) " and ",
      if (study$exchanges) counted(study$nobs, "row"), ": ",
      if (study$done) paste("done after", counted(study$exchanges, "exchange")),
      if (!study$done) paste("in exchange", study$exchanges + 1L)
    ),
    paste("Model:", sub("^(.{300}).{4,}", "\\1...", study$model, perl = TRUE)),
    if (length(study$without)) paste("Without:", sites(study$without)),
    if (!study$done) c(
      paste("Have answered:", sites(setdiff(study$sites, study$waiting))),
      paste("Waiting for:", sites(study$waiting)),
      paste0(
        "Next: send them ", quoted(study$request), ", put their replies in the same folder, and ",
        "call resume_exchange(", quoted(study$folder), ")."
      )
    )
  )
}

#' Name the columns that some of a study's taus have, or drop the only one
#' @param values (matrix) A column for every tau.
#' @param study (fspg_study), tau (any), drop (flag)
#' @noRd
study_columns <- function(values, study, tau, drop) {
  at <- study_taus(study, tau)
  label_columns(values[, at, drop = FALSE], lapply(study[c("tau", "lambda")], `[`, at), drop)
}

#' @rdname fspg_study
#' @export
coef.fspg_study <- function(object, tau = NULL, ..., drop = TRUE) {
  refuse_unknown(coef.fspg_study, ...)
  check_estimate(object)
  rows <- seq_len(nrow(object$coefficients)) > !object$intercept_row
  study_columns(object$coefficients[rows, , drop = FALSE], object, tau, drop)
}

#' @rdname fspg_study
#' @export
predict.fspg_study <- function(object, newdata, tau = NULL, ..., client = NULL, sort = TRUE,
                               drop = TRUE) {
  check_dots("predict.fspg_study", NULL, ...)
  check_estimate(object)
  check_flag(sort, "sort")
  if (missing(newdata) || is.null(newdata)) {
    fspg_abort("`newdata` is missing. A study has no rows, so give those to predict.")
  }
  parts <- new_parts(newdata, names(object$blueprint$inputs))
  values <- new_predictions(object, parts, object$coefficients, NULL)
  if (!is.null(object$intercepts)) {
    effects <- sweep(object$intercepts, 2L, object$coefficients[1L, ])
    client <- new_row_clients(client, parts, nrow(values), object$sites, object$client_column)
    values <- values + unname(effects_of_rows(effects, client, object$sites))
  }
  study_columns(if (sort) sort_across_taus(values, ncol(values)) else values, object, tau, drop)
}

#' @rdname fspg_study
#' @export
confint.fspg_study <- function(object, parm = NULL, level = 0.95, tau = NULL, ...) {
  refuse_unknown(confint.fspg_study, ...)
  confint.fspg_inference(warn_withheld(stored_inference(object, parm, tau, level, name = "parm")))
}

#' @rdname fspg_study
#' @export
vcov.fspg_study <- function(object, tau = NULL, ...) {
  refuse_unknown(vcov.fspg_study, ...)
  check_estimate(object)
  fspg_note(object$assumed)
  terms <- rownames(object$coefficients)
  at <- rep(seq_along(object$tau), each = length(terms))
  kept <- at %in% study_taus(object, tau) & (terms != "(Intercept)" | object$intercept_row)
  influences <- object$sandwich$influences[kept, , drop = FALSE]
  covariance <- influences %*% tcrossprod(object$sandwich$variance, influences)
  labels <- term_labels(rep_len(terms, length(at))[kept], object$tau[at[kept]])
  `dimnames<-`(covariance * object$sandwich$scores[at[kept], at[kept]], list(labels, labels))
}

#' @rdname fspg_study
#' @export
anova.fspg_study <- function(object, ..., by = "client", tau = NULL, joint = TRUE) {
  refuse_unknown(anova.fspg_study, ...)
  read_choice(by, "by", c("client", "site"))
  check_flag(joint, "joint")
  at <- study_taus(object, tau)
  slopes <- rownames(object$coefficients)[-1L]
  if (length(object$sites) < 2L || !length(slopes)) {
    fspg_abort("A test that sites agree needs at least two sites, and a slope.")
  }
  fspg_note(object$assumed)
  object["assumed"] <- list(NULL)
  cases <- lapply(at, function(k) {
    tau <- object$tau[k]
    pooled <- stored_inference(object, slopes, tau)
    list(tau = tau, clients = object$site_estimates[[k]], pooled = list(
      estimate = stats::setNames(pooled$estimate, slopes), df = pooled$df,
      covariance = vcov.fspg_study(object, tau)[slopes, slopes, drop = FALSE]
    ))
  })
  agreement_table(cases, joint && length(slopes) > 1L, "a sandwich from each site's first reply")
}

#' `client_effects()` for a study
#' @param study (fspg_study), tau (any)
#' @noRd
study_effects <- function(study, tau) {
  at <- rep(study_taus(study, tau), each = length(study$sites))
  if (is.null(study$intercepts)) {
    fspg_abort("The sites of this study share one intercept: it has no `client_effects`.")
  }
  intercept <- as.vector(study$intercepts[, unique(at)])
  data.frame(
    client = study$sites, tau = study$tau[at], lambda = study$lambda[at], rows = unname(study$rows),
    intercept, effect = intercept - study$coefficients[1L, at]
  )
}

#' @export
nobs.fspg_study <- function(object, ...) {
  check_estimate(object)
  object$nobs
}

#' @rdname fspg_study
#' @export
summary.fspg_study <- function(object, tau = NULL, ...) {
  refuse_unknown(summary.fspg_study, ...)
  check_estimate(object)
  structure(class = "summary.fspg_study", list(
    status = study_status(object), rows = object$rows,
    inference = stored_inference(object, tau = tau),
    coefficients = tidy.fspg_study(object, tau, conf.int = TRUE),
    notes = c(accuracy_sentence(object), object$notes)
  ))
}

#' @export
print.summary.fspg_study <- function(x, digits = 3, ...) {
  rows <- paste(quoted(names(x$rows)), format(x$rows, big.mark = ",", trim = TRUE))
  writeLines(c(strwrap(c(x$status, paste("Rows:", listed(rows, 20L))), exdent = 2L), ""))
  print(x$inference, digits = digits)
  print_notes(x$notes)
  invisible(x)
}

#' @rdname fspg_study
#' @export
tidy.fspg_study <- function(x, tau = NULL, ..., conf.int = FALSE, # nolint: object_name_linter.
                            conf.level = 0.95, exponentiate = FALSE) { # nolint: object_name_linter.
  check_dots("tidy.fspg_study", NULL, ...)
  check_flag(conf.int, "conf.int")
  check_flag(exponentiate, "exponentiate")
  values <- coef.fspg_study(x, tau, drop = FALSE)
  at <- rep(study_taus(x, tau), each = nrow(values))
  table <- data.frame(
    term = rownames(values), tau = x$tau[at], lambda = x$lambda[at], estimate = as.vector(values)
  )
  check_number(conf.level, "conf.level", upper = 1, open = c(TRUE, TRUE))
  inference <- tidy.fspg_inference(stored_inference(x, rownames(values), tau, conf.level))
  if (x$penalised) table$debiased <- inference$estimate
  added <- c("std.error", "statistic", "p.value", if (conf.int) c("conf.low", "conf.high"))
  table[added] <- inference[added]
  fspg_note(x$assumed)
  if (exponentiate) exponentiated(table) else table
}

#' @export
glance.fspg_study <- function(x, ...) {
  check_dots("glance.fspg_study", NULL, ...)
  check_estimate(x)
  data.frame(
    tau = x$tau, lambda = x$lambda, df = colSums(x$coefficients[-1L, , drop = FALSE] != 0),
    nobs = x$nobs, sites = length(x$sites), exchanges = x$exchanges, moved = x$moved, done = x$done
  )
}
