#' The methods that a DataSHIELD server runs
#'
#' For the administrator of an Opal, Armadillo or DSLite server. Analysts use
#' [datashield_clients()], and never call these. `vignette("remote", package = "fspg")` says what
#' each returns and which filters bind it.
#'
#' They are aggregate methods. None assigns anything in the session, and none parses or evaluates
#' what it is sent as R. Each argument must be a string as it stands, and not an expression.
#'
#' @section Options:
#' Each is read as dsBase reads it: under its name, and then with `default.` before that. If neither
#' is set, the value here applies. One that is not a number stops every answer.
#'
#' | Option | Default | Bounds |
#' |---|---|---|
#' | `datashield.privacyControlLevel` | `"banana"` | Must be that, `"permissive"` or `"carrot"` |
#' | `nfilter.tab` | 3 | The `min_count` of [answer_request()], and a named level's rows |
#' | `datashield.privacyLevel` | 1 | The same, if it is larger |
#' | `nfilter.subset` | 3 | The rows used, and the complete rows left out unless none are |
#' | `nfilter.glm` | 0.33 | Coefficients for each row |
#' | `nfilter.levels.max` | 40 | The levels or value labels of a variable |
#' | `nfilter.levels.density` | 0.33 | The same, for each row |
#' | `nfilter.string` | 80 | The characters of `symbol` |
#' | `fspg.max_replies` | 100 | Requests in a session, whether answered or refused |
#' | `fspg.ledger` | none | A file in which that count lasts, over all sessions and users |
#'
#' Rows that pass the rules of [answer_request()] with its default `min_count` are answered under
#' that, even where `nfilter.tab` is lower. DSLite's servers share the options of their one process.
#'
#' @param symbol (string) The name of a data frame in the session.
#' @param columns (string) The names of some of its columns, in hexadecimal.
#' @param request (string) A request, as in [fspg_exchange_files], in hexadecimal.
#' @param site (string) This server's position among the request's sites.
#' @return One string. That of `fspgAnswerDS()` is the reply that [answer_request()] would write.
#'   The others give a list of texts and a schema, as in [fspg_protocol], in hexadecimal.
#' @examples
#' writeLines(readLines(system.file("DATASHIELD", package = "fspg")))
#' @name fspg_datashield
NULL

#' @rdname fspg_datashield
#' @export
fspgColumnsDS <- function(symbol) { # nolint: object_name_linter.
  run_method(match.call(), parent.frame(), function(data, filters) {
    as_hex(wire_write_texts(names(data)))
  })
}

#' @rdname fspg_datashield
#' @export
fspgCodebookDS <- function(symbol, columns) { # nolint: object_name_linter.
  run_method(match.call(), parent.frame(), function(data, filters) {
    names <- about_request(wire_read_texts(from_hex(columns)))
    check_server_columns(names, data)
    as_hex(wire_write_schema(Map(filtered_description, data[names], names, list(filters))))
  })
}

#' @rdname fspg_datashield
#' @export
fspgAnswerDS <- function(symbol, request, site) { # nolint: object_name_linter.
  session <- parent.frame()
  run_method(match.call(), session, function(data, filters) {
    request <- about_request(read_request(as_utf8(rawToChar(from_hex(request)))))
    site <- request$sites[match(site, seq_along(request$sites))]
    if (is.na(site)) server_refusal("malformed", "The request has no site at that position.")
    check_server_columns(request$model$columns, data)
    # A refusal can depend on the rows too, so it counts.
    count_request(session, filters)
    filtered_reply(request, data, site, filters)
  })
}

#' Run a method on a session's data frame, letting out no condition that could quote its rows
#' @param call (call) The method's matched call.
#' @param session (environment) Where the server evaluates it.
#' @param method (function) Of the data frame and the server's `datashield_filters()`.
#' @noRd
run_method <- function(call, session, method) {
  run <- function() {
    filters <- datashield_filters()
    # An expression such as `D$name` would bring rows in as an argument.
    if (length(call) < 2L || !all(vapply(as.list(call)[-1L], is_string, NA))) {
      server_refusal("malformed", "Each argument must be a string.")
    }
    data <- session_data(call$symbol, session, filters)
    method(data, filters)
  }
  tryCatch(suppressMessages(suppressWarnings(run())), error = function(error) {
    if (inherits(error, "fspg_server_refusal")) stop(error)
    server_refusal(
      "other", "Its rows do not suit the model. A term may be infinite or undefined in some row, ",
      "or a column of another type than was agreed. The cause is withheld, as it may quote a row."
    )
  })
}

#' Refuse in words that may leave the server. Only text survives the journey, so the code is in it.
#' @param code (string) As in `?fspg_protocol`.
#' @param ... (character) A reason that quotes no row.
#' @noRd
server_refusal <- function(code, ...) {
  fspg_abort("fspg refuses (", code, "): ", ..., class = "fspg_server_refusal")
}

#' Evaluate code that reads no row, so that its errors may be passed on
#' @param expr (expression)
#' @noRd
about_request <- function(expr) {
  tryCatch(about_document("The request", rethrow(expr, "")), error = function(error) {
    server_refusal("malformed", conditionMessage(error))
  })
}

# The names that every DataSHIELD parser takes.
symbol_pattern <- "^[A-Za-z][A-Za-z0-9._]*\\z"

#' The data frame that a session has under a name
#' @param symbol (string), session (environment), filters (list)
#' @noRd
session_data <- function(symbol, session, filters) {
  if (nchar(symbol) > filters$nfilter.string) {
    refuse_by_filter("nfilter.string", filters, "The name of the data frame is longer than")
  }
  data <- if (grepl(symbol_pattern, symbol, perl = TRUE)) get0(symbol, session, inherits = FALSE)
  if (!is.data.frame(data)) {
    server_refusal(
      "other", "It has no data frame called ", quoted(symbol), ". Assign one with ",
      "`DSI::datashield.assign.table()`."
    )
  }
  as_frame(stats::setNames(as.list(data), as_utf8(names(data))), nrow(data))
}

#' Refuse names that are not those of a server's columns
#' @param names (character), data (data.frame)
#' @noRd
check_server_columns <- function(names, data) {
  lacking <- setdiff(names, names(data))
  if (length(lacking)) server_refusal("other", "It lacks the ", named("column", lacking), ".")
}

#' Count a request against the server's cap, or refuse it
#' @param session (environment), filters (list)
#' @noRd
count_request <- function(session, filters) {
  path <- server_option("fspg.ledger")
  open <- function() open_ledger(path, "replies", 0, function(count, new) count + length(new))
  # An analyst can remove or restore a session's variables, but not its attributes.
  if (is.null(attr(session, "fspg_replies")) && is.null(path)) {
    attr(session, "fspg_replies") <- open()
  }
  charge <- function(count) {
    if (count + 1 <= filters$fspg.max_replies) return("request")
    server_refusal(
      "budget", "It has taken as many requests", if (is.null(path)) " in this session", " as its ",
      "`fspg.max_replies` of ", filters$fspg.max_replies, " allows."
    )
  }
  tryCatch(
    update_ledger(if (is.null(path)) attr(session, "fspg_replies") else open(), charge),
    error = function(error) {
      if (inherits(error, "fspg_server_refusal")) stop(error)
      server_refusal("other", "Its `fspg.ledger` cannot be used. ", conditionMessage(error))
    }
  )
}
