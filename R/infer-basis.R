# Cross-products square the condition number, so every sandwich is built in a basis in which the
# columns are orthonormal. It comes from shifted Cholesky QR (Fukaya and others, 2020): factor the
# cross-products and, while that loses digits, ask for them again in the basis so far.
#
# A basis is a list. Its coordinates are the constant and then `columns`, measured from the origin.
# With client effects, the columns are measured from each client's mean, and the constant is absent.
#   sent     The triangular map that clients apply to their rows first, or NULL for none.
#   map      What takes their answers the rest of the way.
#   vectors  The two together: a column for each direction of the basis.
#   kept     The coordinates that have a direction. The others are aliased, or an absent intercept.
#   null     A column for each combination of coordinates that is 0 in every row.
#   scale    The root mean square of each coordinate.

# A column is aliased if the others leave less than this share of its size.
alias_tolerance <- 1e-11

#' Orthonormal bases for several sets of columns, in shared rounds
#' @param pooled (list)
#' @param sets (list) Each a vector of columns, none of them constant.
#' @param grams (list or NULL) Their mean cross-products with the constant, if already known.
#' @noRd
find_bases <- function(pooled, sets, grams = NULL) {
  bases <- lapply(sets, function(columns) {
    list(
      columns = columns, kept = c(pooled$intercept, rep(TRUE, length(columns))),
      scale = c(1, pooled$spread[columns]), size = c(1, abs(pooled$origin[columns])),
      null = matrix(0, length(columns) + 1L, 0L)
    )
  })
  open <- seq_along(bases)
  while (length(open)) {
    if (is.null(grams)) {
      queries <- lapply(bases[open], function(basis) {
        list(
          columns = basis$columns, directions = basis$sent, weighting = "unit",
          effects = pooled$effects
        )
      })
      grams <- lapply(ask(pooled, products = queries)$products, `/`, pooled$weight)
    }
    bases[open] <- Map(improve_basis, bases[open], grams)
    open <- open[vapply(bases[open], function(basis) is.null(basis$vectors), NA)]
    grams <- NULL
  }
  bases
}

#' One pass of Cholesky QR. The basis gains its `vectors` when it needs no more.
#' @param basis (list) The basis so far.
#' @param gram (matrix) The mean cross-products of what was `sent`.
#' @noRd
improve_basis <- function(basis, gram) {
  kept <- basis$kept
  side <- length(kept)
  units <- if (is.null(basis$sent)) basis$scale[kept] else rep(1, sum(kept))
  shifted <- gram[kept, kept, drop = FALSE] / tcrossprod(units) + diag(1e-13 * side, sum(kept))
  inverse <- backsolve(chol(shifted), diag(sum(kept)))
  map <- matrix(0, side, sum(kept))
  map[kept, ] <- inverse / units
  vectors <- if (is.null(basis$sent)) map else basis$sent %*% map

  left <- 1 / diag(vectors[kept, , drop = FALSE])
  aliased <- left < alias_tolerance * (basis$scale + basis$size)[kept]
  if (any(aliased)) {
    basis$kept[which(kept)[aliased]] <- FALSE
    return(with_fields(basis, null = cbind(basis$null, vectors[, aliased]), sent = NULL))
  }
  if (max(abs(inverse)) < 1e3) return(with_fields(basis, map = map, vectors = vectors))
  sent <- diag(side)
  sent[, kept] <- vectors
  sent[1L, 1L] <- 1
  with_fields(basis, sent = sent)
}

#' Clients' cross-products in a basis
#' @param products (matrix), basis (list)
#' @noRd
in_basis <- function(products, basis) crossprod(basis$map, products %*% basis$map)

#' Whether linear combinations of the coefficients are determined by the rows
#' @param contrasts (matrix) A row for each, in the basis's coordinates.
#' @param basis (list)
#' @noRd
is_estimable <- function(contrasts, basis) {
  if (!ncol(basis$null)) return(rep(TRUE, nrow(contrasts)))
  sizes <- outer(
    drop(abs(contrasts) %*% (1 / basis$scale)), apply(abs(basis$null) * basis$scale, 2L, max)
  )
  rowSums(abs(contrasts %*% basis$null) > 1e-7 * sizes) == 0
}

#' The contrasts that pick out the coefficients of some columns, in a basis's coordinates
#' @param columns (integer)
#' @param basis (list) A basis that has them.
#' @noRd
unit_contrasts <- function(columns, basis) {
  1 * outer(match(columns, basis$columns) + 1L, seq_along(basis$kept), "==")
}
