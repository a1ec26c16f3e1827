#' A penalty factor for each column
#' @param factors (any) One for each column or for each group, or some by name.
#' @param federation (list)
#' @param groups (factor or NULL) From `read_groups()`.
#' @noRd
read_penalty_factor <- function(factors, federation, groups = NULL) {
  columns <- federation$columns
  if (is.null(factors)) return(rep.int(1, length(columns)))
  check_factor_values(factors)
  factors <- drop(factors)
  names_groups <- any(names(factors) %in% levels(groups)) && !identical(names(factors), columns)
  if (names_groups || names_columns(names(factors), federation)) {
    found <- find_by_name(names(factors), federation, "`penalty_factor` must name columns", groups)
    factors <- replace(factors[found], is.na(found), 1)
  } else if (length(factors) != length(columns)) {
    factors <- factors_by_group(factors, columns, groups)
  }
  if (!is.null(groups)) check_group_factors(factors, groups)
  as.double(factors)
}

#' Refuse penalty factors that are not numbers from 0 to Inf
#' @param factors (any)
#' @noRd
check_factor_values <- function(factors) {
  if (!is.numeric(factors) || anyNA(factors) || any(factors < 0)) {
    found <- if (is.numeric(factors)) factors[is.na(factors) | factors < 0][1L] else factors
    fspg_abort("`penalty_factor` must be numbers from 0 to Inf, not ", described(found), ".")
  }
}

#' The penalty factor of each of a fit's columns
#' @param fit (fspg)
#' @noRd
penalty_factors <- function(fit) {
  layout <- list(columns = slope_names(fit), blueprint = fit$blueprint)
  read_penalty_factor(fit$settings$penalty_factor, layout, fit[["groups"]])
}

#' A penalty factor for each column, from one for each group
#' @param factors (numeric) Not one for each column.
#' @param columns (character)
#' @param groups (factor or NULL) From `read_groups()`.
#' @noRd
factors_by_group <- function(factors, columns, groups) {
  if (is.null(groups) || length(factors) != nlevels(groups)) {
    fspg_abort(
      "`penalty_factor` has ", counted(length(factors), "value"), ", but the model has ",
      counted(length(columns), "column"), ": ", listed(quoted(columns)),
      ". Give one for each, without the intercept, ",
      if (!is.null(groups)) paste0("or for each of its ", counted(nlevels(groups), "group"), ", "),
      "or name the columns."
    )
  }
  factors[as.integer(groups)]
}

#' Refuse penalty factors that differ within a group. Inf, which excludes a column, may.
#' @param factors (numeric) One for each column.
#' @param groups (factor) From `read_groups()`.
#' @noRd
check_group_factors <- function(factors, groups) {
  kept <- is.finite(factors)
  factors <- factors[kept]
  codes <- as.integer(groups)[kept]
  odd <- codes[factors != factors[match(codes, codes)]][1L]
  if (is.na(odd)) return(invisible())
  fspg_abort(
    "`penalty_factor` must be equal within a group, but group ", quoted(levels(groups)[odd]),
    " has ", listed(signif(unique(factors[codes == odd]), 6L)), ". Name the group to set it ",
    "whole. Only Inf, which excludes a column, may differ."
  )
}

#' Whether names are to be looked up. They are not if they are the matrix's own, or it had none.
#' @param labels (character or NULL), federation (list)
#' @noRd
names_columns <- function(labels, federation) {
  columns <- federation$columns
  if (is.null(labels) || identical(labels, federation$blueprint[["names"]])) return(FALSE)
  any(labels %in% columns) || !identical(columns, column_labels(NULL, length(labels)))
}

#' For each column, the position of the name that stands for it, or NA. Its own name outranks that
#' of its term in a formula, which outranks that of its group.
#' @param labels (character) The names given.
#' @param federation (list)
#' @param demand (string) As in `check_names()`.
#' @param groups (factor or NULL) From `read_groups()`.
#' @noRd
find_by_name <- function(labels, federation, demand, groups = NULL) {
  columns <- federation$columns
  wider <- list(column_terms(federation$blueprint), as.character(groups))
  check_names(labels, unique(c(columns, unlist(wider))), demand)
  found <- match(columns, labels)
  for (names in Filter(length, wider)) found[is.na(found)] <- match(names, labels)[is.na(found)]
  found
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
