# A cluster's worker as a holder. The coordinator calls these functions there, by name.

# The worker's holders, by the identity of their transport.
worker_holders <- new.env(parent = emptyenv())

#' Load a shard and keep it
#' @param id (string), i (integer)
#' @param fingerprint (raw) What the shard's replies must carry.
#' @param settings (list) The arguments of `cluster_clients()`.
#' @return Whether the shard is a matrix with an offset.
#' @noRd
open_shard <- function(id, i, fingerprint, settings) {
  if (!is.null(worker_holders[[id]])) {
    fspg_abort("another shard went to the same worker. Use a cluster that ties tasks to nodes.")
  }
  rows <- rethrow(settings$load(i), paste0("`load(", i, ")` stopped: "))
  if (is.data.frame(rows) == is.null(settings$formula)) {
    fspg_abort(
      "`load` returned ", described(rows), ". A data frame needs `formula`, which may be `~ .` to ",
      "choose models later, and `list(x = , y = )` takes none."
    )
  }
  shard <- if (is.data.frame(rows)) {
    formula_shard(
      settings$formula, rows, settings$weights, settings$na_action, cluster = settings$cluster
    )
  } else {
    for (name in names(Filter(Negate(is.null), settings[c("weights", "cluster")]))) {
      fspg_abort("with matrices, `load` must return the `", name, "`.")
    }
    matrix_shard(rows)
  }
  worker_holders[[id]] <- new_holder(shard, fingerprint, holder_policy(), settings$threads)
  isTRUE(shard$offset)
}

#' Answer a message
#' @param id (string), bytes (raw)
#' @noRd
ask_shard <- function(id, bytes) {
  respond(worker_holders[[id]] %||% stop("this worker holds no shard."), bytes)$bytes
}

#' Free a shard
#' @param id (string)
#' @noRd
drop_shard <- function(id) {
  rm(list = intersect(id, names(worker_holders)), envir = worker_holders)
  TRUE
}
