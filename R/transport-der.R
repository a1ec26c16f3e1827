# The two encodings of certificates: DER, which is bytes, and PEM, which is DER as text.

base64_digits <- c(LETTERS, letters, 0:9, "+", "/")

der_tags <- c(
  boolean = 0x01, bit_string = 0x03, octet_string = 0x04, identifier = 0x06,
  utc_time = 0x17, generalized_time = 0x18, sequence = 0x30, version = 0xa0, extensions = 0xa3
)

#' Regroup digits of one width in bits as digits of another, padding the last with zeros
#' @param digits (integer) The digits, most significant first.
#' @param from,to (integer)
#' @noRd
regroup_bits <- function(digits, from, to) {
  bits <- c(outer(2^((from - 1L):0L), digits, function(place, digit) digit %/% place %% 2))
  colSums(matrix(c(bits, numeric(-length(bits) %% to)), to) * 2^((to - 1L):0L))
}

#' The bytes of each block of one kind in a PEM file
#' @param lines (character)
#' @param label (string) The kind, such as "CERTIFICATE".
#' @noRd
pem_blocks <- function(lines, label) {
  marked <- function(word) grep(paste0("-----", word, " ", label, "-----"), lines, useBytes = TRUE)
  if (length(marked("BEGIN")) != length(marked("END"))) stop("it is cut short")
  Map(first = marked("BEGIN"), last = marked("END"), function(first, last) {
    digits <- match(unlist(strsplit(lines[(first + 1L):(last - 1L)], "")), base64_digits) - 1L
    digits <- digits[!is.na(digits)]
    as.raw(regroup_bits(digits, 6L, 8L))[seq_len((6L * length(digits)) %/% 8L)]
  })
}

#' Bytes as the lines of a PEM block
#' @param bytes (raw)
#' @param label (string) The kind of block.
#' @noRd
pem_lines <- function(bytes, label) {
  digits <- base64_digits[regroup_bits(as.integer(bytes), 8L, 6L) + 1L]
  text <- paste(c(digits, rep("=", -length(digits) %% 4L)), collapse = "")
  starts <- seq(1L, nchar(text), by = 64L)
  marks <- paste0("-----", c("BEGIN", "END"), " ", label, "-----")
  c(marks[1L], substring(text, starts, starts + 63L), marks[2L])
}

#' A DER element: its tag, its length and its content
#' @param tag (string) One of the names of `der_tags`.
#' @param ... (raw or list)
#' @noRd
der <- function(tag, ...) {
  content <- c(raw(), unlist(list(...), use.names = FALSE))
  size <- length(content)
  if (size >= 128L) {
    digits <- size %/% 256^(2:0) %% 256
    digits <- digits[cumsum(digits) > 0]
    size <- c(128L + length(digits), digits)
  }
  c(as.raw(c(der_tags[[tag]], size)), content)
}

#' The bytes that a DER element's tag and length take, and those that its content takes
#' @param bytes (raw)
#' @param offset (number) How many of them come before the element.
#' @noRd
der_sizes <- function(bytes, offset = 0) {
  first <- as.integer(bytes[offset + 2L])
  digits <- as.integer(bytes[offset + 2L + seq_len(max(first - 128L, 0L))])
  size <- if (first < 128L) first else sum(digits * 256^(rev(seq_along(digits)) - 1L))
  sizes <- c(2L + length(digits), size)
  if (offset + sum(sizes) > length(bytes)) stop("it is cut short")
  sizes
}

#' The content of a DER element
#' @param element (raw)
#' @noRd
der_content <- function(element) element[-seq_len(der_sizes(element)[1L])]

#' The elements inside a DER element
#' @param element (raw)
#' @noRd
der_children <- function(element) {
  offset <- der_sizes(element)[1L]
  children <- list()
  while (offset < length(element)) {
    size <- sum(der_sizes(element, offset))
    children[[length(children) + 1L]] <- element[offset + seq_len(size)]
    offset <- offset + size
  }
  children
}

#' Whether a DER element has one of some tags
#' @param element (raw)
#' @param tags (character) Names of `der_tags`.
#' @noRd
has_tag <- function(element, tags) as.integer(element[1L]) %in% der_tags[tags]

#' The content of a DER element in hexadecimal, which serves to compare identifiers and serials
#' @param element (raw)
#' @noRd
der_hex <- function(element) as_hex(der_content(element))

#' A DER time, in seconds since 1970
#' @param element (raw)
#' @noRd
der_time <- function(element) {
  digits <- rawToChar(der_content(element))
  century <- if (has_tag(element, "utc_time")) if (grepl("^[0-4]", digits)) 20 else 19
  as.numeric(as.POSIXct(paste0(century, digits), "UTC", format = "%Y%m%d%H%M%SZ"))
}

#' A subject's or an issuer's name as text, which is the same in each of its encodings
#' @param element (raw)
#' @noRd
der_name <- function(element) {
  pairs <- unlist(lapply(der_children(element), der_children), recursive = FALSE)
  values <- vapply(pairs, function(pair) {
    bytes <- der_content(der_children(pair)[[2L]])
    rawToChar(bytes[bytes != 0])
  }, "")
  tolower(toString(iconv(values, "UTF-8", "UTF-8", sub = "byte")))
}
