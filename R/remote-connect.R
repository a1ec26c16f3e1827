#' Connect to clients that their holders serve
#'
#' For data with separate holders, each of whom runs [serve_client()]. The result takes the place of
#' the data in [fspg()] and [cv_fspg()]. The clients are asked concurrently, and nothing that they
#' send is evaluated, parsed as R or unserialised.
#'
#' A client that restarts within `timeout` is picked up where the fit was. So is one whose
#' connection is dropped in silence, as by a firewall; that can take half a minute to notice. One
#' that comes back with different data is an error, and two that serve the same rows in the same
#' order get a warning. See [fspg_clients] for folds, faults and `close()`.
#'
#' @param urls (character) An address for each client, as `"tls+tcp://host:port"`, or with
#'   `tls = FALSE` as `"tcp://127.0.0.1:port"`. Their names name the clients.
#' @param tls (list or FALSE) `list(key = , trust = )`: your key file from [write_certificate()],
#'   and each client's certificate, by name or in the order of `urls`. One file to `trust` serves
#'   for all, but then any holder in it can pose as another. `FALSE` is allowed only on loopback.
#' @param timeout (number) The seconds to wait for a client in each exchange, the first included.
#' @param ... (empty) Further arguments must be named in full.
#' @param formula (formula or NULL) Your own copy of the holders' formula. `predict()` needs it only
#'   if that formula computes something, such as `log(x)` or `factor(x)`, since their text is never
#'   run. Plain columns, their interactions and `offset(column)` need none. If holders offer
#'   columns, it is the model of any fit that is given no other.
#' @param listen (logical) For each client, or for all, whether you listen at its address for a
#'   holder that dials out with `serve_client(dial = TRUE)`. Each needs a port of its own. Names
#'   pick the clients, and those not named are dialled.
#' @param max_bytes (count) The largest reply. A larger one is an error, and one larger by 16 MB is
#'   not even read.
#' @return An object of class [fspg_clients].
#' @seealso [cluster_clients()] for one owner's data; [fspg_protocol];
#'   `vignette("remote", package = "fspg")`.
#' @examplesIf all(vapply(c("nanonext", "callr"), requireNamespace, NA, quietly = TRUE))
#' # A holder, here in another process on this machine
#' url <- "tcp://127.0.0.1:15555"
#' holder <- callr::r_bg(args = list(url, tempfile()), function(url, log) {
#'   fspg::serve_client(~ mpg + wt + hp, mtcars, url, tls = FALSE, audit = log)
#' })
#'
#' # The analyst
#' clients <- connect_clients(c(garage = url), tls = FALSE)
#' clients
#' fit <- fspg(mpg ~ log(wt) + hp, clients, subset = hp > 100, lambda = 0.05)
#' predict(fit, mtcars[1:3, ])
#'
#' close(clients)
#' holder$kill()
#' @export
connect_clients <- function(urls, tls, timeout = 60, ..., formula = NULL, listen = FALSE,
                            max_bytes = 2^24) {
  refuse_unknown(connect_clients, ...)
  need_nanonext()
  if (missing(urls) || !length(urls)) {
    fspg_abort("`urls` must hold an address for each client, such as \"tls+tcp://host:5555\".")
  }
  names <- client_names(urls, "`urls`")
  tls <- read_tls(if (!missing(tls)) tls, names)
  urls <- read_urls(urls, !is.null(tls), names)
  check_timeout(timeout)
  check_count(max_bytes, "max_bytes", least = 1024)
  if (!is.null(formula)) check_formula(formula)
  transport <- socket_transport(urls, tls, read_listen(listen, names), timeout, max_bytes)
  clients <- new_clients(transport, names, formula)
  warn_same_data(clients)
  clients
}

#' For each client, whether the analyst listens for it
#' @param listen (any), names (character)
#' @noRd
read_listen <- function(listen, names) {
  is_named <- !is.null(names(listen))
  is_complete <- is_named || length(listen) %in% c(1L, length(names))
  if (!is.logical(listen) || anyNA(listen) || !is_complete) {
    fspg_abort("`listen` must be TRUE or FALSE, for all clients or for each.")
  }
  if (!is_named) return(rep_len(listen, length(names)))
  if (!all(names(listen) %in% names) || anyDuplicated(names(listen))) {
    fspg_abort(
      "`listen` has the names ", listed(quoted(names(listen))), ", but the clients are ",
      listed(quoted(names)), ". Name each client at most once."
    )
  }
  names %in% names(listen)[listen]
}

#' Warn of clients that serve the same rows
#' @param clients (fspg_clients)
#' @noRd
warn_same_data <- function(clients) {
  fingerprints <- vapply(clients$fingerprints, paste, "", collapse = "")
  filled <- which(clients$rows > 0L)
  for (same in split(clients$names[filled], fingerprints[filled])) {
    if (length(same) < 2L) next
    fspg_warn(
      "Clients ", listed(quoted(same)), " serve the same data, so a fit counts those rows ",
      if (length(same) == 2L) "twice" else "several times", ". Connect to only one of them.",
      class = "fspg_same_data"
    )
  }
}

#' A distinct address for each client
#' @param urls (any), names (character), secure (flag)
#' @noRd
read_urls <- function(urls, secure, names) {
  subjects <- paste("`urls` for client", quoted(names))
  urls <- unlist(Map(read_url, as.list(urls), secure, subjects), use.names = FALSE)
  twice <- anyDuplicated(urls)
  if (twice) fspg_abort("`urls` has ", urls[twice], " twice, which would count its rows twice.")
  urls
}

#' Refuse a timeout that is not positive, or whose milliseconds would not fit an integer
#' @param timeout (any)
#' @noRd
check_timeout <- function(timeout) {
  check_number(timeout, "timeout", upper = 2e6, open = c(TRUE, FALSE))
}
