# What the user asks of standard errors, and the words in which a result says how they were made.

#' The arguments `se`, `draws`, `cluster` and `uniform` of a method, checked
#' @param frame (environment) The method's frame.
#' @return A list of those, and whether any was `asked` for. `cluster` is NULL, a flag, or a list of
#'   the `code` that gives each row's cluster and the `values` of any name in it.
#' @noRd
read_errors <- function(frame) {
  se <- read_choice(frame$se, "se", c("auto", "sandwich", "bootstrap"))
  check_count(frame$draws, "draws", least = 10)
  uniform <- frame[["uniform"]] %||% FALSE
  check_flag(uniform, "uniform")
  cluster <- cluster_argument(frame)
  asked <- any(se != "auto", uniform, length(cluster) && !isFALSE(cluster))
  draws <- as.integer(frame$draws)
  list(se = se, draws = draws, cluster = cluster, uniform = uniform, asked = asked)
}

#' A method's `cluster`, as `read_errors()` gives it
#' @param frame (environment)
#' @noRd
cluster_argument <- function(frame) {
  code <- substitute(cluster, frame)
  # A bare column has no value here.
  cluster <- tryCatch(frame$cluster, error = function(error) error)
  if (inherits(cluster, c("error", "function"))) return(list(code = code))
  if (is.logical(cluster) && length(cluster) == 1L) check_flag(cluster, "cluster")
  if (is.null(cluster) || is_flag(cluster)) return(cluster)
  if (!all(is.name(code), length(cluster) > 1L, !is.language(cluster))) return(list(code = cluster))
  # As in `lm()`, a column of that name comes before the variable.
  list(code = code, values = stats::setNames(list(cluster), as.character(code)))
}

#' A request with the `federation` of its fit, and the `clustering` that its errors allow for
#' @param .request (list) From `read_inference()`.
#' @param .caller,.method,... (any) As in `find_rows()`.
#' @noRd
with_rows <- function(.request, .caller, .method, ...) {
  fit <- .request$fit
  cluster <- .request$errors$cluster
  own <- fit[["clustering"]]
  if (is.null(cluster)) {
    cluster <- if (identical(own$unit, "cluster")) {
      list(code = fit$call[["cluster"]])
    } else if (!identical(own$unit, "design")) {
      !is.null(own)
    }
  } else if (identical(own$unit, "design") && !isFALSE(cluster)) {
    fspg_abort("This fit takes its clusters from its `design`, so it cannot be given `cluster`.")
  }
  federation <- find_rows(fit, .caller, .method, ..., .cluster = if (is.list(cluster)) cluster)
  clustering <- if (isTRUE(cluster)) {
    client_clustering(federation$rows)
  } else if (!isFALSE(cluster)) {
    federation$clustering %||% fspg_abort(
      "These rows lack the fit's clusters. Give `", if (is.null(cluster)) "design" else "cluster",
      "` again, or say `cluster = FALSE` to take the rows as independent."
    )
  }
  if (!is.null(clustering)) check_clustering(clustering, fit, .request$errors$se)
  with_fields(.request, federation = federation, clustering = clustering)
}

#' How the errors of some cases were made
#' @param cases (list) With their `methods`, and any `shortfalls`.
#' @param pooled (list)
#' @return The method in a word, `se`, and as a `phrase`; whether the errors are `clustered`;
#'   whether the cases' roots are `paired`, having a column for the same cluster or draw; the number
#'   of `draws` or Inf; and the `cautions` that the user must be warned of.
#' @noRd
errors_made <- function(cases, pooled) {
  methods <- unique(unlist(lapply(cases, `[[`, "methods"))) %||% "sandwich"
  replicated <- "replicates" %in% methods
  clustering <- pooled$clustering
  survey <- if (replicated) clustering[["survey"]]
  clustered <- pooled$clustered && (replicated || has_cluster_scores(pooled))
  draws <- if (replicated && is.null(survey)) pooled$errors$draws else Inf
  phrase <- survey$phrase %||% errors_phrase(methods, draws, if (clustered) clustering)
  list(
    se = if (!replicated) "sandwich" else if (is.null(survey)) "bootstrap" else "replicate weights",
    phrase = phrase, clustered = clustered, paired = clustered || replicated, draws = draws,
    cautions = c(survey$cautions, unique(unlist(lapply(cases, `[[`, "shortfalls"))))
  )
}

#' How errors were made, for a heading
#' @param methods (character), draws (number)
#' @param clustering (list or NULL) That which they allow for.
#' @noRd
errors_phrase <- function(methods, draws, clustering) {
  words <- c(sandwich = "sandwich", replicates = paste("bootstrap with", counted(draws, "draw")))
  phrase <- paste(words[names(words) %in% methods], collapse = " or, where that fails, ")
  if (is.null(clustering)) return(phrase)
  paste0(
    phrase, ", clustered by ", clustering$label,
    if (clustering$unit != "client") paste0(" (", counted(clustering$count, "cluster"), ")")
  )
}
