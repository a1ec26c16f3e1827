# The numbers in a site's reply. Each is a weighted mean over the site's rows, of columns that the
# site has centred and scaled, and is rounded to what the fit needs. `rows` is from `screen_rows()`.

#' The numbers that answer a request
#' @param rows (list), request (list), site (string), min_count (count)
#' @return The fields of a reply, from `rows` on.
#' @noRd
site_sums <- function(rows, request, site, min_count) {
  basis <- rows$basis
  first <- request$exchange == 1L
  quantiles <- lapply(seq_along(request$tau), function(k) {
    points <- if (!first) site_points(request$points[[k]], site)
    quantile_sums(request$tau[k], points, rows, request$bandwidth, min_count)
  })
  sums <- list(
    rows = nrow(rows$x), weight = signif(basis$weight, 6L), decimals = basis$decimals,
    centre = basis$centre, scale = basis$scale, response = rows$response,
    products = if (first) withhold(round(basis$products, basis$decimals), rows),
    step = if (rows$step > 0) signif(rows$step, 2L),
    whole_weights = if (!is.null(rows$weights)) all(rows$weights == round(rows$weights)),
    quantiles = quantiles
  )
  if (first && rows$squared) {
    squared <- mean_products(rows, basis, (rows$weights / mean(rows$weights))^2, nrow(rows$x))
    sums$squared_products <- withhold(round(squared, basis$decimals), rows)
  }
  sums
}

#' Put queries to some rows in this process
#' @param rows (list) With `x`, `y` and `weights`.
#' @param origin (numeric) From which the columns are measured.
#' @param ... (list) As in `ask()`.
#' @noRd
ask_rows <- function(rows, origin, ...) {
  site <- list(x = rows$x, y = rows$y, weights = rows$weights, client = 1L)
  engine <- engine_open(list(sites = list(site), clients = 1L), as.integer(fspg_control()$threads))
  on.exit(engine_close(engine))
  engine_ask(engine, unname(origin), list(...))
}

#' Sums of products of the constant and the scaled columns, over a total
#' @param rows (list), basis (list), weights (numeric or NULL), total (number)
#' @noRd
mean_products <- function(rows, basis, weights, total = basis$weight) {
  rows["weights"] <- list(weights)
  query <- list(columns = seq_along(basis$centre), weighting = "unit")
  sums <- ask_rows(rows, basis$centre, products = list(query))$products[[1L]]
  names <- c("(Intercept)", names(basis$centre))
  `dimnames<-`(sums / tcrossprod(c(1, basis$scale)) / total, list(names, names))
}

#' Numbers rounded to a power of ten that is at most `step`
#' @param values (numeric), step (numeric)
#' @noRd
round_to <- function(values, step) round(values, -floor(log10(step))) + 0

#' How a site centres and scales its columns, and how many digits their dependence calls for
#' @param rows (list)
#' @return A list of the total `weight`, each column's `centre` and `scale`, their mean `products`,
#'   the `rank` and `least` eigenvalue of those, and the `decimals` that keep that eigenvalue.
#' @noRd
site_basis <- function(rows) {
  first <- rows$x[1L, , drop = TRUE]
  moments <- ask_rows(rows, first, moments = list(list(centre = first)))$moments[[1L]]
  shift <- moments$sums / moments$weight
  scale <- sqrt(pmax(moments$squares / moments$weight - shift^2, 0))
  varies <- scale > 0
  scale <- stats::setNames(ifelse(varies, signif(scale, 2L), 1), colnames(rows$x))
  centre <- ifelse(varies, round_to(first + shift, scale / 10), signif(first, 15L))
  basis <- list(weight = moments$weight, centre = `names<-`(centre, names(scale)), scale = scale)
  products <- mean_products(rows, basis, rows$weights)
  values <- eigen(products, symmetric = TRUE, only.values = TRUE)$values
  values <- values[values > 1e-12]
  c(basis, list(
    products = products, rank = length(values), least = min(values),
    decimals = as.integer(min(ceiling(3.5 - log10(min(values))), 15))
  ))
}

#' The middle of the responses and their spread, too coarsely to give one of them away
#' @param y (numeric)
#' @noRd
response_summary <- function(y) {
  quartiles <- stats::quantile(y, seq(0.25, 0.75, 0.125), names = FALSE)
  scale <- signif(local_spread(y, 0.5, 0.25), 2L)
  c(centre = round_to(mean(quartiles), scale / 10), scale = scale)
}

#' The nearest quantile levels that have `min_count` rows on either side
#' @param tau (numeric), rows (count), min_count (count)
#' @noRd
inner_tau <- function(tau, rows, min_count) {
  edge <- min(min_count / rows, 0.5)
  pmin(pmax(tau, edge), 1 - edge)
}

#' A site's own lightly ridged fit, as a column of coefficients
#'
#' Any point near the fit will do, since a reply has the gradient there.
#' @param rows (list), tau (number)
#' @noRd
own_fit <- function(rows, tau) {
  if (length(rows$y) > 1e5) {
    rows <- keep_rows(rows[c("x", "y", "weights")], spread_positions(length(rows$y), 1e5))
  }
  count <- length(rows$y)
  fit <- suppressWarnings(suppressMessages(fspg(
    rows$x, rows$y, tau, "lasso", lambda = 1 / count, alpha = 0, weights = rows$weights,
    control = fspg_control(tol = 0.3 / count)
  )))
  matrix(fit$coefficients)
}

#' The reply's part for one tau
#' @param tau (number), rows (list), min_count (count)
#' @param points (list or NULL) From `site_points()`. NULL stands for the site's own fit.
#' @param share (number or NULL) The bandwidth, as a share of the residuals' spread.
#' @noRd
quantile_sums <- function(tau, points, rows, share, min_count) {
  basis <- rows$basis
  count <- length(rows$y)
  first <- is.null(points)
  coefficients <- points$coefficients %||% own_fit(rows, inner_tau(tau, count, min_count))
  scaled <- site_map(basis) %*% coefficients
  residuals <- site_residuals(rows, basis, scaled)
  # An exact fit passes through a row for each coefficient. Those say nothing of the density.
  free <- if (first) rank_above(abs(residuals[, 1L]), basis$rank) else rep(TRUE, count)
  scales <- relative_scales(residuals[, 1L], rows, free)
  spread <- local_spread((residuals[, 1L] / scales)[free], inner_tau(tau, sum(free), min_count))
  if (first) {
    share <- bandwidth_share(count, basis$rank)
    # Rounding moves the fit off those rows.
    scaled <- round_to(scaled, 0.5 * spread * min(scales) / sqrt(count))
    residuals <- site_residuals(rows, basis, scaled)
  }
  asked <- signif(share * spread, 2L) * scales
  least <- function(times) pmax(times * asked, rows$step / 2)
  bandwidths <- carrying_bandwidths(residuals, least(1), rows, rows$tables, min_count, min_count)
  sums <- smoothed_sums(rows, basis, scaled, tau, bandwidths)
  error <- sqrt(tau * (1 - tau) * basis$least / count)
  list(
    tau = tau, bandwidth = signif(min(bandwidths), 2L), coefficients = if (first) scaled[, 1L],
    tied = if (first && is_tied(rows, tau, min_count)) TRUE,
    loss = if (!first) round_to(sums[1L, ] - sums[1L, 1L], 0.05 * spread * min(scales) / count),
    gradient = `rownames<-`(round_to(sums[-1L, , drop = FALSE], 0.05 * error), rownames(scaled)),
    # A density needs more smoothing than a share does.
    curvatures = lapply(which(points$curvature %||% TRUE), function(k) {
      site_curvature(replace(residuals[, k], !free, NA), least(2.5), rows, min_count)
    })
  )
}

#' The mean `products` of the columns, weighted by the density of the residuals at 0, and the
#' effective number of `near_rows` that carry it
#' @param residuals (numeric) NA for rows that say nothing of the density.
#' @param bandwidths (numeric) The least: one for each row, or one for all.
#' @param rows (list), min_count (count)
#' @noRd
site_curvature <- function(residuals, bandwidths, rows, min_count) {
  basis <- rows$basis
  unused <- is.na(residuals)
  residuals[unused] <- 0
  needed <- max(30, min_count) + sum(unused)
  tables <- c(rows$tables, rows$pairs)
  bandwidths <- carrying_bandwidths(matrix(residuals), bandwidths, rows, tables, min_count, needed)
  kernel <- kernel_weights(residuals / bandwidths) * (rows$weights %||% 1)
  # A row that the fit passes through gets the weight that the others have on average.
  kernel[unused] <- mean((kernel / (rows$weights %||% 1))[!unused]) * (rows$weights[unused] %||% 1)
  products <- mean_products(rows, basis, kernel / bandwidths)
  list(
    near_rows = floor(signif(effective_rows(kernel[kernel > 0]), 2L)),
    products = withhold(round_to(products, 3 * products[1L] / 10^basis$decimals), rows)
  )
}

#' Whether many responses share the value at a quantile, and no `step` spreads them
#' @param rows (list), tau (number), min_count (count)
#' @noRd
is_tied <- function(rows, tau, min_count) {
  some <- rows$y[spread_positions(length(rows$y), 5000L)]
  ties <- sum(some == stats::quantile(some, tau, names = FALSE, type = 1L))
  rows$step == 0 && ties >= max(0.15 * length(some), min_count)
}

#' Which values are not among the smallest few
#' @param values (numeric), few (integer)
#' @noRd
rank_above <- function(values, few) {
  above <- values > sort(values, partial = few)[few]
  # With ties, many rows lie on a fit by right.
  if (sum(!above) > few) rep(TRUE, length(values)) else above
}

#' The matrix that takes coefficients of the raw columns to those of a site's scaled ones
#' @param basis (list) With the site's `centre` and `scale`.
#' @noRd
site_map <- function(basis) {
  map <- diag(c(1, basis$scale), length(basis$scale) + 1L)
  map[1L, -1L] <- basis$centre
  `rownames<-`(map, c("(Intercept)", names(basis$scale)))
}

#' Each row's residual at each point
#' @param rows (list), basis (list)
#' @param scaled (matrix) A column of coefficients for each point, for the scaled columns.
#' @noRd
site_residuals <- function(rows, basis, scaled) {
  raw <- backsolve(site_map(basis), scaled)
  residuals <- rows$y - design_predictor(list(x = rows$x, offset = 0), raw)
  if (is.finite(sum(residuals^2))) return(residuals)
  fspg_abort("A trial point is too far from these rows.", code = "points")
}

#' The mean smoothed loss, less a constant, and under it the gradient, in a column for each point
#' @param rows (list), basis (list), scaled (matrix), tau (number)
#' @param bandwidths (numeric) One for each row, or one for all.
#' @noRd
smoothed_sums <- function(rows, basis, scaled, tau, bandwidths) {
  cases <- expand.grid(band = smoothing_bands$width, point = seq_len(ncol(scaled)))
  origin <- scaled[1L]
  sums <- lapply(unique(bandwidths), function(bandwidth) {
    queries <- Map(cases$band, cases$point, f = function(band, k) {
      list(
        tau = tau, mu = band * bandwidth, centre = origin, intercept = scaled[1L, k] - origin,
        columns = seq_along(basis$scale), coefficients = scaled[-1L, k] / basis$scale
      )
    })
    own <- rows[c("x", "y", "weights")]
    if (any(bandwidths != bandwidth)) own <- keep_rows(own, which(bandwidths == bandwidth))
    answers <- ask_rows(own, basis$centre, gradients = queries)$gradients
    vapply(answers, function(answer) c(answer$smoothed, answer$gradient), c(0, scaled[, 1L]))
  })
  total <- t(rowsum(smoothing_bands$weight * t(Reduce(`+`, sums)), cases$point))
  total / c(1, 1, basis$scale) / basis$weight
}

#' A matrix of products without the entries that rest on a small cell
#' @param products (matrix), rows (list)
#' @noRd
withhold <- function(products, rows) {
  products[-1L, -1L][rows$hidden] <- NA
  products + 0
}
