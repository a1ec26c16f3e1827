# The operations that an analyst may ask a holder to compute. Each treats every row alone.

#' An allowed operation
#' @param operands (character) The names of the arguments that have a value for each row.
#' @param options (character) The kind of each constant argument (see `option_kinds`), by name and
#'   in the function's own order.
#' @param least (integer) How many of the operands it needs.
#' @param package (string) Where the function is from.
#' @noRd
operation <- function(operands = "x", options = character(), least = length(operands),
                      package = "base") {
  list(operands = operands, options = options, least = least, package = package)
}

#' One operation under several names
#' @param names (character), ... (any)
#' @noRd
operations_named <- function(names, ...) {
  stats::setNames(rep(list(operation(...)), length(names)), names)
}

tree_operations <- c(
  operations_named(c("+", "-"), c("e1", "e2"), least = 1L),
  operations_named(
    c("*", "/", "^", "%%", "%/%", "==", "!=", "<", ">", "<=", ">=", "&", "|"), c("e1", "e2")
  ),
  operations_named(c(
    "(", "!", "I", "is.na", "is.finite", "as.integer", "as.logical", "as.factor", "abs", "sign",
    "sqrt", "exp", "expm1", "log2", "log10", "log1p", "sin", "cos", "tan", "asin", "acos", "atan",
    "sinh", "cosh", "tanh", "asinh", "floor", "ceiling", "trunc"
  )),
  operations_named(c("as.numeric", "as.double"), options = c(units = "text")),
  operations_named(c("round", "signif"), options = c(digits = "number")),
  operations_named(c("pmin", "pmax"), paste0("x", 1:8), least = 1L),
  operations_named(c("qlogis", "qnorm"), "p", package = "stats"),
  operations_named(c("plogis", "pnorm"), "q", package = "stats"),
  list(
    "%in%" = operation(options = c(table = "values")),
    xor = operation(c("x", "y")),
    ifelse = operation(c("test", "yes", "no")),
    log = operation(options = c(base = "number")),
    difftime = operation(c("time1", "time2"), c(units = "text")),
    offset = operation("object", package = "stats"),
    factor = operation(options = c(levels = "values", labels = "values", ordered = "flag")),
    ordered = operation(options = c(levels = "values", labels = "values")),
    relevel = operation(options = c(ref = "text"), package = "stats"),
    cut = operation(options = c(
      breaks = "values", labels = "values", include.lowest = "flag", right = "flag",
      dig.lab = "degree", ordered_result = "flag"
    )),
    scale = operation(options = c(center = "shift", scale = "shift")),
    poly = operation(
      options = c(degree = "degree", raw = "flag", alpha = "numbers", norm2 = "numbers"),
      package = "stats"
    ),
    ns = operation(
      options = c(df = "number", knots = "numbers", intercept = "flag", Boundary.knots = "numbers"),
      package = "splines"
    ),
    bs = operation(package = "splines", options = c(
      df = "number", knots = "numbers", degree = "degree", intercept = "flag",
      Boundary.knots = "numbers"
    ))
  )
)

# What each kind of option must be: a test of its value, and the same in words.
option_kinds <- list(
  values = list(function(value) TRUE, "a vector"),
  numbers = list(function(value) is.numeric(value) && all(is.finite(value)), "finite numbers"),
  number = list(function(value) is_numbers(value, FALSE) && is.finite(value), "a finite number"),
  degree = list(function(value) is_numbers(value, FALSE) && value %in% 1:20, "from 1 to 20"),
  text = list(function(value) is_string(value), "one string"),
  flag = list(function(value) is_flag(value), "TRUE or FALSE"),
  shift = list(
    function(value) is_flag(value) || (is_numbers(value, FALSE) && is.finite(value)),
    "a finite number, TRUE or FALSE"
  )
)

#' Why an operation would depend on the other rows or cannot be computed, or NULL
#' @param name (string) The operation.
#' @param options (list) The values of its options.
#' @noRd
missing_option <- function(name, options) {
  has <- function(option) !is.null(options[[option]])
  switch(name,
    "%in%" = if (!has("table")) "needs the values to look for",
    relevel = if (!has("ref")) "needs `ref`, the name of a level",
    factor = ,
    ordered = if (has("labels") && !has("levels")) "needs `levels` beside its `labels`",
    cut = if (length(options[["breaks"]]) < 2L) {
      "would need the range of all rows. Give `breaks`, as in `cut(x, breaks = c(0, 5, 10))`"
    },
    scale = if (isTRUE(options[["center"]] %||% TRUE) || isTRUE(options[["scale"]] %||% TRUE)) {
      "would need the moments of all rows. Give `center` and `scale` as numbers"
    },
    poly = missing_recurrence(options),
    ns = ,
    bs = missing_knots(name, options)
  )
}

#' `missing_option()` for a polynomial
#' @param options (list)
#' @noRd
missing_recurrence <- function(options) {
  sizes <- c(length(options[["alpha"]]), length(options[["norm2"]]))
  needed <- if (isTRUE(options[["raw"]])) 0L else (options[["degree"]] %||% 1L) + c(0L, 2L)
  if (any(sizes != needed) || any(options[["norm2"]] <= 0)) {
    "would need the moments of all rows. Give `raw = TRUE`, or the `coefs` of its degree"
  }
}

#' `missing_option()` for a spline
#' @param name (string), options (list)
#' @noRd
missing_knots <- function(name, options) {
  absent <- c(
    "`knots` in place of `df`" = !is.null(options[["df"]]) && is.null(options[["knots"]]),
    "two `Boundary.knots`" = length(options[["Boundary.knots"]]) != 2L
  )
  if (!any(absent)) return(NULL)
  paste0(
    "would need quantiles or extremes of all rows. Give ", listed(names(which(absent))),
    ", as in `", name, "(x, knots = c(2, 5), Boundary.knots = c(0, 10))`"
  )
}

#' The number of columns that an operation gives, but for levels
#' @param name (string), options (list)
#' @noRd
operation_width <- function(name, options) {
  knots <- length(options[["knots"]]) + isTRUE(options[["intercept"]])
  switch(name,
    poly = options[["degree"]] %||% 1, ns = knots + 1, bs = knots + (options[["degree"]] %||% 3), 1
  )
}

#' An environment with only the functions that the code of a tree calls
#' @param names (character) The operations.
#' @param parent (environment) Where anything else is looked up. By default nothing is.
#' @noRd
operation_environment <- function(names, parent = emptyenv()) {
  names <- intersect(names, names(tree_operations))
  functions <- Map(getExportedValue, lapply(tree_operations[names], `[[`, "package"), names)
  functions <- c(functions, mget(c("as.Date", "as.POSIXct", "units<-"), baseenv()))
  functions$as_condition <- as_condition
  if ("relevel" %in% names) functions$relevel <- relevel_anywhere
  list2env(functions, parent = parent)
}

#' `relevel()` for rows that may lack the reference level, which other clients have
#' @param x (factor), ref (string)
#' @noRd
relevel_anywhere <- function(x, ref) {
  if (is.factor(x)) levels(x) <- union(levels(x), ref)
  stats::relevel(x, ref)
}

#' The value of a subset, which may not pick rows by position or by name
#' @param value (any)
#' @noRd
as_condition <- function(value) {
  if (is.logical(value)) return(as.vector(value))
  fspg_abort("`subset` must be a condition on the columns, such as `age > 60`.", code = "model")
}
