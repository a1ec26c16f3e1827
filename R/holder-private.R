# A private holder: bytes in, bytes out. Sums of the rows go only to `noisy_reply()`, which is
# reached only from inside the ledger's lock and whose result is sent only once it is recorded.
# Whether a message is refused, and how long any reply is, depend on the messages alone.

#' What `serve_client()` runs when it is given `privacy`
#' @param formula,data,weights (any) As in `serve_client()`.
#' @param privacy (any) From `privacy_budget()`.
#' @param na_action (any) Must be NULL.
#' @param policy (list) From `holder_policy()`.
#' @return A list of `respond()`, the `notes` to start with, a `summary` of the policy for the audit
#'   log, and a `preview` of what a hello gets.
#' @noRd
private_server <- function(formula, data, privacy, weights, na_action, policy) {
  if (!inherits(privacy, "fspg_privacy_budget")) {
    fspg_abort("`privacy` must come from `privacy_budget()`, not be ", described(privacy), ".")
  }
  if (!is.null(na_action)) {
    fspg_abort("A private holder always leaves out incomplete rows. Leave out `na.action`.")
  }
  need_sodium()
  rows <- if (length(formula) == 2L) {
    private_offer(formula, data, privacy$bounds, weights, policy)
  } else {
    private_frame_rows(formula, data, privacy$bounds, weights)
  }
  sharing <- budget_sharing(privacy)
  holder <- new_private_holder(rows, privacy$epsilon, privacy$delta, privacy$ledger, sharing)
  declaration <- private_read_declaration(declare_now(holder))
  list(
    respond = function(bytes) respond_privately(holder, bytes),
    notes = c(describe_budget(declaration), rows$notes),
    summary = list(
      epsilon = privacy$epsilon, delta = privacy$delta, ledger = privacy$ledger,
      roster = length(sharing$roster), honest = sharing$honest
    ),
    preview = c(describe_declaration(declaration, rows$offer$rules), rows$public)
  )
}

#' A private holder
#' @param rows (list) From `private_frame_rows()`, `private_matrix_rows()` or `private_offer()`.
#' @param epsilon,delta (number) The guarantee, over all that it ever sends.
#' @param ledger (string or NULL) The ledger's file. NULL keeps it in memory, for a simulation.
#' @param sharing (list) From `new_sharing()`.
#' @param random (function) Gives as many random bytes as it is asked for.
#' @noRd
new_private_holder <- function(rows, epsilon, delta, ledger = NULL, sharing = new_sharing(),
                               random = sodium::random) {
  ledger <- open_privacy_ledger(ledger)
  nonce <- update_ledger(ledger, function(state) {
    if (is.null(state$nonce)) paste("nonce", sodium::bin2hex(random(16L)))
  })$nonce
  declaration <- c(model_declaration(rows), sharing[c("roster", "position", "honest")], list(
    epsilon = epsilon, delta = delta, spent = 0, nonce = nonce
  ))
  list(
    values = rows$values, weights = rows$weights, declaration = declaration, ledger = ledger,
    identity = digest(private_write_declaration(declaration)), rho = rho_allowed(epsilon, delta),
    sharing = sharing, offer = rows$offer,
    # The secret that a holder has with itself on a roster is one that no other holder knows.
    secret = if (sharing$position > 0L) sharing$secrets[[sharing$position]] else random(32L)
  )
}

#' The part of a declaration that describes a model
#' @param declared (list) With the `model`, and the ranges of its `bounds` and `columns`.
#' @noRd
model_declaration <- function(declared) {
  no_folds <- list(kind = "none", nfolds = 0L, seed = 0L, start = 0L, fold = integer())
  c(declared[c("bounds", "columns")], list(model = rethrow(
    wire_write_agreement(declared$model, no_folds), "The model cannot be described: "
  )))
}

#' Open a ledger whose records are "nonce HEX", once, and then "answer CONTEXT RHO REPLY" or a
#' `reservation_record()`
#' @param path (string or NULL)
#' @noRd
open_privacy_ledger <- function(path) {
  replay <- function(state, records) {
    for (fields in strsplit(records, " ", fixed = TRUE)) {
      if (fields[1L] == "nonce") {
        state$nonce <- sodium::hex2bin(fields[2L])
      } else if (fields[1L] == "reserve") {
        state$reservations <- replay_reservation(state$reservations, fields)
      } else {
        state$charges <- c(state$charges, as.double(fields[3L]))
        state$replies[[fields[2L]]] <- fields[4L]
      }
    }
    state
  }
  empty <- list(charges = numeric(), replies = list(), reservations = list())
  open_ledger(path, "privacy", empty, replay)
}

#' A holder's encoded declaration, with what has been spent so far
#' @param holder (list) From `new_private_holder()`.
#' @param version (integer) The analyst's. One too old to reserve is told that what is reserved is
#'   spent, so that it does not start a fit that it cannot finish.
#' @noRd
declare_now <- function(holder, version = protocol_version) {
  state <- update_ledger(holder$ledger)
  holder$declaration$spent <- sum(state$charges, if (version < 3L) rho_reserved(state))
  private_write_declaration(holder$declaration)
}

#' Answer one message, whatever it holds
#' @param holder (list) From `new_private_holder()`.
#' @param bytes (raw)
#' @return As `respond()`.
#' @noRd
respond_privately <- function(holder, bytes) {
  respond_with(bytes, holder$identity, function(asked) {
    if (asked$kind == "hello" && identical(asked$body, private_hello)) {
      body <- private_description(holder, asked)
      return(list(kind = "description", body = body, detail = "private"))
    }
    reservation <- if (asked$kind == "hello" && asked$version >= 3L) read_reservation(asked$body)
    if (!is.null(reservation)) return(answer_reservation(holder, reservation))
    if (asked$kind != "request" || !identical(asked$agreement, holder$identity)) {
      fspg_abort(
        "This holder is private: it sends only noisy sums, and refuses exact queries, from which ",
        "its rows could be read. Connect to it afresh, with an fspg that has `private_fspg()`, ",
        "and fit with that.", code = "private"
      )
    }
    answer_privately(holder, asked$body)
  })
}

#' What answers a private hello: the holder's model, its offer, or the model that the hello brings
#' @param holder (list), asked (list)
#' @noRd
private_description <- function(holder, asked) {
  offer <- holder$offer
  if (is.null(offer)) {
    if (is.null(asked$tree)) return(declare_now(holder, asked$version))
    fspg_abort("The holder sets the formula, and takes no other.", code = "model")
  }
  check_can_choose(asked)
  if (is.null(asked$tree)) return(with_tree(write_rules(offer$rules), declare_now(holder)))
  declared <- private_model(offer, asked$tree)$declared
  declared$bounds <- declared_ranges(c(declared$bounds, offer$table$bounds))
  own <- model_declaration(declared)
  holder$declaration[names(own)] <- own
  declare_now(holder)
}

#' Charge for a request and answer it, or repeat the answer that it has had
#' @param holder (list), body (raw)
#' @noRd
answer_privately <- function(holder, body) {
  columns <- holder$declaration$columns
  exact_sums <- function() private_exact_sums(body, holder$values, holder$weights)
  if (!is.null(holder$offer)) {
    # From here on the model is left out, so that one request is answered once, whatever its model.
    parts <- split_tree(body)
    body <- parts$body
    model <- private_model(holder$offer, parts$tree)
    columns <- model$declared$columns
    exact_sums <- function() model_sums(holder$offer, model, body)
  }
  request <- private_read_request(body, length(columns$name))
  sharing <- holder$sharing
  own_nonce <- identical(request$nonces[sharing$position], list(holder$declaration$nonce))
  if (length(request$nonces) != length(sharing$roster) || (sharing$position > 0L && !own_nonce)) {
    fspg_abort("The request does not carry the nonces of this holder's roster.")
  }
  charge <- rho_charged(request$sigma, sharing$honest)
  context <- request_context(sharing, body)
  name <- sodium::bin2hex(context)
  charged <- 0
  state <- update_ledger(holder$ledger, function(state) {
    # Noise must never be drawn twice under one mask, or it could be averaged away.
    if (!is.null(state$replies[[name]])) return(NULL)
    check_affordable(holder, state, charge, leading_ticket(body))
    charged <<- charge
    reply <- noisy_reply(holder, exact_sums(), rep(request$sigma, request$length), context)
    answer <- paste("answer", name, sprintf("%.17g", charge), sodium::bin2hex(reply))
    c(answer, draw_on_reservation(state, leading_ticket(body), charge))
  })
  list(
    kind = "reply", body = sodium::hex2bin(state$replies[[name]]),
    detail = sprintf(
      "queries=%d rho=%g rho_left=%g", length(request$sigma), charged,
      holder$rho - sum(state$charges)
    )
  )
}

#' Sums with their noise and masks
#' @param holder (list), sums (raw)
#' @param sigma (numeric) The noise for each sum.
#' @param context (raw) From `request_context()`.
#' @noRd
noisy_reply <- function(holder, sums, sigma, context) {
  # Should an old copy of the ledger come back, a repeated request still gets its old noise under
  # its old mask. The sums are in the seed so that changed rows never get that same noise.
  seed <- sodium::sha256(c(holder$declaration$nonce, context, sums), key = holder$secret)
  noise <- private_noise(sigma, random_stream(seed))
  add_masks(private_add(list(sums, noise), list()), holder$sharing, context)
}
