# Whom a holder serves. nanonext does not say whose certificate a message came with, so each analyst
# has a socket of their own, which trusts only them. An analyst is a list of
#   name    as the audit log and the ledger give it
#   url     from `read_url()`
#   dial    whether the holder dials out to them
#   budget  the most queries to answer for them
#   tls     NULL, or the holder's `key` and the analyst's `trust`

#' A function that gives the analysts to serve
#'
#' The function returns NULL if they have not changed since it was last called.
#' @param analysts,url,tls,dial (any) The arguments of `serve_client()`, NULL where missing.
#' @noRd
analyst_source <- function(analysts, url, tls, dial) {
  check_flag(dial, "dial")
  if (is.null(analysts)) return(given_once(list(sole_analyst(url, tls, dial))))
  if (!is.null(url) || !isFALSE(tls) && !identical(names(tls), "key")) {
    fspg_abort(
      "With `analysts`, each analyst's row has their `url` and `trust`. Give no `url`, and only ",
      "`tls = list(key = )`, or `tls = FALSE` on loopback."
    )
  }
  key <- if (!isFALSE(tls)) read_key(tls[["key"]])
  if (is.data.frame(analysts)) {
    return(given_once(read_analysts(check_analysts(analysts, key), key, dial, stop)))
  }
  check_string(analysts, "analysts")
  watch_analysts(analysts, key, dial)
}

#' A function that returns a value when it is first called, and then NULL
#' @param value (any)
#' @noRd
given_once <- function(value) {
  force(value)
  function() {
    on.exit(value <<- NULL)
    value
  }
}

#' The one analyst of a holder that names none, called after their certificate's file
#' @inheritParams analyst_source
#' @noRd
sole_analyst <- function(url, tls, dial) {
  tls <- read_tls(tls)
  trust <- tls$trust[[1L]]
  list(
    name = if (is.null(tls)) "anyone" else tools::file_path_sans_ext(basename(trust$path)),
    url = read_url(url, !is.null(tls), "`url`"), dial = dial, budget = Inf,
    tls = if (!is.null(tls)) list(key = tls$key, trust = trust)
  )
}

#' A function that reads a file of analysts whenever it, or a certificate that it names, changes
#'
#' A fault is an error at the start. Later it shuts out those whom it concerns, with a note.
#' @param path (string)
#' @param key (list or NULL) From `read_key()`.
#' @param dial (flag) The default for each analyst.
#' @noRd
watch_analysts <- function(path, key, dial) {
  files <- seen <- NULL
  read <- function(on_fault) {
    files <<- path
    seen <<- list(file_stamp(path), NULL)
    table <- check_analysts(read_analysts_file(path), key)
    files <<- table$trust
    seen[2L] <<- list(if (length(files)) file_stamp(files))
    read_analysts(table, key, dial, on_fault)
  }
  shut_out <- function(error) {
    fspg_note(paste(conditionMessage(error), "Until that is mended, those concerned are shut out."))
    list()
  }
  first <- given_once(read(stop))
  function() {
    first() %||% {
      now <- list(file_stamp(path), if (!is.null(seen[[2L]])) file_stamp(files))
      if (!identical(now, seen)) tryCatch(read(shut_out), error = shut_out)
    }
  }
}

#' The table in a file of analysts, with its paths taken from the file's folder
#' @param path (string)
#' @noRd
read_analysts_file <- function(path) {
  if (dir.exists(path) || file.access(path, 4L) != 0L) {
    fspg_abort("`analysts` is ", quoted(path), ", which is not a file that you can read.")
  }
  table <- rethrow(context = paste0("`analysts` cannot be read from ", quoted(path), ": "), {
    lines <- readLines(path, warn = FALSE, encoding = "UTF-8")
    lines <- grep("^\\s*#", sub("^\ufeff", "", lines), invert = TRUE, value = TRUE)
    utils::read.csv(
      text = lines, colClasses = "character", strip.white = TRUE, na.strings = "", row.names = NULL
    )
  })
  relative <- !is.na(table$trust) & !is_absolute_path(table$trust)
  if (any(relative)) table$trust[relative] <- file.path(dirname(path), table$trust[relative])
  table
}

#' A table of analysts as text, if its columns are right and its names distinct
#' @param table (data.frame)
#' @param key (list or NULL) From `read_key()`.
#' @noRd
check_analysts <- function(table, key) {
  needed <- c("name", "url", if (!is.null(key)) "trust")
  if (!all(needed %in% names(table)) || !all(names(table) %in% c(needed, "budget", "dial"))) {
    fspg_abort(
      "`analysts` must have the ", named("column", needed), ", and may have \"budget\" and ",
      "\"dial\", but it has ", listed(quoted(names(table))), "."
    )
  }
  table[] <- lapply(table, as.character)
  for (column in c("name", "url")) {
    if (anyDuplicated(c(NA, "", table[[column]]))) {
      fspg_abort("Each row of `analysts` needs a `", column, "` of its own.")
    }
  }
  table
}

#' The analysts in a table
#' @param table (data.frame) From `check_analysts()`.
#' @param key (list or NULL) From `read_key()`.
#' @param dial (flag) The default for each analyst.
#' @param on_fault (function) Takes the error in a row, which is left out if this returns.
#' @noRd
read_analysts <- function(table, key, dial, on_fault) {
  read_row <- function(row) {
    given <- function(value, convert, default) {
      if (is.null(value) || is.na(value)) default else suppressWarnings(convert(value))
    }
    budget <- given(row$budget, as.numeric, Inf)
    if (!identical(budget, Inf)) check_number(if (is.na(budget)) row$budget else budget, "budget")
    dial <- given(row$dial, as.logical, dial)
    check_flag(dial, "dial")
    url <- read_url(row$url, !is.null(key), "`url`")
    tls <- if (!is.null(key)) list(key = key, trust = read_trust(row$trust, "trust"))
    list(name = row$name, url = url, dial = dial, budget = budget, tls = tls)
  }
  analysts <- lapply(seq_len(nrow(table)), function(k) {
    tryCatch(read_row(table[k, ]), error = function(error) {
      message <- paste0("For analyst ", quoted(table$name[k]), ", ", conditionMessage(error))
      on_fault(new_condition(message, c("fspg_error", "error")))
    })
  })
  Filter(length, analysts)
}

#' Analysts as the audit log lists them: "name@url(budget)"
#' @param analysts (list)
#' @noRd
analyst_labels <- function(analysts) {
  vapply(analysts, function(one) sprintf("%s@%s(%.0f)", one$name, one$url, one$budget), "")
}
