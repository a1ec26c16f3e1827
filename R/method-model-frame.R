#' The terms, model frame and design of a fit
#'
#' `terms()` and `formula()` need no rows, and also serve remote and private fits, whose response
#' they call `(response)`. The others find the fit's rows as [fitted.fspg()] does.
#'
#' @param x,formula,object (fspg or cv_fspg) From [fspg()] or [cv_fspg()].
#' @param data (data.frame or NULL) Any rows, to code as the fit's were coded. `NULL` means the rows
#'   that were fitted.
#' @param ... (any) Without `data`, the fit's rows if they must be given again, as in
#'   [infer_terms()]. With it, `model.frame()` passes them to [stats::model.frame()].
#' @return As for [lm()], with `.` written out. A fit to matrices has only a `model.matrix()`, which
#'   is sparse if they were. Its columns are the rows of [coef.fspg()].
#' @examples
#' fit <- fspg(mpg ~ log(wt) + factor(cyl), mtcars, lambda = 0)
#' formula(fit)
#' head(model.frame(fit))
#' head(model.matrix(fit))
#' @importFrom stats model.frame
#' @export
model.frame.fspg <- function(formula, data = NULL, ...) {
  terms <- terms.fspg(formula)
  if (!is.null(data)) {
    if (identical(terms[[2L]], quote(`(response)`))) terms <- stats::delete.response(terms)
    return(rethrow(stats::model.frame(terms, data, ...), "The model frame cannot be made: "))
  }
  rows <- local_rows(formula, parent.frame(), "model.frame.fspg", ...)
  frame <- droplevels(given_frame(rows)[rows$positions, , drop = FALSE])
  site <- rows$sites[[1L]]
  frame[["(weights)"]] <- site$weights
  if (rows$federation$offset) frame[["(offset)"]] <- site$offset - frame_offset(frame)
  structure(frame, row.names = make.unique(rows$names), terms = terms)
}

#' @export
model.frame.cv_fspg <- model.frame.fspg

#' @export
model.frame.private_fspg <- function(formula, ...) refuse_private_rows()

#' The model frame of all the rows that a fit was given, complete or not
#' @param rows (list) From `local_rows()`.
#' @noRd
given_frame <- function(rows) {
  model_frame(replayed_terms(rows$federation$blueprint, environment(rows$x)), agreed_columns(rows))
}

#' @rdname model.frame.fspg
#' @importFrom stats model.matrix
#' @export
model.matrix.fspg <- function(object, data = NULL, ...) {
  fit <- path_of(object)
  if (is.null(data)) {
    rows <- local_rows(object, parent.frame(), "model.matrix.fspg", ...)
    x <- stacked_design(rows)
    names <- rows$names
  } else {
    refuse_unknown(model.matrix.fspg, ...)
    x <- rebuild_design(fit$blueprint, data)$x %||% fspg_abort("`data` has no complete row.")
    names <- rownames(data)
  }
  if (!is.null(fit$blueprint[["terms"]])) x <- as.matrix(x)
  dimnames(x) <- list(names, slope_names(fit))
  if (fit$intercept_row) x <- cbind("(Intercept)" = 1, x)
  labels <- attr(fit$blueprint[["terms"]], "term.labels")
  if (is.matrix(x) && !is.null(labels)) {
    attr(x, "assign") <- c(if (fit$intercept_row) 0L, match(column_terms(fit$blueprint), labels))
    coded <- Filter(length, lapply(fit$blueprint$variables, `[[`, "contrasts"))
    if (length(coded)) attr(x, "contrasts") <- coded
  }
  x
}

#' @export
model.matrix.cv_fspg <- model.matrix.fspg

#' @export
model.matrix.private_fspg <- function(object, ...) refuse_private_rows()

#' The predictors of the fitted rows, without a column for the intercept
#' @param rows (list) From `local_rows()`.
#' @noRd
stacked_design <- function(rows) do.call(rbind, lapply(rows$sites, `[[`, "x"))

#' @rdname model.frame.fspg
#' @importFrom stats terms
#' @export
terms.fspg <- function(x, ...) {
  blueprint <- path_of(x)$blueprint
  if (inherits(blueprint, "fspg_opaque")) rebuild_design(blueprint)
  if (!inherits(blueprint, "fspg_formula_blueprint")) {
    fspg_abort("This fit has no formula, terms or model frame: it was fitted to matrices.")
  }
  terms <- blueprint_terms(blueprint)
  cells <- term_cells(terms)
  labels <- attr(terms, "term.labels")
  code <- term_variables(terms)
  factors <- matrix(0L, length(code), length(labels), dimnames = list(cells$labels, labels))
  factors[cbind(cells$variable, cells$term)] <- cells$coding
  # The right side is built from code and never from labels, which remote clients may have sent.
  interaction <- function(members) Reduce(function(a, b) call(":", a, b), code[members])
  parts <- c(
    if (!attr(terms, "intercept")) 0, lapply(split(cells$variable, cells$term), interaction),
    code[attr(terms, "offset")]
  )
  terms[[3L]] <- join_parts(list(code = unname(parts), added = rep(TRUE, length(parts))))
  structure(terms, cells = NULL, factors = if (length(labels)) factors else integer())
}

#' @export
terms.cv_fspg <- terms.fspg

#' @export
terms.private_fspg <- terms.fspg

#' @rdname model.frame.fspg
#' @importFrom stats formula
#' @export
formula.fspg <- function(x, ...) stats::formula(terms.fspg(x))

#' @export
formula.cv_fspg <- formula.fspg

#' @export
formula.private_fspg <- formula.fspg
