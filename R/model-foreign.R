# Terms that have a meaning in other packages' formulas. Evaluated as plain R, they would silently
# fit another model.

foreign_advice <- local({
  advice <- list(
    "Write a spline, as in `splines::ns(x, df = 4)`; `groups = \"terms\"` selects it as a whole." =
      c("s", "te", "ti", "t2", "lo", "qss", "pspline"),
    "For an intercept for each group, write `factor(g)`, or `client = g, client_effects = TRUE`." =
      c("strata", "frailty", "frailty.gamma", "frailty.gaussian", "frailty.t", "Error"),
    "Give it as an argument, as in `fspg(y ~ x, data, cluster = g)`." =
      "cluster",
    "Censoring cannot be fitted here: see `quantreg::crq()`. Without it, write the time alone." =
      c("Surv", "Curv"),
    "Write the columns as plain terms, and give `alpha` below 1 for a ridge penalty." = "ridge",
    "Make the shifted column beforehand, within each client, as in `c(NA, head(x, -1))`." = "L"
  )
  stats::setNames(rep(names(advice), lengths(advice)), unlist(advice))
})

#' Refuse a variable that only another package can give its meaning
#' @param code (call) The variable.
#' @param data (data.frame or NULL) The rows.
#' @param home (environment) Where it was written.
#' @noRd
check_own_term <- function(code, data, home) {
  if (!is.call(code)) return(invisible())
  name <- function_name(code)
  check_fixed_term(code, data, home)
  if (name %in% names(foreign_advice)) {
    fun <- if (is.name(code[[1L]])) get0(name, home, mode = "function")
    # The user's own function of that name means what it computes.
    if (is.null(fun) || isNamespace(environment(fun))) {
      refuse_foreign(code, " belongs to another package's formulas. ", foreign_advice[[name]])
    }
  }
  if (!"lag" %in% all.names(code)) return(invisible())
  rewrite_code(code, function(part) {
    if (is_idle_lag(part, data, home)) {
      refuse_foreign(
        part, " shifts nothing, as `stats::lag()` does not shift a column. ", foreign_advice[["L"]]
      )
    }
  })
}

#' Refuse a random effect
#' @inheritParams check_own_term
#' @noRd
check_fixed_term <- function(code, data, home) {
  # glmmTMB wraps one in the name of its covariance.
  wrapped <- function_name(code) %in% c("diag", "us", "cs", "ar1", "toep") && length(code) > 1L
  if (wrapped && is.call(code[[2L]])) code <- code[[2L]]
  if (!function_name(code) %in% c("|", "||") || is_condition(code, data, home)) return(invisible())
  refuse_foreign(
    code, " is a random effect, which fspg does not fit. For an intercept for each group, give ",
    "`client = ", deparse1(code[[3L]]), ", client_effects = TRUE`, and for its own slope an ",
    "interaction. For a logical \"or\", write `I(", deparse1(code), ")`."
  )
}

#' Refuse a term of another package
#' @param code (call), ... (character)
#' @noRd
refuse_foreign <- function(code, ...) {
  fspg_abort("The term ", quoted(deparse1(code)), ..., class = "fspg_foreign_term")
}

#' Whether `a | b` joins two conditions, and is not a term and its group
#' @inheritParams check_own_term
#' @noRd
is_condition <- function(code, data, home) {
  is_true_or_false <- function(side) {
    values <- try_code(side, data, home)
    is.logical(values) || is.numeric(values) && all(bare_value(values) %in% c(0, 1, NA))
  }
  left <- code[[2L]]
  function_name(code) == "|" && length(all.vars(left)) > 0L &&
    length(formula_parts(left)$code) == 1L && all(vapply(as.list(code)[-1L], is_true_or_false, NA))
}

#' Whether code is a `lag()` that was asked to shift, and leaves every value in its row
#' @inheritParams check_own_term
#' @noRd
is_idle_lag <- function(code, data, home) {
  if (!is.call(code) || function_name(code) != "lag" || length(code) < 2L) return(FALSE)
  values <- lapply(c(code, as.list(code)[-1L]), function(part) try_code(part, data, home))
  by_none <- length(values) > 2L && isTRUE(values[[3L]] == 0)
  !by_none && length(values[[1L]]) > 1L &&
    identical(as.vector(unclass(values[[1L]])), as.vector(unclass(values[[2L]])))
}
