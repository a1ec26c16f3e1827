# Gradient steps crawl where columns are nearly dependent, as the dummies of a factor with a rare
# reference level are. So where the budget allows, the holders multiply each row by a matrix that
# makes the columns uncorrelated. It is found from noisy cross-products in a few passes. Each pass
# whitens by the last, and so sees directions that were under the last one's noise.

# Shares of the budget that is left, for all the passes and for `weigh_roots()`.
whitening_share <- 0.1
weighing_share <- 0.03
# The noise that each pass aims at. The first clip loosely, so as to see rare levels.
whitening_noise <- c(0.1, 0.02, 0.005, 0.005)
# A pass is worth its cost only while its noise is under this, where a column's variance is 1.
most_whitening_noise <- 0.3
# Each query carries the matrix, and each row costs the square of its side.
most_whitened <- 256L
most_whitening_entries <- 2^20

#' Estimate the cross-products of the intercept and some standardised predictors
#' @param spending (environment) From `new_spending()`.
#' @param scales (list) From `private_scales()`.
#' @param active (integer) The predictors.
#' @param fits (integer) How many queries of each later round would carry the result.
#' @return A list of the `rounds` that it took, which are 0 if it cannot be afforded, and of the
#'   upper triangular `root` of the cross-products, if it can.
#' @noRd
private_whitening <- function(spending, scales, active, fits) {
  rho <- whitening_share * spending$left
  side <- length(active) + 1L
  error <- function(passes) products_error(spending, scales, rho / passes, side)
  typical <- 1.5 * side
  possible <- all(
    spending$whitens, side %in% 3:most_whitened, fits * side^2 <= most_whitening_entries,
    2L * fits <= private_limits()$max_queries, typical * error(1L) <= most_whitening_noise
  )
  if (!possible) return(list(rounds = 0L))
  passes <- max(sum(typical * vapply(seq_along(whitening_noise), error, 0) < 0.1), 1L)
  error <- error(passes)
  root <- diag(side)
  least <- list()
  for (pass in seq_len(passes)) {
    clip <- sqrt(max(typical, whitening_noise[pass] / error))
    noise <- error * clip^2
    so_far <- list(active = active, root = root)
    query <- design_query("products", rho / passes, so_far, scales, clip)
    found <- noisy_products(ask_noisy(spending, list(query))[[1L]], query, scales)
    least[[pass]] <- list(root = root, products = found - diag(noise, side))
    root <- chol(at_least(found, noise)) %*% root
    if (min(eigen(found, TRUE, TRUE)$values) > 10 * noise) break
  }
  # Clipping hides the rows of a rare level, and more so with each pass that stretches them. So the
  # result may not fall below what any pass has shown.
  for (shown in least) {
    change <- shown$root %*% backsolve(root, diag(side))
    root <- chol(at_least(crossprod(change, shown$products %*% change), 1)) %*% root
  }
  list(rounds = pass, root = root)
}

#' The largest error in an eigenvalue of cross-products, from noise and rounding, at a clip of 1
#' @param spending (environment), scales (list), rho (number)
#' @param side (integer) The number of columns, with the intercept.
#' @noRd
products_error <- function(spending, scales, rho, side) {
  sqrt(2 * side) * noise_at(spending, rho) / scales$size + side / (2 * private_limits()$sensitivity)
}

#' The mean cross-products that a query has summed
#' @param sums (numeric), query (list), scales (list)
#' @noRd
noisy_products <- function(sums, query, scales) {
  half <- diag(length(query$columns))
  half[lower.tri(half, diag = TRUE)] <- sums * query$clip^2 / scales$size / sqrt(2)
  `diag<-`(half + t(half), sqrt(2) * diag(half))
}

#' A symmetric matrix with its eigenvalues raised to a floor
#' @param matrix (matrix), floor (number)
#' @noRd
at_least <- function(matrix, floor) {
  parts <- eigen(matrix, symmetric = TRUE)
  parts$vectors %*% (pmax(parts$values, floor) * t(parts$vectors))
}

#' Fits whose roots allow for the density of residuals, which can differ greatly between rows
#' @param fits (list) Each tau's state, with the `design` root of its unweighted cross-products.
#' @param spending (environment), scales (list)
#' @noRd
weigh_roots <- function(fits, spending, scales) {
  rho <- weighing_share * spending$left / (2 * length(fits))
  queries <- unlist(recursive = FALSE, lapply(fits, function(fit) {
    fit$root <- fit$design
    side <- nrow(fit$root)
    clip <- sqrt(max(1.5 * side, 0.01 / products_error(spending, scales, rho, side)))
    # A narrow band would hold no row of a rare level.
    wide <- fit$mu * private_stages$select$band / fit$band
    lapply(c(wide, 1e300), design_query, kind = "products", rho = rho, fit = fit, scales = scales,
           clip = clip)
  }))
  found <- Map(noisy_products, ask_noisy(spending, queries), queries, list(scales))
  Map(function(fit, near, all) {
    # What clipping hides from both sums keeps the average density.
    relative <- diag(nrow(all)) - all + near * all[1L, 1L] / max(near[1L, 1L], fit$target / 2)
    fit$root <- chol(at_least(relative, 0.1)) %*% fit$design
    replace(fit, "top", 1.5)
  }, fits, found[c(TRUE, FALSE)], found[c(FALSE, TRUE)])
}

#' A fit with the root of its own columns' cross-products
#' @param fit (list) One tau's state.
#' @param root (matrix) That of the intercept and some predictors, which include the fit's.
#' @param active (integer) Those predictors.
#' @noRd
with_root <- function(fit, root, active) {
  fit$design <- qr.R(qr(root[, c(1L, 1L + match(fit$active, active)), drop = FALSE], tol = 0))
  fit$root <- fit$design
  fit
}
