# Mutual TLS: each party has one secret file, and trusts the public certificates of its peers.

#' Make a key and certificate for mutual TLS
#'
#' Each holder, and the analyst, runs this once on their own machine. It writes two files:
#' * `<name>.pem` has the secret key, and never leaves the machine. On Linux and macOS only you can
#'   read it. On Windows it has its folder's permissions, so choose a folder that is yours alone.
#' * `<name>.crt` is the public certificate. Give it to the other side by a route that they trust.
#'
#' Each side then passes `tls = list(key = <its own .pem>, trust = <the other's .crt>)` to
#' [serve_client()] or [connect_clients()]. A peer without a trusted certificate is turned away in
#' the handshake, before any message is read.
#'
#' The key is 4096-bit RSA. The certificate is its own issuer and is no authority. A peer accepts it
#' by comparing it with the copy in `trust`, not by its signature, which does not verify.
#'
#' @section Whom `trust` admits:
#' | A certificate in `trust` | Admits |
#' |---|---|
#' | From `write_certificate()`, of any version | Whoever has its key, and no one else |
#' | That an authority issued to one party | The same. Only a side that listens can trust it. |
#' | Of an authority | **Everyone with an unexpired, unrevoked certificate from it** |
#'
#' A side that dials also requires that the certificate be made for the host in the URL. To trust
#' several, join them in one file, with any revocation lists. With a certificate from an authority,
#' `key` is a PEM file of that certificate and its unencrypted key. Note that `openssl req -x509`
#' makes an authority.
#'
#' Both sides say when they start if a certificate has expired or will within 30 days, and, except
#' on Windows, if others can read the key. A holder drops a connection whose certificate expires.
#'
#' @param name (string) The path of the two files, without an extension. Neither may exist.
#' @param host (string) The host name or IP address that others will dial to reach this machine,
#'   exactly as in their URL. It does not matter for a party that only dials.
#' @param days (count) How long the certificate is valid.
#' @return The paths of the `key` and the `certificate`, as a list, invisibly.
#' @examplesIf requireNamespace("nanonext", quietly = TRUE)
#' \donttest{
#' # Making the key can take some seconds
#' files <- write_certificate(tempfile("clinic"), host = "clinic.example.org")
#' readLines(files$certificate, n = 1)
#' unlink(unlist(files))
#' }
#' @export
write_certificate <- function(name, host = "127.0.0.1", days = 365) {
  need_nanonext()
  check_string(name, "name")
  check_string(host, "host")
  if (!grepl("^([[:alnum:]._-]{1,64}|[[:xdigit:]]*(:[[:xdigit:]]*){2,7})$", host)) {
    fspg_abort("`host` must be a host name or IP address, without a port, not ", quoted(host), ".")
  }
  check_number(days, "days", lower = 1, upper = 36500)
  paths <- path.expand(paste0(name, c(".pem", ".crt")))
  if (any(file.exists(paths))) {
    fspg_abort(
      "The file ", quoted(paths[file.exists(paths)][1L]), " exists, and a key is never ",
      "overwritten. Choose another `name`, or remove it."
    )
  }
  if (file.access(dirname(paths[1L]), 2L) != 0L) {
    fspg_abort("`name` is in ", quoted(dirname(name)), ", which is not a folder you can write to.")
  }
  expiry <- format(Sys.time() + days * 86400, "%Y%m%d%H%M%S", tz = "UTC")
  made <- nanonext::write_cert(host, valid = expiry)
  certificate <- without_authority(made$server[1L])
  write_private(c(certificate, made$server[2L]), paths[1L])
  writeLines(certificate, paths[2L])
  invisible(list(key = paths[1L], certificate = paths[2L]))
}

#' Write a new file that only its owner can read, and return its path
#' @param lines (character), path (string)
#' @noRd
write_private <- function(lines, path) {
  rethrow(
    file_append(enc2native(path), paste0(lines, "\n", collapse = "")),
    paste0(quoted(path), " cannot be written: ")
  )
  path
}

#' The files that `tls` names, or NULL if it is FALSE
#' @param tls (any) The argument; NULL if it is missing.
#' @param peers (character) The names of the peers, if each may have its own certificate.
#' @return A list of the `key` file, and a `trust` from `read_trust()` for each peer.
#' @noRd
read_tls <- function(tls, peers = "") {
  if (isFALSE(tls)) return(NULL)
  if (length(tls) != 2L || !setequal(names(tls), c("key", "trust"))) {
    fspg_abort(
      "`tls` must be `list(key = , trust = )`, the paths of your key and of the other side's ",
      "certificate: see `?write_certificate`. To try things on one machine, ask for `tls = FALSE`."
    )
  }
  trust <- as.list(tls[["trust"]])
  if (length(peers) == 1L) check_string(unlist(trust), "tls$trust")
  if (length(trust) == 1L) trust <- rep(unname(trust), length(peers))
  trust <- per_client(trust, "`tls$trust`", stats::setNames(nm = peers))
  list(key = read_key(tls[["key"]]), trust = lapply(unname(trust), read_trust))
}

#' The full path of a key file
#' @param path (any)
#' @noRd
read_key <- function(path) read_pem(path, "tls$key", c("CERTIFICATE", "PRIVATE KEY"))

#' The full path of a PEM file
#' @param path (any), name (string)
#' @param blocks (character) What the file must hold.
#' @noRd
read_pem <- function(path, name, blocks) {
  check_string(path, name)
  if (dir.exists(path) || file.access(path, 4L) != 0L) {
    fspg_abort("`", name, "` must be the path of a file that you can read.")
  }
  lines <- readLines(path, warn = FALSE, skipNul = TRUE)
  for (block in blocks) {
    if (any(grepl(paste0("^-----BEGIN .*", block), lines, useBytes = TRUE))) next
    fspg_abort(
      "`", name, "` is ", quoted(path), ", which holds no ", tolower(block), ". `key` is your own ",
      ".pem file from `write_certificate()`, and `trust` the other side's .crt file."
    )
  }
  normalizePath(path)
}
