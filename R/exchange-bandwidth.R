# How much a site smooths the loss of each row. The bandwidth follows the local spread of the
# residuals, and is then widened until no sum or difference of sums rests on a few rows.

# The clients' kernels smooth the check loss over one band. A mean over bands of these half-widths
# smooths it almost as a normal density does, so no difference picks out the rows at a band's edge.
# Twice that, less the same at a bandwidth of twice the variance, cancels the bias of smoothing.
smoothing_bands <- local({
  width <- 0.6 * sqrt(2)^(0:5)
  normal <- proportions(width[-6L]^3 * stats::dnorm(width[-6L]))
  list(width = width, weight = 2 * c(normal, 0) - c(0, normal), reach = max(width))
})

#' The bandwidth at which a smoothed fit is near the exact one, as a share of the residuals' spread
#' @param rows,columns (number)
#' @noRd
bandwidth_share <- function(rows, columns) {
  share <- signif(0.4 * ((columns + log(rows)) / rows)^0.4, 2L)
  min(max(share, exchange_limits$bandwidth[1L]), exchange_limits$bandwidth[2L])
}

#' The standard deviation of normal values that would be as dense around a quantile as these are
#' @param values (numeric), tau (number)
#' @param reach (number) How far to look on either side of `tau`.
#' @noRd
local_spread <- function(values, tau, reach = 0.75 * min(tau, 1 - tau)) {
  ends <- stats::quantile(values, tau + c(-reach, reach), names = FALSE)
  spread <- diff(ends) / diff(stats::qnorm(tau + c(-reach, reach)))
  # Tied values have no spread around the tie.
  overall <- mean(abs(values - mean(ends)))
  if (spread > 0.01 * overall) spread else if (overall > 0) overall else 1
}

#' The step of a response that has few values, such as a score, or else 0
#'
#' A kernel that is narrower than the step would take a tie for a great density.
#' @param y (numeric)
#' @noRd
response_step <- function(y) {
  some <- sort(y[spread_positions(length(y), 5000L)])
  middle <- some[ceiling(0.05 * length(some)):ceiling(0.95 * length(some))]
  values <- unique(middle)
  if (length(values) %in% 2:min(30, length(middle) / 5 + 1)) stats::median(diff(values)) else 0
}

#' How widely each row's residual is spread, against the others': a power of 2, or 1 for all
#'
#' One bandwidth for all rows would overstate the density where the noise is large, and understate
#' it where it is small. The rows are put in order by the combination of columns that best predicts
#' the size of a residual, and neighbours in that order share a scale.
#' @param residuals (numeric), rows (list)
#' @param free (logical) The rows whose residuals count.
#' @noRd
relative_scales <- function(residuals, rows, free) {
  some <- which(free)[spread_positions(sum(free), 20000L)]
  sizes <- abs(residuals[some])
  bins <- min(length(some) %/% 15L, 40L)
  if (bins < 2L || length(some) < 5L * rows$basis$rank || !ncol(rows$x)) return(1)
  scores <- stats::qexp(rank(sizes) / (length(some) + 1))
  fit <- stats::lm.fit(cbind(1, rows$x[some, , drop = FALSE]), scores)
  explained <- length(some) * stats::var(fit$fitted.values) / stats::var(scores)
  if (!isTRUE(explained > stats::qchisq(0.99, fit$rank - 1L))) return(1)
  index <- drop(rows$x %*% replace(fit$coefficients, is.na(fit$coefficients), 0)[-1L])
  edges <- unique(stats::quantile(index[some], seq_len(bins - 1L) / bins, names = FALSE, type = 1L))
  bin <- findInterval(index, edges[edges < max(index[some])], left.open = TRUE) + 1L
  logs <- log2(sizes + 0.02 * stats::median(sizes) + 1e-300)
  scales <- stats::isoreg(tapply(logs, bin[some], mean))$yf - mean(logs)
  2^pmin(pmax(round(scales), -4), 6)[bin]
}

#' The weight of a residual of so many bandwidths: a normal density, lowered to end with the bands
#' @param distances (numeric)
#' @noRd
kernel_weights <- function(distances) {
  edge <- stats::dnorm(smoothing_bands$reach)
  area <- 1 - 2 * stats::pnorm(-smoothing_bands$reach) - 2 * smoothing_bands$reach * edge
  pmax.int(exp(-distances^2 / 2) / sqrt(2 * pi) - edge, 0) / area
}

#' Bandwidths that are widened until enough rows lie near every trial point
#'
#' In each cell `min_count` rows must be within reach, and no one or two of them may dominate.
#' @param residuals (matrix) A column for each point.
#' @param bandwidths (numeric) The least: one for each row, or one for all.
#' @param rows (list), tables (list), min_count (count)
#' @param needed (number) How many of all the rows must in effect carry the kernel's weight.
#' @noRd
carrying_bandwidths <- function(residuals, bandwidths, rows, tables, min_count, needed) {
  count <- nrow(residuals)
  effective <- if (is.null(rows$weights)) count else effective_rows(rows$weights)
  tables <- c(list(list(set = character(), cells = 0, effective = effective)), tables)
  needed <- c(needed, rep(min(3, min_count), length(tables) - 1L))
  for (k in seq_len(ncol(residuals))) {
    for (attempt in 0:100) {
      # A cell that is still thin lies far from the point. To smooth all of its rows that much would
      # bias the fit, so only the nearest are widened, for as long as that may be enough.
      nearest <- if (attempt %in% 3:20) 3 * max(min_count, needed)
      thin <- thin_rows(residuals[, k] / bandwidths, rows, tables, min_count, needed, nearest)
      if (!any(thin)) break
      if (attempt == 100L) fspg_abort("A trial point is too far from these rows.", code = "points")
      bandwidths <- bandwidths * ifelse(thin, sqrt(2), 1)
    }
  }
  bandwidths
}

#' The rows of the cells that too few carry, in the first table that has any: a flag for each, or
#' one for all
#' @param distances (numeric) The residuals, in bandwidths.
#' @param rows (list), tables (list), min_count (count)
#' @param needed (numeric) The effective rows that a cell of each table needs.
#' @param nearest (number or NULL) How many of a cell's rows to mark, if not all.
#' @noRd
thin_rows <- function(distances, rows, tables, min_count, needed, nearest = NULL) {
  near <- which(abs(distances) < smoothing_bands$reach)
  weights <- kernel_weights(distances[near]) * (rows$weights[near] %||% 1)
  for (k in seq_along(tables)) {
    table <- tables[[k]]
    codes <- match(cell_codes(table$set, rows, near), table$cells)
    thin <- tabulate(codes, length(table$cells)) < min_count
    if (!any(thin)) thin <- effective_rows(weights, codes) < pmin(needed[k], 0.85 * table$effective)
    if (!any(thin)) next
    if (is.null(nearest) && all(thin)) return(TRUE)
    codes <- match(cell_codes(table$set, rows), table$cells)
    if (is.null(nearest)) return(thin[codes])
    order <- order(codes, abs(distances))
    marked <- order[sequence(tabulate(codes)) <= nearest]
    return(thin[codes] & replace(logical(length(codes)), marked, TRUE))
  }
  FALSE
}
