# Rows that depend on one another. A federation's `clustering` is NULL, or a list of:
#   unit    "client", "cluster" for any other identifier, or "design" for a survey's sampling units
#   count   How many there are.
#   label   What a heading calls them.
#   held    Whether holders declared them, so that only the holders know which rows they have.
#   survey  For a design, as `survey_clustering()` describes.

#' The clustering in which each client is a cluster
#' @param rows (integer) The rows of each.
#' @noRd
client_clustering <- function(rows) {
  list(unit = "client", count = sum(rows > 0L), label = "client", held = FALSE)
}

#' The `given` of `as_federation()`, in which `cluster` is NULL or has labels for the rows
#' @param given (list) With `cluster` as the user gave it.
#' @return It gains `cluster_clients`, whether the clients are the clusters.
#' @noRd
with_cluster_role <- function(given) {
  cluster <- given[["cluster"]]
  if (is.call(cluster) && deparse1(cluster[[1L]]) %in% c("+", "*", ":", "/")) {
    fspg_abort(
      "`cluster` takes one identifier. Give the coarsest, or join several with `interaction()`."
    )
  }
  is_switch <- is.logical(cluster) && length(cluster) == 1L
  if (is_switch) check_flag(cluster, "cluster")
  given$cluster_clients <- isTRUE(cluster)
  given$ignore_clusters <- isFALSE(cluster)
  if (is_switch) given["cluster"] <- list(NULL)
  given
}

#' Local sites whose clusters are numbered together, and their `clustering`
#' @param sites (list), rows (integer)
#' @param given (list) As in `as_federation()`.
#' @noRd
cluster_sites <- function(sites, rows, given) {
  labels <- unlist(lapply(sites, .subset2, "cluster"), use.names = FALSE)
  if (is.null(labels)) {
    clustering <- if (isTRUE(given$cluster_clients)) client_clustering(rows)
    return(list(sites = sites, clustering = clustering))
  }
  codes <- cluster_codes(labels)
  owner <- rep(seq_along(sites), lengths(lapply(sites, .subset2, "y")))
  by_site <- split(codes, factor(owner, seq_along(sites)))
  for (k in seq_along(sites)) sites[[k]]$cluster <- by_site[[k]]
  weights <- unlist(lapply(sites, .subset2, "weights"), use.names = FALSE)
  present <- unique(if (is.null(weights)) codes else codes[weights > 0])
  name <- if (is.language(given$cluster)) client_column(given$cluster)
  clustering <- if (is.null(given[["design"]])) {
    list(unit = "cluster", count = length(present), label = name %||% "`cluster`", held = FALSE)
  } else {
    survey_clustering(given$design, sort(unique(labels)), present)
  }
  list(sites = sites, clustering = clustering)
}

#' For each client the cluster of each row, or NULL unless the coordinator knows of any
#' @param federation (list)
#' @noRd
row_clusters <- function(federation) {
  clustering <- federation[["clustering"]]
  if (is.null(clustering) || clustering$held) return(NULL)
  rows <- (federation[["labelled"]] %||% federation$rows) * (federation$rows > 0L)
  if (clustering$unit == "client") return(Map(rep.int, seq_along(rows), rows))
  first <- federation$sites[[1L]]
  if (!federation$pooled) return(lapply(federation$sites, .subset2, "cluster"))
  unname(split(first$cluster, client_factor(first, federation$clients)))
}

#' A clustering whose survey, if it has one, has its replicates
#' @param clustering (list or NULL)
#' @param draws,seed (integer) As in `with_multipliers()`.
#' @noRd
with_survey_draws <- function(clustering, draws, seed) {
  if (is.null(clustering[["survey"]])) return(clustering)
  clustering$survey <- with_multipliers(clustering$survey, draws, seed)
  clustering
}

#' A federation whose sites have the multipliers of any survey
#' @param federation (list)
#' @param clustering (list or NULL) From `with_survey_draws()`.
#' @noRd
with_clustering <- function(federation, clustering) {
  multipliers <- clustering[["survey"]]$multipliers
  if (!is.null(multipliers)) federation$sites[[1L]]$multipliers <- multipliers
  federation
}
