# A fit keeps no rows, so R's default would look for its variables wherever it was called.

#' @importFrom stats model.frame
#' @export
model.frame.fspg <- function(formula, data = NULL, ...) {
  fit <- path_of(formula)
  if (is.null(fit$call$formula)) {
    fspg_abort("This fit has no model frame: it was fitted to matrices or to remote clients.")
  }
  if (is.null(data) && !is.null(fit$call$data)) {
    fspg_abort("A fit keeps no rows. Give them, as in `model.frame(fit, data)`.")
  }
  model <- stats::formula(fit$blueprint$terms)
  rethrow(stats::model.frame(model, data, ...), "The model frame cannot be made: ")
}

#' @export
model.frame.cv_fspg <- model.frame.fspg
