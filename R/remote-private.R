# Meeting private holders. Nothing here bears on their guarantee.

#' Private clients, if that is why an exact hello was refused. Otherwise the refusal stands.
#' @param clients,formula (any) As in `greet_private()`.
#' @param refusal (condition)
#' @noRd
greet_if_private <- function(clients, formula, refusal) {
  # Before version 3 a refusal has no code, but only a private holder answers a private hello.
  unstated <- match(refusal$client[refusal$code %in% "unstated"], clients$names)
  answers <- if (length(unstated)) {
    send_round(clients, "hello", list(private_hello), list(raw(16L)), unstated)
  }
  if (!"private" %in% refusal$code && !any(vapply(answers, is.list, NA))) stop(refusal)
  exact <- setdiff(clients$names, refusal$client)
  if (!length(exact)) return(greet_private(clients, formula))
  fspg_abort(
    "The ", named("client", refusal$client), " can only be fitted privately, and the ",
    named("client", exact), " only exactly. Connect to one kind at a time.",
    class = c("fspg_refusal", "fspg_client_error"), fields = refusal[c("client", "code")]
  )
}

#' Turn newly connected clients into private ones
#' @param clients (fspg_clients) From `unmet_clients()`.
#' @param formula (formula or NULL) The analyst's own copy of the formula.
#' @noRd
greet_private <- function(clients, formula) {
  clients$declarations <- ask_declarations(clients)
  check_same_study(clients$declarations)
  # These fields are those by which an analyst's formula is checked against exact clients too.
  clients$greetings <- lapply(clients$declarations, function(own) {
    list(model = own$model, rules = own$rules)
  })
  clients$total <- rep(1L, length(clients$names))
  offers <- filled_offers(clients)
  if (length(offers)) {
    clients$offered <- Reduce(intersect, lapply(offers, function(offer) offer$model$columns))
  } else {
    clients$agreement <- list(model = declared_model(clients))
    clients$blueprint <- remote_blueprint(clients$agreement$model, formula)
  }
  `class<-`(clients, c("fspg_private_clients", "fspg_clients"))
}

#' Each holder's declaration, with what it has spent by now
#' @param clients (fspg_clients)
#' @noRd
ask_declarations <- function(clients) {
  everyone <- seq_along(clients$names)
  bodies <- lapply(clients$trees, with_tree, private_hello)
  replies <- exchange(clients, "hello", bodies, list(raw(16L)), everyone)
  clients$fingerprints <- lapply(replies, `[[`, "data")
  read_bodies(replies, clients = clients, who = everyone, function(body) {
    parts <- split_tree(body)
    declaration <- private_read_declaration(parts$body)
    declaration$model <- wire_read_agreement(declaration$model)$model
    c(declaration, list(rules = if (!is.null(parts$tree)) read_rules(parts$tree)))
  })
}

#' The model that all holders declare, or a refusal if their sums could not be added up
#' @param clients (fspg_clients) With their `declarations`.
#' @noRd
declared_model <- function(clients) {
  declarations <- clients$declarations
  models <- lapply(declarations, `[[`, "model")
  subjects <- paste("client", quoted(names(models)))
  coding <- function(model) lapply(model_predictors(model), `[`, c("levels", "contrasts"))
  first <- coding(models[[1L]])
  columns <- lapply(declarations, function(declaration) declaration$columns$name[-1L])
  for (k in seq_along(models)[-1L]) {
    check_same_model(stats::setNames(models[c(1L, k)], subjects[c(1L, k)]))
    same <- as.logical(Map(identical, first, coding(models[[k]])[names(first)]))
    for (name in names(first)[!same]) {
      fspg_abort(
        "The levels or contrasts of ", quoted(name), " differ between ",
        listed(subjects[c(1L, k)]), ". Private holders must declare the same levels, in the same ",
        "order, in `bounds`."
      )
    }
  }
  shared_names(columns)
  if (length(unique(lengths(columns))) > 1L) fspg_abort("The clients' numbers of columns differ.")
  tops <- lapply(declarations, function(own) own$bounds$upper[own$bounds$name == "(weights)"])
  if (length(unique(tops)) > 1L) {
    fspg_abort("The holders declare different bounds for `weights`, which must be alike.")
  }
  models[[1L]]
}

#' Refuse holders who stand for the same rows, or who do not share their noise with one another
#' @param declarations (list) Named by client.
#' @noRd
check_same_study <- function(declarations) {
  nonces <- lapply(declarations, `[[`, "nonce")
  twice <- nonces %in% nonces[duplicated(nonces)]
  if (any(twice)) {
    fspg_abort(
      "The ", named("client", names(declarations)[twice]), " share a ledger, and so stand for the ",
      "same rows. Connect to one of them, or give different rows different ledgers."
    )
  }
  sharing <- unique(lapply(declarations, `[`, c("roster", "honest")))
  if (length(sharing) > 1L) {
    fspg_abort("The holders differ in `roster` or `honest`. Shared noise needs the same from all.")
  }
  size <- length(sharing[[1L]]$roster)
  positions <- sort(vapply(declarations, `[[`, 0L, "position", USE.NAMES = FALSE))
  if (size > 0L && !identical(positions, seq_len(size))) {
    fspg_abort(
      "The holders share their noise over a roster of ", size, ", and their sums can only be read ",
      "all together. Connect to each of them, once."
    )
  }
}
