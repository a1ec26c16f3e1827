# The answers to the queries of inference, from their definitions, for pooled `rows`: a list of
# `x`, `y`, `weights`, `client` and, for calibration, `reserved`.

defined_answers <- function(rows, origin, queries) {
  answer_all <- function(kind, batch) lapply(batch, defined_answer, kind, rows, origin)
  Map(answer_all, names(queries), queries)
}

defined_answer <- function(query, kind, rows, origin) {
  query <- utils::modifyList(list(
    tau = 0.5, mu = 1, centre = 0, intercept = 0, coefficients = 0 * query[["columns"]],
    weighting = "band", squared_weights = FALSE, by_client = FALSE, reserved = FALSE,
    non_negative = FALSE, lengths = FALSE
  ), query)
  w <- rows$weights * ((rows$reserved %||% FALSE) == query$reserved)
  if (kind == "covariances") {
    weighted <- w * (rows$x[, query$column] - origin[query$column])
    return(drop(crossprod(rows$x, weighted)) - origin * sum(weighted))
  }
  z <- cbind(1, sweep(rows$x, 2, origin)[, query$columns])
  r <- drop(rows$y - query$centre - z %*% c(query$intercept, query$coefficients))
  group <- if (query$by_client) rows$client else rep(1L, length(w))
  if (kind == "counts") return(defined_counts(query, rows$y, z, r, w, group))

  mu <- query$mu
  score <- query$tau - 0.5 + pmin(pmax(r / (2 * mu), -0.5), 0.5)
  kernel <- switch(query$weighting,
    unit = 1, band = (abs(r) < mu) / (2 * mu), gaussian = dnorm(r, sd = mu), squared_score = score^2
  )
  twice <- if (query$squared_weights) w^2 else w
  sent <- if (is.null(query$directions)) z else z %*% query$directions
  switch(kind,
    products = crossprod(sent * sqrt(twice * kernel)),
    client_scores = list(
      scores = rowsum(w * score * z, rows$client), totals = rowsum(w * z, rows$client)
    ),
    influences = {
      u <- drop(z %*% query[["direction"]])
      rowsum(group = group, cbind(
        squared_score = twice * (score * u)^2, square = w * u^2,
        curvature = w * kernel * u^2, squared_curvature = twice * (kernel * u^2)^2
      ))
    }
  )
}

defined_counts <- function(query, y, z, r, w, group) {
  lower <- y - r
  upper <- drop(query$centre + z %*% query$upper)
  score <- pmax(lower - y, y - upper)
  if (query$non_negative) score[y < 0] <- Inf
  floor <- if (query$non_negative) 0 else -Inf
  length_at <- function(t) pmax(upper + t - pmax(lower - t, floor), 0)
  list(
    weight = drop(rowsum(w, group)), squares = drop(rowsum(w^2, group)),
    below = rowsum(w * outer(score, query$thresholds, `<=`), group),
    length = if (query$lengths) rowsum(w * vapply(query$thresholds, length_at, y), group)
  )
}
