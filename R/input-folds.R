# Who is held out when. A plan has an entry for each client, which that client turns into a fold for
# each of its rows, so the coordinator holds nothing per row unless the user gave `foldid`.

#' Plan the folds of a cross-validation
#' @param federation (list), nfolds (integer), client_is_fold (flag)
#' @return A list of the `plan` and the folds' `labels`.
#' @noRd
plan_cv <- function(federation, nfolds, client_is_fold) {
  if (client_is_fold) return(leave_client_out(federation))
  if (!is.null(federation$foldid)) return(given_folds(federation$foldid))
  rows <- as.numeric(federation$rows)
  check_count(nfolds, "nfolds", least = 2)
  if (nfolds > sum(rows)) {
    fspg_abort(
      "`nfolds` is ", nfolds, ", but the data have only ", counted(sum(rows), "row"),
      ". Use at most one fold for each row."
    )
  }
  nfolds <- as.integer(nfolds)
  clusters <- row_clusters(federation)
  if (!is.null(clusters)) return(cluster_folds(federation, clusters, nfolds))
  seeds <- sample.int(.Machine$integer.max, length(rows), replace = TRUE)
  # Each client deals on from where the last stopped, so small clients still fill every fold.
  starts <- as.integer((cumsum(rows) - rows) %% nfolds)
  entry <- function(seed, start) list(kind = "drawn", nfolds = nfolds, seed = seed, start = start)
  list(plan = Map(entry, seeds, starts), labels = as.character(seq_len(nfolds)))
}

#' Folds that keep clusters whole
#' @param federation (list), nfolds (integer)
#' @param clusters (list) From `row_clusters()`.
#' @noRd
cluster_folds <- function(federation, clusters, nfolds) {
  fold <- deal_clusters(unique(unlist(clusters)), nfolds)
  plan <- lapply(clusters, function(own) {
    if (federation$clustering$unit != "client") return(list(kind = "given", fold = fold(own)))
    list(kind = "whole", fold = if (length(own)) fold(own[1L]) else 1L)
  })
  list(plan = plan, labels = as.character(seq_len(nfolds)))
}

#' A function from clusters to their folds, which are drawn from R's generator
#' @param clusters (integer) Those to deal.
#' @param nfolds (integer)
#' @noRd
deal_clusters <- function(clusters, nfolds) {
  if (nfolds > length(clusters)) {
    fspg_abort(
      "`nfolds` is ", nfolds, ", but there are only ", counted(length(clusters), "cluster"),
      " to put in folds. Use at most one fold for each."
    )
  }
  clusters <- sort(clusters)
  folds <- rep_len(seq_len(nfolds), length(clusters))[sample.int(length(clusters))]
  function(own) folds[match(own, clusters)]
}

#' Leave out one client at a time
#' @param federation (list)
#' @noRd
leave_client_out <- function(federation) {
  filled <- federation$rows > 0
  if (sum(filled) < 2L) {
    fspg_abort(
      "`foldid = \"client\"` needs at least 2 clients with rows, but there is 1. ",
      "Split the rows with `client`, or use `nfolds`."
    )
  }
  folds <- pmax(cumsum(unname(filled)), 1L)
  list(
    plan = lapply(folds, function(fold) list(kind = "whole", fold = fold)),
    labels = federation$clients[filled]
  )
}

#' Number the user's folds from 1
#' @param foldid (list) For each client, a label for each row.
#' @noRd
given_folds <- function(foldid) {
  labels <- sort(unique(unlist(lapply(foldid, as.vector), use.names = FALSE)))
  if (length(labels) < 2L) {
    fspg_abort("`foldid` puts every row in fold ", quoted(labels), ". Give at least 2 folds.")
  }
  entry <- function(fold) list(kind = "given", fold = match(as.vector(fold), labels))
  list(plan = lapply(unname(foldid), entry), labels = as.character(labels))
}

#' The fold of each of a client's rows
#' @param entry (list), rows (integer)
#' @param cluster (integer or NULL) The clusters that a holder has declared, which a draw keeps
#'   whole.
#' @noRd
plan_folds <- function(entry, rows, cluster = NULL) {
  if (entry$kind == "drawn" && length(cluster)) return(plan_folds(entry, max(cluster))[cluster])
  switch(entry$kind,
    drawn = draw_folds(rows, entry$nfolds, entry$seed, entry$start),
    given = entry$fold,
    whole = rep.int(entry$fold, rows)
  )
}
