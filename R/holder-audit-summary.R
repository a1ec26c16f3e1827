#' Summarise a holder's audit log
#'
#' Says when [serve_client()] was started and with what, how much each analyst asked, and what was
#' refused. It reads the logs of every version of the package.
#'
#' @param path (character) One or more audit logs, such as a log and its rotated copies, which may
#'   be compressed.
#' @return A list of class `fspg_audit_summary`, with a `print()` method:
#' * `starts`: a data frame of the `time` of each start, the package's `version`, the digest of the
#'   `data`, and all `settings` as they were logged.
#' * `analysts`: a data frame with a row for each `analyst`, which is `NA` where the log does not
#'   say. It has the times of their `first` and `last` messages, the number of `messages` and of
#'   `refusals`, the `queries` charged for, and the `bytes_out` sent.
#' * `refusals`: a data frame of each `analyst` and `reason`, and how many `times` it was given.
#' * `models`: a data frame of each `analyst` and each `model` that they asked for, in words and
#'   whether or not it was refused, with the time when they `first` did.
#' * `unreadable`: the number of lines that were cut short, as by a full disk, or are not of a log.
#' @examplesIf requireNamespace("nanonext", quietly = TRUE)
#' # A holder that stops at once, so its log has only a start
#' log <- serve_client(mpg ~ wt, mtcars, "tcp://127.0.0.1:15556", tls = FALSE,
#'                     audit = tempfile(), idle = 0)
#' audit_summary(log)
#' unlink(log)
#' @export
audit_summary <- function(path) {
  if (missing(path) || !is.character(path) || !length(path)) {
    fspg_abort("`path` must be the paths of one or more audit logs.")
  }
  logs <- lapply(path, read_audit_log)
  log <- do.call(rbind, logs)
  log <- log[order(log$time), ]
  starts <- log[log$asked == "start", ]
  messages <- log[log$outcome != "none", ]
  refused <- messages[messages$outcome == "refusal", c("analyst", "detail")]
  reasons <- paste(refused$analyst, refused$detail)
  distinct <- !duplicated(reasons)
  models <- log[log$asked == "model", ]
  models <- models[!duplicated(models[c("analyst", "detail")]), ]
  structure(class = "fspg_audit_summary", list(
    starts = data.frame(
      time = starts$time, version = detail_value(starts$detail, "version"),
      data = detail_value(starts$detail, "data"), settings = starts$detail
    ),
    analysts = analyst_totals(messages),
    refusals = data.frame(
      analyst = refused$analyst[distinct], reason = refused$detail[distinct],
      times = tabulate(match(reasons, reasons[distinct]), sum(distinct))
    ),
    models = data.frame(analyst = models$analyst, model = models$detail, first = models$time),
    unreadable = sum(vapply(logs, attr, 0L, "unreadable"))
  ))
}

#' The whole lines of an audit log, as a data frame, with the count of those `unreadable`
#' @param path (string)
#' @noRd
read_audit_log <- function(path) {
  if (is.na(path) || dir.exists(path) || file.access(path, 4L) != 0L) {
    fspg_abort("`path` has ", quoted(path), ", which is not a file that you can read.")
  }
  lines <- iconv(readLines(path, warn = FALSE, skipNul = TRUE), "UTF-8", "UTF-8", sub = "byte")
  is_header <- startsWith(lines, "time\tasked\tround\t")
  cells <- strsplit(paste0(lines[!is_header], "\t", recycle0 = TRUE), "\t", fixed = TRUE)
  widths <- lengths(cells)
  cells <- vapply(cells, `[`, audit_columns, seq_along(audit_columns))
  log <- stats::setNames(as.data.frame(t(cells)), audit_columns)
  log$time <- as.POSIXct(log$time, "UTC", format = "%Y-%m-%dT%H:%M:%OSZ")
  expected <- if (any(is_header)) lengths(strsplit(lines[is_header], "\t")) else 7:8
  is_whole <- widths %in% expected & !is.na(log$time)
  if (length(lines) && !any(is_header, is_whole)) {
    fspg_abort(quoted(path), " is not an audit log of `serve_client()`.")
  }
  # Where there is no column for the analyst, the name may end the detail.
  suffix <- "^(.*) \\[(.*)\\]$"
  inline <- is.na(log$analyst) & grepl(suffix, log$detail)
  log$analyst[inline] <- sub(suffix, "\\2", log$detail[inline])
  log$detail[inline] <- sub(suffix, "\\1", log$detail[inline])
  structure(log[is_whole, ], unreadable = sum(!is_whole))
}

#' The value that follows "name=" in each detail, or NA
#' @param details (character), name (string)
#' @noRd
detail_value <- function(details, name) {
  found <- regexpr(paste0("(^| )", name, "=\\K[^ ]*"), details, perl = TRUE)
  replace(rep(NA_character_, length(details)), found > 0L, regmatches(details, found))
}

#' What each analyst asked, in all
#' @param messages (data.frame) The log's lines for messages, in order of time.
#' @noRd
analyst_totals <- function(messages) {
  count <- function(name) suppressWarnings(as.numeric(detail_value(messages$detail, name)))
  # A line that states no cost has one query for each that it counts.
  counts <- lapply(c("moments", "tallies", "gradients", "held_out"), count)
  cost <- ifelse(is.na(count("cost")), Reduce(`+`, counts), count("cost"))
  analysts <- unique(messages$analyst)
  who <- match(messages$analyst, analysts)
  total <- function(values) vapply(split(values, who), sum, 0, na.rm = TRUE, USE.NAMES = FALSE)
  data.frame(
    analyst = analysts, first = messages$time[!duplicated(who)],
    last = rev(messages$time)[match(seq_along(analysts), rev(who))],
    messages = tabulate(who, length(analysts)), refusals = total(messages$outcome == "refusal"),
    queries = total(cost * (messages$outcome != "refusal")),
    bytes_out = total(as.numeric(messages$bytes_out))
  )
}

#' @export
print.fspg_audit_summary <- function(x, ...) {
  starts <- nrow(x$starts)
  cat(
    "An audit log of ", counted(sum(x$analysts$messages), "message"), " and ",
    counted(starts, "start"), ". Times are in UTC.\n", sep = ""
  )
  wrapped <- function(text) writeLines(strwrap(text, indent = 2L, exdent = 4L))
  if (starts) {
    cat("\nLast started at ", format(x$starts$time[starts], "%Y-%m-%d %H:%M:%S"), ":\n", sep = "")
    wrapped(x$starts$settings[starts])
  }
  if (nrow(x$analysts)) {
    table <- x$analysts
    table[c("first", "last")] <- lapply(table[c("first", "last")], format, "%Y-%m-%d %H:%M")
    cat("\n")
    print(table, row.names = FALSE)
  }
  models <- NROW(x$models)
  if (models) {
    cat("\nModels", if (models > 10L) paste(", the last 10 of", models), ":\n", sep = "")
    wrapped(utils::tail(paste0(x$models$analyst, ": ", x$models$model), 10L))
  }
  refusals <- x$refusals[order(-x$refusals$times), ]
  if (nrow(refusals)) {
    cat("\nRefusals", if (nrow(refusals) > 10L) ", the 10 most frequent", ":\n", sep = "")
    wrapped(utils::head(n = 10L, paste0(
      ifelse(is.na(refusals$analyst), "", paste0(refusals$analyst, ", ")),
      counted(refusals$times, "time"), ": ", refusals$reason
    )))
  }
  if (x$unreadable) cat("\n", counted(x$unreadable, "line"), " could not be read.\n", sep = "")
  invisible(x)
}
