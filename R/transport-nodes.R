# Calls to the workers of a `parallel` cluster. `clusterApply()` takes the next reply on a socket
# for its own, even if a timeout or an interrupt left it there. So every call carries a number, and
# replies with an earlier number are discarded.

# The count of calls is the session's, since several transports may share a cluster.
node_calls <- list2env(list(count = 0), parent = emptyenv())

#' A transport over a cluster
#' @param cl (cluster), timeout (number)
#' @noRd
node_transport <- function(cl, timeout) {
  new_transport(
    "fspg_nodes",
    places = vapply(cl, function(node) if (is.list(node)) toString(node[["host"]]) else "", ""),
    noun = "cluster client", timeout = timeout, max_bytes = Inf,
    changed = paste(
      "was answered by another shard: this cluster does not tie a task to a node.",
      "Use `parallel::makeCluster()`."
    ),
    nodes = cl, id = basename(tempfile("shard"))
  )
}

#' On a worker: a call's value, or its error as a phrase, with the call's number
#' @param args (list), number (number)
#' @param what (function or string) What to call, or its name in this package. It returns no text.
#' @noRd
numbered_call <- function(args, what, number) {
  value <- tryCatch(do.call(what, args, quote = TRUE), error = function(error) {
    paste("failed:", conditionMessage(error))
  })
  list(fspg_call = number, value = value)
}

#' Call a function on workers, concurrently
#' @param transport (fspg_transport), who (integer), wait (number)
#' @param what (function or string) What to call, or its name in this package. It returns no text.
#' @param args (list) A list of arguments for each worker.
#' @return For each, the value or a phrase that says why there is none, as from `deliver()`.
#' @noRd
call_workers <- function(transport, what, args, who, wait = transport$timeout) {
  nodes <- transport$nodes[who]
  tryCatch(apply_numbered(nodes, what, args, wait), error = function(error) {
    # The error does not say which worker failed, so each is asked for a sign of life.
    faults <- lapply(seq_along(nodes), function(k) worker_fault(nodes[k], wait))
    if (any(lengths(faults) > 0L)) return(faults)
    rep(list(paste0(
      "is in a cluster where a worker missed the `timeout` of ", wait, " s, or failed (",
      conditionMessage(error), "). All of them answer now."
    )), length(who))
  })
}

#' The values of one call on each node. It is an error if any node is silent or lost.
#' @param nodes (cluster)
#' @inheritParams call_workers
#' @noRd
apply_numbered <- function(nodes, what, args, wait) {
  number <- node_calls$count <- node_calls$count + 1
  sockets <- lapply(nodes, node_socket)
  timed <- unique(Filter(length, sockets))
  usual <- lapply(timed, socketTimeout, ceiling(min(wait, 2e6)))
  on.exit(Map(socketTimeout, timed, usual))
  # A name makes a short message. A function may be for a worker that has not loaded the package.
  wrapper <- if (is.character(what)) {
    as.function(c(formals(numbered_call), quote(numbered_call(args, what, number))), topenv())
  } else {
    `environment<-`(numbered_call, baseenv())
  }
  replies <- parallel::clusterApply(nodes, args, wrapper, what, number)
  Map(skip_stale_replies, replies, sockets, number, USE.NAMES = FALSE)
}

#' The value of a call, reading past the replies to earlier ones
#' @param reply (any) What `clusterApply()` took for the node's reply.
#' @param socket (connection or NULL), number (number)
#' @noRd
skip_stale_replies <- function(reply, socket, number) {
  while (!is.list(reply) || !identical(reply[["fspg_call"]], number)) {
    if (is.null(socket)) stop("its reply is not to this call")
    # Every function of parallel that reads a reply also asks for another.
    reply <- unserialize(socket)$value
  }
  reply$value
}

#' Why a worker does not answer, as a phrase, or NULL if it does
#' @param node (cluster) A cluster of that worker alone.
#' @param wait (number) The timeout that a call has just missed.
#' @noRd
worker_fault <- function(node, wait) {
  error <- tryCatch(apply_numbered(node, identity, list(list(TRUE)), 2), error = identity)
  if (!inherits(error, "error")) return(NULL)
  # A socket whose other end has closed is always ready to be read.
  is_silent <- tryCatch(
    !socketSelect(list(node_socket(node[[1L]])), timeout = 0),
    error = function(error) FALSE
  )
  if (is_silent) {
    return(paste0("did not reply within the `timeout` of ", wait, " s. It is busy or hung."))
  }
  paste0("is lost: its worker has stopped (", conditionMessage(error), ").")
}

#' A node's connection, or NULL if it is not of a socket cluster
#' @param node (any)
#' @noRd
node_socket <- function(node) {
  socket <- if (is.list(node)) node[["con"]]
  if (!inherits(socket, "sockconn")) return(NULL)
  # After `stopCluster()`, R may give the connection's number to some other file.
  if (!identical(attr(getConnection(socket), "conn_id"), attr(socket, "conn_id"))) {
    stop("the connection is closed")
  }
  socket
}

#' @export
deliver.fspg_nodes <- function(transport, messages, who) { # nolint: object_name_linter.
  args <- lapply(messages, function(bytes) list(transport$id, bytes))
  call_workers(transport, "ask_shard", args, who)
}

#' @export
hang_up.fspg_nodes <- function(transport) { # nolint: object_name_linter.
  # One at a time, so that a lost worker does not keep the others from freeing their shards.
  for (k in seq_along(transport$nodes)) {
    call_workers(transport, "drop_shard", list(list(transport$id)), k, min(transport$timeout, 10))
  }
}
