#' Print and summarise fits
#'
#' `print()` gives a few lines on the model and a sample of its path. `summary()` gives all of it.
#'
#' @param x,object (fspg, cv_fspg or summary) What to print or summarise.
#' @inheritParams coef.fspg
#' @param digits (count) Significant digits.
#' @param terms (number) The most terms to print at each tau: the most significant or, without
#'   standard errors, the largest for their column's scale. The others are counted.
#' @param ... (any) Ignored by `print()`, which R passes its own options. In `summary()`, the
#'   rows of an unpenalised fit, as in [infer_terms()].
#' @param cluster,se,draws (any) As in [infer_terms()].
#' @return `print()` returns `x`, invisibly. `summary()` returns a list of data frames:
#' * `fits`: for each fit that `lambda` and `tau` pick, `df` (terms selected), `loss`, `objective`,
#'   `gap`, `iterations`, `converged`, the criteria of [select_lambda()], and `noise_terms`: how
#'   many of the selected terms are expected to be noise, as explained there, or `NA` without a
#'   penalty. A cross-validation adds `cv_loss` and `cv_se`. With groups, `df` counts coefficients,
#'   `groups` the groups that are selected, and `noise_terms` groups too.
#' * `coefficients`: the selected terms, as from [tidy.fspg()]. They are printed if there is one fit
#'   for each tau.
#' * `inference`: for unpenalised fits, the table of [infer_terms()]. It asks the clients for more
#'   sums. If their rows cannot be found, a note says so instead.
#' * `clients`: each client's `rows`, and how many were `dropped`.
#' * `effects`: with client effects, the table of [client_effects()].
#' * `held_out`: for a cross-validation, the table of [client_loss()].
#' @examples
#' fit <- fspg(Ozone ~ ., airquality, client = "Month", nlambda = 8)
#' fit
#' summary(fit, lambda = "bic")
#' @export
summary.fspg <- function(object, lambda = NULL, tau = NULL, ..., cluster = NULL,
                         se = c("auto", "sandwich", "bootstrap"), draws = 500) {
  fit <- path_of(object)
  chosen <- choose_fits(object, lambda, tau)
  errors <- read_errors(environment())
  inference <- summary_inference(object, chosen, errors, parent.frame(), "summary.fspg", ...)
  summary <- structure(list(
    heading = heading(object),
    fits = cbind(fit_table(object, chosen), noise_terms = noise_terms(fit, chosen)),
    coefficients = coefficient_table(object, lambda, tau, zeros = FALSE),
    terms = dimnames(fit$coefficients)[[1L]], scale = fit$column_scale,
    clients = data.frame(
      client = fit$clients, rows = unname(fit$rows), dropped = unname(fit$dropped)
    ),
    notes = c(all_notes(object), if (is.character(inference)) inference)
  ), class = "summary_fspg")
  if (is.data.frame(inference)) summary$inference <- inference
  if (!is.null(fit[["effects"]])) summary$effects <- effect_table(fit, chosen)
  if (inherits(object, "cv_fspg")) summary$held_out <- client_loss(object, lambda, tau)
  summary
}

#' @rdname summary.fspg
#' @export
summary.cv_fspg <- for_cv(summary.fspg)

#' A row for each of some fits
#' @param object (fspg or cv_fspg)
#' @param chosen (list) From `choose_fits()`.
#' @noRd
fit_table <- function(object, chosen) {
  fit <- path_of(object)
  columns <- c(
    fit["df"], if (inherits(object, "cv_fspg")) list(cv_loss = object$loss, cv_se = object$se),
    fit[c("loss", "objective", "gap", "iterations", "converged")], information(fit)
  )
  groups <- if (!is.null(fit[["groups"]])) list(groups = selected_groups(fit, chosen$index))
  list2DF(c(chosen[c("tau", "lambda")], groups, lapply(columns, `[`, chosen$index)))
}

#' @rdname summary.fspg
#' @export
print.fspg <- function(x, digits = 4, ...) {
  table <- fit_table(x, choose_fits(x, NULL, NULL))
  count <- length(x$lambda)
  shown <- unique(round(seq(1, count, length.out = if (length(x$tau) > 1L) 4L else 8L)))
  writeLines(c(heading(x), ""))
  print_table(table[table$lambda %in% x$lambda[shown], seq_len(match("gap", names(table)))], digits)
  if (length(shown) < count) cat(length(shown), "of", count, "lambdas shown; summary() has all.\n")
  print_notes(all_notes(x))
  invisible(x)
}

#' @rdname summary.fspg
#' @export
print.cv_fspg <- function(x, digits = 4, ...) {
  rows <- lapply(cv_rules, function(rule) {
    cbind(choice = paste0("lambda_", rule), fit_table(x, choose_fits(x, rule, NULL)))
  })
  table <- do.call(rbind, rows)
  writeLines(c(heading(x), ""))
  print_table(table[order(table$tau), seq_len(match("cv_se", names(table)))], digits)
  print_notes(all_notes(x))
  invisible(x)
}

#' @rdname summary.fspg
#' @export
print.summary_fspg <- function(x, digits = 4, ..., terms = 50) {
  if (!identical(terms, Inf)) check_count(terms, "terms")
  writeLines(c(x$heading, ""))
  hidden <- c("converged", "objective", if (all(is.na(x$fits$noise_terms))) "noise_terms")
  shown <- setdiff(names(x$fits), hidden)
  first <- intersect(c("tau", "lambda", "groups", "df", "noise_terms"), shown)
  print_table(x$fits[union(first, shown)], digits)
  single <- !anyDuplicated(x$fits$tau)
  if (!is.null(x$inference)) {
    cat("\n")
    print(x$inference, digits = digits, terms = terms)
  }
  if (single && nrow(x$coefficients) && all(is.na(x$inference$estimate))) {
    print_selected(x, digits, terms)
  }
  if (single && nrow(x$clients) > 1L) {
    effects <- x[["effects"]][c("client", "tau", "rows", "effect")]
    print_clients(effects, abs(effects$effect), "size of effect", "largest", digits)
    held_out <- x$held_out[c("client", "tau", "rows", "loss", "coverage")]
    print_clients(held_out, held_out$loss, "held-out loss", "worst", digits)
  }
  print_notes(x$notes)
  invisible(x)
}

#' Print the selected terms at each tau or, of many, those that move the prediction most
#' @param x (summary_fspg)
#' @param digits (integer) Significant digits.
#' @param most (number) How many terms to show.
#' @noRd
print_selected <- function(x, digits, most) {
  table <- x$coefficients
  scale <- c(Inf, x[["scale"]] %||% rep(1, length(x$terms)))
  size <- abs(table$estimate) * scale[match(table$term, x$terms)]
  ranked <- unique(table$term[order(-size)])
  terms <- intersect(x$terms, ranked[seq_len(min(most, length(ranked)))])
  table <- table[table$term %in% terms, ]
  wide <- matrix(".", length(terms), nrow(x$fits), dimnames = list(terms, tau_label(x$fits$tau)))
  cells <- cbind(match(table$term, terms), match(table$tau, x$fits$tau))
  wide[cells] <- vapply(table$estimate, format, "", digits = digits)
  cat("\nSelected terms:\n")
  print(wide, quote = FALSE, right = TRUE)
  left <- length(ranked) - length(terms)
  if (left) cat("... and", counted(left, "term"), "of less effect. `terms = Inf` prints all.\n")
}

#' Print the ten clients that rank highest at each tau
#' @param table (data.frame or NULL) A row for each client and tau.
#' @param values (numeric) What ranks them.
#' @param what,most (string) What those values are, and what the highest are called.
#' @param digits (integer)
#' @noRd
print_clients <- function(table, values, what, most, digits) {
  if (is.null(table)) return(invisible())
  table <- table[order(table$tau, -values), ]
  rank <- sequence(rle(table$tau)$lengths)
  cat("\nClients, by ", what, if (max(rank) > 10L) c(" (the ", most, " 10)"), ":\n", sep = "")
  print_table(table[rank <= 10L, ], digits)
}

#' The lines that say what was fitted, to what, and at what cost
#' @param object (fspg or cv_fspg)
#' @noRd
heading <- function(object) {
  fit <- path_of(object)
  groups <- fit[["groups"]]
  details <- c(
    if (fit$penalty != "lasso") paste("gamma", fit$gamma),
    if (fit$alpha < 1) paste("alpha", fit$alpha)
  )
  c(
    paste0(
      "Federated quantile regression, ", if (!is.null(groups)) "group ",
      sub("LASSO", "lasso", toupper(fit$penalty)), " penalty",
      if (length(details)) paste0(" (", toString(details), ")"),
      if (has_effects(fit)) ", client effects"
    ),
    paste0(
      counted(fit$nobs, "row"), " at ", counted(sum(fit$rows > 0), "client"), ", ",
      counted(length(fit$column_scale), "predictor"),
      if (!is.null(groups)) paste(" in", counted(nlevels(groups), "group")),
      if (!is.null(fit[["clustering"]])) paste0(", ", counted(fit$clustering$count, "cluster")),
      if (inherits(object, "cv_fspg")) paste0(", ", object$nfolds, "-fold cross-validation")
    ),
    paste0(
      counted(length(fit$lambda), "lambda"), " in ", counted(fit$rounds, "round"), " of the ",
      fit$method, " method",
      if (!is.null(fit$bytes)) paste0(", ", counted(sum(unlist(fit$bytes)), "byte"), " exchanged")
    )
  )
}

#' Everything that a reader of the fit should be told
#' @param object (fspg or cv_fspg)
#' @noRd
all_notes <- function(object) {
  fit <- path_of(object)
  dropped <- fit$dropped[fit$dropped > 0]
  failed <- !fit$converged | !object$converged
  c(
    if (length(dropped)) {
      places <- listed(paste0(dropped, vapply(names(dropped), at_client, "")))
      paste0(
        "Dropped ", counted(sum(dropped), "row"), " with missing values",
        if (length(fit$clients) > 1L) paste0(": ", places), "."
      )
    },
    unique(c(fit$notes, object$notes)), estimate_note(fit), constant_within_note(fit),
    small_clients_note(fit, fit$tau),
    if (any(failed)) paste(sum(failed), "of", counted(length(failed), "fit"), "did not converge.")
  )
}

#' Print a table, with lambdas that can be pasted into `coef()`
#' @param table (data.frame)
#' @param digits (integer) Significant digits of the other numbers.
#' @noRd
print_table <- function(table, digits) {
  if (!is.null(table$lambda)) table$lambda <- grid_label(table$lambda)
  if (!is.null(table$noise_terms)) table$noise_terms <- sprintf("%.1f", table$noise_terms)
  if (!is.null(table$gap)) table$gap <- sprintf("%.0e", table$gap)
  print(table, digits = digits, row.names = FALSE)
}
