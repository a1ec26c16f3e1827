# Checks of single arguments. Valid input must pass in a microsecond or two.

#' Whether a value is one number, or perhaps several
#' @param value (any), several (flag)
#' @noRd
is_numbers <- function(value, several) {
  is.numeric(value) && (length(value) == 1L || (several && length(value) > 1L))
}

#' Whether a value is one piece of text
#' @param value (any)
#' @noRd
is_string <- function(value) is.character(value) && length(value) == 1L

#' Whether a value is TRUE or FALSE
#' @param value (any)
#' @noRd
is_flag <- function(value) is.logical(value) && length(value) == 1L && !is.na(value)

#' Refuse anything but finite numbers in a range
#' @param value (any), name (string), lower,upper (number), several (flag)
#' @param open (logical) Whether the lower and the upper end are left out.
#' @param context (string) What the range depends on.
#' @noRd
check_number <- function(value, name, lower = 0, upper = Inf, open = c(FALSE, FALSE),
                         several = FALSE, context = "") {
  if (is_numbers(value, several)) {
    valid <- is.finite(value) &
      (if (open[1L]) value > lower else value >= lower) &
      (if (open[2L]) value < upper else value <= upper)
    if (all(valid)) return(invisible())
    value <- value[!valid][1L]
  }
  range <- paste(c(
    paste(if (open[1L]) "above" else "at least", lower),
    if (upper < Inf) paste(if (open[2L]) "below" else "at most", upper)
  ), collapse = " and ")
  fspg_abort(
    "`", name, "` must be ", if (several) "finite numbers, each " else "one finite number, ",
    range, context, ", not ", described(value), "."
  )
}

#' Refuse anything but whole numbers that fit an integer
#' @param value (any), name (string), least (number), several (flag)
#' @noRd
check_count <- function(value, name, least = 1, several = FALSE) {
  if (is_numbers(value, several)) {
    if (isTRUE(all(value >= least & value < 2^31 & value == round(value)))) return(invisible())
  }
  fspg_abort(
    "`", name, "` must be ", if (several) "whole numbers" else "one whole number", " from ", least,
    " to 2^31 - 1, not ", described(value), "."
  )
}

#' Refuse anything but TRUE or FALSE
#' @param value (any), name (string)
#' @noRd
check_flag <- function(value, name) {
  if (!is_flag(value)) fspg_abort("`", name, "` must be TRUE or FALSE, not ", described(value), ".")
}

#' Refuse anything but one string that is not empty
#' @param value (any), name (string)
#' @noRd
check_string <- function(value, name) {
  if (!is.character(value) || length(value) != 1L || is.na(value) || !nzchar(value)) {
    fspg_abort("`", name, "` must be one string, not ", described(value), ".")
  }
}

#' Refuse anything but a formula
#' @param formula (any)
#' @param sides (integer) How many sides it may have.
#' @noRd
check_formula <- function(formula, sides = 2L) {
  if (!inherits(formula, "formula") || !length(formula) %in% (sides + 1L)) {
    fspg_abort("`formula` must be a formula such as `y ~ .`, not ", described(formula), ".")
  }
}

#' One of some choices, in either case; the first if `value` lists them all
#' @param value (any), name (string)
#' @param choices (character) In lower case.
#' @noRd
read_choice <- function(value, name, choices) {
  if (identical(value, choices)) return(choices[1L])
  k <- if (is_string(value)) pmatch(tolower(value), choices) else NA
  if (!is.na(k)) return(choices[k])
  fspg_abort(
    "`", name, "` must be ", listed(quoted(choices), last = "or"), ", not ", described(value), ".",
    if (is_string(value)) did_you_mean(value, choices)
  )
}

# What other packages call our arguments, where the spelling does not give it away.
foreign_names <- c(
  s = "lambda", newx = "newdata", new_data = "newdata", newoffset = "offset", a = "gamma",
  aval = "gamma", pf = "penalty_factor", exclude = "penalty_factor", site = "client",
  lambda.min = "lambda_min_ratio", lambda.factor = "lambda_min_ratio", group = "groups",
  tolerance = "tol", eps = "tol", thresh = "tol", maxit = "max_rounds",
  max.iter = "max_rounds", max_iter = "max_rounds", folds = "foldid", fold = "foldid",
  k = "nfolds", kfolds = "nfolds", scalex = "standardize", scale = "standardize",
  quantile = "tau", quantiles = "tau", q = "tau", w = "weights", nthreads = "threads"
)

#' Refuse whatever reached `...`, without evaluating it
#' @param .fun (function), ... (any)
#' @noRd
refuse_unknown <- function(.fun, ...) {
  if (...length() == 0L) return(invisible())
  known <- setdiff(names(formals(.fun)), "...")
  name <- setdiff(...names(), c("", NA))[1L]
  if (is.null(name) || is.na(name)) {
    last <- names(formals(.fun))[match("...", names(formals(.fun))) - 1L]
    fspg_abort("An extra argument has no name. Those after `", last, "` must be named.")
  }
  # The default of `control` has an entry for each of the solver's settings.
  control <- if ("control" %in% known) eval(formals(.fun)$control, environment(.fun))
  fspg_abort("Unknown argument `", name, "`.", argument_advice(name, known, names(control)))
}

#' Where the user should look for an argument that does not exist
#' @param name (string)
#' @param known,controls (character) The function's arguments, and those of its `control`.
#' @noRd
argument_advice <- function(name, known, controls = NULL) {
  meant <- if (name %in% names(foreign_names)) foreign_names[[name]] else name
  if (length(controls) && meant %in% setdiff(c("nfolds", "foldid"), known)) {
    return(" Folds belong to `cv_fspg()`.")
  }
  if (!meant %in% c(known, controls)) meant <- nearest(name, c(known, controls))
  if (is.null(meant)) return(paste0(" It takes ", listed(sprintf("`%s`", known), 30L), "."))
  if (meant %in% controls) meant <- paste0("control = fspg_control(", meant, " = )")
  paste0(" Did you mean `", meant, "`?")
}
