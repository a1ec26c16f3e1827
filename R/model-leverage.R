# Whether sums over a design single out a few rows. Counting each level's rows is not enough: the
# difference of `age > 60` and `age > 61` may be one row, and so may a narrow bump.
#
# A row's leverage is the largest share that it has of the squares of any combination of the
# columns. The leverage of a set of rows is the same share, which is the largest eigenvalue of their
# block of the hat matrix. It is 1 if some combination is 0 in every other row.

# In a wide design, the pairs of terms with the highest bounds on their leverage are examined.
most_pairs <- 2000L

#' Refuse a design in which fewer than `least` rows have nearly all the leverage
#' @inheritParams isolating_terms
#' @param rule (string) What the message calls `least`.
#' @noRd
check_leverage <- function(x, least, weights = NULL, terms = colnames(x), most = 0.99,
                           rule = "`min_rows`") {
  blamed <- isolating_terms(x, least, weights, terms, most)
  if (is.null(blamed)) return(invisible())
  fspg_abort(
    if (length(blamed)) paste("The", named("term", blamed)) else "The weights",
    " would single out fewer rows than the ", rule, " of ", least, ": their leverage is above ",
    most, ". Use coarser or fewer terms.", code = "leverage"
  )
}

#' The terms that single out fewer than `least` rows
#'
#' In a design with many columns for its rows, some combination always does. Then single rows are
#' sought in the whole design, if it has two rows to a column, and sets in each term and pair.
#' @param x (matrix or dgCMatrix) The design. A constant column is added to it.
#' @param least (count) The fewest rows that a sum may rest on.
#' @param weights (numeric or NULL) Rows of weight 0 do not count.
#' @param terms (character) The term of each column.
#' @param most (number) The highest leverage that is allowed.
#' @return NULL if none do, and no names if the weights or the number of rows do so alone.
#' @noRd
isolating_terms <- function(x, least, weights = NULL, terms = colnames(x), most = 0.99) {
  if (any(weights == 0)) x <- x[weights > 0, , drop = FALSE]
  if (least < 2L || !nrow(x)) return(NULL)
  root <- if (!is.null(weights)) sqrt(weights[weights > 0] / max(weights))
  terms <- terms %||% column_labels(NULL, ncol(x))
  groups <- split(seq_len(ncol(x)), factor(terms, unique(terms)))
  names(isolating_groups(x, least, root, groups, most))
}

#' The groups of columns that single out fewer than `least` rows, or NULL
#' @param x,least,most (any) As in `isolating_terms()`.
#' @param root (numeric or NULL) The roots of the weights.
#' @param groups (list) The columns of each term, by name.
#' @noRd
isolating_groups <- function(x, least, root, groups, most) {
  isolates <- function(chosen, size = least - 1L) {
    columns <- as.integer(unlist(groups[chosen]))
    part <- if (length(columns) == ncol(x)) x else x[, columns, drop = FALSE]
    has_leverage(column_span(part, root), size, most)
  }
  if (isolates(integer())) return(groups[0L])
  is_narrow <- (ncol(x) + 1) * least <= nrow(x)
  size <- if (is_narrow) least - 1L else 1L
  in_whole <- (ncol(x) + 1) * 2 <= nrow(x) && isolates(seq_along(groups), size)
  if (is_narrow && !in_whole) return(NULL)
  suspects <- suspect_terms(x, root, groups, least - 1L, most)
  found <- Find(isolates, suspects) %||% if (in_whole) seq_along(groups)
  if (!is.null(found)) groups[found]
}

#' The span of a constant and some columns, with each row times the root of its weight
#' @param x (matrix or dgCMatrix), root (numeric or NULL)
#' @return A list of `x` and `rotation`, whose product is an orthonormal basis.
#' @noRd
column_span <- function(x, root) {
  # Centring keeps a column such as a date apart from the constant, but would fill a sparse matrix.
  centres <- if (is.matrix(x)) colMeans(x)
  x <- cbind(rep(1, nrow(x)), x)
  for (j in seq_along(centres)) x[, j + 1L] <- x[, j + 1L] - centres[j]
  if (!is.null(root)) x <- x * root
  products <- if (is.matrix(x)) crossprod(x) else as.matrix(Matrix::crossprod(x))
  if (!all(is.finite(products))) fspg_abort("The model has values too large to be summed.")
  scales <- ifelse(diag(products) > 0, 1 / sqrt(diag(products)), 0)
  parts <- eigen(scales * t(scales * products), symmetric = TRUE)
  kept <- parts$values > 1e-12 * parts$values[1L]
  rotation <- scales * t(t(parts$vectors[, kept, drop = FALSE]) / sqrt(parts$values[kept]))
  list(x = x, rotation = rotation)
}

#' Some rows of the orthonormal basis of a span
#' @param span (list), rows (integer)
#' @noRd
span_rows <- function(span, rows) as.matrix(span$x[rows, , drop = FALSE] %*% span$rotation)

#' Whether some set of `size` rows is found to have a leverage above `most`
#'
#' Such a set has a row whose own leverage is above `most / size`. From each such row, a power
#' iteration that keeps only the `size` rows that add most looks for the rest. It finds every pair.
#' @param span (list), size (count), most (number)
#' @noRd
has_leverage <- function(span, size, most) {
  rows <- nrow(span$x)
  block <- max(1L, 2^18 %/% ncol(span$x))
  leverage <- unlist(lapply(seq(1L, rows, by = block), function(first) {
    rowSums(span_rows(span, first:min(first + block - 1L, rows))^2)
  }), use.names = FALSE)
  if (max(leverage) > most || rows <= size) return(TRUE)
  if (sum_of_largest(leverage, size) <= most || is_spread(span, size, most)) return(FALSE)
  for (row in which(leverage > most / size)) {
    if (finds_set_around(row, span, leverage, size, most)) return(TRUE)
  }
  FALSE
}

#' Whether the power iteration from one row finds a set whose leverage is above `most`
#' @param row (integer), span (list), size (count), most (number)
#' @param leverage (numeric) Of each row alone.
#' @noRd
finds_set_around <- function(row, span, leverage, size, most) {
  direction <- span_rows(span, row)[1L, ]
  for (step in 1:3) {
    entries <- as.vector(span$x %*% (span$rotation %*% direction))
    gains <- replace(entries^2 / (most - leverage), row, Inf)
    set <- order(gains, decreasing = TRUE)[seq_len(size)]
    leading <- svd(span_rows(span, set), 0L, 1L)
    if (leading$d[1L]^2 > most) return(TRUE)
    direction <- leading$v
  }
  FALSE
}

#' Whether the rows can be dealt into more than `size` groups that each bear on every combination
#'
#' A set of `size` rows misses one of the groups, and so has a leverage of at most `most`.
#' @param span (list), size (count), most (number)
#' @noRd
is_spread <- function(span, size, most) {
  rows <- nrow(span$x)
  if (rows < (size + 1) * ncol(span$rotation)) return(FALSE)
  for (first in seq_len(size + 1L)) {
    products <- crossprod(span_rows(span, seq.int(first, rows, by = size + 1L)))
    if (min(eigen(products, symmetric = TRUE, only.values = TRUE)$values) < 1 - most) return(FALSE)
  }
  TRUE
}

#' The sum of the largest values
#' @param values (numeric), size (count)
#' @noRd
sum_of_largest <- function(values, size) -sum(sort(-values, partial = size)[seq_len(size)])

#' The terms, and then the pairs of terms, in which a set of rows could have a high leverage
#'
#' Beyond the constant's share, a set's leverage in two terms is at most the sum of that in each,
#' over 1 less their largest canonical correlation.
#' @param x (matrix or dgCMatrix), root (numeric or NULL), size (count), most (number)
#' @param groups (list) The columns of each term.
#' @return A list of positions in `groups`.
#' @noRd
suspect_terms <- function(x, root, groups, size, most) {
  constant <- root %||% rep(1, nrow(x))
  constant <- constant / sqrt(sum(constant^2))
  bases <- lapply(groups, function(own) {
    basis <- span_rows(column_span(x[, own, drop = FALSE], root), seq_len(nrow(x)))
    basis - constant %*% crossprod(constant, basis)
  })
  shares <- vapply(bases, function(basis) sum_of_largest(rowSums(basis^2), size), 0)
  room <- most - sum_of_largest(constant^2, size)
  term <- rep(seq_along(bases), vapply(bases, ncol, 0L))
  # The Frobenius norm of a block bounds its largest singular value.
  correlations <- sqrt(rowsum(t(rowsum(crossprod(do.call(cbind, bases))^2, term)), term))
  bounds <- outer(shares, shares, `+`) / pmax(1 - correlations, 1e-12)
  pairs <- which(bounds > room & upper.tri(bounds))
  pairs <- utils::head(pairs[order(bounds[pairs], decreasing = TRUE)], most_pairs)
  c(as.list(which(shares > room)), asplit(arrayInd(pairs, dim(bounds)), 1L))
}
