# An analyst's model at a holder who offers columns. The model comes with every message that needs
# it, so the holder keeps nothing of it beyond its few agreements.

#' The rows of the model that a message brings, once the policy has admitted them
#' @inheritParams agreed_data
#' @return As from `describe_shard()`, with the model in `words`.
#' @noRd
model_data <- function(holder, schema, asked) {
  check_offers(holder, asked)
  offer <- holder$data
  policy <- holder$policy
  model <- admit_tree(read_tree(asked$tree), offer$rules, policy$max_columns)
  # Even a refusal says something about the rows, so it is paid for too.
  if (asked$kind == "hello") admit_queries(holder, list(cost = 1, least_mu = Inf))
  schema <- c(own_schema(offer$shard, schema), schema[names(schema_durations(schema))])
  shard <- discreetly(model_shard(model, offer$shard, schema, policy), model, offer$shard, schema)
  sources <- unlist(variable_sources(shard))
  for (name in c("public_levels", "allow_identifiers")) {
    if (is.character(policy[[name]])) policy[[name]] <- intersect(policy[[name]], sources)
  }
  data <- describe_shard(shard, policy, known_levels(shard, offer))
  if (!is.null(data$objection)) fspg_abort(data$objection, code = "disclosure")
  c(data, words = model$words)
}

#' Refuse a message about an analyst's model unless it has one, and the holder takes one
#' @param holder (environment), asked (list)
#' @noRd
check_offers <- function(holder, asked) {
  if (!is_offer(holder$data$shard)) {
    fspg_abort("The holder sets the formula, and takes no other.", code = "model")
  }
  check_can_choose(asked)
  if (is.null(asked$tree)) refuse_malformed("This holder offers columns, and was sent no model.")
}

#' The shard of an analyst's model
#' @param model (list) From `admit_tree()`.
#' @param offer (list) From `offer_shard()`.
#' @param schema (list), policy (list)
#' @noRd
model_shard <- function(model, offer, schema, policy) {
  terms <- model$terms
  roles <- model$roles
  roles$weights <- roles$weights %||% offer$given_weights
  roles$cluster <- offer$cluster
  data <- as_frame(.subset(offer$data, model$columns), offer$total)
  read <- read_model(terms, list(data), roles, environment(terms), offer$na_action, schema)
  for (name in names(model$roles)) {
    check_alike_everywhere(model$roles[[name]], name, read$pooled$data, environment(terms))
  }
  shard <- read_shard(read, stats::formula(terms), model$columns)
  # The offer has described the columns. Only the durations that the model computes are new.
  shard$columns <- describe_durations(attr(read$frame, "durations"))
  shard$values <- list()
  usable <- rows_with_values(read$pooled$data, offer)
  # The zeros in a column of weights are in the data, as its missing values are.
  for (name in bare_names(roles["weights"])) usable <- usable & read$pooled$data[[name]] != 0
  admit_rows(policy, usable, weighted_rows(shard$kept, shard))
  admit_left_levels(policy, read$frame, setdiff(which(usable), read$origin$chosen))
  shard
}

#' Refuse code that is not a variable of the model, if other clients could compute it differently
#' @param code (language), name (string), data (data.frame), home (environment)
#' @noRd
check_alike_everywhere <- function(code, name, data, home) {
  picked <- names(computed_durations(list(code), data, home))
  is_of_times <- function(name) column_kind(data[[name]]) == "date-time"
  if (length(picked) && any(vapply(all.vars(code), is_of_times, NA))) {
    fspg_abort(
      "R picks the unit of ", quoted(picked[1L]), " from the rows, so it could differ between ",
      "clients. Give it, as in `difftime(end, start, units = \"days\")`.", code = "model"
    )
  }
  terms <- model_as_terms(list(intercept = TRUE), list(code), home, name)
  attr(terms, "predvars") <- attr(terms, "variables")
  check_row_wise(evaluate_variables(terms, list(code), data, "", identity), data)
}

#' For each of a model's variables, the levels that the analyst knows of whatever rows it has
#'
#' They are in the offer, or come from the model itself, as those of `cut()` do. Naming them keeps
#' the order of levels that different holders lack.
#' @param shard (list) From `model_shard()`.
#' @param offer (list) From `describe_offer()`.
#' @noRd
known_levels <- function(shard, offer) {
  terms <- attr(shard$frame, "terms")
  Map(term_variables(terms)[-1L], shard$model$variables, f = function(code, variable) {
    if (!length(variable$levels)) return(NULL)
    columns <- offer$columns[all.vars(code)]
    empty <- lapply(offer$shard$values[names(columns)], function(values) {
      values <- take_rows(values, integer())
      if (is.factor(values)) droplevels(values) else values
    })
    c(levels(try_code(code, empty, environment(terms))), unlist(lapply(columns, `[[`, "levels")))
  })
}

#' Answer with the sums that give the next step of a basis: see model-bases.R
#' @param holder (environment), asked (list)
#' @noRd
answer_basis <- function(holder, asked) {
  check_offers(holder, asked)
  offer <- holder$data$shard
  policy <- holder$policy
  question <- read_basis_question(asked$tree)
  model <- read_model_tree(node_tree(question$node), holder$data$rules$columns)
  code <- term_variables(model$terms)[[1L]]
  name <- variable_names(list(code))
  log_model(paste("the moments of", name, "in all rows, for `poly()` or `scale()`"))
  admit_queries(holder, list(cost = 1, least_mu = Inf))
  schema <- own_schema(offer, wire_read_schema(asked$body))
  sums <- discreetly(model = model, offer = offer, schema = schema, {
    data <- pool_data(list(offer$data[model$columns]), column_uses(list(code)), schema)$data
    check_alike_everywhere(code, name, data, environment(model$terms))
    values <- tree_values(question$node, offer$data, schema)
    if (is_categorical(column_kind(values)) || NCOL(values) > 1L) stop("It is not a number.")
    values <- as.double(values)
    check_values(values[!is.na(values)], quoted(name))
    used <- which(!is.na(values) & (offer$weights %||% 1) > 0)
    admit_rows(policy, rows_with_values(data, offer), used)
    admit_leverage(policy, cbind(values[used]), NULL, name)
    basis_sums(values, question$recurrence)
  })
  if (!all(is.finite(sums))) fspg_abort("The sums for a basis are too large.", code = "model")
  list(kind = "reply", body = writeBin(sums, raw(), endian = "little"), detail = "cost=1")
}
