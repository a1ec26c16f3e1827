# Each remote client evaluates the formula on its own rows, so a term must treat every row alone.
# That is tested rather than listed, which also catches `x - mean(x)` and a user's own function.

#' Refuse variables that clients would code differently
#' @param frame (data.frame) From `model_frame()`, with every row.
#' @param data (data.frame) The rows that it was made from.
#' @noRd
check_row_wise <- function(frame, data) {
  terms <- attr(frame, "terms")
  expressions <- as.list(attr(terms, "variables"))[-1L]
  fitted <- as.list(attr(terms, "predvars"))[-1L]
  for (k in seq_along(frame)) {
    name <- quoted(names(frame)[k])
    check_shareable_factor(frame[[k]], name)
    if (is.name(expressions[[k]]) && names(frame)[k] %in% names(data)) next
    same <- same_on_subsets(expressions[[k]], frame[[k]], data, environment(terms))
    # `relevel()` may fail on some rows alone, but a basis with fixed knots never does.
    learns <- !identical(expressions[[k]], fitted[[k]])
    if (any(!same, na.rm = TRUE) || (learns && anyNA(same))) {
      fspg_abort(
        "The term ", name, " depends on the data as a whole, so it would differ between clients. ",
        fixed_basis_advice(expressions[[k]]), class = "fspg_data_dependent"
      )
    }
  }
}

#' Refuse a factor whose coding the protocol cannot carry
#' @param values (any) A variable.
#' @param name (string) What the message calls it.
#' @noRd
check_shareable_factor <- function(values, name) {
  if (!is.null(attr(values, "contrasts"))) {
    fspg_abort(
      "The factor ", name, " has contrasts of its own, which other clients cannot share. ",
      "Remove them, and set `options(contrasts = )` where the model is fitted."
    )
  }
  if (anyNA(levels(values))) fspg_abort("The factor ", name, " has NA as a level. Name it.")
}

#' Whether an expression gives the same values on each half of the rows, and on a few rows alone
#' @param expression (language) The expression.
#' @param values (any) Its value on all rows.
#' @param data (data.frame) The rows.
#' @param home (environment) Where it was written.
#' @return For each subset, TRUE, FALSE, or NA if it cannot be evaluated there.
#' @noRd
same_on_subsets <- function(expression, values, data, home) {
  rows <- which(stats::complete.cases(values))
  if (!length(rows)) return(logical())
  inputs <- as.list(data)[intersect(all.vars(expression), names(data))]
  take <- function(column, rows) {
    if (is.null(dim(column))) column[rows, drop = TRUE] else column[rows, , drop = FALSE]
  }
  plain <- function(column) if (is.factor(column)) as.character(column) else as.vector(column)
  # A row is given twice, as `poly(a, b)` would read a single `b` as the degree.
  alone <- lapply(unique(rows[seq(1, length(rows), length.out = 8L)]), rep, 2L)
  vapply(c(split(rows, seq_along(rows) > length(rows) / 2), alone), function(subset) {
    part <- tryCatch(
      suppressWarnings(eval(expression, lapply(inputs, take, subset), home)),
      error = function(error) NULL
    )
    if (is.null(part)) return(NA)
    isTRUE(all.equal(plain(part), plain(take(values, subset)), tolerance = 1e-12))
  }, NA)
}

#' How to write a term so that it does not depend on the data
#' @param expression (language) The term.
#' @noRd
fixed_basis_advice <- function(expression) {
  knots <- "Fix all of its knots, as in `ns(x, knots = c(2, 5), Boundary.knots = c(0, 10))`."
  advice <- c(
    poly = "Use `poly(x, 2, raw = TRUE)`, or `x + I(x^2)`.",
    scale = "Leave it out, as `fspg()` standardises, or fix it: `scale(x, center = 5, scale = 2)`.",
    ns = knots, bs = knots,
    cut = "Fix its breaks, as in `cut(x, c(0, 5, 10))`."
  )
  known <- intersect(all.names(expression), names(advice))
  if (length(known)) return(advice[[known[1L]]])
  "Compute it from columns of the same row and from fixed numbers, as in `I(x - 5)`."
}
