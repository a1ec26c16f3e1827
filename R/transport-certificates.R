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
#' Either side may be the one that listens. A side that dials also requires that the certificate be
#' made for the host in the URL. To trust several, join them in one file. Note that
#' `openssl req -x509` makes an authority.
#'
#' @section Certificates from elsewhere:
#' `key` is then a PEM file of the certificate, any intermediate ones, and the unencrypted key. That
#' must be RSA of at least 2048 bits, or on the curve P-256, P-384 or P-521. If the certificate
#' limits its uses, it needs `digitalSignature`, with `serverAuth` to listen and `clientAuth` to
#' dial.
#'
#' @section Expiry and revocation:
#' Join an authority's revocation lists to the `trust` file, in PEM form. A certificate on a list is
#' refused even if it is itself in `trust`, and so is whatever a revoked authority in the file has
#' issued. A list past its next update shuts out all who are admitted through its authority.
#'
#' Both sides watch their `key` and `trust` files. A change drops the connections, and those that
#' are still admitted come back by themselves, so a fit goes on. A file that cannot be read admits
#' no one until it is mended, whereas one that is removed stays in force.
#'
#' A connection also ends when a certificate in those files expires. The certificate of a peer that
#' an authority admits is seen only in a handshake. So a side that trusts an authority asks for a
#' new handshake once the last is 3 seconds old, and a holder allows a second more for each 20 kB of
#' a message. That is the longest for which such a peer is heard after its certificate expires. The
#' handshakes slow a long fit a little, which trusting each party's own certificate avoids.
#'
#' Both sides say when they start if a certificate has expired or will within 30 days, is revoked,
#' or lacks a use or a strong enough key; if a list is stale; and, except on Windows, if others can
#' read the key.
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
#' @return A list of the `key` from `read_key()`, and a `trust` from `read_trust()` for each peer.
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

#' A key file, as from `read_pem()`, if the TLS library can use it
#' @param path (any), name (string)
#' @noRd
read_key <- function(path, name = "tls$key") {
  key <- read_pem(path, name, needs_key = TRUE)
  if (is_loadable(server = rep(paste(key$lines, collapse = "\n"), 2L))) return(key)
  is_encrypted <- any(grepl("ENCRYPTED", key$lines, fixed = TRUE))
  refuse_unsupported(key, if (is_encrypted) {
    "its key is encrypted. `openssl pkey` can write it without a passphrase."
  } else {
    "its private key is damaged, or of an unsupported kind."
  })
}

#' A PEM file
#' @param path (any)
#' @param name (string) What messages call it.
#' @param needs_key (flag) Whether it must hold a private key as well as a certificate.
#' @return A list of its `name`, full `path`, `lines` and `certificates`. To notice a change, it has
#'   the path as `given`, whose links may come to lead elsewhere, and the file's `stamp`.
#' @noRd
read_pem <- function(path, name, needs_key = FALSE) {
  check_string(path, name)
  if (dir.exists(path) || file.access(path, 4L) != 0L) {
    fspg_abort("`", name, "` must be the path of a file that you can read.")
  }
  given <- if (is_absolute_path(path)) path else file.path(getwd(), path)
  stamp <- file_stamp(given)
  lines <- iconv(readLines(path, warn = FALSE, skipNul = TRUE), "latin1", "ASCII", sub = "")
  has_block <- function(label) any(grepl(paste0("-----BEGIN ", label, "-----"), lines))
  lacks <- c(
    if (!has_block("CERTIFICATE")) "certificate in PEM form",
    if (needs_key && !has_block(".*PRIVATE KEY")) "private key"
  )
  if (length(lacks)) {
    fspg_abort(
      "`", name, "` is ", quoted(path), ", which holds no ", lacks[1L],
      if (has_block(".*CERTIFICATE REQUEST")) ", but a signing request", ". `key` is your own ",
      ".pem file from `write_certificate()`, and `trust` the other side's .crt file."
    )
  }
  list(
    name = name, path = normalizePath(path), given = given, stamp = stamp, lines = lines,
    certificates = read_certificates(path)
  )
}
