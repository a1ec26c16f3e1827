# Calls to the workers of a `parallel` cluster. Its exported functions take the next reply on a
# socket for their own, and wait for ever, so these use the two steps beneath them.

# The count of calls is the session's, since several transports may share a cluster.
cluster_calls <- list2env(list(count = 0), parent = emptyenv())

#' A transport over a cluster
#' @param cl (cluster) The cluster.
#' @param timeout (number) Seconds to wait for a reply.
#' @noRd
cluster_transport <- function(cl, timeout) {
  structure(class = "fspg_cluster", list(
    nodes = cl, timeout = timeout, max_bytes = Inf, id = basename(tempfile("shard")),
    send = utils::getFromNamespace("sendCall", "parallel"),
    receive = utils::getFromNamespace("recvResult", "parallel"),
    noun = "cluster client",
    places = vapply(cl, function(node) if (is.list(node)) toString(node[["host"]]) else "", ""),
    changed = paste(
      "was answered by another shard: this cluster does not tie a task to a node.",
      "Use `parallel::makeCluster()`."
    )
  ))
}

#' On a worker: a call's value, or its error as a phrase, with the call's number
#' @param number (number) The number.
#' @param fun (function or string) What to call, or its name in this package. It returns no text.
#' @param args (list) Its arguments.
#' @noRd
numbered_call <- function(number, fun, args) {
  value <- tryCatch(do.call(fun, args, quote = TRUE), error = function(error) {
    paste("failed:", conditionMessage(error))
  })
  list(fspg_call = number, value = value)
}

#' Call a function on workers, concurrently
#' @param transport (list) From `cluster_transport()`.
#' @param fun (function or string) What to call, or its name in this package. It returns no text.
#' @param args (list) A list of arguments for each worker.
#' @param who (integer) The workers.
#' @param wait (number) The seconds to wait for all.
#' @return For each, the value, or a phrase that says why there is none.
#' @noRd
call_workers <- function(transport, fun, args, who, wait = transport$timeout) {
  number <- cluster_calls$count <- cluster_calls$count + 1
  deadline <- proc.time()[["elapsed"]] + wait
  # A name makes a short message. A function may be for a worker that has not loaded the package.
  wrapper <- if (is.character(fun)) {
    as.function(c(formals(numbered_call), quote(numbered_call(number, fun, args))), topenv())
  } else {
    `environment<-`(numbered_call, baseenv())
  }
  lost <- function(error) paste0("is lost: its worker has stopped (", conditionMessage(error), ").")
  nodes <- unclass(transport$nodes)[who]
  results <- vector("list", length(who))
  for (k in seq_along(who)) {
    results[k] <- list(tryCatch(
      {
        message <- list(number, fun, args[[k]])
        unbroken(node_socket(nodes[[k]]), wait, transport$send(nodes[[k]], wrapper, message))
        NULL
      },
      error = lost
    ))
  }
  for (k in which(lengths(results) == 0L)) {
    results[[k]] <- tryCatch(
      await_reply(nodes[[k]], transport$receive, number, deadline, wait),
      error = lost
    )
  }
  results
}

#' The reply to a call, discarding those to earlier calls
#' @param node (any) A node of a cluster.
#' @param receive (function) Takes the next reply from a node.
#' @param number (number) The call's number.
#' @param deadline (number) When to give up, in elapsed seconds.
#' @param wait (number) The timeout that set it.
#' @noRd
await_reply <- function(node, receive, number, deadline, wait) {
  socket <- node_socket(node)
  repeat {
    left <- deadline - proc.time()[["elapsed"]]
    if (is.null(socket) || socketSelect(list(socket), timeout = min(max(left, 0), 0.25))) {
      reply <- unbroken(socket, wait, receive(node))
      if (is.list(reply) && identical(reply[["fspg_call"]], number)) return(reply$value)
      if (inherits(reply, "errorValue")) stop(format(reply))
    } else if (left <= 0) {
      return(paste0("did not reply within the `timeout` of ", wait, " s. It is busy or hung."))
    }
  }
}

#' A node's connection, or NULL if it is not of a socket cluster
#' @param node (any) The node.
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

#' Send or receive a whole message: an interrupt halfway would leave a socket unreadable
#' @param socket (connection or NULL) From `node_socket()`.
#' @param wait (number) The seconds for which it may block.
#' @param code (expression) The transfer.
#' @noRd
unbroken <- function(socket, wait, code) {
  if (is.null(socket)) return(code)
  usual <- socketTimeout(socket, ceiling(min(wait, 2e6)))
  on.exit(socketTimeout(socket, usual))
  suspendInterrupts(code)
}

#' @export
deliver.fspg_cluster <- function(transport, messages, who) { # nolint: object_name_linter.
  args <- lapply(messages, function(bytes) list(transport$id, bytes))
  call_workers(transport, "ask_shard", args, who)
}

#' @export
hang_up.fspg_cluster <- function(transport) { # nolint: object_name_linter.
  who <- seq_along(transport$nodes)
  args <- rep(list(list(transport$id)), length(who))
  call_workers(transport, "drop_shard", args, who, wait = min(transport$timeout, 10))
}
