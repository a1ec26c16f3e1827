#' Use DataSHIELD servers as the sites of a study
#'
#' The result takes the place of the data in [exchange_fspg()], which then runs the study to its
#' end, and gives the numbers that files would. All servers are asked at once. Each needs fspg and
#' jsonlite, with the methods of [fspg_datashield] published. You need the DSI package.
#'
#' The servers agree on the codebook by the rules in [fspg_columns]. They send no row, so write out
#' what would come from rows: the levels in `factor(code, levels = 1:3)`, and the knots of a spline.
#'
#' A server that refuses or fails ends the study with an error of class `fspg_client_error`, whose
#' `client` names it. A refusal also has class `fspg_refusal`. To go on without the second server,
#' start again with `connections[-2]`.
#'
#' [fspg()] and the other functions that need exact sums refuse these clients, since exact sums can
#' reveal single rows.
#'
#' @param connections (list) From `DSI::datashield.login()`, or one connection. They stay yours to
#'   log out of.
#' @param symbol (character) The name that a data frame has been assigned to on the servers: one for
#'   all, or one for each, by name or in order.
#' @param ... (empty) An unknown argument is an error.
#' @return An object of class `fspg_datashield`. Printing it shows the servers and their columns.
#' @seealso `vignette("remote", package = "fspg")`
#' @examplesIf all(vapply(c("DSI", "DSLite", "jsonlite"), requireNamespace, NA, quietly = TRUE))
#' # DSLite runs servers in this process
#' library(DSLite)
#' config <- defaultDSConfiguration(include = "fspg")
#' north <- newDSLiteServer(list(quakes = quakes[quakes$lat > -20, ]), config = config)
#' south <- newDSLiteServer(list(quakes = quakes[quakes$lat <= -20, ]), config = config)
#' old <- options(datashield.env = environment())
#' sites <- c("north", "south")
#' logins <- data.frame(server = sites, url = sites, table = "quakes", driver = "DSLiteDriver")
#' connections <- datashield.login(logins, assign = TRUE, symbol = "D")
#'
#' servers <- datashield_clients(connections, "D")
#' summary(exchange_fspg(mag ~ depth + log(stations), servers, lambda = 0))
#'
#' datashield.logout(connections)
#' options(old)
#' @export
datashield_clients <- function(connections, symbol, ...) {
  refuse_unknown(datashield_clients, ...)
  if (!requireNamespace("DSI", quietly = TRUE)) {
    fspg_abort("DataSHIELD servers need the DSI package. Run `install.packages(\"DSI\")`.")
  }
  connections <- read_connections(if (!missing(connections)) connections)
  symbols <- read_symbols(if (!missing(symbol)) symbol, names(connections))
  servers <- list(names = names(connections), connections = connections, symbols = symbols)
  live <- live_sites(
    servers$names, class = "fspg_datashield",
    ask = function(text, sites) {
      who <- match(sites, servers$names)
      ask_servers(servers, "fspgAnswerDS", as_hex(charToRaw(text)), as.character(who), who = who)
    },
    codebook = function(formula, names) agree_codebook(servers, formula, names)
  )
  with_fields(live, symbols = symbols, columns = server_columns(servers))
}

#' A named list of DataSHIELD connections
#' @param connections (any)
#' @noRd
read_connections <- function(connections) {
  is_connection <- function(value) methods::is(value, "DSConnection")
  if (is_connection(connections)) connections <- list(connections)
  is_list <- is.list(connections) && length(connections) > 0L
  if (!is_list || !all(vapply(connections, is_connection, NA))) {
    fspg_abort(
      "`connections` must come from `DSI::datashield.login()`, not be ", described(connections), "."
    )
  }
  names <- names(connections) %||% vapply(connections, methods::slot, "", "name")
  stats::setNames(connections, read_site_names(names))
}

#' The name of the data frame at each server
#' @param symbol (any), servers (character)
#' @noRd
read_symbols <- function(symbol, servers) {
  if (!is.character(symbol) || !all(grepl(symbol_pattern, symbol, perl = TRUE))) {
    fspg_abort(
      "`symbol` must be the name of a data frame on the servers, such as \"D\", not ",
      described(symbol), "."
    )
  }
  if (length(symbol) == 1L && is.null(names(symbol))) return(rep(symbol, length(servers)))
  unlist(per_client(as.list(symbol), "`symbol`", stats::setNames(nm = servers)), use.names = FALSE)
}

#' Call a method on servers, all at once
#'
#' Every argument is a string of letters, digits, dots and underscores, and none is empty or named.
#' That is within what the parsers of Opal, Armadillo and DSLite all accept.
#' @param servers (list) Their `names`, `connections` and `symbols`.
#' @param method (string)
#' @param ... (character) The arguments after the symbol, for all servers or for each.
#' @param who (integer) Which servers to ask.
#' @return The string that each gives.
#' @noRd
ask_servers <- function(servers, method, ..., who = seq_along(servers$names)) {
  names <- servers$names[who]
  calls <- stats::setNames(Map(call, method, servers$symbols[who], ...), names)
  results <- errors <- list()
  # DSI's progress bar would print each call in full.
  old <- options(datashield.progress = FALSE, progress_enabled = FALSE)
  on.exit(options(old))
  tryCatch(
    DSI::datashield.aggregate(
      servers$connections[who], calls, async = TRUE,
      success = function(server, result) results[server] <<- list(result),
      error = function(server, message) errors[[server]] <<- server_fault(message)
    ),
    # DSI ends with an error of its own, which only says that a server had one.
    error = function(error) if (!length(errors)) fspg_abort("DSI failed: ", conditionMessage(error))
  )
  if (length(errors)) blame(servers, match(names(errors), servers$names), errors)
  odd <- !vapply(results[names], is_string, NA)
  if (any(odd)) blame(servers, who[odd], malformed("it is not one string"))
  unname(results[names])
}

#' A server's error as a phrase, which has a `code` if it is a refusal
#' @param message (character) As the server's driver words it.
#' @noRd
server_fault <- function(message) {
  # Drivers repeat the call in their messages.
  message <- gsub("[0-9a-f]{64,}", "...", paste(message, collapse = " "), perl = TRUE)
  shown <- function(text) encodeString(substr(gsub("\\s+", " ", text), 1L, 2000L))
  refusal <- regmatches(message, regexec("fspg refuses \\(([a-z_]+)\\): (.*)", message))[[1L]]
  if (length(refusal)) return(structure(paste("refused.", shown(refusal[3L])), code = refusal[2L]))
  lacks_method <- grepl("does not allow expression|No such DataSHIELD|no package called", message)
  paste0("failed: ", shown(message), if (lacks_method) {
    "\nIts administrator must install fspg and publish its methods. See `?fspg_datashield`."
  })
}

#' Call a method that answers in hexadecimal, and decode each server's answer
#' @inheritParams ask_servers
#' @param decoder (function) Of the bytes.
#' @noRd
ask_for_bytes <- function(servers, decoder, method, ...) {
  replies <- lapply(ask_servers(servers, method, ...), function(text) list(body = text))
  read_bodies(replies, function(text) decoder(from_hex(text)), servers, seq_along(replies))
}

#' The names of each server's columns
#' @param servers (list) As in `ask_servers()`.
#' @noRd
server_columns <- function(servers) ask_for_bytes(servers, wire_read_texts, "fspgColumnsDS")

#' A data frame without rows, of the columns that all servers have
#'
#' Only those that the model uses are described. The rest are there for `.` and `- name`.
#' @param servers (list) As in `ask_servers()`.
#' @param formula (formula)
#' @param names (character) Other names that the model uses.
#' @noRd
agree_codebook <- function(servers, formula, names) {
  columns <- server_columns(servers)
  common <- Reduce(intersect, columns)
  codebook <- as_frame(lapply(stats::setNames(nm = common), function(name) numeric()), 0L)
  terms <- rethrow(context = "`formula` is not valid: ", {
    stats::terms(formula, data = codebook, simplify = TRUE)
  })
  used <- intersect(as_utf8(c(all.vars(stats::formula(terms)), names)), unlist(columns))
  shared_names(lapply(columns, intersect, used), columns)
  if (!length(used)) return(codebook)
  read <- function(bytes) {
    schema <- wire_read_schema(bytes)
    if (identical(names(schema), used)) schema else stop("it describes other columns")
  }
  schemas <- ask_for_bytes(servers, read, "fspgCodebookDS", as_hex(wire_write_texts(used)))
  for (name in in_order(used)) {
    codebook[[name]] <- empty_column(reconcile_column(lapply(schemas, `[[`, name), name), name)
  }
  codebook
}

#' A column without rows, of an agreed type
#' @param column (list) From `reconcile_column()`.
#' @param name (string)
#' @noRd
empty_column <- function(column, name) {
  if (column$kind == "blank") fspg_abort("Column ", quoted(name), " has no value at any server.")
  check_codebook_column(column, name)
  if (length(column$codes)) {
    codes <- if (is_categorical(column$kind)) column$codes else as.double(column$codes)
    labels <- stats::setNames(codes, column$labels)
    return(structure(codes[0L], labels = labels, class = c("haven_labelled", typeof(codes))))
  }
  if (is_categorical(column$kind)) {
    levels <- column$levels[column$counts > 0L]
    return(factor(character(), levels, ordered = column$kind == "ordered"))
  }
  if (column$width > 1L) {
    return(matrix(0, 0L, column$width, dimnames = list(NULL, column$levels)))
  }
  switch(column$kind,
    duration = .difftime(numeric(), column$units),
    "date-time" = .POSIXct(numeric(), column$zone),
    quantity = structure(numeric(), units = text_unit(column$units), class = "units"),
    empty_columns[[column$kind]]
  )
}

#' @export
print.fspg_datashield <- function(x, ...) {
  cat(counted(length(x$sites), "DataSHIELD server"), ", for `exchange_fspg()`\n", sep = "")
  print_rows(data.frame(server = x$sites, symbol = x$symbols, columns = lengths(x$columns)))
  print_notes(paste("Columns at all of them:", listed(quoted(Reduce(intersect, x$columns)), 40L)))
  invisible(x)
}
