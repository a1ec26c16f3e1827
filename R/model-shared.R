# A model as it travels: names, levels and the positions of variables in terms (see wire/model.h).
# It is compared as text. Each side evaluates only the expressions that it wrote itself.

#' Describe the model of a frame
#' @param frame (data.frame) From `model_frame()`, without its incomplete rows.
#' @param formula (formula) The formula as written.
#' @param columns (character) The names of the data's columns.
#' @noRd
frame_model <- function(frame, formula, columns) {
  terms <- attr(frame, "terms")
  expressions <- term_variables(terms)
  is_offset <- seq_along(frame) %in% attr(terms, "offset")
  response <- names(frame)[1L]
  if (inherits(frame[[1L]], "difftime")) response <- paste(response, "in", units(frame[[1L]]))
  list(
    formula = deparse1(formula), response = response,
    constants = constants_digest(expressions[-1L], columns, environment(terms)),
    intercept = attr(terms, "intercept") == 1L,
    columns = intersect(expression_names(expressions), columns),
    variables = unname(Map(model_variable, frame, names(frame), expressions, is_offset))[-1L],
    terms = shared_terms(terms)
  )
}

#' The terms of a model as they travel: the positions and codings of each one's predictors
#' @param terms (terms)
#' @noRd
shared_terms <- function(terms) {
  cells <- term_cells(terms)
  lapply(unname(split(seq_along(cells$term), cells$term)), function(own) {
    own <- own[cells$variable[own] > 1L]
    list(variables = cells$variable[own] - 1L, coding = cells$coding[own])
  })
}

#' Describe one variable. Of its counts, only which are positive is sent.
#' @param values (any) Its values.
#' @param name (string) Its name in the model frame.
#' @param expression (language) What computed it.
#' @param is_offset (flag) Whether it is an `offset()`.
#' @noRd
model_variable <- function(values, name, expression, is_offset) {
  variable <- list(levels = character(), counts = integer(), units = "")
  found <- describe_variable(values)
  variable[names(found)] <- found
  if (is_offset) {
    variable$kind <- "offset"
    expression <- expression[[2L]]
  }
  column <- if (is.name(expression)) as.character(expression) else ""
  c(variable, list(name = name, column = column, contrasts = ""))
}

#' Describe the columns of a matrix
#' @param x (matrix or dgCMatrix) The predictors.
#' @noRd
matrix_model <- function(x) {
  list(
    formula = "", response = "", constants = "", intercept = TRUE,
    columns = colnames(x) %||% character(ncol(x)), variables = list(), terms = list()
  )
}

#' One text field of each of a model's variables
#' @param model (list) The model.
#' @param field (string) Such as "name" or "kind".
#' @noRd
variable_field <- function(model, field) vapply(model$variables, `[[`, "", field)

#' A digest of what expressions take from outside the data, such as knots, which clients must share
#' @param expressions (list) The expressions.
#' @param columns (character) The names of the data's columns.
#' @param home (environment) Where they were written.
#' @noRd
constants_digest <- function(expressions, columns, home) {
  calls <- as.call(c(quote(list), Filter(is.call, expressions)))
  names <- sort(setdiff(free_names(calls)$variables, columns), method = "radix")
  values <- Filter(is.atomic, lapply(names, get0, home))
  cli::hash_sha256(paste(vapply(values, toString, ""), collapse = ";"))
}

#' A label for each of a model's parts, whatever the order of its variables and terms
#' @param model (list) The model.
#' @noRd
model_parts <- function(model) {
  names <- variable_field(model, "name")
  units <- variable_field(model, "units")
  terms <- vapply(model$terms, function(term) {
    labels <- paste0(quoted(names[term$variables]), c("", " (all levels)")[term$coding])
    paste(sort(labels, method = "radix"), collapse = ":")
  }, "")
  offsets <- variable_field(model, "kind") == "offset"
  c(
    if (nzchar(model$formula)) paste("the response", quoted(model$response)) else "a matrix",
    sprintf("the term %s", make.unique(terms)), sprintf("the offset %s", quoted(names[offsets])),
    sprintf("%s in %s", quoted(names), units)[nzchar(units)],
    sprintf("the variable %s", quoted(names))
  )
}

#' Refuse two models that differ in more than order, levels and intercept
#' @param models (list) The two, named by how a message calls them.
#' @noRd
check_same_model <- function(models) {
  parts <- lapply(models, model_parts)
  for (k in 1:2) {
    extra <- setdiff(parts[[k]], parts[[3L - k]])
    if (!length(extra)) next
    fspg_abort(
      "The model of ", names(models)[k], " has ", extra[1L], ", which that of ",
      names(models)[3L - k], " lacks. Every client needs the same formula and columns."
    )
  }
  if (models[[1L]]$constants != models[[2L]]$constants) {
    fspg_abort(
      "The formula takes different values from outside the data at ", names(models)[1L], " and ",
      names(models)[2L], ". Write such values, knots for example, into the formula itself."
    )
  }
}

#' A model's predictors, as `agree_variables()` and `build_design()` take them
#' @param model (list) The model.
#' @param names (character) The names of its variables.
#' @noRd
model_predictors <- function(model, names = variable_field(model, "name")) {
  variables <- stats::setNames(model$variables, names)[variable_field(model, "kind") != "offset"]
  lapply(variables, function(variable) {
    variable[c(
      "kind", "width", if (nzchar(variable$units)) "units",
      if (length(variable$levels)) c("levels", "counts", "contrasts")
    )]
  })
}

#' The design of a frame whose variables are those of an agreed model, in its order
#' @param frame (data.frame), model (list)
#' @param dense (flag) As in `build_design()`.
#' @noRd
agreed_design <- function(frame, model, dense = FALSE) {
  build_design(frame, model_predictors(model, names(frame)[-1L]), dense = dense)
}

#' The `terms` object of a model
#' @param model (list) The model.
#' @param expressions (list) The response, and an expression for each of the model's variables.
#' @param home (environment) Where the expressions were written.
#' @param names (character or NULL) The variables' names in a model frame, if not their code.
#' @noRd
model_as_terms <- function(model, expressions, home, names = NULL) {
  written <- names %||% variable_names(expressions)
  bare <- !is.na(symbol_names(expressions))
  written[bare] <- as_code(written[bare])
  members <- lapply(model$terms, function(term) term$variables + 1L)
  labels <- vapply(members, function(k) paste(written[k], collapse = ":"), "")
  cells <- list(
    variable = as.integer(unlist(members)), term = rep(seq_along(members), lengths(members)),
    coding = as.integer(unlist(lapply(model$terms, `[[`, "coding"))), labels = written
  )
  offsets <- which(variable_field(model, "kind") == "offset") + 1L
  # Only the attributes are used. Spelling out thousands of terms would nest calls that deep.
  structure(
    call("~", expressions[[1L]], quote(.)),
    variables = as.call(c(quote(list), expressions)), offset = if (length(offsets)) offsets,
    cells = cells, term.labels = labels, frame.names = names,
    order = lengths(members), intercept = as.integer(model$intercept), response = 1L,
    class = c("terms", "formula"), .Environment = home
  )
}

#' One model from those of the clients: the first's order, with everyone's levels
#' @param models (list) Named by client.
#' @noRd
agree_model <- function(models) {
  model <- models[[1L]]
  if (!nzchar(model$formula)) {
    empty <- function(names) {
      list(x = matrix(0, 0L, length(names), dimnames = list(NULL, if (any(nzchar(names))) names)))
    }
    align_columns(lapply(lapply(models, `[[`, "columns"), empty), names(models))
  }
  agreed <- agree_variables(lapply(models, model_predictors))
  for (k in seq_along(models)[-1L]) {
    pair <- stats::setNames(models[c(1L, k)], paste("client", quoted(names(models)[c(1L, k)])))
    check_same_model(pair)
    if (models[[k]]$intercept != model$intercept) {
      fspg_abort("Only one of ", listed(names(pair)), " has an intercept in its formula.")
    }
  }
  model$variables <- lapply(model$variables, function(variable) {
    variable <- utils::modifyList(variable, agreed[[variable$name]] %||% list())
    variable$counts <- rep.int(1L, length(variable$levels))
    variable
  })
  model
}

#' The term that each column of an agreed model belongs to, found without running any of its code
#' @param model (list) From `agree_model()`.
#' @noRd
served_terms <- function(model) {
  names <- variable_field(model, "name")
  symbols <- sprintf("v%d", seq_along(names))
  terms <- model_as_terms(model, lapply(c("y", symbols), as.name), emptyenv())
  labels <- vapply(model$terms, function(term) paste(names[term$variables], collapse = ":"), "")
  rep(labels, term_widths(terms, model_predictors(model, symbols)))
}
