# How an analyst spends the budgets of private holders. Nothing here bears on their guarantee.

#' Start to spend, once every holder is known to afford it
#' @param clients (fspg_private_clients)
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
    faults <- paste0(
      "has only the budget for an `epsilon` of ",
      round_down(vapply(left[short], epsilon_of, 0, delta)), " at this `delta`. Nothing was spent."
    )
    blame(clients, short, lapply(faults, structure, code = "budget"))
  }
  budget <- min(rho, left) * (1 - 1e-9)
  positions <- vapply(declarations, `[[`, 0L, "position")
  list2env(parent = emptyenv(), list(
    clients = clients, random = random, budget = budget, left = budget,
    variance = clients$stands_for$variance %||% 1, whitens = all(clients$versions >= 3L),
    honest = declarations[[1L]]$honest, columns = length(declarations[[1L]]$columns$name),
    nonces = lapply(declarations[order(positions)][sort(positions) > 0L], `[[`, "nonce"),
    ticket = random(ticket_bytes)
  ))
}

#' The standard deviation of the noise in a total, where one row's term has norm at most 1
#' @param spending (environment) From `new_spending()`.
#' @param rho (number) What the query costs.
#' @noRd
noise_at <- function(spending, rho) {
  sigma <- sigma_for(rho / spending$variance, spending$honest)
  sqrt(length(spending$clients$names)) * sigma / private_limits()$sensitivity
}

#' A query, as src/private/sums.h defines it
#' @param kind (string) "norms", "moments", "gradient" or "products".
#' @param rho (number) What to spend on it.
#' @param columns (integer) Increasing positions in `column_order()`.
#' @param centre,scale,coefficients (numeric) One for each of those columns.
#' @param clip,tau,mu,intercept (number) Each is read only by the kinds that need it.
#' @param whitening (matrix or NULL) Upper triangular. Products need it, and a gradient may have it.
#' @noRd
private_query <- function(kind, rho, columns = integer(), centre = 0 * columns, scale = centre + 1,
                          coefficients = 0 * centre, clip = 1, tau = 0.5, mu = 1, intercept = 0,
                          whitening = NULL) {
  whitening <- as.double(if (length(whitening)) t(whitening)[lower.tri(whitening, diag = TRUE)])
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
  rho <- vapply(queries, `[[`, 0, "rho")
  sigma <- vapply(rho / spending$variance, sigma_for, 0, spending$honest)
  if (any(sigma > limits$max_sigma)) fspg_abort("`epsilon` is too small to divide into rounds.")
  queries <- Map(c, queries, sigma = sigma)
  id <- c(spending$ticket, spending$random(16L - ticket_bytes))
  body <- private_write_request(id, spending$nonces, queries)
  lengths <- private_read_request(body, spending$columns)$length
  spending$left <- spending$left - spending$variance * rho_charged(sigma, spending$honest)
  everyone <- seq_along(clients$names)
  bodies <- lapply(clients$trees, with_tree, body)
  replies <- exchange(clients, "request", bodies, clients$fingerprints, everyone)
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
  offers <- any(is_offering(x))
  columns <- if (offers) x$offered else first$columns$name[-1L]
  writeLines(c(
    paste0(
      counted(length(x$names), paste("private", x$transport$noun)), if (x$closed) " (closed)",
      " with ", counted(length(columns), "column")
    ),
    if (!offers) paste("Formula:", toString(encodeString(first$model$formula), 70L)),
    if (offers) private_offer_lines(x), describe_budget(first)[-1L]
  ))
  print(cbind(table[1L], at = x$transport$places, table[-1L]), row.names = FALSE)
  invisible(x)
}

#' @export
summary.fspg_private_clients <- function(object, ...) object
