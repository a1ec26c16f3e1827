# Rows with their fitted quantiles, as one data frame.

#' @rdname fitted.fspg
#' @export
augment.fspg <- function(x, data = NULL, newdata = NULL, lambda = NULL, tau = NULL, ...,
                         sort = TRUE) {
  chosen <- choose_fits(x, lambda, tau)
  # A call with `data` only if the user gave it, made where the user is, so that rows are found.
  scope <- `environment<-`(function(.x, .data, ...) environment(), parent.frame())(x, data, ...)
  call_with <- function(...) {
    eval(as.call(c(list(...), if (!is.null(data)) list(data = quote(.data)), quote(...))), scope)
  }
  if (!is.null(newdata)) {
    values <- call_with(
      predict.fspg, quote(.x), newdata, lambda = lambda, tau = tau, sort = sort, drop = FALSE
    )
    return(augment_new(path_of(x), newdata, values, chosen))
  }
  rows <- call_with(local_rows, quote(.x), parent.frame(), "augment.fspg")
  values <- row_quantiles(x, rows, lambda, tau, sort)
  kept <- with_excluded(cbind(rows$response, values), rows)
  table <- given_table(rows, kept$positions)
  with_fitted(table, kept$values[, -1L, drop = FALSE], kept$values[, 1L], chosen)
}

#' @rdname fitted.fspg
#' @export
augment.cv_fspg <- for_cv(augment.fspg)

#' @export
augment.private_fspg <- function(x, newdata = NULL, tau = NULL, ...) {
  if (is.null(newdata)) refuse_private_rows()
  values <- predict.private_fspg(x, newdata, tau, ..., drop = FALSE)
  at <- locate(tau, x$tau, "tau")
  augment_new(x, newdata, values, list(tau = x$tau[at], lambda = x$lambda[at]))
}

#' @export
augment.conformal_fspg <- function(x, newdata = NULL, ...) {
  values <- predict.conformal_fspg(x, newdata, ...)
  augment_new(x, newdata, array(values, c(dim(values), 1L)), NULL)
}

#' Some of the rows that a fit was given, as a data frame
#' @param rows (list) From `local_rows()`.
#' @param positions (integer) Which, among all that were given.
#' @noRd
given_table <- function(rows, positions) {
  federation <- rows$federation
  if (inherits(rows$x, "formula")) {
    table <- stacked_data(rows) %||% `attr<-`(given_frame(rows), "terms", NULL)
    client <- if (!is.null(names(read_data(rows$given$y)))) as.character(federation$origin$client)
  } else {
    x <- `dimnames<-`(as.matrix(stacked_design(rows)), list(rows$names, federation$columns))
    table <- as.data.frame(x)
    table$.response <- rows$response
    client <- if (is.list(rows$x) && !is.data.frame(rows$x)) {
      rep(federation$clients, federation$rows)
    }
  }
  table <- as.data.frame(table)
  table$.client <- client
  table[positions, , drop = FALSE]
}

#' New rows with their predictions
#' @param fit (list) A fit with a `blueprint`.
#' @param newdata (any)
#' @param values,chosen (any) As in `with_fitted()`.
#' @noRd
augment_new <- function(fit, newdata, values, chosen) {
  parts <- lapply(new_parts(newdata, names(fit$blueprint[["inputs"]])), function(part) {
    if (is.null(dim(part)) && nrow(values) == 1L) part <- t(part)
    as.data.frame(if (is.data.frame(part)) part else as.matrix(part))
  })
  table <- if (length(parts) == 1L) parts[[1L]] else stack_frames(parts)
  if (!is.null(names(parts))) table$.client <- rep(names(parts), vapply(parts, nrow, 0L))
  with_fitted(table, values, new_response(fit, table), chosen)
}

#' The response of new rows, or NULL unless they have it as plain numbers
#' @param fit (list) A fit with a `blueprint`.
#' @param table (data.frame)
#' @noRd
new_response <- function(fit, table) {
  terms <- fit$blueprint[["terms"]]
  if (is.null(terms)) return(NULL)
  code <- term_variables(terms, "predvars")[[1L]]
  # A model that holders agreed on has only a placeholder there.
  if (inherits(fit, "private_fspg")) code <- fit$call$formula[[2L]] %||% code
  used <- all.vars(code)
  # A response with units or labels may not be on the scale on which the clients agreed.
  plain <- function(column) is.numeric(column) && !is.object(column)
  if (!all(used %in% names(table)) || !all(vapply(table[used], plain, NA))) return(NULL)
  as.double(evaluate_code(code, table, environment(terms)))
}

#' Rows repeated for each fit, with the columns that `augment()` adds
#' @param table (data.frame), response (numeric or NULL)
#' @param values (array) Their quantiles, with a column for each fit; or rows by estimate, lower and
#'   upper end, by fit.
#' @param chosen (list or NULL) The `tau` and `lambda` of each fit.
#' @noRd
with_fitted <- function(table, values, response, chosen) {
  count <- nrow(table)
  if (length(chosen$tau) > 1L) {
    check_prediction_size(count, length(chosen$tau), 16 + 4 * length(table))
    table <- table[rep(seq_len(count), length(chosen$tau)), , drop = FALSE]
    rownames(table) <- NULL
    table[c(".tau", ".lambda")] <- lapply(chosen[c("tau", "lambda")], rep, each = count)
  }
  if (is.matrix(values)) {
    table$.fitted <- as.vector(values)
  } else {
    table[c(".fitted", ".lower", ".upper")] <- lapply(1:3, function(k) as.vector(values[, k, ]))
  }
  if (!is.null(response)) table$.resid <- unname(response) - table$.fitted
  table
}
