# Randomness and shared noise. Every primitive is libsodium's: X25519, HMAC-SHA-256 and ChaCha20.
# Each pair of holders on a roster derives one mask for a request, which the earlier adds and the
# later subtracts. So the masks cancel only in the total of everyone's replies to the same request.

#' Make a holder's key for shared noise
#'
#' Holders who share their noise each make a key once, and send its public half to one another.
#' That exchange must not go through the analyst, who could swap a key for one of their own.
#'
#' @param path (string) Where the secret key is kept. A key that is already there is read, and never
#'   replaced. Except on Windows, only its owner can read a new file.
#' @return The public key, as 64 hexadecimal digits, for the `roster` of [privacy_budget()].
#' @examplesIf requireNamespace("sodium", quietly = TRUE)
#' roster_key(tempfile())
#' @export
roster_key <- function(path) {
  need_sodium()
  check_string(if (!missing(path)) path, "path")
  if (!file.exists(path)) {
    umask <- Sys.umask("077")
    on.exit(Sys.umask(umask))
    rethrow(
      suppressWarnings(writeLines(c(key_header, sodium::bin2hex(sodium::keygen())), path)),
      paste0("The key ", quoted(path), " cannot be written: ")
    )
  }
  sodium::bin2hex(sodium::pubkey(read_roster_key(path)))
}

key_header <- "fspg secret roster key 1"

#' The secret key in a file
#' @param path (string) From `roster_key()`.
#' @noRd
read_roster_key <- function(path) {
  lines <- tryCatch(suppressWarnings(readLines(path, 3L)), error = function(error) character())
  if (length(lines) != 2L || lines[1L] != key_header || !is_hex_key(lines[2L])) {
    fspg_abort("The file ", quoted(path), " cannot be read as a key from `roster_key()`.")
  }
  sodium::hex2bin(lines[2L])
}

#' Whether each piece of text is 32 bytes in hexadecimal
#' @param text (character)
#' @noRd
is_hex_key <- function(text) grepl("^[0-9a-fA-F]{64}$", text, useBytes = TRUE)

#' Refuse to go on without sodium
#' @noRd
need_sodium <- function() {
  if (!requireNamespace("sodium", quietly = TRUE)) {
    fspg_abort("The private mode needs sodium. Run `install.packages(\"sodium\")`.")
  }
}

#' What a holder needs to share its noise, or to add it all if it has no roster
#' @param roster (list) Public keys, as raw bytes, in any order.
#' @param key (raw or NULL) This holder's secret key.
#' @param honest (count) How many on the roster are trusted not to collude with the analyst.
#' @return A list of the sorted `roster`, this holder's `position` on it, `honest`, and the
#'   `secrets` that it has with each holder on the roster.
#' @noRd
new_sharing <- function(roster = list(), key = NULL, honest = 1L) {
  if (!length(roster)) return(list(roster = list(), position = 0L, honest = 1L, secrets = list()))
  roster <- unname(roster[order(vapply(roster, sodium::bin2hex, ""), method = "radix")])
  position <- Position(function(public) identical(public, sodium::pubkey(key)), roster)
  if (is.na(position)) fspg_abort("`roster` must include this holder's own public key.")
  secrets <- lapply(seq_along(roster), function(other) {
    secret <- rethrow(
      sodium::diffie_hellman(key, roster[[other]]), "`roster` has an invalid public key: "
    )
    # Two spellings of a key give one X25519 secret, so the keys as spelled go in too.
    sodium::sha256(unlist(roster[sort(c(position, other))]), key = secret)
  })
  list(roster = roster, position = position, honest = as.integer(honest), secrets = secrets)
}

#' Words with a holder's masks on them
#' @param words (raw) Noisy sums.
#' @param sharing (list) From `new_sharing()`.
#' @param context (raw) From `request_context()`.
#' @noRd
add_masks <- function(words, sharing, context) {
  masks <- function(secrets) {
    lapply(secrets, function(secret) {
      sodium::chacha20(length(words), sodium::sha256(context, key = secret), raw(8L))
    })
  }
  others <- seq_along(sharing$secrets) - sharing$position
  private_add(
    c(list(words), masks(sharing$secrets[others > 0L])), masks(sharing$secrets[others < 0L])
  )
}

#' A digest of all that holders must have in common for their masks to cancel
#' @param sharing (list) From `new_sharing()`.
#' @param body (raw) The request, which has its round's identifier and every holder's nonce.
#' @noRd
request_context <- function(sharing, body) {
  counts <- writeBin(c(length(sharing$roster), sharing$honest), raw(), endian = "little")
  sodium::sha256(c(counts, unlist(sharing$roster), body))
}

#' A generator of the ChaCha20 stream of a seed
#' @param seed (raw) 32 secret bytes.
#' @return A function that gives the next `size` bytes. Each call uses a new nonce.
#' @noRd
random_stream <- function(seed) {
  force(seed)
  calls <- 0
  function(size = 4096L) {
    calls <<- calls + 1
    sodium::chacha20(size, seed, writeBin(calls, raw(), endian = "little"))
  }
}
