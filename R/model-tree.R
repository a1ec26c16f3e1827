# A model as an analyst sends it: a tree of lists, finite numbers, flags and strings.
#
#   model      response (node), variables (nodes), terms, intercept (flag), and perhaps the nodes
#              subset and weights
#   term       variables (positions, from 1), coding (for each, as in `term_cells()`)
#   node       one of
#     column     a column's name
#     call       the name of one of `tree_operations`, with its operands (nodes), perhaps its
#                options (constants, by name) and, for a whole variable, the analyst's label
#     numbers, integers, flags, text, dates or times
#                a constant, as a list of values. "NA", "Inf" and "-Inf" are written as strings.
#
# The analyst expands the formula, so a holder never has to. This file writes a tree, from the
# analyst's own code. model-tree-read.R checks one and turns it back into terms.

#' The tree of a model
#' @param terms (terms) From `model_terms()`.
#' @param columns (character) The columns that the holders have.
#' @param subset,weights (language or NULL) Code in terms of those columns.
#' @param caller (environment) Where that code was written.
#' @param sums (function or NULL) As in `agree_basis()`. Without it, a basis must be written out.
#' @noRd
model_tree <- function(terms, columns, subset = NULL, weights = NULL, caller = environment(terms),
                       sums = NULL) {
  code <- term_variables(terms)
  cells <- term_cells(terms)
  if (any(cells$variable == 1L)) fspg_abort("The response cannot also be in an interaction.")
  labels <- variable_names(code)
  labels[cells$variable] <- cells$labels[cells$variable]
  whole <- function(code, subject, home) {
    scope <- list(columns = columns, home = home, sums = sums, subject = subject)
    node <- code_node(code, scope)
    if (is_constant_node(node)) refuse_code(scope, "uses none of the columns on offer")
    node
  }
  nodes <- unname(Map(function(code, label) {
    node <- whole(code, paste("The term", quoted(label)), environment(terms))
    if (is.call(code)) c(node, label = as_utf8(label)) else node
  }, code, labels))
  roles <- Filter(Negate(is.null), list(subset = subset, weights = weights))
  tree <- c(
    list(
      response = nodes[[1L]], variables = nodes[-1L],
      terms = lapply(unname(split(seq_along(cells$term), cells$term)), function(own) {
        own <- own[order(cells$variable[own])]
        list(variables = as.list(cells$variable[own] - 1L), coding = as.list(cells$coding[own]))
      }),
      intercept = attr(terms, "intercept") == 1L
    ),
    Map(whole, roles, sprintf("`%s`", names(roles)), list(caller))
  )
  # What a holder would refuse is refused here first.
  read_model_tree(tree, columns)
  tree
}

#' The node of some code
#' @param code (any)
#' @param scope (list) The `columns` and `sums` of `model_tree()`, the `home` where the code was
#'   written, and the `subject` of messages.
#' @param depth (integer) How many calls it is inside, and 1.
#' @noRd
code_node <- function(code, scope, depth = 1L) {
  if (depth > tree_limits[["depth"]]) refuse_past_limit("depth")
  if (!uses_columns(code, scope)) return(constant_node(constant_value(code, scope), scope))
  if (is.name(code)) return(list(column = as_utf8(as.character(code))))
  name <- operation_name(code, scope)
  arguments <- matched_arguments(code, name, scope)
  is_operand <- names(arguments) %in% tree_operations[[name]]$operands
  operands <- lapply(unname(arguments[is_operand]), code_node, scope, depth + 1L)
  if (name == "poly" && "scale" %in% all.names(arguments[["x"]])) {
    # `scale()` gives a matrix, for which `poly()` would read its `coefs` in another way.
    operands <- list(list(call = "as.numeric", operands = operands))
  }
  options <- Map(function(code, option) {
    if (!uses_columns(code, scope)) return(constant_value(code, scope))
    if (name == "poly") refuse_code(scope, "gives `poly()` several columns. Write one for each")
    refuse_code(scope, "computes `", option, "` from the rows. Give `", option, "` as fixed values")
  }, arguments[!is_operand], names(arguments)[!is_operand])
  options <- c(options[names(options) != "coefs"], options[["coefs"]][c("alpha", "norm2")])
  options <- options[lengths(options) > 0L]
  check_options(name, options)
  if (!is.null(scope$sums)) options <- agree_basis(name, operands[[1L]], options, scope$sums)
  fault <- missing_option(name, options)
  if (!is.null(fault)) refuse_code(scope, fault, class = "fspg_data_dependent")
  c(
    list(call = name, operands = operands),
    if (length(options)) list(options = lapply(options, constant_node, scope))
  )
}

#' Whether code uses any of the holders' columns
#' @inheritParams code_node
#' @noRd
uses_columns <- function(code, scope) {
  is.language(code) && any(as_utf8(free_names(code)$variables) %in% scope$columns)
}

#' The allowed operation that a call is
#' @inheritParams code_node
#' @noRd
operation_name <- function(code, scope) {
  name <- function_name(code)
  known <- tree_operations[[name]]
  if (is.null(known)) {
    refuse_code(
      scope, "uses `", name, "()`, which a holder does not compute. `?fspg_offers` lists what it ",
      "does. A summary such as a mean must be written as a number"
    )
  }
  is_ours <- if (is.name(code[[1L]])) {
    found <- get0(name, scope$home, mode = "function")
    is.null(found) || is.primitive(found) || isNamespace(environment(found)) || isS4(found) ||
      identical(found, getExportedValue(known$package, name))
  } else {
    identical(code[[1L]], call("::", as.name(known$package), as.name(name)))
  }
  if (!is_ours) refuse_code(scope, "uses a `", name, "()` other than R's, which a holder lacks")
  name
}

#' The arguments of a call to an operation, by their full names and with the operands first
#' @param code (call), name (string), scope (list)
#' @noRd
matched_arguments <- function(code, name, scope) {
  known <- tree_operations[[name]]
  names <- c(known$operands, names(known$options))
  if (name == "poly") names <- c("x", "degree", "coefs", "raw")
  template <- function() NULL
  formals(template) <- stats::setNames(vector("list", length(names)), names)
  arguments <- tryCatch(as.list(match.call(template, code))[-1L], error = function(error) NULL)
  needed <- known$operands[seq_len(max(known$least, sum(names(arguments) %in% known$operands)))]
  if (!all(needed %in% names(arguments))) {
    refuse_code(
      scope, "does not give `", name, "()` the arguments that a holder takes: ",
      listed(sprintf("`%s`", names), 10L)
    )
  }
  arguments
}

#' The value of code that uses no column
#' @inheritParams code_node
#' @noRd
constant_value <- function(code, scope) {
  for (name in if (is.language(code)) free_names(code)$variables) {
    if (exists(name, scope$home) && !(is.name(code) && is.function(get(name, scope$home)))) next
    fspg_abort(
      scope$subject, " uses the column ", quoted(name), ", which is not on offer.",
      did_you_mean(name, scope$columns), " The columns are ", listed(quoted(scope$columns), 20L),
      ".", code = "model"
    )
  }
  rethrow(eval(code, scope$home), paste0(scope$subject, " cannot be evaluated: "))
}

#' The node of a constant
#' @param value (any), scope (list)
#' @noRd
constant_node <- function(value, scope) {
  if (is.factor(value)) value <- as.character(value)
  if (is.character(value) && all(is.na(value))) value <- is.na(value) & NA
  types <- c(numeric = "numbers", integer = "integers", logical = "flags", character = "text",
             Date = "dates", POSIXct = "times")
  type <- types[class(if (is.object(value)) value else as.vector(value))[1L]]
  if (is.na(type) || !length(value) || (type %in% c("text", "dates", "times") && anyNA(value))) {
    refuse_code(
      scope, "has a constant that cannot be sent: ", described(value), ". Use numbers, TRUE, ",
      "FALSE, or text, dates or times without NA"
    )
  }
  if (length(value) > tree_limits[["values"]]) {
    refuse_code(scope, "takes ", counted(length(value), "value"), " from outside the holders' rows")
  }
  stats::setNames(list(constant_items(value)), type)
}

#' The values of a constant, as the items of its node
#' @param value (vector)
#' @noRd
constant_items <- function(value) {
  # A time is its seconds since 1970, which depend on no zone.
  if (inherits(value, "POSIXct")) value <- as.double(value)
  if (is.character(value) || is.object(value)) return(as.list(unname(as_utf8(as.character(value)))))
  lapply(as.vector(value), function(one) {
    if (is.finite(one)) one else if (is.na(one)) "NA" else as.character(one)
  })
}

#' Refuse the analyst's code
#' @param scope (list), ... (character), class (character)
#' @noRd
refuse_code <- function(scope, ..., class = NULL) {
  fspg_abort(scope$subject, " ", ..., ".", class = class, code = "model")
}

#' The analyst's own terms, computing new rows as the holders compute theirs
#' @param terms (terms) What `model_tree()` was given.
#' @param model (list) From `read_model_tree()`.
#' @noRd
with_tree_code <- function(terms, model) {
  code <- attr(model$terms, "variables")
  attr(terms, "predvars") <- code
  # New data are the analyst's, and a fit that is saved should need only R's own `relevel()`.
  home <- operation_environment(all.names(code), environment(terms))
  home$relevel <- stats::relevel
  `environment<-`(terms, home)
}
