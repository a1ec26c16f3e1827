# What a private holder says of its model comes from the formula and the declared bounds. No
# function in this file is given a row, and the formula runs where it can reach none. Names, kinds
# and ranges are found by running it on made-up rows that span the bounds.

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
      "The bounds of ", quoted(name), " must be `c(lower, upper)`, finite and increasing, ",
      "distinct levels as text, or `c(FALSE, TRUE)`, not ", described(bounds[[name]]), "."
    )
  }
}

#' Whether a value is a range, a matrix with a range in each row, a set of levels or both flags
#' @param bound (any) The value.
#' @noRd
is_bound <- function(bound) {
  if (is_levels(bound)) return(length(bound) > 0L && !anyNA(bound) && !anyDuplicated(bound))
  if (!is.numeric(unclass(bound))) return(identical(unname(bound), c(FALSE, TRUE)))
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
#' @param ... (character) Further advice.
#' @noRd
refuse_unbounded <- function(names, ...) {
  fspg_abort(
    "`bounds` lacks ", named("variable", names), ". Give `c(lower, upper)` for numbers, and the ",
    "possible levels for text. They must be known without the rows, so fspg does not fill them in.",
    ..., class = "fspg_missing_bound"
  )
}

#' The terms of a private model, in an environment from which no row can be reached
#' @param formula (formula) The model.
#' @param columns (character) The names of the data's columns.
#' @param bounds (list) Passed by `check_bounds()`.
#' @param roles (character) Columns with another job, which `.` leaves out.
#' @param subset (formula or NULL) A one-sided condition on the rows.
#' @return A list of the `formula`, its `terms` and the `subset`; the columns that they `use`, and
#'   those that they `need` bounds for; and lines on what else is `public`.
#' @noRd
public_model <- function(formula, columns, bounds, roles = character(), subset = NULL) {
  terms <- model_terms(formula, columns, roles)
  check_intercept(terms)
  expressions <- c(term_variables(terms), subset[[2L]])
  for (name in setdiff(bare_names(expressions), columns)) {
    fspg_abort(
      "The formula uses column ", quoted(name), ", which the data lack.",
      did_you_mean(name, columns)
    )
  }
  reads <- function(expressions) intersect(expression_names(expressions), columns)
  check_unique_columns(columns, reads(expressions))
  calls <- as.call(c(quote(list), Filter(is.call, term_variables(terms))))
  scope <- public_scope(calls, environment(terms), columns, bounds)
  environment(terms) <- scope$home
  if (!is.null(subset)) {
    environment(subset) <- public_scope(subset[[2L]], environment(subset), columns, bounds)$home
  }
  is_bounded <- function(term) is.call(term) && deparse1(term) %in% names(bounds)
  list(
    formula = formula, terms = terms, subset = subset, use = reads(expressions),
    need = reads(Filter(Negate(is_bounded), expressions)), public = scope$public
  )
}

#' Refuse terms without an intercept
#' @param terms (terms)
#' @noRd
check_intercept <- function(terms) {
  if (attr(terms, "intercept") != 1L) fspg_abort("A private fit needs an intercept in `formula`.")
}

#' Declare a model
#' @param public (list) From `public_model()`.
#' @param domains (list) From `column_domains()`, for the columns that it uses.
#' @param bounds (list) Passed by `check_bounds()`.
#' @param max_columns (number) The most columns that its design may have.
#' @return A list of the `model`, its `bounds` and its `columns`' ranges, which are sent; and the
#'   made-up `frame`, `subset`, `weights`, `domains` and `term_bounds`, by which rows are read.
#' @noRd
declare_model <- function(public, domains, bounds, max_columns = Inf) {
  terms <- public$terms
  expressions <- term_variables(terms)
  size <- max(256L, lengths(bounds), lengths(domains[public$need]))
  made_up <- function(domains) list2DF(Map(span_bound, domains, seq_along(domains), size))
  domains <- with_text_domains(domains, expressions, made_up(domains), environment(terms))
  data <- made_up(domains)
  frame <- suppressWarnings(model_frame(terms, data))
  own <- lapply(seq_along(frame), function(k) {
    if (!is.call(expressions[[k]])) return(NULL)
    bounds[[deparse1(expressions[[k]])]] %||% if (is_levels(frame[[k]])) term_levels(frame, k, data)
  })
  suppressWarnings(check_row_wise(frame, data))
  if (!is.null(public$subset)) check_condition(public$subset, data)
  bounded <- which(lengths(own) > 0L)
  for (k in bounded) {
    values <- span_bound(own[[k]], length(data) + match(k, bounded), size, frame[[k]])
    if (is.factor(values)) frame[[k]] <- values else frame[[k]][] <- values
  }
  model <- agree_model(list(holder = frame_model(frame, public$formula, names(data))))
  check_model_width(sum(term_widths(terms, model_predictors(model))), max_columns)
  bounds <- bounds[intersect(c(names(data), names(frame)), names(bounds))]
  if (!is.null(public$weights)) {
    bounds[["(weights)"]] <- weights_range(public$weights, data, environment(terms))
  }
  list(
    model = model, bounds = bounds, columns = column_ranges(bounded_design(frame, model)),
    frame = frame, subset = public$subset, weights = public$weights, domains = domains,
    term_bounds = own, public = public$public
  )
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

#' Made-up values that reach both ends of a range, or every level
#' @param bound (any) The range or levels, or another of `column_domains()`.
#' @param k (integer) Which variable this is. Each runs through its values in another order.
#' @param size (integer) How many values.
#' @param like (any) A variable that says whether levels are ordered.
#' @noRd
span_bound <- function(bound, k, size, like = bound) {
  # Every term that uses a column without bounds has its own, so any values of its type will do.
  if (!length(bound)) {
    type <- if (is.list(bound)) "double" else typeof(bound)
    return(`attributes<-`(as.vector(rep_len(1:9, size), type), attributes(bound)))
  }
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
  ranges <- Filter(function(bound) is.numeric(unclass(bound)) && !is_levels(bound), bounds)
  ranges <- Filter(Negate(is.matrix), ranges)
  ends <- vapply(ranges, as.double, c(0, 0), USE.NAMES = FALSE)
  list(name = as_utf8(as.character(names(ranges))), lower = ends[1L, ], upper = ends[2L, ])
}
