# The analyst's end of the private protocol. Nothing here bears on the holders' guarantee.

#' Private clients, if that is why an exact hello was refused. Otherwise the refusal stands.
#' @param clients,formula (any) As in `greet_private()`.
#' @param refusal (condition) The refusal.
#' @noRd
greet_if_private <- function(clients, formula, refusal) {
  if (!grepl(private_refusal, conditionMessage(refusal), fixed = TRUE)) stop(refusal)
  exact <- setdiff(clients$names, refusal$client)
  if (!length(exact)) return(greet_private(clients, formula))
  fspg_abort(
    "The ", named("client", refusal$client), " can only be fitted privately, and the ",
    named("client", exact), " only exactly. Connect to one kind at a time.",
    class = c("fspg_refusal", "fspg_client_error"), fields = list(client = refusal$client)
  )
}

#' Turn newly connected clients into private ones
#' @param clients (fspg_clients) From `unmet_clients()`.
#' @param formula (formula or NULL) The analyst's own copy of the formula.
#' @noRd
greet_private <- function(clients, formula) {
  declarations <- ask_declarations(clients)
  models <- read_bodies(
    lapply(declarations, function(declaration) list(body = declaration$model)),
    function(body) wire_read_agreement(body)$model, clients, seq_along(declarations)
  )
  check_same_declarations(declarations, models)
  clients$model <- models[[1L]]
  clients$blueprint <- remote_blueprint(models[[1L]], formula)
  clients$declarations <- declarations
  `class<-`(clients, c("fspg_private_clients", "fspg_clients"))
}

#' Each holder's declaration, with what it has spent by now
#' @param clients (fspg_clients) The clients.
#' @noRd
ask_declarations <- function(clients) {
  everyone <- seq_along(clients$names)
  replies <- exchange(clients, "hello", list(private_hello), list(raw(16L)), everyone)
  clients$fingerprints <- lapply(replies, `[[`, "data")
  read_bodies(replies, private_read_declaration, clients, everyone)
}

#' Refuse holders whose sums cannot be added up
#' @param declarations,models (list) Named by client.
#' @noRd
check_same_declarations <- function(declarations, models) {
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
  nonces <- lapply(declarations, `[[`, "nonce")
  twice <- nonces %in% nonces[duplicated(nonces)]
  if (any(twice)) {
    fspg_abort(
      "The ", named("client", names(models)[twice]), " share a ledger, and so stand for the same ",
      "rows. Connect to one of them, or give different rows different ledgers."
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

#' Start to spend, once every holder is known to afford it
#' @param clients (fspg_private_clients) The clients.
#' @param epsilon,delta (number) The most that may be spent.
#' @param random (function) Gives random bytes.
#' @return An environment for `ask_noisy()`, whose `left` is the rho not yet spent.
#' @noRd
new_spending <- function(clients, epsilon, delta, random = sodium::random) {
  declarations <- ask_declarations(clients)
  rho <- rho_allowed(epsilon, delta)
  left <- budget_table(declarations)$rho_left
  # An epsilon from `privacy_left()` has been converted twice, and must still be affordable.
  short <- which(left < rho * (1 - 1e-6))
  if (length(short)) {
    blame(clients, short, stats::setNames(nm = rep("refusal", length(short)), paste0(
      "has only the budget for an `epsilon` of ",
      round_down(vapply(left[short], epsilon_of, 0, delta)), " at this `delta`. Nothing was spent."
    )))
  }
  budget <- min(rho, left) * (1 - 1e-9)
  positions <- vapply(declarations, `[[`, 0L, "position")
  list2env(parent = emptyenv(), list(
    clients = clients, random = random, budget = budget, left = budget,
    honest = declarations[[1L]]$honest, columns = length(declarations[[1L]]$columns$name),
    nonces = lapply(declarations[order(positions)][sort(positions) > 0L], `[[`, "nonce")
  ))
}

#' The standard deviation of the noise in a total, where one row's term has norm at most 1
#' @param spending (environment) From `new_spending()`.
#' @param rho (number) What the query costs.
#' @noRd
noise_at <- function(spending, rho) {
  sigma <- sigma_for(rho, spending$honest)
  sqrt(length(spending$clients$names)) * sigma / private_limits()$sensitivity
}

#' A query, as src/private/sums.h defines it
#' @param kind (string) "norms", "moments" or "gradient".
#' @param rho (number) What to spend on it.
#' @param columns (integer) Increasing positions in `column_order()`.
#' @param centre,scale,coefficients (numeric) One for each of those columns.
#' @param clip,tau,mu,intercept (number) Each is read only by the kinds that need it.
#' @noRd
private_query <- function(kind, rho, columns = integer(), centre = 0 * columns, scale = centre + 1,
                          coefficients = 0 * centre, clip = 1, tau = 0.5, mu = 1, intercept = 0) {
  mget(names(formals(private_query)))
}

#' One round: put some queries to every holder, and add up the replies
#' @param spending (environment) From `new_spending()`.
#' @param queries (list) From `private_query()`.
#' @return For each query, the noisy sum of the rows' terms.
#' @noRd
ask_noisy <- function(spending, queries) {
  clients <- spending$clients
  limits <- private_limits()
  sigma <- vapply(queries, function(query) sigma_for(query$rho, spending$honest), 0)
  if (any(sigma > limits$max_sigma)) fspg_abort("`epsilon` is too small to divide into rounds.")
  queries <- Map(c, queries, sigma = sigma)
  body <- private_write_request(spending$random(16L), spending$nonces, queries)
  lengths <- private_read_request(body, spending$columns)$length
  spending$left <- spending$left - rho_charged(sigma, spending$honest)
  everyone <- seq_along(clients$names)
  replies <- exchange(clients, "request", list(body), clients$fingerprints, everyone)
  words <- read_bodies(replies, function(body) {
    if (length(body) == 8 * sum(lengths)) body else stop("it has the wrong length")
  }, clients, everyone)
  total <- private_numbers(private_add(words, list())) / limits$sensitivity
  # Masks that fail to cancel leave uniform 64-bit words, nearly all of them far beyond any sum.
  if (any(abs(total) > 2^36)) {
    fspg_abort("The holders' replies add up to rubbish.", class = "fspg_client_error")
  }
  unname(split(total, rep(seq_along(lengths), lengths)))
}

#' @export
as_federation.fspg_private_clients <- function(x, given) { # nolint: object_name, object_length.
  fspg_abort(
    "These holders are private: they send only noisy sums, and refuse exact queries. ",
    "Use `private_fspg()`.",
    class = c("fspg_refusal", "fspg_client_error"), fields = list(client = x$names)
  )
}

#' @export
print.fspg_private_clients <- function(x, ...) {
  first <- x$declarations[[1L]]
  table <- if (x$closed) budget_table(x$declarations)[1:3] else privacy_left(x)[c(1:3, 5L)]
  if (!x$closed) table$epsilon_left <- round_down(table$epsilon_left)
  writeLines(c(
    paste0(
      counted(length(x$names), paste("private", x$transport$noun)), if (x$closed) " (closed)",
      " with ", counted(length(first$columns$name) - 1L, "column")
    ),
    paste("Formula:", toString(encodeString(x$model$formula), 70L)), describe_budget(first)[-1L]
  ))
  print(cbind(table[1L], at = x$transport$places, table[-1L]), row.names = FALSE)
  invisible(x)
}
