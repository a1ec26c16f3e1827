#' Refit with some arguments changed
#'
#' A fit keeps its formula and the values of its settings, but no rows. The data, weights, offset,
#' clients and folds are looked up again, by the code in the original call, where `update()` is
#' called. If they were passed as values, as by `do.call()`, pass them again.
#'
#' @param object (fspg or cv_fspg) From [fspg()] or [cv_fspg()].
#' @param formula. (formula) Changes to the formula, as in [update.formula()].
#' @param ... (any) Named arguments to change. `NULL` restores the default.
#' @param evaluate (flag) Whether to fit, or only to return the new call.
#' @return A new fit or cross-validation, or its call.
#' @examples
#' fit <- fspg(mpg ~ wt + hp + qsec, mtcars, lambda = 0.05)
#' coef(update(fit, . ~ . - hp, tau = 0.9))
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
  call[names(changes)] <- changes
  if ("nfolds" %in% names(changes) && !"foldid" %in% names(changes)) call$foldid <- NULL
  call <- as.call(Filter(Negate(is.null), call))
  if (!evaluate) return(call)
  check_found(call, parent.frame())
  call[[1L]] <- get(as.character(call[[1L]]), mode = "function")
  eval(call, parent.frame())
}

#' @rdname update.fspg
#' @export
update.cv_fspg <- update.fspg

#' The formula of a refit
#' @param fit (fspg) The fit.
#' @param written (language or NULL) The formula's code in its call.
#' @param change (formula or NULL) As in `update.formula()`.
#' @param caller (environment) Where `update()` was called.
#' @noRd
updated_formula <- function(fit, written, change, caller) {
  if (is.null(written)) {
    fspg_abort("This fit has no formula to update. Name the other changes, as in `tau = 0.9`.")
  }
  terms <- fit$blueprint$terms
  formula <- written
  if (!is.null(change)) {
    old <- stats::formula(terms)
    formula <- rethrow(stats::update.formula(old, change), "`formula.` is not valid: ")
  }
  # The old formula's constants and functions keep their meaning; a change may bring its own.
  kept <- as.list(environment(terms), all.names = TRUE)
  kept <- kept[!names(kept) %in% Filter(function(name) exists(name, caller), all.vars(change))]
  structure(formula, class = "formula", .Environment = list2env(kept, parent = caller))
}

#' Refuse a refit whose rows are out of reach
#' @param call (call) The new call.
#' @param caller (environment) Where it will be evaluated.
#' @noRd
check_found <- function(call, caller) {
  for (name in setdiff(names(call), c("", "formula", setting_names))) {
    used <- if (is.language(call[[name]])) free_names(call[[name]])$variables
    lost <- any(used == "<not kept>") || any(grepl("^[.][.][0-9]+$", all.vars(call[[name]])))
    if (name %in% c("x", "y", "data", "clients")) {
      lost <- lost || !all(vapply(used[is.name(call[[name]])], exists, NA, envir = caller))
    }
    if (lost) {
      fspg_abort(
        "`update()` cannot find `", name, "`, because a fit keeps no rows. Pass it again, as in ",
        "`update(fit, ", name, " = )`."
      )
    }
  }
}
