# An analyst's model at a holder who offers columns. The model comes with every message that needs
# it, so the holder keeps nothing of it beyond its few agreements.

#' Read an analyst's model, log it, and apply the rules that need no rows
#' @param tree (any) From `read_tree()`.
#' @param rules (list) From `offer_rules()`.
#' @param max_columns (number)
#' @return As from `read_model_tree()`, with the model in `words`.
#' @noRd
admit_tree <- function(tree, rules, max_columns = Inf) {
  model <- read_model_tree(tree, rules$columns, max_columns)
  model$words <- model_words(model)
  log_model(model$words)
  if (!rules$subsets && !is.null(model$roles$subset)) {
    fspg_abort("The holder allows no `subset`.", code = "subset")
  }
  if (rules$weighted && !is.null(model$roles$weights)) {
    fspg_abort("The holder sets the weights of its rows. Leave out `weights`.", code = "model")
  }
  barred <- setdiff(c(model$response, model$offsets), rules$responses)
  if (length(barred)) {
    fspg_abort(
      "The holder does not allow ", named("column", barred), " in a response",
      if (any(barred %in% model$offsets)) ", of which an offset is a part", ". Its `responses` are ",
      listed(quoted(rules$responses), 20L), ".", code = "response"
    )
  }
  model
}

#' The rows of the model that a message brings, once the policy has admitted them
#' @param holder (environment), schema (list), asked (list) As in `agreed_data()`.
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
  if (is.name(roles$weights)) usable <- usable & read$pooled$data[[as.character(roles$weights)]] != 0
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

#' Which rows have a value in each of some columns, and a weight from their holder
#' @param data (data.frame) The columns.
#' @param offer (list)
#' @noRd
rows_with_values <- function(data, offer) {
  stats::complete.cases(as_frame(lapply(data, bare_value), nrow(data))) & (offer$weights %||% 1) > 0
}

#' Refuse a model that has too few rows, or leaves out too few
#'
#' The sums over the rows that are left out are the difference of those of two models. A weight of
#' 0 or a term that is NA leaves a row out as a subset does.
#' @param policy (list)
#' @param usable (logical) The rows that the data themselves would let in.
#' @param used (integer) The rows that enter sums.
#' @noRd
admit_rows <- function(policy, usable, used) {
  rule <- paste0(" than the holder's `min_rows` of ", policy$min_rows)
  if (too_few(length(used), policy$min_rows)) {
    fspg_abort("The model has fewer complete rows", rule, ".", code = "disclosure")
  }
  left <- sum(usable) - sum(usable[used])
  means <- "by `subset`, a weight of 0 or a term that is NA"
  if (left > 0L && !policy$subsets) {
    fspg_abort("The holder allows no subset, but rows are left out ", means, ".", code = "subset")
  }
  if (too_few(left, policy$min_rows)) {
    fspg_abort(
      "The model leaves out fewer rows", rule, ", ", means, ". A model of all rows would then ",
      "show them. Leave out more, or none.", code = "disclosure"
    )
  }
}

#' Refuse a subset that leaves out too few rows of some level
#' @param policy (list)
#' @param frame (data.frame) The model frame of all rows.
#' @param left (integer) The usable rows outside the subset.
#' @noRd
admit_left_levels <- function(policy, frame, left) {
  for (k in setdiff(which(!plain_columns(frame)), 1L)) {
    values <- take_rows(frame[[k]], left)
    if (!has_rare_level(values[!is.na(values)], list(), policy$min_level_rows)) next
    fspg_abort(
      "Of some level of ", quoted(names(frame)[k]), ", `subset` leaves out fewer rows than the ",
      "holder's `min_level_rows` of ", policy$min_level_rows, ". A model of all rows would then ",
      "show them. Leave out more, or none.", code = "disclosure"
    )
  }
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

#' Compute with an offer's rows, so that no message which could quote them reaches the analyst
#' @param expr (expression) The computation.
#' @param model,offer,schema (list) As in `model_shard()`.
#' @noRd
discreetly <- function(expr, model, offer, schema) {
  tryCatch(suppressMessages(suppressWarnings(expr)), error = function(error) {
    if (!is.null(error[["code"]])) stop(error)
    if (inherits(error, "fspg_data_dependent")) fspg_abort(conditionMessage(error), code = "model")
    fspg_note(paste("A model was refused.", conditionMessage(error)))
    fault <- tryCatch(suppressWarnings(model_fault(model, offer, schema)), error = function(e) NULL)
    fspg_abort(
      fault %||% "The model cannot be computed from its rows.", " The holder was told more.",
      code = "model"
    )
  })
}

#' Which part of a model fails and how, in words that quote no row, or NULL
#' @inheritParams discreetly
#' @noRd
model_fault <- function(model, offer, schema) {
  code <- c(term_variables(model$terms), model$roles)
  names <- frame_names(model$terms)
  subjects <- c(
    paste(c("The response", rep("The term", length(names) - 1L)), quoted(names)),
    sprintf("`%s`", names(model$roles))
  )
  data <- pool_data(list(offer$data), column_uses(code), schema)$data
  values <- lapply(code, try_code, data, environment(model$terms))
  chosen <- if (!is.null(values[["subset"]])) which(values[["subset"]]) else seq_len(offer$total)
  is_weights <- subjects == "`weights`"
  needs_numbers <- is_weights | seq_along(code) %in% c(1L, attr(model$terms, "offset"))
  for (k in seq_along(code)) {
    value <- take_rows(values[[k]], chosen)
    columns <- all.vars(code[[k]])
    kinds <- paste0(quoted(columns), " (", view_field(offer$columns[columns], "kind"), ")")
    faults <- c(
      if (is.null(value)) paste("cannot be computed from", listed(kinds)),
      if (needs_numbers[k] && !kind_family(column_kind(value)) %in% c("numeric", "quantity", "duration", "logical")) "is not a number",
      if (is.name(code[[k]]) && !is.null(misread_text(value, ""))) {
        "holds numbers or dates that were read as text. If they are categories, use `factor()`"
      },
      if (is.numeric(value) && any(is.infinite(value))) {
        "is infinite in some row, as the logarithm of 0 is. It must be finite"
      },
      if (is_weights[k] && is.numeric(value) && any(value < 0, na.rm = TRUE)) "is negative in some row"
    )
    if (length(faults)) return(paste0(subjects[k], " ", faults[1L], "."))
  }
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
