# Random draws that the user did not ask for come from a stream of their own, so that a result can
# be repeated and the user's own stream is left where it was.

own_seed <- 20240811L

#' Evaluate code with R's default generators at a seed, and then put the user's back
#' @param seed (integer), code (expression)
#' @noRd
with_seed <- function(seed, code) {
  saved <- get0(".Random.seed", globalenv(), inherits = FALSE)
  kinds <- RNGkind()
  on.exit(if (is.null(saved)) {
    suppressWarnings(do.call(RNGkind, as.list(kinds)))
    rm(".Random.seed", envir = globalenv())
  } else {
    assign(".Random.seed", saved, globalenv())
  })
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  code
}
