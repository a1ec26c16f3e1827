# The analyst's own formula with private holders. Nothing here bears on their guarantee.

#' Private clients that have declared the analyst's model
#' @param clients (fspg_private_clients) They are left as they are, for other models.
#' @param given (list) From `read_input()`.
#' @noRd
private_model_clients <- function(clients, given) {
  offering <- is_offering(clients)
  formula <- given[["formula"]] %||% if (any(offering)) clients$formula
  if (is.null(formula)) {
    refuse_row_arguments(given)
    if (!any(offering)) return(clients)
    fspg_abort(
      "These holders offer columns, so give a formula, as in `private_fspg(y ~ x, clients, ",
      "epsilon = 1)`. The columns are ", listed(quoted(clients$offered), 20L), "."
    )
  }
  asked <- analyst_model(clients, formula, given)
  terms <- asked$terms
  for (k in which(!offering)) check_served_model(clients, k, asked)
  clients <- same_connections(clients)
  if (any(offering)) {
    roles <- asked$roles
    tree <- model_tree(terms, clients$offered, roles$subset, roles$weights, given$caller)
    read <- read_model_tree(tree, clients$offered)
    terms <- `attr<-`(with_tree_code(terms, read), "frame.names", frame_names(read$terms))
    clients$trees[offering] <- list(write_tree(tree))
  }
  clients$declarations <- ask_declarations(clients)
  model <- declared_model(clients)
  clients$blueprint <- if (offering[1L]) {
    with_offered_types(agreed_blueprint(terms, model, NULL), clients$greetings[[1L]]$model)
  } else {
    remote_blueprint(model, formula)
  }
  clients
}

#' A blueprint that reads each column of new data as the holders declare it
#' @param blueprint (fspg_formula_blueprint)
#' @param offer (list) From `offered_model()`.
#' @noRd
with_offered_types <- function(blueprint, offer) {
  at <- match(names(blueprint$inputs), variable_field(offer, "name"))
  blueprint$inputs[] <- lapply(offer$variables[at], variable_prototype)
  blueprint
}

#' Lines on the columns that private holders offer, as the first declares them
#' @param clients (fspg_private_clients)
#' @noRd
private_offer_lines <- function(clients) {
  first <- clients$greetings[is_offering(clients)][[1L]]
  bounds <- clients$declarations[is_offering(clients)][[1L]]$bounds
  variables <- Filter(function(own) own$name %in% clients$offered, first$model$variables)
  lines <- vapply(variables, function(variable) {
    at <- match(variable$name, bounds$name)
    ends <- c(bounds$lower[at], bounds$upper[at])
    if (variable$kind == "date") ends <- .Date(ends)
    if (variable$kind == "date-time") ends <- .POSIXct(ends, "UTC")
    values <- paste(ends, collapse = " to ")
    if (is.na(at)) values <- listed(quoted(variable$levels), 30L)
    paste0("  ", encodeString(variable$name), " (", variable$kind, "): ", values)
  }, "")
  c("Columns on offer, with their bounds:", lines, strwrap(rule_notes(clients), exdent = 2L))
}
