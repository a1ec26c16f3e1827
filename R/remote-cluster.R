#' Use the workers of a cluster as clients
#'
#' For one owner's data that are too large for one machine. Each worker of a `parallel` cluster
#' loads its shard once and keeps it. The result takes the place of the data in [fspg()] and
#' [cv_fspg()].
#'
#' **Workers run whatever the coordinator sends, so this is for one owner only.** Separate holders
#' use [serve_client()].
#'
#' @param cl (cluster) From [parallel::makeCluster()], with this version of fspg installed on every
#'   worker. Its names, if it has any, name the clients. A task must run on the node that it is sent
#'   to, which `mirai::make_cluster()` does not promise; a reply from another shard is an error.
#' @param load (function) `load(i)` runs on worker `i`. It returns a data frame, or
#'   `list(x = , y = )` with perhaps `weights`, `offset` and `cluster`. As with
#'   [parallel::clusterCall()], the worker does not see your global variables.
#' @param formula (formula or NULL) For data frames. One-sided, as in `~ .`, it offers columns for
#'   any number of models: see [fspg_offers]. Two-sided, it is the one model: see [fspg_clients].
#' @param ... (empty) Further arguments must be named in full.
#' @param weights (string or NULL) The column of the data frames that holds weights.
#' @param cluster (string or NULL) The column that says which rows belong together, as in
#'   [serve_client()]. Each such cluster must lie within one worker.
#' @param na.action (function or NULL) What to do with incomplete rows of data frames. `NULL` takes
#'   the session's option, which drops them.
#' @param timeout (number) The seconds to wait for a worker in each exchange, loading apart,
#'   rounded up to a whole number. Only socket clusters can time out.
#' @param threads (count) How many threads each worker uses.
#'
#' @section Fast sockets:
#' R's default sockets hold back part of any message over a few kilobytes, for tens of milliseconds
#' a round. Turn that off at both ends when you make the cluster, as in the example. A message
#' tells you if your cluster has the delay.
#'
#' @section After an error or interrupt:
#' Replies may still be on their way. Every call is numbered, so a later fit discards them. Other
#' code that uses the cluster would not: `close()` the clients first. An interrupt in the middle of
#' a message can leave a worker unusable, as with any call to a cluster.
#'
#' @return An object of class [fspg_clients].
#' @seealso `vignette("remote", package = "fspg")`
#' @examples
#' old <- options(socketOptions = "no-delay")
#' no_delay <- c("-e", shQuote("options(socketOptions='no-delay')"))
#' cl <- parallel::makeCluster(2, rscript_args = no_delay)
#' options(old)
#'
#' halves <- function(i) mtcars[seq(i, 32, by = 2), ]
#' clients <- cluster_clients(cl, halves, ~ .)
#' coef(fspg(mpg ~ log(wt) + hp + factor(cyl), clients, lambda = 0.05))
#'
#' close(clients)
#' parallel::stopCluster(cl)
#' @export
cluster_clients <- function(cl, load, formula = NULL, ..., weights = NULL,
                            na.action = NULL, # nolint: object_name_linter.
                            timeout = 600, threads = 1, cluster = NULL) {
  refuse_unknown(cluster_clients, ...)
  if (missing(cl) || !inherits(cl, "cluster") || !length(cl)) {
    fspg_abort("`cl` must be a cluster from `parallel::makeCluster()`.")
  }
  if (missing(load) || !is.function(load)) {
    fspg_abort("`load` must be a function of the worker's number that returns its rows.")
  }
  if (!is.null(formula)) formula <- formula_for_workers(formula)
  if (!is.null(weights)) check_string(weights, "weights")
  if (!is.null(cluster)) check_string(cluster, "cluster")
  check_timeout(timeout)
  check_count(threads, "threads")
  names <- client_names(cl, "`cl`")
  transport <- node_transport(cl, timeout)
  everyone <- seq_along(cl)
  on_all <- function(fun, args, wait = timeout) {
    results <- call_workers(transport, fun, rep_len(args, length(cl)), everyone, wait)
    without_faults(results, list(names = names), everyone)
  }

  on_all(`environment<-`(load_on_worker, baseenv()), list(list(.libPaths(), package_release())))
  on.exit(hang_up(transport))
  fingerprints <- lapply(paste(transport$id, everyone), function(id) digest(charToRaw(id)))
  settings <- list(
    load = load, formula = formula, weights = weights, cluster = cluster, threads = threads,
    na_action = na.action %||% getOption("na.action")
  )
  args <- Map(list, transport$id, everyone, fingerprints, list(settings), USE.NAMES = FALSE)
  has_offset <- unlist(on_all("open_shard", args, wait = Inf))
  if (length(unique(has_offset)) > 1L) {
    fspg_abort("`load` gave no `offset`", at_client(names[!has_offset][1L]), ", but did at others.")
  }
  advise_no_delay(on_all)
  on.exit()
  clients <- new_clients(transport, names, if (length(formula) == 3L) formula, fingerprints)
  clients$offset <- any(has_offset)
  clients
}

#' A checked formula, with the knots and functions that it uses and nothing else of its environment
#' @param formula (any)
#' @noRd
formula_for_workers <- function(formula) {
  check_formula(formula, sides = 1:2)
  used <- if (length(formula) == 3L) free_names(formula[-1L])
  `environment<-`(formula, slim_environment(used, environment(formula), 0L))
}

#' On a worker: load this package, from the coordinator's libraries if the worker shares them
#' @param libraries (character), release (string)
#' @noRd
load_on_worker <- function(libraries, release) {
  .libPaths(c(.libPaths(), libraries))
  found <- getNamespaceVersion(loadNamespace("fspg"))
  if (found != release) stop("it has fspg ", found, ", and the coordinator has ", release, ".")
  TRUE
}

#' Say how to make a cluster whose sockets do not stall, if these do
#' @param on_all (function)
#' @noRd
advise_no_delay <- function(on_all) {
  options <- c(on_all(base::options, list(list("socketOptions"))), list(options("socketOptions")))
  if (all(vapply(options, function(option) "no-delay" %in% option[[1L]], NA))) return(invisible())
  # The option counts only when a socket is made, and may have been reset since. So measure.
  echo <- function(bytes) {
    system.time(on_all(identity, list(list(raw(bytes)))), gcFirst = FALSE)[["elapsed"]]
  }
  stall <- stats::median(replicate(5L, echo(16000L) - echo(1L)))
  if (stall < 0.02) return(invisible())
  fspg_note(paste0(
    "This cluster's sockets delay a round by about ", round(1000 * stall), " ms. To remove that:\n",
    "  options(socketOptions = \"no-delay\")\n",
    "  cl <- parallel::makeCluster(..., rscript_args = c(\"-e\", ",
    "shQuote(\"options(socketOptions='no-delay')\")))"
  ))
}
