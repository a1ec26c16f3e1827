# A blueprint is the frozen description of a fit's model, from which the same columns are made again
# whatever has since happened to options and variables. Beside the fields below, a fit to local rows
# adds its `na_action`, the `constants` of its call, its `client_values` and its `split`. Saved fits
# may lack those.

#' Rebuild the predictors from new data
#' @param blueprint (list) A fit's blueprint.
#' @param newdata (matrix or data.frame) The new rows.
#' @return A list of the matrix `x` and the `offset` that the new data imply.
#' @noRd
rebuild_design <- function(blueprint, newdata) UseMethod("rebuild_design")

#' The blueprint of a matrix
#' @param names (character or NULL) Its column names, as given.
#' @param width (integer) Its number of columns.
#' @param schema (list or NULL) If it came as data frames, the columns that were not plain numbers.
#' @noRd
matrix_blueprint <- function(names, width = length(names), schema = NULL) {
  blueprint <- list(names = names, width = width)
  if (length(schema)) blueprint$schema <- kept_schema(schema)
  `class<-`(blueprint, "fspg_matrix_blueprint")
}

#' The blueprint of a formula
#' @param terms (terms) Those of the model frame.
#' @param variables (list) From `agree_variables()`.
#' @param data (list) The data's columns by name. Only their types are kept; NULL if unknown.
#' @param rows (numeric) Numbers of rows. An object of such a length is data, and is not kept.
#' @param schema (list or NULL) The agreed descriptions of columns, which outrank those types.
#' @param row_dependent (character or NULL) Variables that depend on the other rows.
#' @noRd
formula_blueprint <- function(terms, variables, data, rows, schema = NULL, row_dependent = NULL) {
  home <- environment(terms)
  code <- term_variables(terms, "predvars")
  names <- free_names(as.call(c(quote(list), code[is.na(symbol_names(code))])))
  used <- c(bare_names(code), names$variables)
  outside <- unique(used[!used %in% names(data)])
  # New data must supply these: looking them up elsewhere could find the training rows.
  per_row <- Filter(function(name) holds_rows(get0(name, home), rows), outside)
  inputs <- expression_names(code[-1L])
  inputs <- inputs[inputs %in% c(used[!used %in% outside], per_row)]
  # A basis no longer needs the `k` of `ns(x, df = k)`, but `update()` does.
  written <- term_variables(terms)
  written <- setdiff(expression_names(written[is.na(symbol_names(written))]), c(used, names(data)))
  is_small <- function(value) is.atomic(value) && length(value) <= 50L
  names$variables <- c(outside, Filter(function(name) is_small(get0(name, home)), written))
  environment(terms) <- slim_environment(names, home, rows)
  columns <- .subset(data %||% list(), match(inputs, names(data)))
  plain <- plain_columns(columns)
  columns[plain] <- list(numeric(), integer())[1L + vapply(columns[plain], is.integer, NA)]
  columns[!plain] <- lapply(columns[!plain], prototype)
  cells <- term_cells(terms)
  attr(terms, "cells") <- attr(terms, "factors") <- NULL
  structure(class = "fspg_formula_blueprint", list(
    terms = terms, variables = variables, inputs = `names<-`(columns, inputs),
    factors = list(
      cells = cells$variable + (cells$term - 1) * length(code), codes = cells$coding,
      names = list(cells$labels, attr(terms, "term.labels"))
    ),
    schema = kept_schema(schema[names(schema) %in% inputs]), row_dependent = row_dependent
  ))
}

#' The terms of a blueprint, as `model_terms()` gives them
#' @param blueprint (list) From `formula_blueprint()`.
#' @noRd
blueprint_terms <- function(blueprint) {
  packed <- blueprint$factors
  count <- length(attr(blueprint$terms, "variables")) - 1L
  `attr<-`(blueprint$terms, "cells", list(
    variable = as.integer((packed$cells - 1) %% count + 1),
    term = as.integer((packed$cells - 1) %/% count + 1), coding = packed$codes,
    labels = packed$names[[1L]]
  ))
}

#' A blueprint's terms, for reading the rows that it was made from again
#' @param blueprint (list) From `formula_blueprint()`.
#' @param home (environment) From `replay_environment()`.
#' @noRd
replayed_terms <- function(blueprint, home) {
  terms <- `environment<-`(blueprint_terms(blueprint), home)
  code <- term_variables(terms, "predvars")
  # At a high degree, the recurrence that `poly()` stores is far less exact than its first basis.
  for (k in which(is.na(symbol_names(code)))) {
    learnt <- !"coefs" %in% names(attr(terms, "variables")[[k + 1L]])
    if (learnt && "coefs" %in% names(code[[k]])) attr(terms, "predvars")[[k + 1L]]$coefs <- NULL
  }
  terms
}

#' Where a fit's formula is evaluated again: among its own constants and functions, then the user's
#' @param blueprint (list) From `formula_blueprint()`.
#' @param caller (environment)
#' @param except (character) Names for which the user's meaning is wanted.
#' @noRd
replay_environment <- function(blueprint, caller, except = NULL) {
  kept <- as.list(environment(blueprint$terms), all.names = TRUE)
  list2env(kept[!names(kept) %in% except], parent = caller)
}

#' The formula's term that each column belongs to, or NULL if there is no formula to read
#' @param blueprint (list) A fit's blueprint.
#' @noRd
column_terms <- function(blueprint) {
  if (!inherits(blueprint, "fspg_formula_blueprint")) return(blueprint[["column_terms"]])
  terms <- blueprint_terms(blueprint)
  rep(attr(terms, "term.labels"), term_widths(terms, blueprint$variables))
}

#' A column's type, levels and units, without its rows
#' @param column (any) The column.
#' @noRd
prototype <- function(column) {
  if (is.null(dim(column)) && !is.null(column)) unname(take_rows(column, integer()))
}
