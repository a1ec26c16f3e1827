#' @details
#' Start with [fspg()] and [cv_fspg()], or with `vignette("fspg")`.
#'
#' @section Words used in these pages:
#' * A **client** is one party's rows, such as a hospital's. It may be part of a data frame, or be
#'   in another process.
#' * A **holder** serves a client's rows with [serve_client()], and the **analyst** fits to them.
#' * A **query** asks a client for some sums over its rows. A **round** sends one batch of queries
#'   to every client.
#' * A **path** is a fit for each of several lambdas.
#' * A fit's **gap** says how far its objective can be from that of an exact fit: see
#'   [fspg_control()].
#'
#' @section Threads:
#' A fit uses two threads. Set another number with `options(fspg.threads = )` or in
#' [fspg_control()]. The result stays the same. No thread outlives a fit, so fits are safe in
#' forked processes such as those of [parallel::mclapply()].
#'
#' @section Limits:
#' A call whose result or working space cannot fit in memory is refused before it starts, with an
#' error of class `fspg_limit` that names the argument. On Linux the limit is the least of the
#' machine's memory and swap, a container's limit and what `ulimit` leaves. Elsewhere it is
#' [mem.maxVSize()], and at most 1 TB. `options(fspg.max_memory = )` sets it, in bytes.
#'
#' So is a fit that would take many hours: one whose rows, lambdas, quantiles and folds multiply to
#' more than `1e12`. With `tol = 0`, `max_rounds` is a factor too. That allows leave-one-out on
#' 140,000 rows. `options(fspg.max_work = )` sets another limit.
#'
#' @aliases fspg-package
#' @keywords internal
#' @useDynLib fspg, .registration = TRUE
#' @importFrom Rcpp sourceCpp
"_PACKAGE"
