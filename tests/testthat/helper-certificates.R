# Certificates and revocation lists that nanonext cannot make come from the openssl command.

openssl <- function(...) {
  skip_if(!nzchar(Sys.which("openssl")), "the openssl command is not installed")
  said <- system2("openssl", c(...), stdout = TRUE, stderr = FALSE)
  stopifnot(is.null(attr(said, "status")))
  said
}

# A party's `key`, `certificate` and signing `request`. Without an `issuer` it signs for itself.
# Its common name is the loopback address, so it can also listen.
issued <- function(name, issuer = NULL, extensions = "basicConstraints=CA:FALSE",
                   key = "ec -pkeyopt ec_paramgen_curve:P-256", seconds = NULL) {
  folder <- tempfile()
  dir.create(folder)
  file <- function(ending) file.path(folder, paste0(name, ending))
  writeLines(extensions, file(".ext"))
  openssl(
    "req -nodes -newkey", key, "-keyout", shQuote(file(".key")),
    paste0("-subj /O=", name, "/CN=127.0.0.1"), "-out", shQuote(file(".csr"))
  )
  files <- c(rbind(c("-in", "-extfile", "-out"), shQuote(file(c(".csr", ".ext", ".crt")))))
  if (is.null(issuer)) {
    openssl("x509 -req -days 90 -signkey", shQuote(file(".key")), files)
  } else {
    end <- format(Sys.time() + (seconds %||% (90 * 86400)), "%y%m%d%H%M%SZ", tz = "UTC")
    as_authority(issuer, "-notext -preserveDN -enddate", end, files)
  }
  write_private(c(readLines(file(".crt")), readLines(file(".key"))), file(".pem"))
  list(key = file(".pem"), certificate = file(".crt"), request = file(".csr"))
}

issued_authority <- function(name, issuer = NULL) {
  issued(name, issuer, "basicConstraints=critical,CA:TRUE")
}

# Run `openssl ca` as a party, whose records are kept beside its key.
as_authority <- function(party, ...) {
  withr::local_dir(dirname(party$key))
  if (!file.exists("index")) {
    file.create("index")
    writeLines("01", "serial")
    writeLines(con = "ca.cnf", c(
      "[ca]", "default_ca=own", "[own]", "database=index", "serial=serial", "new_certs_dir=.",
      "default_md=sha256", "unique_subject=no", "policy=any", "[any]", "commonName=supplied"
    ))
  }
  files <- shQuote(c(party$certificate, party$key))
  openssl("ca -batch -config ca.cnf -cert", files[1], "-keyfile", files[2], ...)
}

# An authority's revocation list, after it has revoked some more parties.
revocations <- function(authority, ..., seconds = 86400) {
  for (party in list(...)) as_authority(authority, "-revoke", shQuote(party$certificate))
  list(certificate = write_private(as_authority(authority, "-gencrl -crlsec", seconds), tempfile()))
}

# The `tls` of a party that trusts some certificates and lists, joined in one file.
trusting <- function(party, ..., path = tempfile(fileext = ".crt")) {
  draft <- tempfile()
  writeLines(unlist(lapply(list(...), function(one) readLines(one$certificate))), draft)
  file.rename(draft, path)
  list(key = party$key, trust = path)
}
