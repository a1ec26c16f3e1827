#' A penalty factor for each column
#' @param factors (any) One for each column, or some by name.
#' @param federation (list) A federation.
#' @noRd
read_penalty_factor <- function(factors, federation) {
  columns <- federation$columns
  if (is.null(factors)) return(rep.int(1, length(columns)))
  if (!is.numeric(factors) || anyNA(factors) || any(factors < 0)) {
    found <- if (is.numeric(factors)) factors[is.na(factors) | factors < 0][1L] else factors
    fspg_abort("`penalty_factor` must be numbers from 0 to Inf, not ", described(found), ".")
  }
  factors <- drop(factors)
  if (names_columns(names(factors), federation)) return(named_factors(factors, federation))
  if (length(factors) != length(columns)) {
    fspg_abort(
      "`penalty_factor` has ", counted(length(factors), "value"), ", but the model has ",
      counted(length(columns), "column"), ": ", listed(quoted(columns)),
      ". Give one for each, without the intercept, or name the columns."
    )
  }
  as.double(factors)
}

#' Whether names are to be looked up. They are not if they are the matrix's own, or it had none.
#' @param labels (character or NULL) The names.
#' @param federation (list) A federation.
#' @noRd
names_columns <- function(labels, federation) {
  columns <- federation$columns
  if (is.null(labels) || identical(labels, federation$blueprint[["names"]])) return(FALSE)
  any(labels %in% columns) || !identical(columns, column_labels(NULL, length(labels)))
}

#' Penalty factors by name, with 1 for the columns left out. A formula's term stands for all of its
#' columns, but for any that is named itself.
#' @param factors (numeric) Named.
#' @param federation (list) A federation.
#' @noRd
named_factors <- function(factors, federation) {
  columns <- federation$columns
  terms <- column_terms(federation$blueprint) %||% columns
  check_names(names(factors), union(columns, terms), "`penalty_factor` must name columns")
  found <- match(columns, names(factors))
  found[is.na(found)] <- match(terms, names(factors))[is.na(found)]
  replace(as.double(factors)[found], is.na(found), 1)
}

#' Refuse names that the model lacks, or that repeat
#' @param labels (character) The names given.
#' @param known (character) The model's.
#' @param demand (string) What the message starts with.
#' @noRd
check_names <- function(labels, known, demand) {
  for (odd in labels[!labels %in% known | duplicated(labels)]) {
    fspg_abort(
      demand, " of the model, each once, but has ", quoted(odd), ".",
      did_you_mean(odd, setdiff(known, odd))
    )
  }
}
