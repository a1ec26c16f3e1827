# The coordinator's end of both transports: one message to each client, and a checked answer from
# each. No client is ever left out because it failed.

answers_to <- list(
  hello = "description", agreement = "columns", request = c("reply", "forgotten"), basis = "reply"
)

#' One round
#' @param clients (fspg_clients), kind (string), who (integer)
#' @param bodies,digests (list) A body and an agreement's digest for each client asked, or for all.
#' @return The opened replies.
#' @noRd
exchange <- function(clients, kind, bodies, digests, who) {
  check_open(clients)
  without_faults(send_round(clients, kind, bodies, digests, who), clients, who)
}

#' Refuse clients that have been closed
#' @param clients (fspg_clients)
#' @noRd
check_open <- function(clients) {
  if (clients$closed) fspg_abort("These clients have been closed. Connect to them again.")
}

#' The opened replies to one round, with a phrase in place of each that is at fault
#' @inheritParams exchange
#' @noRd
send_round <- function(clients, kind, bodies, digests, who) {
  clients$round <- clients$round %% .Machine$integer.max + 1L
  # All clients get the same bytes of a request, so it is in the version that all of them speak.
  versions <- if (kind == "request") min(clients$versions[who]) else clients$versions[who]
  messages <- Map(wire_seal, kind, clients$round, list(raw(16L)), digests, bodies, versions)
  sizes <- lengths(messages, use.names = FALSE)
  # A holder that speaks only version 1 counts NNG's header towards its limit.
  limits <- clients$max_bytes[who] - nng_header_bytes * (clients$versions[who] == 1L)
  large <- sizes > limits
  if (any(large)) {
    blame(clients, who[large], paste0(
      "takes messages of up to ", counted(limits[large], "byte"), ", but this ",
      kind, " has ", sizes[large], ". Its holder can raise `max_bytes`."
    ))
  }
  replies <- deliver(clients$transport, messages, who)
  clients$traffic <- clients$traffic + c(1, sum(sizes), sum(lengths(replies)))
  replies <- Map(open_reply, unname(replies), list(clients), who, kind)
  older <- clients$versions[who] < versions & kind == "hello"
  if (any(older)) {
    bodies <- rep_len(bodies, length(who))[older]
    replies[older] <- send_round(clients, kind, bodies, list(raw(16L)), who[older])
  }
  replies
}

#' Replies, unless some are phrases that say what went wrong
#' @param replies (list), clients (fspg_clients), who (integer)
#' @noRd
without_faults <- function(replies, clients, who) {
  failed <- vapply(replies, is.character, NA)
  if (any(failed)) blame(clients, who[failed], replies[failed])
  replies
}

#' Open a reply, and check that it answers this round from the expected data
#' @param reply (raw, string or NULL), clients (fspg_clients), k (integer)
#' @param kind (string) The kind of message that it answers.
#' @return The opened reply, or a phrase that says what is wrong.
#' @noRd
open_reply <- function(reply, clients, k, kind) {
  if (!is.raw(reply)) return(reply)
  tryCatch(
    {
      reply <- wire_open(reply)
      expected <- clients$fingerprints[[k]] %||% reply$data
      if (kind == "hello" && reply$kind == "refusal" && reply$version < clients$versions[k]) {
        # A holder refuses in version 1 what it cannot read. It is greeted again, a version lower.
        clients$versions[k] <- clients$versions[k] - 1L
        NULL
      } else if (reply$kind == "refusal") {
        read_refusal(reply, message_name(kind, clients$trees[[k]]))
      } else if (!identical(reply$data, expected)) {
        clients$transport$changed
      } else if (reply$round != clients$round) {
        paste0("answered round ", reply$round, " in round ", clients$round, ".")
      } else if (!reply$kind %in% answers_to[[kind]]) {
        malformed(paste("it is of kind", quoted(reply$kind)))
      } else {
        reply
      }
    },
    error = function(error) malformed(conditionMessage(error))
  )
}

#' What the analyst knows a message as
#' @param kind (string)
#' @param tree (raw or NULL) The analyst's model, if the client is sent one.
#' @noRd
message_name <- function(kind, tree) {
  if (kind == "basis" || (kind == "hello" && !is.null(tree))) "model" else kind
}

#' A refusal as a phrase, with its `code` as an attribute
#' @param reply (list), kind (string)
#' @noRd
read_refusal <- function(reply, kind) {
  texts <- c(if (reply$version < 3L) "unstated", wire_read_texts(reply$body))
  if (!grepl("^[a-z_]{1,32}$", texts[1L])) return(malformed("its refusal has no code"))
  # Escaped, so that a client cannot write control characters to the analyst's terminal.
  reason <- encodeString(substr(paste(texts[-1L], collapse = " "), 1L, 2000L))
  structure(paste0("refused the ", kind, ". ", reason), code = texts[1L])
}

#' The phrase for a reply that breaks the protocol
#' @param fault (string)
#' @noRd
malformed <- function(fault) paste0("sent a malformed reply: ", fault, ".")

#' Signal the faults of clients
#' @param clients (fspg_clients), who (integer)
#' @param faults (character or list) What each did, as a phrase. A refusal has its `code`.
#' @noRd
blame <- function(clients, who, faults) {
  names <- clients$names[who]
  lines <- paste("Client", quoted(names), unlist(faults))
  codes <- unname(vapply(faults, function(fault) attr(fault, "code") %||% NA_character_, ""))
  if (length(lines) > 3L) {
    lines <- c(lines[1:3], paste0("Also failing: ", named("client", names[-(1:3)]), "."))
  }
  # A refusal is more often mended by another request than by leaving the holder out.
  if (all(codes %in% c(NA, "budget"))) lines <- c(lines, going_on_without(clients, who))
  fspg_abort(
    paste(lines, collapse = "\n"), fields = list(client = names),
    code = rep_len(codes, length(names)),
    class = c(if (!all(is.na(codes))) "fspg_refusal", "fspg_client_error")
  )
}

#' Decode the body of each reply
#' @param replies (list), decoder (function), clients (fspg_clients), who (integer)
#' @noRd
read_bodies <- function(replies, decoder, clients, who) {
  read <- function(reply, k) {
    tryCatch(decoder(reply$body), error = function(error) {
      blame(clients, k, malformed(conditionMessage(error)))
    })
  }
  stats::setNames(Map(read, replies, who), clients$names[who])
}

#' Tell the clients that have rows how to code them, and which folds to put them in
#' @param clients (fspg_clients), model (list), plan (list or NULL)
#' @return A list of the `model`, the `columns` that it gives, the `bodies` and `digests` sent, and
#'   the digests `in_force`, which differ from those where a holder kept earlier folds. Each
#'   holder also gives the number of its `clusters`, or 0.
#' @noRd
make_agreement <- function(clients, model, plan = NULL) {
  who <- which(clients$rows > 0L)
  nfolds <- max(0L, unlist(lapply(plan, function(entry) max(0L, entry$nfolds, entry$fold))))
  blank <- list(kind = "none", nfolds = nfolds, seed = 0L, start = 0L, fold = integer())
  bodies <- lapply(who, function(k) {
    entry <- utils::modifyList(blank, plan[[k]] %||% list())
    if (clients$versions[k] == 1L) model$schema <- NULL
    failure <- "Remote clients cannot be given this model: "
    with_tree(clients$trees[[k]], rethrow(wire_write_agreement(model, entry), failure))
  })
  digests <- lapply(bodies, digest)
  replies <- exchange(clients, "agreement", bodies, digests, who)
  columns <- read_bodies(replies, wire_read_texts, clients, who)
  # From version 3, the names follow the number of clusters that the holder has declared.
  counts <- clients$versions[who] >= 3L
  clusters <- ifelse(counts, strtoi(vapply(columns, `[`, "", 1L), 10L), 0L)
  odd <- is.na(clusters) | clusters < 0L | clusters > clients$rows[who]
  if (any(odd)) blame(clients, who[odd], malformed("it has no count of its clusters"))
  columns[counts] <- lapply(columns[counts], `[`, -1L)
  shared_names(columns)
  odd <- !vapply(columns, identical, NA, columns[[1L]])
  if (any(odd)) {
    blame(clients, who[odd], paste0("orders its columns unlike ", quoted(names(columns)[1L]), "."))
  }
  in_force <- lapply(replies, `[[`, "agreement")
  kept_folds <- !mapply(identical, in_force, digests)
  if (any(kept_folds)) {
    fspg_note(paste0(
      "The folds at ", named("client", clients$names[who[kept_folds]]), " follow an earlier ",
      "cross-validation, and not the seed, since the holder's policy allows no new ones."
    ))
  }
  list(
    model = model, columns = columns[[1L]], bodies = bodies, digests = digests, in_force = in_force,
    clusters = clusters
  )
}

#' Put a request to the clients that have rows, repeating the agreement to any that has restarted
#' @param clients (fspg_clients), request (raw), agreement (list)
#' @param asked (logical) Which of them to ask.
#' @return The encoded reply of each client, or NULL if it was not asked.
#' @noRd
ask_clients <- function(clients, agreement, request, asked = clients$rows > 0L) {
  who <- which(clients$rows > 0L)
  answers <- vector("list", length(clients$rows))
  open <- which(asked[who])
  for (attempt in 1:4) {
    if (attempt > 1L) repeat_agreement(clients, agreement, open, who[open])
    replies <- exchange(clients, "request", list(request), agreement$digests[open], who[open])
    answers[who[open]] <- lapply(replies, `[[`, "body")
    open <- open[vapply(replies, `[[`, "", "kind") == "forgotten"]
    if (!length(open)) return(answers)
  }
  blame(clients, who[open], "keeps forgetting the agreed model.")
}

#' Send an agreement again, and check that it gives the folds that it gave before
#' @param clients (fspg_clients), agreement (list), who (integer)
#' @param parts (integer) Which of its bodies to send.
#' @noRd
repeat_agreement <- function(clients, agreement, parts, who) {
  replies <- exchange(clients, "agreement", agreement$bodies[parts], agreement$digests[parts], who)
  changed <- !mapply(identical, lapply(replies, `[[`, "agreement"), agreement$in_force[parts])
  if (any(changed)) {
    blame(clients, who[changed], "restarted, and now has other folds. Cross-validate again.")
  }
}
