#' Refuse holders that speak only the first protocol, before anything is spent
#' @param federation (list), what (string)
#' @noRd
check_upgraded <- function(federation, what) {
  clients <- federation[["remote"]]
  old <- which(clients$versions < 2L & clients$rows > 0L)
  if (!length(old)) return(invisible())
  blame(clients, old, paste0(
    "runs a release of fspg that cannot give ", what, ". Its holder must upgrade fspg."
  ))
}

#' The clients whose holders can neither draw replicate weights nor follow a local density
#' @param federation (list)
#' @noRd
outdated_clients <- function(federation) {
  federation$clients[federation[["remote"]]$versions < 3L & federation$rows > 0L]
}

#' What to do about outdated clients, as a sentence
#' @param names (character) From `outdated_clients()`.
#' @noRd
upgrade_advice <- function(names) {
  paste0("The holder must upgrade fspg at ", named("client", names), ".")
}
