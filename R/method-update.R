#' Refit with some arguments changed
#'
#' A fit keeps its formula and the values of its settings, but no rows. The data, weights, offset,
#' clients and folds are looked up again, by the code in the original call, where `update()` is
#' called. If they were passed as values, as by `do.call()`, pass them again.
#'
#' @section A new lambda:
#' With MCP or SCAD there can be many stationary points at one lambda, and the start decides which
#' is found. A path reaches each lambda from the one before it. A new call of [fspg()] at a single
#' lambda comes straight from the empty model, so it can select other terms.
#'
#' So if you change only `lambda`, `tau` or `control`, each lambda starts from the stored fit at it,
#' or else from the next above it. A lambda of the grid then gives its model back, though the
#' coefficients can move as far as the tolerance allows. The folds of a cross-validation start
#' afresh, because the stored fits have seen their held-out rows.
#'
#' After any other change, with `start = NULL`, and in the call that `evaluate = FALSE` returns,
#' the refit starts from the empty model. An earlier `start` is never carried over.
#'
#' @param object (fspg or cv_fspg) From [fspg()] or [cv_fspg()].
#' @param formula. (formula) Changes to the formula, as in [update.formula()].
#' @param ... (any) Named arguments to change. `NULL` restores the default.
#' @param evaluate (flag) Whether to fit, or only to return the new call.
#' @return A new fit or cross-validation, or its call.
#' @examples
#' fit <- fspg(mpg ~ wt + hp + qsec, mtcars, lambda = 0.05)
#' coef(update(fit, . ~ . - hp, tau = 0.9))
#'
#' path <- fspg(mpg ~ ., mtcars)
#' coef(update(path, lambda = 0.1))
#' @export
update.fspg <- function(object, formula., ..., evaluate = TRUE) { # nolint: object_name_linter.
  fit <- path_of(object)
  check_fit(fit)
  check_flag(evaluate, "evaluate")
  changes <- as.list(substitute(list(...)))[-1L]
  if (length(changes) && !all(nzchar(names(changes) %||% ""))) {
    fspg_abort("Every argument of `update()` but the formula needs a name, as in `tau = 0.9`.")
  }
  call <- as.list(object$call)
  settings <- intersect(names(call), setting_names)
  call[settings] <- fit$settings[settings]
  if (!missing(formula.) || "formula" %in% names(call)) {
    change <- if (!missing(formula.)) formula.
    call$formula <- updated_formula(fit, call$formula, change, parent.frame())
  }
  # Settings are forced here, so that they are found even if they came through another `...`.
  for (k in which(names(changes) %in% setting_names)) changes[k] <- list(...elt(k))
  call <- changed_call(call, changes)
  if (!evaluate) return(call)
  check_found(call, parent.frame())
  if (missing(formula.) && resumes_path(fit, changes, call)) call$start <- fit
  call[[1L]] <- get(as.character(call[[1L]]), mode = "function")
  eval(call, parent.frame())
}

#' @rdname update.fspg
#' @export
update.cv_fspg <- update.fspg

#' A call with some arguments changed, and without those that the changes outdate
#' @param call (list) The old call's parts.
#' @param changes (list) The arguments to change. NULL removes one.
#' @noRd
changed_call <- function(call, changes) {
  call$start <- NULL
  if ("nfolds" %in% names(changes)) call$foldid <- NULL
  # Remote clients may be given in any of these places.
  if ("clients" %in% names(changes)) call[c("x", "data")] <- NULL
  if (any(c("x", "data") %in% names(changes))) call$clients <- NULL
  call[names(changes)] <- changes
  as.call(Filter(Negate(is.null), call))
}

#' Whether a refit is of the same model and rows, and is to start from the stored path
#' @param fit (fspg), changes (list)
#' @param call (call) The new call.
#' @noRd
resumes_path <- function(fit, changes, call) {
  passed_again <- names(Filter(is_lost, as.list(fit$call)))
  changed <- setdiff(names(changes), setdiff(passed_again, "start"))
  asks <- "lambda" %in% changed || isTRUE(fit$started)
  asks && !is.null(call[["lambda"]]) && fit$method == "accelerated" &&
    all(changed %in% c("lambda", "tau", "control", "nfolds", "foldid"))
}

#' The formula of a refit
#' @param fit (fspg), caller (environment)
#' @param written (language or NULL) The formula's code in its call.
#' @param change (formula or NULL) As in `update.formula()`.
#' @noRd
updated_formula <- function(fit, written, change, caller) {
  is_served <- !is.null(fit[["bytes"]]) && !inherits(fit$blueprint, "fspg_matrix_blueprint")
  if (is.null(written) && is_served) refuse_other_model("Each holder")
  if (is.null(written)) {
    fspg_abort("This fit has no formula to update. Name the other changes, as in `tau = 0.9`.")
  }
  formula <- written
  if (!is.null(change)) {
    old <- stats::formula(fit$blueprint$terms)
    formula <- rethrow(stats::update.formula(old, change), "`formula.` is not valid: ")
  }
  # The old formula's constants and functions keep their meaning; a change may bring its own.
  brought <- Filter(function(name) exists(name, caller), all.vars(change))
  home <- replay_environment(fit$blueprint, caller, brought)
  structure(formula, class = "formula", .Environment = home)
}
