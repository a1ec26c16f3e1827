# What a private holder says of the columns that it offers, and of an analyst's model of them. As in
# model-bounds.R, no function here is given a row.

#' Offered columns, in the form of a model that has variables and no terms
#' @param formula (formula) One-sided.
#' @param domains (list) From `column_domains()`.
#' @noRd
offered_model <- function(formula, domains) {
  names <- names(domains)
  list(
    formula = deparse1(formula), response = "(none)", constants = "", intercept = TRUE,
    columns = names, terms = list(),
    variables = unname(Map(model_variable, domains, names, lapply(names, as.name), FALSE))
  )
}

#' Declare an analyst's model
#' @param admitted (list) From `read_model_tree()`.
#' @param domains,bounds (list) Those of the offered columns.
#' @param max_columns (number) The most columns that its design may have.
#' @return As from `declare_model()`. With `weights`, their largest value is among the `bounds`.
#' @noRd
declare_tree <- function(admitted, domains, bounds, max_columns) {
  terms <- admitted$terms
  check_intercept(terms)
  home <- environment(terms)
  # Every level is declared, so a reference that is not among them is a mistake.
  if (!is.null(home$relevel)) home$relevel <- stats::relevel
  one_sided <- function(code) {
    if (!is.null(code)) structure(call("~", code), class = "formula", .Environment = home)
  }
  public <- list(
    formula = stats::formula(terms), terms = terms, need = admitted$columns,
    subset = one_sided(admitted$roles$subset[[2L]]), weights = admitted$roles$weights
  )
  withCallingHandlers(
    declare_model(public, domains[admitted$columns], bounds, max_columns),
    fspg_missing_bound = function(error) {
      fspg_abort(
        "A private holder takes no levels from its rows. List those of each computed factor, as ",
        "in `factor(x, levels = 1:3)`.", code = "model"
      )
    },
    fspg_error = function(error) fspg_abort(conditionMessage(error), code = error$code %||% "model")
  )
}

#' The range of an analyst's weights, from 0 to the most that they reach on made-up rows
#' @param code (language), data (data.frame), home (environment)
#' @noRd
weights_range <- function(code, data, home) {
  values <- try_code(code, data, home)
  values <- if (is.numeric(values) || is.logical(values)) values[is.finite(values)]
  if (any(values > 0) && all(values >= 0)) return(c(0, max(values)))
  fspg_abort("`weights` must be numbers that are not negative anywhere within the holder's bounds.")
}
