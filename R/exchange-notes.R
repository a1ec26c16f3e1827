# What a study's user should know of its sites and columns, in words.

#' A study's notes
#' @param state (list) With a fit.
#' @noRd
study_notes <- function(state) {
  design <- state$fit$design
  replies <- state$replies[[1L]][names(design$rows)]
  sites_that <- function(test) names(Filter(test, replies))
  dropped <- filled(lapply(replies, `[[`, "dropped"))
  withheld <- sites_that(function(reply) anyNA(reply$products))
  aliased <- state$requests[[1L]]$model$names[design$aliased]
  c(
    sprintf(
      "Site %s left out its few rows where %s.", quoted(names(dropped)),
      encodeString(vapply(dropped, listed, "", last = "and where"))
    ),
    if (length(withheld)) paste0(
      "Tables with a small cell were withheld by ", named("site", withheld), ", and filled in ",
      "from their margins. Their terms' standard errors are less exact."
    ),
    if (length(aliased)) paste0(
      "The sites' rows cannot tell ", named("column", aliased), " from the others",
      if (design$client_effects) " or from the sites' intercepts", ", so the coefficient is 0."
    ),
    if (length(sites_that(function(reply) length(reply$step) > 0L))) paste(
      "The response has few distinct values, so each is spread over the step to the next. An",
      "exact fit would stick to the ties, and can differ by more than is stated."
    ),
    coding_notes(replies, design)
  )
}

#' A note of what a study's standard errors assume of its weights, if that is in doubt
#' @param state (list) With a fit.
#' @noRd
study_weight_note <- function(state) {
  if (is.null(state$requests[[1L]]$model$roles$weights)) return(NULL)
  design <- state$fit$design
  if (design$weight_type == "frequency") {
    is_guess <- is.null(state$settings$weight_type) && design$size > sum(design$rows)
    return(if (is_guess) paste(
      "The weights are whole numbers, so standard errors take them as counts of rows. If they are",
      "survey weights, give `weight_type = \"sampling\"`, which `resume_exchange()` takes too."
    ))
  }
  replies <- state$replies[[1L]][active_sites(state)]
  lacking <- names(Filter(function(reply) is.null(reply$squared_products), replies))
  if (length(lacking)) paste0(
    "A few rows have nearly all the squared weight at ", named("site", lacking), ", so it was ",
    "withheld. The standard errors are too small."
  )
}

#' A caution if many responses are tied at a quantile, as zeros often are
#' @param state (list) With a fit.
#' @noRd
study_tie_note <- function(state) {
  replies <- state$replies[[1L]][active_sites(state)]
  tied <- lapply(replies, function(reply) vapply(reply$quantiles, `[[`, NA, "tied"))
  if (!any(unlist(tied))) return(NULL)
  paste0(
    "Many responses are tied at tau = ", listed(state$requests[[1L]]$tau[Reduce(`|`, tied)]),
    " at ", named("site", names(Filter(any, tied))), ". The response has no density there, so ",
    "the intervals, and the stated distance from the exact fit, may not hold."
  )
}

#' Notes of numbers that a site seems to keep in another unit or code, which no codebook can show
#' @param replies (list) The first.
#' @param design (list)
#' @noRd
coding_notes <- function(replies, design) {
  responses <- vapply(replies, `[[`, numeric(2L), "response")
  subjects <- c("the response", sprintf("column %s", quoted(rownames(design$means))))
  notes <- lapply(seq_along(subjects), function(j) {
    mean <- rbind(responses[1L, ], design$means)[j, ]
    spread <- rbind(responses[2L, ], design$spreads)[j, ]
    ends <- c(which.min(abs(mean)), which.max(abs(mean)))
    in_other_unit <- all(abs(mean[ends]) > spread[ends], spread[ends] > 0) &&
      min(abs(mean[ends[2L]] / mean[ends[1L]]), spread[ends[2L]] / spread[ends[1L]]) > 8
    in_other_code <- any(is_indicator(mean, spread)) && any(is_indicator(mean - 1, spread))
    if (!in_other_unit && !in_other_code) return(NULL)
    paste0(
      "The mean of ", subjects[j], " is ",
      listed(paste(signif(mean[ends], 3L), "at site", quoted(names(replies)[ends]))),
      ". Check that they use the same ", if (in_other_code) "codes." else "unit."
    )
  })
  utils::head(unlist(notes), 5L)
}

#' How near a study's estimate is to the exact fit, in words
#' @param study (fspg_study) With an estimate.
#' @noRd
accuracy_sentence <- function(study) {
  if (study$exchanges == 1L) {
    return(paste(
      "The fit is approximate: it merges the sites' own fits. It is about 1 standard error from",
      "the fit to the pooled rows where sites are alike, and several where they are not."
    ))
  }
  paste0(
    "The fit is approximate: expect each coefficient to be within about ",
    signif(max(0.5, study$moved / 2), 1L), " standard errors of the fit to the pooled rows. The ",
    "last step moved none by more than ", format(signif(max(study$moved), 2L)), "."
  )
}
