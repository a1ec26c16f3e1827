# Some of the clients, so that a study can go on without one that is lost.

#' @rdname fspg_clients
#' @param i (numeric, character or logical) The clients to keep, or with a minus those to leave out.
#' @export
`[.fspg_clients` <- function(x, i) {
  if (missing(i)) return(x)
  check_open(x)
  kept <- chosen_clients(i, x$names)
  if (has_roster(x) && length(kept) < length(x$names)) {
    fspg_abort(
      "These holders share their noise over a roster, so their sums can only be read all ",
      "together. To go on without one, the others must restart with a roster that leaves it out."
    )
  }
  # The rest agree afresh, since a level or a unit may have come from a client that is left out.
  transport <- part_transport(x$transport, kept)
  part <- new_clients(transport, x$names[kept], x[["formula"]], x$fingerprints[kept])
  part$offset <- x[["offset"]]
  # Only now, so that a failure to agree has closed nothing, do the two come to close together.
  transport$closes_whole <- TRUE
  rm("closed", envir = part)
  makeActiveBinding("closed", env = part, function(value) {
    if (missing(value)) x$closed else x$closed <- value
  })
  part
}

#' The positions of the clients that an index chooses
#' @param i (any), names (character)
#' @noRd
chosen_clients <- function(i, names) {
  count <- length(names)
  is_valid <- !anyNA(i) && switch(class(i)[1L],
    character = all(i %in% names),
    logical = length(i) %in% c(1L, count),
    integer = ,
    numeric = all(abs(i) %in% 0:count) && (all(i >= 0) || all(i <= 0)),
    FALSE
  )
  if (!is_valid) {
    fspg_abort(
      "Choose among the ", named("client", names), " by name, by position, or with TRUE or FALSE ",
      "for each, not with ", described(i), "."
    )
  }
  kept <- unname(stats::setNames(seq_len(count), names)[i])
  if (!length(kept)) fspg_abort("That leaves no client.")
  twice <- names[kept[duplicated(kept)]]
  if (length(twice)) fspg_abort("That would count the rows of ", named("client", twice), " twice.")
  kept
}

#' Whether clients share their noise
#' @param clients (fspg_clients)
#' @noRd
has_roster <- function(clients) length(clients[["declarations"]][[1L]]$roster) > 0L

#' A sentence on how to go on without some clients, or NULL if that cannot be done
#' @param clients (fspg_clients), lost (integer)
#' @noRd
going_on_without <- function(clients, lost) {
  has_met <- any(c("agreement", "offered", "declarations") %in% names(clients))
  if (!has_met || length(lost) == length(clients$names)) return(NULL)
  them <- if (length(lost) > 1L) "them" else "it"
  if (has_roster(clients)) {
    return(paste0("The holders share their noise, so the others cannot go on without ", them, "."))
  }
  index <- if (length(lost) > 1L) paste0("c(", toString(lost), ")") else lost
  paste0("To go on without ", them, ", fit again to `clients[-", index, "]`.")
}
