# Just enough of X.509 (RFC 5280) to read whom a certificate names and until when, and to rewrite a
# field. Nothing here verifies anything: that is left to nanonext's TLS library.

base64_digits <- c(LETTERS, letters, 0:9, "+", "/")

der_tags <- c(
  boolean = 0x01, bit_string = 0x03, octet_string = 0x04, identifier = 0x06, utc_time = 0x17,
  sequence = 0x30, version = 0xa0, extensions = 0xa3
)

# The identifier of the extension that says whether a certificate is an authority's.
basic_constraints <- as.raw(c(0x55, 0x1d, 0x13))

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
#' @param bytes (raw) Bytes that start with the element.
#' @noRd
der_sizes <- function(bytes) {
  first <- as.integer(bytes[2L])
  digits <- as.integer(bytes[2L + seq_len(max(first - 128L, 0L))])
  size <- if (first < 128L) first else sum(digits * 256^(rev(seq_along(digits)) - 1L))
  sizes <- c(2L + length(digits), size)
  if (sum(sizes) > length(bytes)) stop("it is cut short")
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
  rest <- der_content(element)
  children <- list()
  while (length(rest)) {
    taken <- seq_len(sum(der_sizes(rest)))
    children <- c(children, list(rest[taken]))
    rest <- rest[-taken]
  }
  children
}

#' A certificate's parts
#' @param bytes (raw)
#' @return A list of its `bytes`; its signed `fields` and its `signature`, as DER elements; when it
#'   `expires`; and whether it `is_self_issued` and `can_issue` others.
#' @noRd
parse_certificate <- function(bytes) {
  parts <- der_children(bytes)
  fields <- der_children(parts[[1L]])
  has_tag <- function(element, tag) element[1L] == der_tags[[tag]]
  has_version <- has_tag(fields[[1L]], "version")
  names(fields)[has_version + 1:5] <- c("serial", "algorithm", "issuer", "validity", "subject")
  end <- der_children(fields$validity)[[2L]]
  digits <- rawToChar(der_content(end))
  if (has_tag(end, "utc_time")) digits <- paste0(if (grepl("^[0-4]", digits)) 20 else 19, digits)

  is_self_issued <- identical(fields$issuer, fields$subject)
  # Version 1 has no extensions, and its authorities are known by being their own issuers.
  can_issue <- !has_version && is_self_issued
  last <- fields[[length(fields)]]
  extensions <- if (has_tag(last, "extensions")) der_children(der_children(last)[[1L]])
  for (extension in lapply(extensions, der_children)) {
    if (!identical(der_content(extension[[1L]]), basic_constraints)) next
    constraints <- der_content(der_content(extension[[length(extension)]]))
    can_issue <- has_tag(constraints, "boolean") && constraints[3L] != 0
  }
  list(
    bytes = bytes, fields = fields, signature = parts[-1L], is_self_issued = is_self_issued,
    can_issue = can_issue, expires = as.POSIXct(digits, "UTC", format = "%Y%m%d%H%M%SZ")
  )
}

#' The certificates in a PEM file
#' @param path (string)
#' @noRd
read_certificates <- function(path) {
  rethrow(context = paste0("A certificate in ", quoted(path), " cannot be read: "), {
    lines <- readLines(path, warn = FALSE, skipNul = TRUE)
    lapply(pem_blocks(lines, "CERTIFICATE"), parse_certificate)
  })
}

#' A certificate with other fields, as PEM lines
#'
#' Its signature no longer matches. So it serves only as a self-issued certificate that the peer has
#' in `trust`, which is accepted for being the same bytes. TLS still proves who has its key.
#' @param certificate (list) From `parse_certificate()`.
#' @param fields (list)
#' @noRd
rewrite_certificate <- function(certificate, fields) {
  pem_lines(der("sequence", der("sequence", fields), certificate$signature), "CERTIFICATE")
}
