#' Select whole factors, splines and other groups of columns
#'
#' With `groups`, [fspg()], [cv_fspg()] and [conformal_fspg()] fit the group lasso, group MCP or
#' group SCAD on the exact check loss. A group's columns enter and leave the model together, and
#' need not be adjacent.
#'
#' | `groups` | Meaning |
#' |---|---|
#' | `"terms"` | Each term of the formula, for remote clients too |
#' | `c(1, 1, 2, NA)` | A label for each column, without the intercept |
#' | `c(height = "size", weight = "size")` | Labels named by column or term |
#' | `list(size = c("height", "weight"))` | Each group's columns or terms |
#'
#' A column that is left out, or labelled `NA`, is a group of its own. Groups of one column give the
#' ordinary fit.
#'
#' @section The penalty:
#' A group of \eqn{m} columns with coefficients \eqn{w} and penalty factor \eqn{f} adds
#' \deqn{P(\|w\|; \alpha \lambda f \sqrt{m}) + \frac{1 - \alpha}{2} \lambda f \|w\|^2}{
#'   P(||w||; alpha lambda f sqrt(m)) + (1 - alpha) lambda f ||w||^2 / 2}
#' to the objective of [fspg()]. With `standardize = FALSE` that is meant literally.
#'
#' With `standardize = TRUE` the group is first made orthonormal over the pooled rows, and \eqn{m}
#' is its rank. Another reference level or basis then changes no prediction. A column that is a
#' combination of earlier ones in its group gets coefficient 0. Such a group has at most 1,000
#' columns, and holders that run fspg 0.1.0 cannot serve it.
#'
#' An interaction is a term of its own, which can enter without its main effects. Its span, and so
#' the fit, does depend on how they are coded. Put them in one group to avoid both.
#'
#' @section Penalty factors:
#' `penalty_factor` may name a group, or have a value for each. Groups are in the order of sorted
#' numbers, of a factor's levels, or of first appearance for text, and columns without a label
#' come last. The factors within a group must be equal, except that `Inf` may exclude some columns.
#'
#' @seealso [infer_terms()] for a joint test of each group; [select_lambda()] for how the criteria
#'   count them; `vignette("structure", package = "fspg")`.
#' @examples
#' fit <- fspg(Ozone ~ poly(Temp, 3) + Wind + factor(Month), airquality, groups = "terms")
#' fit
#' tidy(fit, lambda = "bic", zeros = FALSE)
#' @name fspg_groups
NULL

# Orthonormalising a group takes its whole covariance matrix.
most_group_columns <- 1000L

#' The group of each column
#' @param groups (any) As in `fspg()`.
#' @param federation (list)
#' @return NULL, or a factor named by column. A column in no group is alone under its own name.
#' @noRd
read_groups <- function(groups, federation) {
  if (is.null(groups)) return(NULL)
  labels <- if (identical(groups, "terms")) {
    column_terms(federation$blueprint) %||% fspg_abort(
      "`groups = \"terms\"` needs a formula. With matrices, give a label for each column."
    )
  } else if (is.list(groups)) {
    labels_by_name(list_labels(groups), federation)
  } else {
    vector_labels(groups, federation)
  }
  # Sorting text would make the order of the groups depend on the locale.
  known <- as.character(if (is.character(labels)) unique(labels[!is.na(labels)]) else
    sort(unique(labels)))
  alone <- is.na(labels)
  levels <- make.unique(c(known, federation$columns[alone]))
  codes <- replace(match(as.character(labels), known), alone, length(known) + seq_len(sum(alone)))
  structure(codes, levels = levels, names = federation$columns, class = "factor")
}

#' A label or NA for each column, from a vector of labels
#' @param groups (any) One for each column, or some by name.
#' @param federation (list)
#' @noRd
vector_labels <- function(groups, federation) {
  columns <- federation$columns
  usable <- is.numeric(groups) || is.character(groups) || is.factor(groups)
  if (usable) groups <- drop(groups)
  if (!usable || length(dim(groups)) > 1L) {
    fspg_abort(
      "`groups` must be \"terms\", a label for each column, or a list of names, not ",
      described(groups), "."
    )
  }
  if (names_columns(names(groups), federation)) return(labels_by_name(groups, federation))
  if (length(groups) == length(columns)) return(groups)
  fspg_abort(
    "`groups` has ", counted(length(groups), "label"), ", but the model has ",
    counted(length(columns), "column"), ": ", listed(quoted(columns)),
    ". Give one for each, without the intercept, or name the columns.",
    if (is_string(groups)) did_you_mean(groups, "terms"),
    if (length(groups) == sum(federation$rows + federation$dropped)) {
      " Rows are grouped by `client`."
    }
  )
}

#' A list of groups' members, as labels named by member
#' @param groups (list) The names of each group's columns or terms.
#' @noRd
list_labels <- function(groups) {
  for (members in groups) {
    if (is.character(members) && length(members)) next
    fspg_abort("A list of `groups` must hold names of columns, not ", described(members), ".")
  }
  labels <- names(groups) %||% character(length(groups))
  labels[!nzchar(labels)] <- vapply(groups[!nzchar(labels)], paste, "", collapse = " + ")
  stats::setNames(rep(labels, lengths(groups)), unlist(groups, use.names = FALSE))
}

#' A label or NA for each column, from labels that name columns or terms
#' @param labels (vector) Named.
#' @param federation (list)
#' @noRd
labels_by_name <- function(labels, federation) {
  unname(labels[find_by_name(names(labels), federation, "`groups` must name columns")])
}

#' Refuse groups that cannot be orthonormalised
#' @param groups (factor) From `read_groups()`.
#' @param factors (numeric) The penalty factor of each column.
#' @param federation (list)
#' @noRd
check_standardisable <- function(groups, factors, federation) {
  sizes <- tabulate(groups[is.finite(factors)], nlevels(groups))
  if (any(sizes > 1L)) {
    check_upgraded(federation, "the covariances that `groups` need unless `standardize = FALSE`")
  }
  if (all(sizes <= most_group_columns)) return(invisible())
  fspg_abort(
    "Group ", quoted(levels(groups)[which.max(sizes)]), " has ", counted(max(sizes), "column"),
    ", but a group of more than ", counted(most_group_columns, "column"), " cannot be ",
    "standardised. Split it, or scale the columns yourself and set `standardize = FALSE`."
  )
}

#' The number of groups that some fits select. Without groups, each column is one.
#' @param fit (fspg)
#' @param index (integer) The fits, counted with lambda varying fastest.
#' @param among (logical) The columns to count.
#' @noRd
selected_groups <- function(fit, index, among = TRUE) {
  selected <- coefficient_matrix(fit, index)[-1L, , drop = FALSE] != 0 & among
  if (!is.null(fit[["groups"]])) selected <- rowsum(selected + 0L, as.integer(fit$groups)) > 0L
  as.integer(colSums(selected))
}
