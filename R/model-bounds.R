# What a private holder says of its model comes from the formula, the declared bounds and the types
# of its columns. No function in this file sees a row. Names, kinds and ranges are found by running
# the formula on made-up rows that span the bounds.

#' Refuse bounds that are not a named list of ranges and levels
#' @param bounds (any) The argument, or NULL if it is missing.
#' @noRd
check_bounds <- function(bounds) {
  names <- names(bounds)
  if (!is.list(bounds) || !length(names) || !all(nzchar(names)) || anyDuplicated(names)) {
    fspg_abort(
      "`bounds` must be a list that names each variable once, as in `list(y = c(0, 100), ",
      "age = c(18, 90))`, not ", described(bounds), "."
    )
  }
  for (name in names[!vapply(bounds, is_bound, NA)]) {
    fspg_abort(
      "The bounds of ", quoted(name), " must be `c(lower, upper)`, finite and increasing, or ",
      "distinct levels as text, not ", described(bounds[[name]]), "."
    )
  }
}

#' Whether a value is a range, a matrix with a range in each row, or a set of levels
#' @param bound (any) The value.
#' @noRd
is_bound <- function(bound) {
  if (is_levels(bound)) return(length(bound) > 0L && !anyNA(bound) && !anyDuplicated(bound))
  if (!is.numeric(unclass(bound))) return(FALSE)
  if ((if (is.matrix(bound)) ncol(bound) else length(bound)) != 2L) return(FALSE)
  ends <- matrix(as.double(bound), ncol = 2L)
  width <- ends[, 2L] - ends[, 1L]
  all(is.finite(width) & width > 0)
}

#' Whether a bound declares levels, rather than a range
#' @param bound (any) The bound.
#' @noRd
is_levels <- function(bound) is.character(bound) || is.factor(bound)

#' Declared levels as a factor that has each once
#' @param levels (character or factor) The levels.
#' @param like (any) A variable that says whether they are ordered.
#' @noRd
level_set <- function(levels, like) {
  levels <- unique(as_utf8(as.character(levels)))
  factor(levels, levels, ordered = is.ordered(like))
}

#' Refuse to go on without some variables' bounds
#' @param names (character) The variables.
#' @noRd
refuse_unbounded <- function(names) {
  fspg_abort(
    "`bounds` lacks ", named("variable", names), ". Give `c(lower, upper)` for numbers, and the ",
    "possible levels for text. They must be known without the rows, so fspg does not fill them in.",
    class = "fspg_missing_bound"
  )
}

#' Declare a formula's model
#' @param formula (formula) The model.
#' @param types (list) Each of the data's columns, with no rows.
#' @param bounds (list) Passed by `check_bounds()`.
#' @param roles (character) Columns with another job, which `.` leaves out.
#' @return A list of the `model` and its `columns`' ranges, which are sent; and the made-up `frame`
#'   and the bounds of its `inputs`, by which rows are read.
#' @noRd
declare_formula <- function(formula, types, bounds, roles) {
  terms <- model_terms(formula, names(types), roles)
  if (attr(terms, "intercept") != 1L) fspg_abort("A private fit needs an intercept in `formula`.")
  expressions <- term_variables(terms)
  inputs <- input_bounds(expressions, types, bounds)
  check_constants(terms, names(types))
  size <- max(256L, lengths(bounds), lengths(lapply(types, levels)))
  data <- list2DF(Map(function(bound, type, k) {
    if (!is.null(bound)) return(span_bound(bound, k, size))
    # Every term that uses this input has bounds of its own, so any values of its type will do.
    `attributes<-`(as.vector(rep_len(1:9, size), typeof(type)), attributes(type))
  }, inputs, types[names(inputs)], seq_along(inputs)))
  frame <- suppressWarnings(model_frame(terms, data))
  for (k in which(vapply(expressions, is.call, NA))) {
    own <- bounds[[names(frame)[k]]]
    if (is.null(own) && is_levels(frame[[k]])) own <- term_levels(frame, k, data)
    if (!is.null(own)) inputs[[names(frame)[k]]] <- own
  }
  suppressWarnings(check_row_wise(frame, data))
  for (name in intersect(setdiff(names(inputs), names(data)), names(frame))) {
    values <- span_bound(inputs[[name]], match(name, names(inputs)), size, frame[[name]])
    if (is.factor(values)) frame[[name]] <- values else frame[[name]][] <- values
  }
  model <- agree_model(list(holder = frame_model(frame, formula, names(data))))
  columns <- column_ranges(bounded_design(frame, model))
  list(model = model, columns = columns, frame = frame, inputs = inputs)
}

#' The response less any offset, and then the predictors, of made-up or of real rows
#' @param frame (data.frame), model (list)
#' @noRd
bounded_design <- function(frame, model) {
  response <- as.double(frame[[1L]]) - frame_offset(frame)
  design <- cbind(response, agreed_design(frame, model, dense = TRUE))
  colnames(design)[1L] <- names(frame)[1L]
  design
}

#' The bounds of each column that a formula reads. A factor's own levels count as declared.
#' @param expressions (list) The formula's variables.
#' @param types,bounds (list) As in `declare_formula()`.
#' @noRd
input_bounds <- function(expressions, types, bounds) {
  plain <- vapply(Filter(is.name, expressions), as.character, "")
  for (name in setdiff(plain, names(types))) {
    fspg_abort(
      "The formula uses column ", quoted(name), ", which the data lack.",
      did_you_mean(name, names(types))
    )
  }
  reads <- function(expressions) intersect(unlist(lapply(expressions, all.vars)), names(types))
  check_unique_columns(names(types), reads(expressions))
  inputs <- lapply(stats::setNames(nm = reads(expressions)), function(name) {
    column_bound(types[[name]], bounds[[name]], name, name %in% plain)
  })
  is_bounded <- function(term) is.call(term) && deparse1(term) %in% names(bounds)
  needed <- reads(Filter(Negate(is_bounded), expressions))
  absent <- needed[vapply(inputs[needed], is.null, NA)]
  if (length(absent)) refuse_unbounded(absent)
  inputs
}

#' One column's range or levels, or NULL if it has none
#' @param type (any) The column, with no rows; NULL for a matrix.
#' @param bound (any) Its entry in `bounds`.
#' @param name (string) Its name.
#' @param plain (flag) Whether the formula uses it as it is.
#' @noRd
column_bound <- function(type, bound, name, plain) {
  if (any(is.null(type), column_kind(type) == "object", is.matrix(bound))) {
    fspg_abort("In a private fit, column ", quoted(name), " must be a vector, with one range.")
  }
  if (is.null(bound)) {
    if (is.logical(type)) return(c(FALSE, TRUE))
    return(if (is.factor(type)) level_set(levels(type), type))
  }
  if (!is_levels(bound)) return(checked_range(type, bound, name))
  if (plain && is.numeric(type)) {
    fspg_abort("Column ", quoted(name), " is numeric but has levels. Put it in `factor()`.")
  }
  level_set(bound, type)
}

#' A range, unless it is for a factor, or only one of it and its column is a date or time
#' @param type,bound,name (any) As in `column_bound()`.
#' @noRd
checked_range <- function(type, bound, name) {
  kinds <- c(column_kind(type), column_kind(bound))
  if (is.factor(type) || any(kinds %in% c("date", "date-time", "duration") & kinds != rev(kinds))) {
    fspg_abort("Column ", quoted(name), " is ", kinds[1L], ", but its bounds are ", kinds[2L], ".")
  }
  bound
}

#' Made-up values that reach both ends of a range, or every level
#' @param bound (any) The range or levels.
#' @param k (integer) Which variable this is. Each runs through its values in another order.
#' @param size (integer) How many values.
#' @param like (any) A variable that says whether levels are ordered.
#' @noRd
span_bound <- function(bound, k, size, like = bound) {
  spread <- (seq_len(size) * sqrt(k + pi)) %% 1
  if (is_levels(bound)) bound <- level_set(bound, like)
  if (is.factor(bound) || is.logical(bound)) return(rep_len(bound, size)[order(spread)])
  share <- c(0, 1, pmin(pmax(1.5 * spread[-(1:2)] - 0.25, 0), 1))
  ends <- as.double(bound)
  `attributes<-`((1 - share) * ends[1L] + share * ends[2L], attributes(unname(bound)))
}

#' The names of a made-up design's columns, and the range of the finite values in each
#' @param design (matrix) The design.
#' @noRd
column_ranges <- function(design) {
  ends <- vapply(seq_len(ncol(design)), function(j) {
    values <- design[is.finite(design[, j]), j]
    if (!length(values)) {
      fspg_abort("Column ", quoted(colnames(design)[j]), " is never finite within `bounds`.")
    }
    range(values)
  }, c(0, 0))
  list(name = as_utf8(colnames(design)), lower = ends[1L, ], upper = ends[2L, ])
}

#' The ranges among some bounds, as a holder declares them
#' @param bounds (list) Passed by `check_bounds()`.
#' @noRd
declared_ranges <- function(bounds) {
  ranges <- Filter(function(bound) !is_levels(bound) && !is.matrix(bound), bounds)
  ends <- vapply(ranges, as.double, c(0, 0), USE.NAMES = FALSE)
  list(name = as_utf8(as.character(names(ranges))), lower = ends[1L, ], upper = ends[2L, ])
}
