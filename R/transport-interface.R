# A transport carries bytes between the analyst and the clients, and reads none of them. To add one,
# build it with `new_transport()`, and give its class a `deliver()` and a `hang_up()` method.

# The newest version of the messages that transports carry. See `?fspg_protocol`.
protocol_version <- 3L

#' A transport. It is an environment, so that its methods can replace a broken connection.
#' @param class (string)
#' @param places (character) Where each client is, as printed.
#' @param noun (string) What one of its clients is called, such as "served client".
#' @param timeout (number) The seconds that `deliver()` waits for replies.
#' @param max_bytes (number) The largest reply that it takes, which may be `Inf`.
#' @param changed (string) What it means when a client's fingerprint changes, as a phrase that
#'   follows the client's name.
#' @param ... (any) Named fields that only its own methods read.
#' @noRd
new_transport <- function(class, places, noun, timeout, max_bytes, changed, ...) {
  has_method <- function(generic) !is.null(utils::getS3method(generic, class, optional = TRUE))
  stopifnot(
    is_string(class), has_method("deliver"), has_method("hang_up"), is.character(places),
    is_string(noun), timeout > 0, max_bytes > 0, is_string(changed)
  )
  fields <- list(
    places = places, noun = noun, timeout = timeout, max_bytes = max_bytes, changed = changed, ...
  )
  structure(list2env(fields, parent = emptyenv()), class = c(class, "fspg_transport"))
}

#' Carry a message to each of some clients, concurrently
#'
#' A method may send a message more than once. It never returns the reply to an earlier message.
#' @param transport (fspg_transport)
#' @param messages (list) Raw vectors.
#' @param who (integer) The position of the client that each is for.
#' @return For each, the raw reply, or a phrase that follows the client's name and says why there is
#'   none. It is NULL where another client's failure kept the reply from being collected.
#' @noRd
deliver <- function(transport, messages, who) UseMethod("deliver")

#' Release what a transport holds, even if its clients have failed
#' @param transport (fspg_transport)
#' @noRd
hang_up <- function(transport) UseMethod("hang_up")

#' A transport to some of another's clients, over the same connections
#'
#' Hanging up does nothing until its `closes_whole` is set.
#' @param whole (fspg_transport)
#' @param kept (integer) Their positions in it.
#' @noRd
part_transport <- function(whole, kept) {
  new_transport(
    "fspg_part", whole$places[kept], whole$noun, whole$timeout, whole$max_bytes, whole$changed,
    whole = whole, kept = kept, closes_whole = FALSE
  )
}

#' @export
deliver.fspg_part <- function(transport, messages, who) { # nolint: object_name_linter.
  whole <- transport$whole
  timeout <- whole$timeout
  on.exit(whole$timeout <- timeout)
  whole$timeout <- transport$timeout
  deliver(whole, messages, transport$kept[who])
}

#' @export
hang_up.fspg_part <- function(transport) { # nolint: object_name_linter.
  if (transport$closes_whole) hang_up(transport$whole)
}
