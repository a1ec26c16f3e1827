# The same text can be stored as different bytes. Every client's text becomes composed UTF-8 as it
# is read, so that levels compare by what they say.

#' Which pieces of text are not ASCII
#' @param text (character)
#' @noRd
non_ascii <- function(text) grepl("[^\001-\177]", text, perl = TRUE, useBytes = TRUE)

#' Which pieces of text are known to be Latin-1
#' @param text (character) Text that is not ASCII.
#' @noRd
is_latin1 <- function(text) {
  Encoding(text) == "latin1" | (Encoding(text) == "unknown" & l10n_info()[["Latin-1"]])
}

#' Text as UTF-8 in composed form (NFC). Bytes that are not UTF-8 are taken to be Windows-1252.
#' @param text (character) The text, whose attributes are kept.
#' @noRd
as_utf8 <- function(text) {
  distinct <- unique(as.vector(text))
  part <- distinct[non_ascii(distinct)]
  if (!length(part)) return(text)
  position <- match(text, part)
  odd <- which(!is.na(position))
  legacy <- is_latin1(part) | !validUTF8(part)
  part[legacy] <- iconv(part[legacy], "CP1252", "UTF-8", sub = "byte")
  replace(text, odd, utf8::utf8_normalize(`Encoding<-`(part, "UTF-8"))[position[odd]])
}

#' UTF-8 text that R will not escape in names under the C locale, where services often run
#' @param text (character)
#' @noRd
as_native <- function(text) {
  locale <- l10n_info()
  if (locale[["UTF-8"]] || locale[["Latin-1"]] || !length(text)) return(text)
  `Encoding<-`(text, "unknown")
}

#' How text differs from composed UTF-8
#' @param text (character) Distinct values.
#' @return "", "decomposed", "Latin-1", or "unknown" if `as_utf8()` has to guess.
#' @noRd
text_encoding <- function(text) {
  text <- text[non_ascii(text)]
  if (!length(text)) return("")
  latin1 <- is_latin1(text)
  if (!all(latin1 | validUTF8(text))) return("unknown")
  if (any(latin1)) return("Latin-1")
  if (identical(as_utf8(text), `Encoding<-`(text, "UTF-8"))) "" else "decomposed"
}

#' What makes two levels one: their text, with a number in full where R may print it as 1e+05
#' @param levels (character)
#' @noRd
level_key <- function(levels) {
  levels <- as_utf8(levels)
  scientific <- "(?<![[:alnum:]])[1-9](\\.\\d+)?e[-+]\\d\\d(?![[:alnum:]])"
  for (k in grep(scientific, levels, perl = TRUE)) {
    found <- gregexpr(scientific, levels[k], perl = TRUE)
    numbers <- as.numeric(regmatches(levels[k], found)[[1L]])
    in_full <- vapply(numbers, format, "", scientific = FALSE, digits = 15L, decimal.mark = ".")
    regmatches(levels[k], found) <- list(in_full)
  }
  levels
}

#' What makes two levels look alike: their text without case, spaces, invisible characters or the
#' punctuation of words, and with UTF-8 that was misread as Windows-1252 put right
#' @param text (character) UTF-8 text.
#' @noRd
loose_key <- function(text) {
  odd <- which(non_ascii(text))
  if (length(odd)) {
    bytes <- iconv(text[odd], "UTF-8", "CP1252")
    misread <- !is.na(bytes) & validUTF8(bytes)
    text[odd[misread]] <- `Encoding<-`(bytes, "UTF-8")[misread]
    text[odd] <- utf8::utf8_normalize(
      text[odd], map_case = TRUE, map_compat = TRUE, map_quote = TRUE, remove_ignorable = TRUE
    )
  }
  punctuation <- "(?<=\\p{L})([.,;:]+|[-_](?=\\p{L}))"
  gsub(paste0("([A-Z]+)|[\\h\\v]+|", punctuation), "\\L\\1", text, perl = TRUE)
}

#' Text in double quotes, with the code of each space or mark that could not be seen
#' @param text (character) UTF-8 text.
#' @noRd
quoted_visibly <- function(text) {
  text <- quoted(text)
  odd <- non_ascii(text)
  hidden <- gregexpr("(?! )[\\p{Z}\\p{Cf}]", text[odd], perl = TRUE)
  regmatches(text[odd], hidden) <- lapply(regmatches(text[odd], hidden), function(marks) {
    sprintf("\\u%04x", vapply(marks, utf8ToInt, 0L))
  })
  text
}
