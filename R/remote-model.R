# The analyst's own formula with remote clients. Those that offer columns are sent its tree. Any
# other must serve that very model.

#' Clients that have agreed on the analyst's model
#' @param clients (fspg_clients) They are left as they are, for other models.
#' @param formula (formula)
#' @param given (list) As in `as_federation()`.
#' @return Clients on the same connections, with the model's `rows`, `agreement` and `blueprint`.
#' @noRd
model_clients <- function(clients, formula, given) {
  offering <- is_offering(clients)
  asked <- analyst_model(clients, formula, given)
  terms <- asked$terms
  roles <- asked$roles
  for (k in which(!offering & clients$total > 0L)) check_served_model(clients, k, asked)
  clients <- same_connections(clients)
  filled <- clients$total > 0L
  uses <- column_uses(c(term_variables(terms), roles))
  models <- lapply(clients$greetings[filled], model_columns_used, uses)
  clients$columns <- agree_schema(models, clients$versions[filled])
  if (any(offering)) {
    sums <- function(node, recurrence) ask_basis(clients, node, recurrence)
    tree <- model_tree(terms, clients$offered, roles$subset, roles$weights, given$caller, sums)
    read <- read_model_tree(tree, clients$offered)
    terms <- `attr<-`(with_tree_code(terms, read), "frame.names", frame_names(read$terms))
    clients$trees[offering] <- list(write_tree(tree))
  }
  descriptions <- describe_model(clients)
  chosen <- unlist(lapply(descriptions, `[`, c("rows", "dropped")))
  if (all(chosen == 0L)) fspg_abort("`subset` leaves no rows. A fit needs at least one.")
  model <- described_model(clients, descriptions)
  check_none_dropped(clients, given$na_action)
  model$variables <- model$variables[match(frame_names(terms)[-1L], variable_field(model, "name"))]
  model$terms <- shared_terms(terms)
  check_references(terms, model, clients$columns$schema)
  clients$agreement <- make_agreement(clients, model)
  clients$blueprint <- agreed_blueprint(terms, model, clients$columns$schema)
  clients
}

#' The `terms` of the analyst's formula, and the code of its other `roles`
#' @inheritParams model_clients
#' @noRd
analyst_model <- function(clients, formula, given) {
  refuse_row_arguments(given, c("y", "client"))
  roles <- given[c("subset", "weights", "offset")]
  roles <- roles[!vapply(roles, function(role) is.null(role) || isTRUE(role), NA)]
  served <- !is_offering(clients) & clients$total > 0L
  if (length(roles) && any(served)) {
    consequence <- paste0(", so `", names(roles)[1L], "` cannot be given")
    refuse_served(clients, which(served)[1L], consequence)
  }
  for (name in names(Filter(Negate(is.language), roles))) {
    fspg_abort(
      "With remote clients `", name, "` must be written in terms of the columns on offer, since ",
      "the holders keep the rows. The columns are ", listed(quoted(clients$offered), 20L), "."
    )
  }
  columns <- clients$offered %||% clients$agreement$model$columns
  terms <- if (is.null(given[["blueprint"]])) {
    model_terms(formula, columns, bare_names(roles[names(roles) != "subset"]), roles$offset)
  } else {
    `attr<-`(replayed_terms(given$blueprint, environment(formula)), "predvars", NULL)
  }
  roles$offset <- NULL
  if (!all(served[clients$total > 0L])) {
    check_offered(clients, expression_names(c(term_variables(terms), roles)))
  }
  list(terms = terms, roles = roles)
}

#' Clients that share connections, and their counts of rounds and bytes, with others
#' @param clients (fspg_clients)
#' @noRd
same_connections <- function(clients) {
  shared <- c("round", "traffic", "closed")
  copy <- list2env(mget(setdiff(names(clients), shared), clients), parent = emptyenv())
  lapply(shared, function(name) {
    makeActiveBinding(name, env = copy, function(value) {
      if (missing(value)) clients[[name]] else assign(name, value, clients)
    })
  })
  `class<-`(copy, class(clients))
}

#' Refuse a model other than the one that a client serves
#' @param clients (fspg_clients), k (integer)
#' @param asked (list) From `analyst_model()`.
#' @noRd
check_served_model <- function(clients, k, asked) {
  served <- clients$greetings[[k]]$model
  terms <- asked$terms
  names <- frame_names(terms)
  kinds <- ifelse(seq_along(names) %in% attr(terms, "offset"), "offset", "")
  own <- list(
    formula = "own", response = names[1L], terms = shared_terms(terms),
    variables = Map(list, name = names[-1L], kind = kinds[-1L], units = "")
  )
  # The analyst's formula does not say in what units its variables are.
  plain <- served
  plain$response <- sub(" in (secs|mins|hours|days|weeks)$", "", served$response)
  plain$variables <- lapply(served$variables, replace, "units", "")
  is_same <- setequal(model_parts(own), model_parts(plain))
  if (!is_same || served$intercept != attr(terms, "intercept")) refuse_served(clients, k)
  check_same_constants(term_variables(terms)[-1L], served, environment(terms))
}

#' Refuse what only a client that offers columns could do
#' @param clients (fspg_clients), k (integer)
#' @param consequence (string) What that rules out, if not another formula.
#' @noRd
refuse_served <- function(clients, k, consequence = "") {
  formula <- clients$greetings[[k]]$model$formula
  if (!nzchar(formula)) {
    fspg_abort("These clients hold matrices, and take no formula. Write `fspg(clients)`.")
  }
  refuse_other_model(
    paste("The holder of client", quoted(clients$names[k])),
    paste0(", as ", quoted(toString(formula, 200L)), consequence)
  )
}

#' Say who sets the formula, and what an analyst can do about that
#' @param subject (string) Who does.
#' @param detail (string) The rest of that sentence.
#' @noRd
refuse_other_model <- function(subject, detail = "") {
  fspg_abort(
    subject, " sets the formula", detail, ". To drop a term, give it an infinite penalty, as in ",
    "`penalty_factor = c(x = Inf)`. For other models, the holder can offer columns with a ",
    "one-sided formula: see `?fspg_offers`.", class = "fspg_fixed_formula"
  )
}

#' A client's columns as `agree_schema()` takes them, for one model
#' @param greeting (list) Its first description.
#' @param uses (list) From `column_uses()`.
#' @noRd
model_columns_used <- function(greeting, uses) {
  model <- greeting$model
  if (is.null(greeting[["rules"]])) return(model)
  names <- intersect(model$columns, as_utf8(c(uses$bare, names(uses$callers))))
  views <- Map(model$schema[names], names, f = function(view, name) {
    use <- column_use(uses, name)
    view$computed <- use$computed
    if (!use$computed) view$zone <- ""
    if (is_categorical(view$kind) && length(use$literals)) {
      levels <- view$levels[view$counts > 0L]
      alike <- describe_levels(levels, levels, use$literals)
      view[c("compared", "variants")] <- alike[c("compared", "variants")]
    }
    view
  })
  is_plain <- function(view) {
    view$class %in% c("double", "integer") && view$kind == "numeric" && !view$computed
  }
  list(columns = names, schema = Filter(Negate(is_plain), views))
}

#' The sums for a basis, over all the clients' rows
#' @param clients (fspg_clients), node (list), recurrence (list)
#' @noRd
ask_basis <- function(clients, node, recurrence) {
  who <- which(is_offering(clients) & clients$total > 0L)
  body <- with_tree(write_basis_question(node, recurrence), wire_write_schema(clients$columns$sent))
  replies <- exchange(clients, "basis", list(body), list(raw(16L)), who)
  Reduce(`+`, read_bodies(replies, clients = clients, who = who, function(body) {
    sums <- readBin(body, "double", 2L, endian = "little")
    if (length(body) != 16L || !all(is.finite(sums))) stop("it is not two sums")
    sums
  }))
}

#' Each client's description of the model, with its columns and durations in the agreed units
#' @param clients (fspg_clients) Their `columns` gain the durations that the model computes.
#' @noRd
describe_model <- function(clients) {
  descriptions <- clients$greetings
  filled <- clients$total > 0L
  ask <- function() {
    sent <- clients$columns$sent
    who <- which(filled & (is_offering(clients) | (length(sent) > 0L & clients$versions > 1L)))
    if (length(who)) descriptions[who] <<- greet(clients, wire_write_schema(sent), who)
  }
  ask()
  computed <- lapply(descriptions[filled], function(own) {
    list(schema = own$model$schema[names(schema_durations(own$model$schema))])
  })
  durations <- agree_schema(computed, clients$versions[filled])
  columns <- clients$columns
  for (part in c("schema", "sent")) columns[[part]][names(durations[[part]])] <- durations[[part]]
  columns$notes <- union(columns$notes, durations$notes)
  clients$columns <- columns
  if (length(durations$sent)) ask()
  descriptions
}

#' Refuse incomplete rows if the analyst's `na.action` would
#' @param clients (fspg_clients), na_action (function, string or NULL)
#' @noRd
check_none_dropped <- function(clients, na_action) {
  if (is.null(na_action) || !is.null(na_action_name(na_action)) || !any(clients$dropped > 0L)) {
    return(invisible())
  }
  fspg_abort(
    "The model has incomplete rows at ", named("client", clients$names[clients$dropped > 0L]),
    ", which a holder can only drop. Use `na.action = na.omit`."
  )
}

#' Refuse a `relevel()` to a level that no client has. Each alone must allow for lacking it.
#' @param terms (terms), model (list), schema (list)
#' @noRd
check_references <- function(terms, model, schema) {
  Map(term_variables(terms, "predvars")[-1L], model$variables, f = function(code, variable) {
    ref <- if (is.call(code) && function_name(code) == "relevel") code$ref
    known <- c(variable$levels, unlist(lapply(schema[all.vars(code)], `[[`, "levels")))
    if (!is_string(ref) || ref %in% known) return(NULL)
    fspg_abort(
      "The term ", quoted(variable$name), " has no level ", quoted(ref), ". Its levels are ",
      listed(quoted(variable$levels), 20L), "."
    )
  })
}
