# What each plot of a fit shows, as tidy tables. `plot()` and `autoplot()` only draw these.

#' The contents of a plot of a fit or a cross-validation
#' @param object (fspg or cv_fspg)
#' @param type,lambda,tau,terms,standardize (any) As in `plot.fspg()`.
#' @param band (list or NULL) From `read_band()`.
#' @return A list of the `kind` of plot, its `table`, the `label` of its values, and what else that
#'   kind needs.
#' @noRd
fit_contents <- function(object, type, lambda, tau, terms, standardize, band = NULL) {
  fit <- path_of(object)
  single <- type %in% c("tau", "clients", "effects")
  if (single) lambda <- lambda %||% if (inherits(object, "cv_fspg")) "min" else "bic"
  chosen <- list2DF(choose_fits(object, if (type != "loss") lambda, tau))
  if (single && anyDuplicated(chosen$tau)) {
    fspg_abort("`type = \"", type, "\"` draws one `lambda` for each tau. Give only one.")
  }
  chosen$df <- selected_groups(fit, chosen$index)
  standardize <- standardize %||% fit$settings$standardize
  check_flag(standardize, "standardize")
  terms <- read_plot_terms(terms, fit)
  if (!is.null(band$errors)) return(band_contents(fit, chosen, type, terms, band))
  # Names come as the user's files had them, and a device can draw only valid text.
  rownames(fit$coefficients) <- as_utf8(rownames(fit$coefficients))
  if (is.character(terms)) terms <- as_utf8(terms)
  contents <- switch(type,
    path = path_contents(fit, chosen, terms, standardize),
    tau = tau_contents(fit, chosen, terms),
    convergence = convergence_contents(fit, chosen),
    loss = loss_contents(object, chosen),
    clients = client_contents(client_loss(object, lambda, tau)),
    effects = effect_contents(client_effects(object, lambda, tau))
  )
  c(contents, list(taus = fit$tau))
}

#' A count of terms, or the names of coefficients, into which any group's name is expanded
#' @param terms (any), fit (fspg)
#' @noRd
read_plot_terms <- function(terms, fit) {
  if (!is.character(terms) || !length(terms)) {
    check_count(terms, "terms", least = 0)
    return(terms)
  }
  groups <- fit[["groups"]]
  known <- c(dimnames(fit$coefficients)[[1L]], levels(groups))
  for (term in setdiff(terms, known)) {
    fspg_abort("`terms` has ", quoted(term), ", which the fit lacks.", did_you_mean(term, known))
  }
  members <- function(term) if (term %in% groups) names(groups)[groups == term] else term
  unlist(lapply(terms, members))
}

#' Slopes, perhaps for columns and a response of unit scale
#' @param fit (fspg), index (integer), standardize (flag)
#' @noRd
slopes_of <- function(fit, index, standardize) {
  slopes <- coefficient_matrix(fit, index)[-1L, , drop = FALSE]
  if (standardize) slopes * fit$column_scale / fit$response_scale else slopes
}

#' The terms to show: those named, or the largest that are not 0
#' @param size (numeric) The size of each term, named.
#' @param terms (count or character)
#' @noRd
leading_terms <- function(size, terms) {
  if (is.character(terms)) return(intersect(terms, names(size)))
  as.character(utils::head(names(sort(size[size > 0], decreasing = TRUE)), terms))
}

#' A row for each of some terms in each fit: `term` (a factor), `tau`, `lambda` and `estimate`
#' @param coefficients (matrix) A column for each fit.
#' @param terms (character) The terms, in order.
#' @param chosen (data.frame)
#' @noRd
long_coefficients <- function(coefficients, terms, chosen) {
  data.frame(
    term = factor(rep(terms, nrow(chosen)), terms), tau = rep(chosen$tau, each = length(terms)),
    lambda = rep(chosen$lambda, each = length(terms)),
    estimate = as.vector(coefficients[terms, , drop = FALSE])
  )
}

#' Coefficients along the path or, with one fit for each tau, of the leading terms
#' @param fit (fspg)
#' @param chosen (data.frame) From `choose_fits()`, with `df`.
#' @param terms,standardize (any) As in `plot.fspg()`.
#' @noRd
path_contents <- function(fit, chosen, terms, standardize) {
  slopes <- slopes_of(fit, chosen$index, standardize)
  size <- rowSums(abs(slopes))
  # Without groups, each column is its own.
  group <- stats::setNames(as_utf8(as.character(fit[["groups"]] %||% names(size))), names(size))
  named <- if (is.character(terms)) group[terms] else terms
  leading <- leading_terms(vapply(split(size, factor(group, unique(group))), sum, 0), named)
  shown <- names(size)[order(match(group, leading), na.last = NA)]
  label <- if (standardize) "Standardised coefficient" else "Coefficient"
  if (anyDuplicated(chosen$tau)) {
    table <- long_coefficients(slopes, union(shown, names(size)[size > 0]), chosen)
    table$group <- unname(group[as.character(table$term)])
    return(list(kind = "paths", table = table, label = label, leading = leading, fits = chosen))
  }
  selected <- length(unique(group[size > 0]))
  if (length(leading) < selected) {
    label <- paste0(label, " (", length(leading), " of ", selected, " selected terms)")
  }
  list(kind = "dots", table = long_coefficients(slopes, shown, chosen), label = label)
}

#' The leading terms' coefficients at each tau, or the intercept if no term is selected
#' @param fit,chosen,terms (any) As in `path_contents()`.
#' @noRd
tau_contents <- function(fit, chosen, terms) {
  size <- c("(Intercept)" = 0, rowSums(abs(slopes_of(fit, chosen$index, TRUE))))
  shown <- leading_terms(size, terms)
  label <- if (length(shown) || any(size > 0)) "Coefficient" else "Intercept (no term is selected)"
  if (!length(shown)) shown <- "(Intercept)"
  table <- long_coefficients(coefficient_matrix(fit, chosen$index), shown, chosen)
  list(kind = "taus", table = table, label = label)
}

#' Each fit's held-out `loss`, its band from `low` to `high`, and which rule chooses it
#' @param cv (cv_fspg)
#' @param chosen (data.frame) From `choose_fits()`, with `df`.
#' @noRd
loss_contents <- function(cv, chosen) {
  at <- match(chosen$tau, cv$tau)
  loss <- cv$loss[chosen$index]
  se <- cv$se[chosen$index]
  list(kind = "losses", label = "Held-out check loss", table = data.frame(
    chosen[c("tau", "lambda", "df")], loss = loss, low = loss - se, high = loss + se,
    is_min = chosen$lambda == cv$lambda_min[at], is_1se = chosen$lambda == cv$lambda_1se[at]
  ))
}

#' The 50 clients that are served worst, with the range of coverage that chance allows
#' @param table (data.frame) From `client_loss()`, one fit for each tau.
#' @noRd
client_contents <- function(table) {
  table <- table[table$weight > 0, ]
  table$client <- as_utf8(table$client)
  clients <- names(sort(tapply(table$loss, table$client, sum)))
  label <- "Held-out check loss"
  if (length(clients) > 50L) label <- paste0(label, " (worst 50 of ", length(clients), ")")
  table$client <- factor(table$client, utils::tail(clients, 50L))
  table[c("low", "high")] <- chance_range(table$rows, table$tau)
  list(kind = "clients", table = table[!is.na(table$client), ], label = label)
}

#' The ends between which a share falls 95% of the time
#' @param rows (numeric)
#' @param share (numeric) The chance that each counts.
#' @noRd
chance_range <- function(rows, share) {
  lapply(c(0.025, 0.975), function(p) stats::qbinom(p, rows, share) / rows)
}

#' Progress by iteration if the fit has a trace, and otherwise the effort at each lambda
#' @param fit (fspg)
#' @param chosen (data.frame) From `choose_fits()`.
#' @return The table has each point's `tau`, `line`, position `at`, `value` and `gap`. `grid` has
#'   the lambdas of the horizontal axis, and is NULL if that counts iterations.
#' @noRd
convergence_contents <- function(fit, chosen) {
  table <- if (NROW(fit$trace)) traced_iterations(fit, chosen)
  grid <- NULL
  if (!NROW(table)) {
    grid <- sort(unique(chosen$lambda), decreasing = TRUE)
    table <- data.frame(
      tau = chosen$tau, line = chosen$tau, at = lambda_positions(grid)[match(chosen$lambda, grid)],
      value = fit$iterations[chosen$index], gap = fit$gap[chosen$index]
    )
  }
  table$gap[!(is.finite(table$gap) & table$gap > 0)] <- NA
  list(
    kind = "convergence", table = table, label = if (is.null(grid)) "Objective" else "Iterations",
    grid = grid, tol = setdiff(fit$settings$control$tol, 0)
  )
}

#' A fit's trace, with iterations counted along the chosen lambdas
#' @param fit (fspg) A fit with a trace.
#' @param chosen (data.frame) From `choose_fits()`.
#' @noRd
traced_iterations <- function(fit, chosen) {
  trace <- fit$trace
  index <- (match(trace$tau, fit$tau) - 1L) * length(fit$lambda) + match(trace$lambda, fit$lambda)
  before <- stats::ave(fit$iterations[chosen$index], chosen$tau, FUN = function(n) cumsum(n) - n)
  points <- data.frame(
    tau = trace$tau, line = index, at = before[match(index, chosen$index)] + trace$iteration,
    value = trace$objective, gap = trace$gap
  )
  points[!is.na(points$at), ]
}
