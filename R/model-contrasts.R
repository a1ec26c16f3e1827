# The contrasts that complete the coding of a categorical variable.

standard_contrasts <- paste0("contr.", c("treatment", "sum", "helmert", "poly", "SAS"))

#' A factor's own contrasts if they suit the agreed levels, or else the agreed ones
#' @param values (factor or character) The variable's values.
#' @param variable (list) From `agree_variables()`.
#' @param name (string) Its name.
#' @noRd
own_contrasts <- function(values, variable, name) {
  own <- attr(values, "contrasts")
  if (is.null(own)) return(variable$contrasts)
  if (is.character(own) || NROW(own) == length(variable$levels)) return(own)
  fspg_warn("The contrasts of ", quoted(name), " were dropped, as some levels have no rows.")
  variable$contrasts
}

#' Variables with the contrasts that the user asked for
#' @param variables (list) From `agree_variables()`.
#' @param contrasts (any) The argument.
#' @param read (function) Makes what a variable keeps from the user's value, its levels and name.
#' @noRd
set_contrasts <- function(variables, contrasts, read) {
  if (length(contrasts) && (!is.list(contrasts) || !all(nzchar(names(contrasts) %||% "")))) {
    fspg_abort(
      "`contrasts` must be a named list, such as `list(group = \"contr.sum\")`, not ",
      described(contrasts), "."
    )
  }
  factors <- factor_names(variables)
  for (name in names(contrasts)) {
    if (!name %in% factors) {
      fspg_abort(
        "`contrasts` names ", quoted(name), ", which is not a factor of the formula.",
        did_you_mean(name, factors)
      )
    }
    variables[[name]]$contrasts <- read(contrasts[[name]], variables[[name]]$levels, name)
  }
  for (name in factors) check_polynomial(variables[[name]], name)
  variables
}

#' The variables of local rows, with contrasts that no later option or function can change
#' @param variables (list) From `pooled_variables()`.
#' @param frozen (list or NULL) A fit's variables, which prevail where they have the same levels.
#' @param contrasts (any) The argument.
#' @param caller (environment) Where to look for a function.
#' @noRd
local_contrasts <- function(variables, frozen, contrasts, caller) {
  for (name in factor_names(frozen)) {
    found <- level_key(as.character(variables[[name]]$levels))
    if (setequal(found, level_key(frozen[[name]]$levels))) variables[[name]] <- frozen[[name]]
  }
  as_matrix <- function(value, levels, name) contrast_matrix(value, levels, name, caller)
  variables <- set_contrasts(variables, contrasts, as_matrix)
  for (name in factor_names(variables)) {
    own <- variables[[name]]
    if (!is.character(own$contrasts) || own$contrasts %in% standard_contrasts) next
    variables[[name]]$contrasts <- as_matrix(own$contrasts, own$levels, name)
  }
  variables
}

#' The names of the variables that have levels
#' @param variables (list) From `agree_variables()`.
#' @noRd
factor_names <- function(variables) {
  names(variables)[lengths(lapply(variables, .subset2, "levels")) > 0L]
}

#' Which of some functions of the stats package a value is or names, or NULL if none
#' @param value (any), names (character)
#' @noRd
stats_name <- function(value, names) {
  is_it <- function(own) identical(value, own) || identical(value, getExportedValue("stats", own))
  Find(is_it, names)
}

#' A matrix of contrasts, made as `lm()` makes it
#' @param value (any) A matrix, a function, or a function's name.
#' @param levels (character) The factor's levels.
#' @param name (string) Its name.
#' @param caller (environment) Where to look for a function.
#' @noRd
contrast_matrix <- function(value, levels, name, caller) {
  if (length(levels) < 2L) return(NULL)
  rethrow(context = paste0("The `contrasts` of ", quoted(name), " are not valid: "), {
    if (is_string(value)) value <- get(value, caller, mode = "function")(as_native(levels))
    coded <- factor(character(), levels, exclude = NULL)
    if (is.character(value)) stop("they must be a matrix, a function or the name of one")
    if (is.matrix(value)) {
      stats::contrasts(coded, ncol(value)) <- value
    } else {
      stats::contrasts(coded) <- value
    }
    attr(coded, "contrasts")
  })
}

#' Refuse more polynomial contrasts than R can compute
#' @param variable (list) From `agree_variables()`.
#' @param name (string) Its name.
#' @noRd
check_polynomial <- function(variable, name) {
  if (length(variable$levels) <= 95L || !identical(variable$contrasts, "contr.poly")) return()
  fspg_abort(
    "Column ", quoted(name), " is an ordered factor with ", length(variable$levels), " levels, ",
    "too many for polynomial contrasts. Write `factor(", name, ", ordered = FALSE)` in the formula."
  )
}
