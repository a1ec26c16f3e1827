# How a fit to remote clients predicts. A name that a client sent becomes a symbol, which can only
# pick a column of the new data. Anything computed must come from the coordinator's own formula.

#' The blueprint of an agreed model
#' @param model (list) From `agree_model()`.
#' @param formula (formula or NULL) The coordinator's own copy of the formula.
#' @param schema (list or NULL) From `agree_schema()`.
#' @noRd
remote_blueprint <- function(model, formula, schema = NULL) {
  if (!nzchar(model$formula)) {
    names <- if (any(nzchar(model$columns))) model$columns
    return(matrix_blueprint(names, length(model$columns), schema[names(schema) %in% names]))
  }
  own <- formula_calls(formula)
  names <- variable_field(model, "name")
  unserved <- setdiff(names(own), names)
  expressions <- lapply(model$variables, variable_expression, own)
  unknown <- names[vapply(expressions, is.null, NA)]
  if (!is.null(formula) && length(c(unknown, unserved))) {
    fspg_abort(
      "`formula` differs from the clients' in ", named("term", c(unknown, unserved)),
      ". They serve ", quoted(model$formula), "."
    )
  }
  if (length(unknown)) {
    blueprint <- list(
      computed = unknown, formula = model$formula, column_terms = served_terms(model)
    )
    return(`class<-`(blueprint, "fspg_opaque"))
  }

  home <- environment(formula) %||% asNamespace("stats")
  check_same_constants(expressions, model, home)
  # The response is never evaluated, so the placeholder keeps its name out of the code.
  agreed_blueprint(model_as_terms(model, c(quote(`(response)`), expressions), home), model, schema)
}

#' Refuse the coordinator's code if it takes other values from outside the data than the clients' do
#' @param expressions (list), model (list), home (environment)
#' @noRd
check_same_constants <- function(expressions, model, home) {
  if (constants_digest(expressions, model$columns, home) == model$constants) return(invisible())
  fspg_abort(
    "`formula` takes values from outside the data that differ from the clients'. ",
    "Write such values, knots for example, into the formula itself."
  )
}

#' The blueprint of an agreed model whose code the coordinator has
#' @param terms (terms) That code, in the model's order.
#' @param model,schema (list) As in `remote_blueprint()`.
#' @noRd
agreed_blueprint <- function(terms, model, schema) {
  plain <- Filter(function(variable) nzchar(variable$column), model$variables)
  inputs <- stats::setNames(vector("list", length(model$columns)), model$columns)
  inputs[vapply(plain, `[[`, "", "column")] <- lapply(plain, variable_prototype)
  code <- lapply(term_variables(terms, "predvars"), fix_durations, schema_durations(schema))
  attr(terms, "predvars") <- as.call(c(quote(list), code))
  # The schema has only some of a column's levels, and its variable has them all.
  for (variable in Filter(function(own) is_categorical(own$kind), plain)) {
    if (variable$column %in% names(schema)) schema[[variable$column]]$levels <- variable$levels
  }
  formula_blueprint(terms, model_predictors(model), inputs, rows = 0L, schema)
}

#' The calls among a formula's predictors and offsets, named as in a model frame
#' @param formula (formula or NULL) The formula.
#' @noRd
formula_calls <- function(formula) {
  if (is.null(formula)) return(list())
  terms <- model_terms(formula, setdiff(all.vars(formula), "."))
  calls <- Filter(is.call, term_variables(terms)[-1L])
  stats::setNames(calls, vapply(calls, deparse1, ""))
}

#' What computes a variable at the coordinator, or NULL if nothing safely can
#' @param variable (list) One of a model's variables.
#' @param own (list) From `formula_calls()`.
#' @noRd
variable_expression <- function(variable, own) {
  if (!nzchar(variable$column)) return(own[[variable$name]])
  column <- rethrow(as.name(variable$column), "A client's column has an unusable name: ")
  if (variable$kind == "offset") call("offset", column) else column
}

#' A column of a variable's type, without rows, or NULL for a matrix
#' @param variable (list) One of an agreed model's variables.
#' @noRd
variable_prototype <- function(variable) {
  if (variable$width > 1L) return(NULL)
  switch(variable$kind,
    logical = logical(),
    text = character(),
    factor = ,
    ordered = factor(character(), variable$levels, ordered = variable$kind == "ordered"),
    date = .Date(numeric()),
    "date-time" = .POSIXct(numeric()),
    duration = .difftime(numeric(), variable$units),
    numeric()
  )
}

#' @export
rebuild_design.fspg_opaque <- function(blueprint, newdata) { # nolint: object_name_linter.
  fspg_abort(
    "This fit cannot predict: the clients compute ", named("term", blueprint$computed),
    ", and text from a client is never run as R. Read their formula, ", quoted(blueprint$formula),
    ", give your own copy as `connect_clients(formula = )`, and fit again."
  )
}
