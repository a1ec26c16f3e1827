# From the sites' replies to sums over all rows, in the analyst's working coordinates: the
# intercepts, and then slopes for columns and a response of unit scale.

#' The working coordinates, and all that the first replies say of the pooled columns
#' @param replies (list) Each site's first reply, by name.
#' @param settings (list) The study's.
#' @return A list with:
#' * `rows`, `size` (the observations that they stand for), `weight_type` and each site's `share`;
#' * `unit`, the response's scale, and the fields of `pooled_columns()`;
#' * `raw`, which takes coordinates to the intercepts and slopes in the user's units, and `maps`,
#'   which take them to the coefficients of each site's scaled columns, over `unit`;
#' * `columns`, the column of each coordinate or 0 for an intercept, which omits `aliased` ones;
#' * the mean `products` of the coordinates, and the `variance` of a mean gradient over
#'   tau (1 - tau). Each of the `sites` has its own, for the columns that its `map` scales.
#' @noRd
pool_design <- function(replies, settings) {
  field <- function(name) vapply(replies, function(reply) as.double(reply[[name]]), 0)
  share <- field("weight") / sum(field("weight"))
  products <- lapply(replies, function(reply) complete_products(reply$products))
  columns <- pooled_columns(replies, products, share)
  responses <- vapply(replies, `[[`, numeric(2L), "response")
  middle <- sum(share * responses[1L, ])
  unit <- sqrt(sum(share * (responses[2L, ]^2 + (responses[1L, ] - middle)^2)))

  intercepts <- if (settings$client_effects) length(replies) else as.integer(settings$intercept)
  column <- c(integer(intercepts), seq_along(columns$scale))
  raw <- diag(c(rep(1, intercepts), 1 / columns$scale), length(column))
  raw[column == 0L, column > 0L] <- rep(-columns$centre / columns$scale, each = intercepts)
  if (!intercepts) raw <- rbind(0, raw)
  slopes <- max(intercepts, 1L) + seq_along(columns$scale)
  levels <- if (settings$client_effects) seq_along(replies) else 1L
  maps <- Map(function(own, k) site_map(own) %*% raw[c(k, slopes), , drop = FALSE], replies, levels)
  # Of dependent columns, the later terms go. Within a term the first goes, so that the first level
  # with rows stands in for a reference level that has none.
  order <- order(c(0L, settings$column_terms)[column + 1L], -column)
  order <- order[c(0, settings$penalty_factor)[column[order] + 1L] < Inf]
  rounding <- Reduce(`+`, Map(maps, share / 10^field("decimals"), f = function(map, error) {
    error * colSums(map[-1L, , drop = FALSE]^2) * (column > 0L)
  }))
  kept <- independent_columns(pool_matrices(products, maps, share), rounding, order)
  maps <- lapply(maps, function(map) map[, kept, drop = FALSE])

  whole <- all(unlist(lapply(replies, `[[`, "whole_weights")))
  weight_type <- settings$weight_type %||% if (whole) "frequency" else "sampling"
  counts <- field(if (weight_type == "frequency") "weight" else "rows")
  variances <- Map(replies, products, counts, f = function(reply, plain, count) {
    squared <- if (weight_type == "sampling") reply$squared_products
    (if (is.null(squared)) plain else complete_products(squared)) / count
  })
  list(
    rows = field("rows"), size = sum(counts), weight_type = weight_type, share = share, unit = unit,
    scale = columns$scale, raw = unit * raw[, kept, drop = FALSE], maps = maps,
    columns = column[kept], aliased = setdiff(column[order], c(0L, column[kept])),
    client_effects = settings$client_effects, products = pool_matrices(products, maps, share),
    sites = Map(list, products = products, variance = variances, map = lapply(replies, site_map)),
    centre = columns$centre, means = columns$means, spreads = columns$spreads,
    variance = pool_matrices(variances, maps, share^2)
  )
}

#' The `centre` and `scale` of each column over all sites, and its `means` and `spreads` at each
#' @param replies (list), products (list), share (numeric)
#' @noRd
pooled_columns <- function(replies, products, share) {
  by_site <- function(value) do.call(cbind, Map(value, replies, products))
  means <- by_site(function(reply, own) reply$centre + reply$scale * own[1L, -1L])
  variances <- by_site(function(reply, own) reply$scale^2 * (diag(own)[-1L] - own[1L, -1L]^2))
  centre <- means[, 1L] + drop((means - means[, 1L]) %*% share)
  scale <- sqrt(drop((pmax(variances, 0) + (means - centre)^2) %*% share))
  list(
    centre = centre, scale = replace(scale, scale == 0, 1), means = means,
    spreads = sqrt(pmax(variances, 0))
  )
}

#' A weighted sum of the sites' matrices, in working coordinates
#' @param matrices (list), maps (list), weights (numeric)
#' @noRd
pool_matrices <- function(matrices, maps, weights) {
  Reduce(`+`, Map(function(own, map, weight) weight * crossprod(map, own %*% map),
                  matrices, maps, weights))
}

#' A site's matrix of products, with the entries that it withheld filled in
#'
#' They get the values that they would have if the two terms were unrelated, given the columns of
#' which nothing is withheld. The result is then made positive semidefinite.
#' @param products (matrix)
#' @noRd
complete_products <- function(products) {
  hidden <- is.na(products)
  if (!any(hidden)) return(products)
  whole <- !colSums(hidden)
  known <- products[whole, , drop = FALSE]
  explained <- crossprod(known, pseudo_inverse(known[, whole, drop = FALSE]) %*% known)
  products[hidden] <- explained[hidden]
  parts <- eigen(products, symmetric = TRUE)
  products[] <- parts$vectors %*% (abs(parts$values) * t(parts$vectors))
  products
}

#' The inverse of a symmetric matrix, on the directions in which it is clearly positive
#' @param matrix (matrix), tolerance (number)
#' @noRd
pseudo_inverse <- function(matrix, tolerance = 1e-10) {
  parts <- eigen(matrix, symmetric = TRUE)
  kept <- parts$values > tolerance * parts$values[1L]
  vectors <- parts$vectors[, kept, drop = FALSE]
  vectors %*% (t(vectors) / parts$values[kept])
}

#' The columns that are not combinations of earlier ones, to within the rounding of their products
#' @param products (matrix)
#' @param rounding (numeric) The rounding error in each diagonal entry.
#' @param order (integer) The columns to try, in order.
#' @noRd
independent_columns <- function(products, rounding, order = seq_len(ncol(products))) {
  kept <- integer()
  root <- matrix(0, length(order), length(order))
  for (j in order) {
    count <- length(kept)
    along <- if (count) backsolve(root, products[kept, j], count, transpose = TRUE)
    weights <- c(if (count) backsolve(root, along, count), 1)
    left <- products[j, j] - sum(along^2)
    if (left <= sum(weights^2 * (10 * rounding[c(kept, j)] + 1e-13))) next
    kept <- c(kept, j)
    root[seq_along(kept), count + 1L] <- c(along, sqrt(left))
  }
  sort(kept)
}

#' The pooled loss, gradient and curvature at the trial points of one tau
#' @param design (list) From `pool_design()`.
#' @param points (list) As from `read_request()`.
#' @param answers (list) For each site, its reply's part for that tau.
#' @return For each point, a list as from `suggested_loss()`, with the `near_rows` that carry its
#'   curvature. One that has no curvature of its own borrows that of the nearest.
#' @noRd
pool_points <- function(design, points, answers) {
  anchors <- which(points$curvature)
  points <- working_points(design, points)
  curvatures <- lapply(seq_along(anchors), pool_curvature, answers, design)
  loss <- drop(matrix(unlist(lapply(answers, `[[`, "loss")), ncol(points)) %*% design$share)
  gradients <- matrix(pool_vectors(lapply(answers, `[[`, "gradient"), design), nrow(points))
  lapply(seq_len(ncol(points)), function(k) {
    apart <- points[, anchors, drop = FALSE] - points[, k]
    c(
      list(point = points[, k], loss = loss[k] / design$unit, gradient = gradients[, k]),
      curvatures[[which.min(colSums(apart * (design$products %*% apart)))]]
    )
  })
}

#' One pooled `curvature`, and the `near_rows` that carry it
#' @param k (integer) Which of those in the answers.
#' @param answers (list), design (list)
#' @noRd
pool_curvature <- function(k, answers, design) {
  own <- lapply(answers, function(answer) answer$curvatures[[k]])
  products <- lapply(own, function(one) complete_products(one$products))
  densities <- design$share * vapply(products, `[`, 0, 1L)
  pooled <- pool_matrices(products, design$maps, design$share * design$unit)
  list(
    curvature = positive_curvature(pooled, design),
    near_rows = sum(densities)^2 / sum(densities^2 / vapply(own, `[[`, 0, "near_rows"))
  )
}

#' Points in working coordinates, as a request gives them
#' @param design (list)
#' @param points (matrix) A column for each.
#' @param names (character) The names of the constant and the columns.
#' @noRd
raw_points <- function(design, points, names) {
  raw <- design$raw %*% points
  slopes <- raw[-seq_len(nrow(raw) - length(design$scale)), , drop = FALSE]
  intercepts <- raw[seq_len(nrow(raw) - length(design$scale)), , drop = FALSE]
  list(
    coefficients = `rownames<-`(rbind(apply(intercepts, 2L, stats::median), slopes), names),
    intercepts = if (design$client_effects) `rownames<-`(intercepts, names(design$share))
  )
}

#' The inverse of `raw_points()`. The request may have been written for more sites.
#' @param design (list), points (list)
#' @noRd
working_points <- function(design, points) {
  slopes <- points$coefficients[-1L, , drop = FALSE]
  own <- lapply(names(design$share), function(site) site_points(points, site)$coefficients)
  kept <- design$columns[design$columns > 0L]
  working <- rbind(
    matrix(0, sum(design$columns == 0L), ncol(slopes)),
    slopes[kept, , drop = FALSE] * design$scale[kept] / design$unit
  )
  # What the slopes leave of the fitted values is the intercepts' part, and that of any column that
  # only a site now gone could tell from the others.
  free <- design$columns == 0L | any(slopes[setdiff(seq_len(nrow(slopes)), kept), ] != 0)
  if (!any(free)) return(working)
  left <- Map(own, design$sites, design$maps, f = function(coefficients, site, map) {
    site$products %*% (site$map %*% coefficients / design$unit - map %*% working)
  })
  left <- matrix(pool_vectors(left, design), nrow(working))[free, , drop = FALSE]
  working[free, ] <- working[free, ] + solve_scaled(design$products[free, free, drop = FALSE], left)
  working
}

#' The mean of the sites' gradients, in working coordinates
#' @param vectors (list), design (list)
#' @noRd
pool_vectors <- function(vectors, design) {
  drop(Reduce(`+`, Map(crossprod, design$maps, Map(`*`, vectors, design$share))))
}

#' A curvature with a little added in every direction, even those that no row near the fit has
#' @param curvature (matrix), design (list), share (number)
#' @noRd
positive_curvature <- function(curvature, design, share = 1e-3) {
  typical <- max(sum(diag(curvature)) / sum(diag(design$variance)), 1e-10)
  curvature + share * typical * design$variance
}
