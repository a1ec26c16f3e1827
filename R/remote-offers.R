# Clients that offer columns, at the coordinator. They have no model until a fit gives them one.

#' For each client, whether it offers columns
#' @param clients (fspg_clients)
#' @noRd
is_offering <- function(clients) {
  vapply(clients$greetings, function(own) !is.null(own[["rules"]]), NA, USE.NAMES = FALSE)
}

#' The offers of the clients that have rows, by name
#' @param clients (fspg_clients)
#' @noRd
filled_offers <- function(clients) clients$greetings[is_offering(clients) & clients$total > 0L]

#' Keep the columns that all clients have `offered`
#' @param clients (fspg_clients) Newly greeted.
#' @noRd
take_offers <- function(clients) {
  if (!any(clients$weighted > 0L)) fspg_abort("No client has rows of positive weight.")
  columns <- lapply(filled_offers(clients), function(offer) offer$model$columns)
  clients$offered <- as.character(Reduce(intersect, columns))
}

#' Refuse a fit that gives no model to clients that need one
#' @param clients (fspg_clients)
#' @noRd
refuse_no_formula <- function(clients) {
  fspg_abort(
    "These clients offer columns, and you choose the model. Give a formula, as in ",
    "`fspg(y ~ x, clients)`. The columns are ", listed(quoted(clients$offered), 20L), "."
  )
}

#' Refuse columns that some client withholds, or that only others offer
#' @param clients (fspg_clients)
#' @param names (character) The names that a model uses.
#' @noRd
check_offered <- function(clients, names) {
  offers <- filled_offers(clients)
  names <- setdiff(as_utf8(names), clients$offered)
  for (client in names(offers)) {
    for (name in intersect(names, offers[[client]]$rules$withheld)) {
      blame(clients, match(client, clients$names), list(structure(code = "disclosure", paste0(
        "does not offer column ", quoted(name), ", which looks like an identifier, as do numbers ",
        "that were read as text. Its holder can correct it, or insist with `allow_identifiers`."
      ))))
    }
  }
  columns <- lapply(offers, function(offer) offer$model$columns)
  invisible(shared_names(lapply(columns, intersect, names), columns))
}

#' The lines that show what clients offer
#' @param clients (fspg_clients)
#' @param most (integer) The most columns to show.
#' @noRd
offer_lines <- function(clients, most = 40L) {
  table <- offer_table(clients)
  everywhere <- length(filled_offers(clients))
  shown <- data.frame(
    column = encodeString(table$variable), class = encodeString(table$class),
    levels = vapply(table$levels, function(own) listed(quoted(own), 30L), "")
  )
  keys <- do.call(paste, c(shown, sep = "\t"))
  holders <- split(table$client, factor(keys, unique(keys)))
  shown <- shown[!duplicated(keys), ]
  at <- sprintf("(at %s)", vapply(holders, listed, "", 3L))
  detail <- trimws(paste(shown$levels, ifelse(lengths(holders) == everywhere, "", at)))
  # Plain numbers come last, so that hundreds of them do not hide the rest.
  rows <- utils::head(order(!nzchar(detail) & nrow(shown) > most), max(most, sum(nzchar(detail))))
  start <- paste0("  ", format(shown$column[rows]), "  ", format(shown$class[rows]), "  ")
  indent <- strrep(" ", nchar(start[1L], "width"))
  width <- max(30L, getOption("width") - nchar(indent))
  wrapped <- vapply(detail[rows], function(text) {
    paste(strwrap(text, width), collapse = paste0("\n", indent))
  }, "")
  c(
    "", "Columns on offer, with their classes and levels:", trimws(paste0(start, wrapped), "right"),
    if (nrow(shown) > length(rows)) {
      paste0("  and ", nrow(shown) - length(rows), " more, which `summary()` lists")
    }
  )
}

#' A row for each column that each client offers, with its `levels` or value labels as a list
#' @param clients (fspg_clients)
#' @noRd
offer_table <- function(clients) {
  schemas <- lapply(filled_offers(clients), function(offer) offer$model$schema)
  views <- unlist(unname(schemas), recursive = FALSE)
  field <- function(name) view_field(views, name)
  unit <- paste0(field("units"), field("zone"))
  class <- sub("^double$", "numeric", field("class"))
  table <- data.frame(
    variable = as.character(names(views)), client = rep(names(schemas), lengths(schemas)),
    type = field("kind"), unit = unit,
    class = ifelse(nzchar(unit), sprintf("%s [%s]", class, unit), class)
  )
  table$levels <- lapply(unname(views), function(view) {
    if (length(view$codes)) sprintf("%s = %s", view$codes, view$labels) else view$levels
  })
  table[order(match(table$variable, table$variable)), ]
}

#' A sentence for each rule of the clients that limits the analyst's models
#' @param clients (fspg_clients)
#' @noRd
rule_notes <- function(clients) {
  rules <- lapply(clients$greetings[clients$total > 0L], function(own) {
    rules <- own[["rules"]]
    if (is.null(rules)) return(paste("The formula is fixed as", quoted(own$model$formula)))
    c(
      if (!setequal(rules$responses, own$model$columns)) {
        paste("The response may use only", listed(quoted(rules$responses), 20L))
      },
      if (!rules$subsets) "No subset is allowed", if (rules$weighted) "The holder sets the weights",
      if (length(rules$withheld)) {
        paste("Identifiers are withheld:", listed(quoted(rules$withheld), 20L))
      }
    )
  })
  said <- as.character(unlist(rules, use.names = FALSE))
  holders <- split(rep(names(rules), lengths(rules)), factor(said, unique(said)))
  sprintf("%s (%s).", names(holders), vapply(holders, named, "", noun = "client"))
}
