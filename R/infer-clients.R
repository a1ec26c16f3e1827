# `anova(by = "client")`: each client's rows are fitted alone, by the same rounds as any fit.

#' Test that the slopes are the same at every client
#' @param request (list) From `with_rows()`, for an unpenalised fit.
#' @param joint (flag) Whether a test of all slopes follows those of each.
#' @noRd
test_clients <- function(request, joint) {
  federation <- request$federation
  filled <- which(federation$rows > 0L)
  if (length(filled) < 2L) {
    fspg_abort("`by = \"client\"` needs at least 2 clients. Split the rows with `client`.")
  }
  run <- run_inference(request)
  rows <- run$cases[[1L]]$columns + 1L
  if (!length(rows)) fspg_abort("The model has no slopes to compare.")
  warn_withheld(term_table(request, rows, run = run))
  pooled <- estimate_sets(request, rows, run)

  # A client alone is one cluster, so its own errors take its rows as independent.
  if (identical(request$clustering$unit, "client")) request["clustering"] <- list(NULL)
  clients <- lapply(stats::setNames(filled, federation$clients[filled]), fit_client, request, rows)
  has_interval <- function(client) !all(is.na(unlist(lapply(client$sets, `[[`, "estimate"))))
  fitted <- Filter(has_interval, clients)
  if (!length(fitted)) fspg_abort("No client has enough rows for intervals of its own.")
  made <- lapply(fitted, `[[`, "made")
  for (caution in setdiff(unlist(lapply(made, `[[`, "cautions")), run$made$cautions)) {
    fspg_warn(caution, class = "fspg_rough_errors")
  }
  cases <- lapply(seq_along(pooled), function(k) {
    blank <- lapply(pooled[[k]], `*`, NA)
    sets <- lapply(clients, function(client) client$sets[[k]] %||% blank)
    list(tau = request$chosen$tau[k], pooled = pooled[[k]], clients = sets)
  })
  methods <- listed(unique(vapply(made, `[[`, "", "se")), last = "or")
  agreement_table(cases, joint, paste0(
    "each client's own, by ", methods,
    if (!is.null(request$clustering)) paste(", clustered by", request$clustering$label)
  ))
}

#' One client's estimate `sets`, and how their errors were `made`; or NULL if it can have none
#' @param client (integer) Its position.
#' @param request (list), rows (integer)
#' @noRd
fit_client <- function(client, request, rows) {
  fit <- request$fit
  tau <- request$chosen$tau
  federation <- one_client(request$federation, client)
  if (is.null(federation)) return(NULL)
  # Counts are judged by the inference itself, but the fit needs a row for each coefficient.
  if (federation$rows[federation$rows > 0L] <= length(rows) + 1L) return(NULL)
  settings <- with_fields(
    fit$settings, tau = sort(tau), lambda = 0, client_effects = FALSE, groups = NULL,
    penalty_factor = ifelse(is.finite(unname(penalty_factors(fit))), 1, Inf),
    weight_type = weight_type_of(fit), method = "accelerated"
  )
  # What a fit would warn of, such as dependent columns, leaves a term without an interval.
  own <- withCallingHandlers(
    fit_federation(federation, settings, fit$call)$fit,
    fspg_note = function(note) invokeRestart("muffleMessage"),
    fspg_warning = function(warning) invokeRestart("muffleWarning")
  )
  alone <- new_request(own, choose_fits(own, NULL, tau), request$level, request$errors)
  alone <- with_fields(alone, federation = federation, clustering = request$clustering)
  run <- run_inference(alone)
  list(sets = estimate_sets(alone, rows, run), made = run$made)
}

#' The estimate set of some slopes at each tau, as `agreement_table()` takes it
#' @param request (list), rows (integer)
#' @param run (list) From `run_inference()`.
#' @noRd
estimate_sets <- function(request, rows, run) {
  table <- term_table(request, rows, run = run)
  Map(function(part, root) {
    root[is.na(part$std.error), ] <- NA
    estimate <- stats::setNames(part$estimate, part$term)
    list(estimate = estimate, covariance = tcrossprod(root), df = part$df)
  }, unname(split(table, gl(length(run$cases), length(rows)))), term_roots(run$cases, rows))
}
