#' Answer a study's request at a site
#'
#' Turns a request from [exchange_fspg()] and your own data frame into two files: a reply to send
#' back, and a cover sheet for whoever must approve its release. It opens no connection, and runs no
#' code from the request.
#'
#' @param request (string) The path of the request.
#' @param data (data.frame) Your rows. Use the same ones for every request of a study.
#' @param site (string) Your site's name, as the request lists it.
#' @param ... (empty) An unknown argument is an error.
#' @param min_count (count) The fewest rows that a number may rest on.
#' @param small (string) What to do when a level of a factor, or a cell of an interaction, has some
#'   rows but fewer than `min_count`, or when a few rows' predictors dominate a sum: `"refuse"` to
#'   answer, or `"drop"` those rows.
#' @param preview (flag) Whether only to check `data` against the codebook and the rules. The cover
#'   sheet is then printed, and nothing is written.
#' @param record (string or NULL) The folder in which your record of the study is kept. `NULL` means
#'   that of the request.
#'
#' @section The rules:
#' They bind whatever a request asks for.
#'
#' * **Rows.** There must be `min_count` more rows than coefficients.
#' * **Cells.** Each level of a factor, and each cell of an interaction, has no rows or at least
#'   `min_count`. A number that is the same in half of the rows, such as an indicator, counts as a
#'   factor of two levels. Rows that are dropped are chosen by their predictors alone, are the same
#'   in every exchange, and are reported without their number.
#' * **Tables.** The products of two factors are their two-way table. If it has a small cell, all of
#'   it is withheld. The analyst fills it in from the margins, which can cost an exchange and move
#'   standard errors by a fifth.
#' * **Dominance.** No two rows may have over 0.99 of the squares of any combination of the columns,
#'   the response and the weights, and no set of fewer than `min_count` over 0.999. With under
#'   `min_count` rows to a column, such sets are sought in each term and pair of terms. A response
#'   far beyond all but a few others is drawn in first, which changes no quantile.
#' * **Smoothing.** Every loss is smoothed. The site widens the bandwidth until, at every trial
#'   point and in every cell, it reaches `min_count` rows of which no one or two dominate.
#' * **Size.** A study has at most 12 requests, each with at most 25 taus and 40 points for each.
#'
#' These are the rules by which people check outputs, and not a guarantee. Replies to different
#' studies can be differenced, so approve each study's model. Only [private_fspg()] promises more.
#'
#' @section The record:
#' A hidden file, whose name ends in `.record`, is never to be sent. It holds a digest of your rows,
#' the model that you first answered, and the requests that you have answered. With it, changed rows
#' or a changed model are refused, and so is a second request for one exchange. Until you answer the
#' second request you may correct your data, and answer the first again.
#'
#' @return The path of the reply, invisibly. With `preview`, the lines of the cover sheet.
#' @seealso `vignette("exchange", package = "fspg")` has a part to forward to sites, and
#'   [fspg_exchange_files] describes the files.
#' @inherit exchange_fspg examples
#' @export
answer_request <- function(request, data, site, ..., min_count = 10, small = c("refuse", "drop"),
                           preview = FALSE, record = NULL) {
  refuse_unknown(answer_request, ...)
  check_string(request, "request")
  check_flag(preview, "preview")
  if (!is.null(record)) check_string(record, "record")
  rules <- read_site_rules(min_count, small)
  folder <- dirname(request)
  request <- about_document(the_file(request), read_request(read_text_file(request)))
  site <- read_site(if (!missing(site)) site, request$sites)
  if (missing(data)) fspg_abort("`data` is missing. Give your site's data frame.")

  name <- paste(file_label(site, request$sites), request$study, sep = "-")
  record <- file.path(record %||% folder, paste0(".do-not-send-", name, ".record"))
  answer <- site_answer(request, data, site, rules, read_record(record))
  path <- file.path(folder, paste0("reply-", request$exchange, "-", name))
  cover <- cover_sheet(answer, request, rules, paste0(basename(path), ".json"))
  if (preview) {
    writeLines(c("The data suit the codebook and pass the rules. Nothing was written.", "", cover))
    return(invisible(cover))
  }
  write_text_file(write_document("record", answer$record), record)
  write_text_file(paste0(cover, "\r\n", collapse = ""), paste0(path, "-cover.txt"))
  path <- write_text_file(answer$text, paste0(path, ".json"))
  fspg_note(c(answer$notes, paste0(
    "Wrote ", quoted(path), " and its cover sheet. Send the reply once it is approved."
  )))
  invisible(path)
}

#' One of a study's sites
#' @param site (any) The argument.
#' @param sites (character)
#' @noRd
read_site <- function(site, sites) {
  if (is.atomic(site) && length(site) == 1L) site <- as_utf8(as.character(site))
  if (is_string(site) && site %in% sites) return(site)
  fspg_abort(
    "The study's sites are ", listed(quoted(sites), 20L), ", which do not include ",
    described(site), ".", if (is_string(site) && !is.na(site)) did_you_mean(site, sites)
  )
}

#' A site's name as a part of a file's name, which is safe and distinct on any system
#' @param site (string), sites (character)
#' @noRd
file_label <- function(site, sites) {
  labels <- substr(gsub("[^A-Za-z0-9]+", "_", sites, perl = TRUE), 1L, 40L)
  if (anyDuplicated(tolower(labels))) labels <- paste0(labels, "_", seq_along(labels))
  labels[match(site, sites)]
}

#' A site's answer to a request
#' @param request (list) From `read_request()`.
#' @param data (data.frame), site (string)
#' @param rules (list) From `read_site_rules()`.
#' @param record (list or NULL) That of the site's last answer in this study.
#' @param rows (list or NULL) Those of that answer, if `data` and `rules` are known to be the same.
#' @return A list of the reply's `text`, the new `record`, `notes` for the site, and the `site`,
#'   `rows` and `sums` that a cover sheet describes.
#' @noRd
site_answer <- function(request, data, site, rules, record = NULL, rows = NULL) {
  rows <- rows %||% screen_rows(study_rows(request$model, data), request$model, rules)
  kept <- update_record(record, request, rows)
  sums <- site_sums(rows, request, site, rules$min_count)
  text <- write_reply(request, site, sums, c(rules["min_count"], rows[c("dropped", "withheld")]))
  c(kept, list(text = text, site = site, rows = rows, sums = sums))
}
