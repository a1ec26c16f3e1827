#' @section Queries for intervals and bands:
#' From version 2, five more lists come between the held-out queries and the origin. Below, `z` is 1
#' and then a query's columns, measured from the origin, and `r` is a row's residual.
#'
#' | List | Item | Answer | Cost |
#' |---|---|---|---|
#' | products | a weighting, directions | upper triangle of the sum of `k(r) z z'` | length of `z` |
#' | covariances | a column (`u32`), a flag | its cross-product with every column | 1 |
#' | influences | a weighting, a factor for each of `z` (`f64`), a flag | four sums | 1 |
#' | client scores | a weighting | the sums of `score(r) z`, and of `z` | 2 |
#' | counts | a band, thresholds, four flags | weights by threshold | 1 for each 256 sums |
#'
#' A **weighting** is a query with a positive `mu`; the function `k` (`u8`: 1, the uniform density
#' within `mu`, the normal density with deviation `mu`, or the squared score); and a flag that
#' squares rows' weights in the sums that are variances. `min_mu` applies to all but a product with
#' `k` = 1. The last three answers start with a flag, and end there if the client has no such rows.
#'
#' A weighting whose query has client effects ends with a second function `k`, one of the first
#' three. Products and influences then measure the columns from the client's means under that `k`,
#' and `min_mu` applies unless it too is 1. A covariance's flag asks for the client's plain means.
#' Effects move both ends of a band.
#'
#' With `u` the given combination of `z`, an influence's sums are those of `(score(r) u)^2`, `u^2`,
#' `k(r) u^2` and `(k(r) u^2)^2`. Its flag asks the coordinator to keep clients apart.
#'
#' A **band** is a query for its lower end, and then the intercept and coefficients of its upper end
#' (`f64`). A row's conformity score is how far its response lies outside. The thresholds are a list
#' of increasing `f64`. The flags ask to keep clients apart; for the reserved rows rather than the
#' others; to cut the band off at 0; and for lengths. The answer is the total weight, the total
#' squared weight, the weight that each threshold is the first to cover and, if asked for, the
#' band's summed length at each.
#'
#' A row that an agreement gives fold 0 is **reserved** for calibration, and enters no other sum.
#'
#' @section Local densities, clusters and replicate weights:
#' Version 3 adds the following.
#'
#' * The texts that answer an agreement start with the number of clusters that the holder declares,
#'   or 0. Its drawn folds keep those whole. If given folds reserve any row, each cluster takes the
#'   fold of its first row.
#' * A weighting ends with a flag for a **spread**, then any such factor for each of `z` (`f64`),
#'   and a flag for clusters. Where the spread's combination is above `mu`, it is the row's
#'   bandwidth. A fifth function `k` is the uniform density's height, whatever `r` is.
#' * With the flag for clusters, an influence has two more sums: the number of clusters, and the
#'   square of each one's part of `u^2`. A query for client scores must not set it.
#' * A gradient query ends with a flag for a **draw**, and then any draw's unit (`u8`: each row,
#'   each observation that a weight counts, each cluster, or the client), seed and number (`u32`).
#'   The holder multiplies each unit's weights by an exponential variable, which it makes from those
#'   numbers and a secret. The query costs what it would without them.
#' @name fspg_protocol
NULL
