#' Prediction bands that cover at a stated level
#'
#' Fits, tunes and calibrates a band for new responses, by conformalised quantile regression. It
#' covers at `level` whether or not the model is right. Clients send only sums and counts.
#'
#' 1. A random share of the rows is reserved for calibration. `set.seed()` repeats the draw.
#' 2. On the others, [cv_fspg()] fits the median and three quantiles in each tail. The pair that
#'    gives the shortest band on those rows is kept. If none of their responses is negative, the
#'    band is cut off at 0, unless so many reserved responses are that no margin would then do.
#' 3. Both ends move out by the least margin, on a fine grid, that covers `ceiling(level * (n + 1))`
#'    of the `n` reserved rows. The margin may be negative.
#'
#' @inheritParams cv_fspg
#' @param penalty (string) As in [fspg()]. The lasso is the default here, as it tends to predict
#'   best.
#' @param level (number) The share of new responses that the band is to cover.
#' @param calibration (number) The share of rows to reserve.
#' @param by_client (flag) Whether each client gets a margin of its own, so that the band covers at
#'   `level` at every client.
#'
#' @section What is promised:
#' Coverage is an average, over new rows and over the data. It does not hold at each value of the
#' predictors. New rows must come from the same population: the same mix of clients or, with
#' `by_client = TRUE`, one of the clients.
#'
#' A margin needs `level / (1 - level)` reserved rows, which is 9 at 90%. With fewer the band is the
#' whole line, and a warning of class `fspg_no_interval` says so. Where negative responses are so
#' rare that only reserved rows have them, giving up the cut at 0 can cost a little coverage.
#'
#' With `cluster` or `design`, whole clusters are reserved, and coverage is for the rows of a new
#' cluster. Each cluster then counts as one of the rows that a margin needs.
#'
#' With weights, coverage is that of the weighted population. It is then approximate, because the
#' weight of a new row is not known.
#'
#' @return A list of class `conformal_fspg`, which holds no rows of data. Its fields include:
#' * `coefficients`: a column for the median and for each end, before the margin. `tau` and `lambda`
#'   are theirs.
#' * `margin`: one number, or one for each client.
#' * `clients`: a data frame with each `client`'s `rows`, how many were `reserved`, its `margin`,
#'   and the `coverage` and mean `length` of the band on the reserved rows.
#' * `level`, `by_client`, `non_negative`, `rounds`, and `format`, the version of this layout.
#' @references Romano, Y., Patterson, E. and Candes, E. (2019). Conformalized quantile regression.
#'   \doi{10.48550/arXiv.1905.03222}
#' @seealso [predict.conformal_fspg()]; [infer_terms()] for intervals about coefficients.
#' @examples
#' set.seed(1)
#' bands <- conformal_fspg(Ozone ~ Wind + Temp, airquality, client = "Month", level = 0.8)
#' bands
#' predict(bands, data.frame(Wind = c(5, 15), Temp = c(90, 65)))
#' plot(bands)
#' @export
conformal_fspg <- function(x, y, penalty = c("lasso", "mcp", "scad"), lambda = NULL, gamma = NULL,
                           ..., level = 0.9, calibration = 0.5, by_client = FALSE, nlambda = 50,
                           lambda_min_ratio = NULL, alpha = 1, penalty_factor = NULL,
                           weights = NULL, offset = NULL, client = NULL, intercept = TRUE,
                           standardize = TRUE, smoothing = 0, method = "accelerated",
                           control = fspg_control(), nfolds = 10, foldid = NULL, formula,
                           data = NULL, na.action = NULL, clients, # nolint: object_name_linter.
                           weight_type = NULL, subset, contrasts = NULL, groups = NULL,
                           cluster = NULL, design = NULL) {
  if ("tau" %in% ...names()) fspg_abort("Bands choose their own `tau`. Give `level` instead.")
  if ("client_effects" %in% ...names()) {
    fspg_abort("Bands take no `client_effects`. `by_client = TRUE` calibrates each client's own.")
  }
  refuse_unknown(conformal_fspg, ...)
  check_number(level, "level", upper = 1, open = c(TRUE, TRUE))
  check_number(calibration, "calibration", upper = 1, open = c(TRUE, TRUE))
  check_flag(by_client, "by_client")
  call <- match.call()
  penalty <- read_choice(penalty, "penalty", c("lasso", "mcp", "scad"))
  tails <- pmin((1 - level) * c(0.5, 1, 1.5), 0.45)
  fixed <- list(tau = c(tails, 0.5, 1 - tails), client_effects = FALSE, dfmax = Inf)
  given <- mget(setdiff(setting_names, names(fixed)), environment())
  settings <- read_settings(list2env(c(fixed, given)))
  federation <- read_federation(environment(), call, parent.frame())
  check_upgraded(federation, "prediction bands")
  call <- portable_call(call, quote(conformal_fspg), federation)

  folds <- plan_calibration(federation, calibration, by_client, nfolds)
  result <- fit_federation(federation, settings, call, folds)
  cv <- new_cv_fspg(result$fit, result$cv, call)
  ends <- with_link(federation, cv$fit, plan = folds$plan, function(link) {
    ends <- choose_ends(link, cv, level)
    with_fields(calibrate_ends(link, ends, cv$fit, level, by_client), rounds = link$spent$rounds)
  })
  bands <- new_conformal(ends, cv$fit, folds$reserved, level, by_client)
  if (length(bands$notes)) fspg_warn(bands$notes, class = "fspg_no_interval")
  bands
}

#' Plan folds in which the rows that are reserved for calibration have fold 0
#'
#' One margin needs reserved rows that are like new ones, so they are a simple random sample of all.
#' @param federation (list)
#' @param calibration,by_client,nfolds (any) As in `conformal_fspg()`.
#' @return As `plan_cv()`, with the number of rows `reserved` at each client.
#' @noRd
plan_calibration <- function(federation, calibration, by_client, nfolds) {
  clusters <- row_clusters(federation)
  if (!is.null(clusters)) {
    return(plan_cluster_calibration(federation, clusters, calibration, by_client, nfolds))
  }
  # A holder may take a label for each of its rows, incomplete ones included.
  rows <- federation[["labelled"]] %||% federation$rows
  draw <- function(rows) seq_len(rows) %in% sample.int(rows, round(calibration * rows))
  reserved <- if (by_client) {
    lapply(rows, draw)
  } else {
    split(draw(sum(rows)), factor(rep(seq_along(rows), rows), seq_along(rows)))
  }
  training <- rows - vapply(reserved, sum, 0L, USE.NAMES = FALSE)
  if (is.null(federation$foldid) && !federation$leave_client_out) {
    check_count(nfolds, "nfolds", least = 2)
    if (sum(training) < nfolds) {
      fspg_abort(
        "Calibration leaves ", counted(sum(training), "row"), " for ", nfolds, " folds. ",
        "Lower `calibration` or `nfolds`."
      )
    }
  }
  folds <- plan_cv(with_fields(federation, rows = training), nfolds, federation$leave_client_out)
  plan <- Map(function(entry, reserved) {
    fold <- if (entry$kind == "given") entry$fold[!reserved] else plan_folds(entry, sum(!reserved))
    fold <- replace(integer(length(reserved)), !reserved, fold)
    list(kind = "given", nfolds = length(folds$labels), fold = fold)
  }, folds$plan, reserved)
  list(plan = plan, labels = folds$labels, reserved = rows - training)
}

#' As `plan_calibration()`, but reserving whole clusters, and putting whole clusters in folds
#' @param clusters (list) From `row_clusters()`.
#' @param federation,calibration,by_client,nfolds (any) As in `plan_calibration()`.
#' @noRd
plan_cluster_calibration <- function(federation, clusters, calibration, by_client, nfolds) {
  if (by_client && federation$clustering$unit == "client") {
    fspg_abort("`cluster = TRUE` reserves whole clients, so it cannot go with `by_client = TRUE`.")
  }
  all <- unlist(clusters)
  first <- !duplicated(all)
  owner <- if (by_client) rep(seq_along(clusters), lengths(clusters))[first] else 1L
  draw <- function(own) sort(own)[sample.int(length(own), round(calibration * length(own)))]
  reserved <- unlist(lapply(split(all[first], owner), draw))
  if (!is.null(federation$foldid) || federation$leave_client_out) {
    given <- plan_cv(federation, nfolds, federation$leave_client_out)
    labels <- given$labels
    folds <- Map(plan_folds, given$plan, lengths(clusters))
  } else {
    check_count(nfolds, "nfolds", least = 2)
    labels <- as.character(seq_len(nfolds))
    folds <- lapply(clusters, deal_clusters(setdiff(all, reserved), as.integer(nfolds)))
  }
  plan <- Map(function(fold, own) {
    list(kind = "given", nfolds = length(labels), fold = replace(fold, own %in% reserved, 0L))
  }, folds, clusters)
  counts <- vapply(plan, function(entry) sum(entry$fold == 0L), 0L)
  list(plan = plan, labels = labels, reserved = counts)
}

#' Bands, as they are kept
#' @param ends (list) From `choose_ends()` and `calibrate_ends()`.
#' @param fit (fspg) The path on the training rows.
#' @param reserved (integer) The rows reserved at each client.
#' @param level,by_client (any) As in `conformal_fspg()`.
#' @noRd
new_conformal <- function(ends, fit, reserved, level, by_client) {
  clients <- data.frame(
    client = fit$clients, rows = unname(fit$rows), reserved = pmin(reserved, unname(fit$rows)),
    margin = ends$margin, coverage = ends$coverage, length = ends$length
  )
  structure(list(
    format = fit_format, call = fit$call, level = level, by_client = by_client,
    coefficients = ends$coefficients, tau = ends$tau, lambda = ends$lambda,
    margin = if (by_client) `names<-`(ends$margin, fit$clients) else ends$margin,
    non_negative = ends$non_negative, clients = clients, weight = ends$weight,
    client_column = fit$client_column,
    penalty = fit$penalty, rounds = fit$rounds + ends$rounds, blueprint = fit$blueprint,
    needs_offset = fit$needs_offset, intercept_row = fit$intercept_row,
    notes = unbounded_note(clients, level, by_client, !is.null(fit$clustering))
  ), class = "conformal_fspg")
}

#' A note for bands that are the whole line, or none
#' @param clients (data.frame) As in the result of `conformal_fspg()`.
#' @param level,by_client (any) As in `conformal_fspg()`.
#' @param clustered (flag)
#' @noRd
unbounded_note <- function(clients, level, by_client, clustered) {
  short <- clients$client[clients$margin == Inf]
  if (!length(short)) return(character())
  paste0(
    "Too few rows to calibrate", if (by_client) paste(" at", named("client", short)), ": a ",
    100 * level, "% band needs ", counted(ceiling(level / (1 - level) - 1e-9), "reserved row"),
    ", or more if their weights differ. The band", if (by_client) " there", " is the whole line. ",
    if (clustered) "A cluster counts as one row. ", "Lower `level`, or raise `calibration`."
  )
}
