# Designs from the survey package. One stands in for a formula's data and weights, and gives the
# replicate weights from which standard errors come.

#' Whether an object is any kind of survey design
#' @param x (any)
#' @noRd
is_survey <- function(x) inherits(x, c("survey.design", "svyrep.design"))

#' The names of a call's arguments, in which `design` is the data
#' @param frame (environment), supplied (character)
#' @noRd
design_as_data <- function(frame, supplied) {
  if (!"design" %in% supplied || is.null(frame$design)) return(supplied)
  check_design(frame$design)
  main <- frame[[main_argument(supplied)]]
  if (any(c("y", "data") %in% supplied) || !(is.call(main) || is_string(main))) {
    fspg_abort("`design` takes the place of `data`, as in `fspg(y ~ x, design = design)`.")
  }
  replace(supplied, supplied == "design", "data")
}

#' A design, unless it is of a kind that cannot be used
#' @param design (any)
#' @noRd
check_design <- function(design) {
  is_known <- inherits(design, c("survey.design2", "svyrep.design")) && is.list(design$variables)
  if (!is_known) {
    fspg_abort(
      "`design` must come from `survey::svydesign()` or `survey::svrepdesign()` and hold its ",
      "rows, not be ", described(design), "."
    )
  }
  if (!requireNamespace("survey", quietly = TRUE)) fspg_abort("`design` needs the survey package.")
  design
}

#' The `given` of `as_federation()`, with the weights and sampling units of any `design`
#' @param given (list)
#' @noRd
with_design_roles <- function(given) {
  design <- given[["design"]]
  if (is.null(design)) return(given)
  if (!is.null(given$weights) || !is.null(given[["cluster"]]) || given$cluster_clients) {
    fspg_abort("A `design` has its own `weights` and `cluster`. Leave those out.")
  }
  given[c("weights", "cluster")] <- list(sampling_weights(design), sampling_units(design))
  given
}

#' The weight of each row of a design
#' @param design (survey.design2 or svyrep.design)
#' @noRd
sampling_weights <- function(design) {
  as.double(unlist(stats::weights(design, type = "sampling"), use.names = FALSE))
}

#' The first-stage unit of each row, numbered from 1. Replicate weights make each row a unit.
#' @param design (survey.design2 or svyrep.design)
#' @noRd
sampling_units <- function(design) {
  if (inherits(design, "svyrep.design")) return(seq_len(nrow(design$variables)))
  codes <- function(values) match(values, unique(values))
  codes(codes(design$strata[[1L]]) + nrow(design$cluster) * as.double(codes(design$cluster[[1L]])))
}

#' The clustering of a design. Its `survey` has the `design`, its `units` in the order of the sites'
#' codes, and its degrees of freedom `df`.
#' @param design (survey.design2 or svyrep.design)
#' @param units (integer) The unit that each code stands for.
#' @param present (integer) The codes that have rows of positive weight.
#' @noRd
survey_clustering <- function(design, units, present) {
  df <- if (inherits(design, "svyrep.design")) {
    as.double(survey::degf(design))
  } else {
    strata <- design$strata[[1L]][match(units[present], sampling_units(design))]
    length(present) - length(unique(strata))
  }
  list(
    unit = "design", count = length(present), label = "sampling unit", held = FALSE,
    survey = list(design = design, units = units, df = df)
  )
}

#' A clustering's `survey`, with its replicates
#' @param survey (list)
#' @param draws,seed (integer) For a design that has no replicate weights of its own.
#' @return It gains `multipliers` of the weights, with a row for each unit and a column for each
#'   replicate; the `factors` of their squared deviations; whether those are from the estimate
#'   (`mse`); a `phrase` for headings; and any `cautions`.
#' @noRd
with_multipliers <- function(survey, draws, seed) {
  design <- survey$design
  found <- if (inherits(design, "svyrep.design")) {
    listed_replicates(design)
  } else {
    with_seed(seed, rescaled_bootstrap(design, draws))
  }
  found$multipliers <- found$multipliers[survey$units, , drop = FALSE]
  c(survey, found)
}

#' A design's own replicates, as in `with_multipliers()`
#' @param design (svyrep.design)
#' @noRd
listed_replicates <- function(design) {
  weights <- sampling_weights(design)
  replicates <- as.matrix(stats::weights(design, type = "analysis"))
  multipliers <- replicates / ifelse(weights > 0, weights, Inf)
  if (!all(is.finite(multipliers))) fspg_abort("Some replicate weights are missing or infinite.")
  count <- ncol(multipliers)
  list(
    multipliers = pmax(multipliers, 0), factors = design$scale * rep_len(design$rscales, count),
    mse = isTRUE(design$mse),
    phrase = paste0("the design's ", counted(count, "replicate weight"), " (", design$type, ")"),
    cautions = c(
      if (startsWith(design$type, "JK")) {
        paste(
          "A jackknife is not valid for quantiles, and its standard errors can be far off. Use",
          "bootstrap or BRR replicates, or the design from `survey::svydesign()`."
        )
      },
      if (any(multipliers < 0)) "Negative replicate weights were taken as 0."
    )
  )
}

#' Rao and Wu's bootstrap, which draws one unit fewer than each stratum has
#'
#' A domain keeps the size of its whole stratum, so units without rows in it are drawn too. Later
#' stages vary even in a census of the first, so only a design of one stage gets a finite population
#' correction.
#' @param design (survey.design2), draws (integer)
#' @return As in `with_multipliers()`.
#' @noRd
rescaled_bootstrap <- function(design, draws) {
  first <- which(!duplicated(sampling_units(design)))
  check_memory(
    24 * length(first) * as.double(draws),
    paste(counted(draws, "draw"), "of", counted(length(first), "sampling unit")), "Lower `draws`."
  )
  stratum <- design$strata[[1L]][first]
  sampled <- design$fpc$sampsize[first, 1L]
  population <- design$fpc$popsize[first, 1L] %||% Inf
  fraction <- sampled / population * (ncol(design$cluster) == 1L | sampled == 1L)
  multipliers <- matrix(1, length(first), draws)
  for (units in split(seq_along(first), match(stratum, stratum))) {
    n <- sampled[units[1L]]
    drawn <- if (n > 1L) {
      stats::rmultinom(draws, n - 1L, rep(1, n))[seq_along(units), , drop = FALSE] * n / (n - 1)
    } else if (fraction[units] < 1) {
      lonely_multipliers(stratum[units], draws)
    }
    multipliers[units, ] <- 1 + sqrt(1 - min(fraction[units[1L]], 1)) * ((drawn %||% 1) - 1)
  }
  list(
    multipliers = multipliers, factors = rep(1 / (draws - 1), draws), mse = FALSE,
    phrase = paste("the design's strata and sampling units, by", counted(draws, "bootstrap draw"))
  )
}

#' The multipliers of a stratum's only unit, by the survey package's option
#' @param stratum (any) Its label.
#' @param draws (integer)
#' @noRd
lonely_multipliers <- function(stratum, draws) {
  switch(getOption("survey.lonely.psu", "fail"),
    certainty = , remove = 1,
    adjust = , average = stats::rexp(draws),
    fspg_abort(
      "Stratum ", quoted(stratum), " has only one sampling unit, so it shows no variance. Merge ",
      "it with another, or set `options(survey.lonely.psu = \"adjust\")`."
    )
  )
}
