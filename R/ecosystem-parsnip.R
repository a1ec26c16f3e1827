# The engine "fspg" of parsnip's `linear_reg()`.

#' Make fspg known to other packages, whichever is loaded first, and without loading any
#' @param libname,pkgname (string) Not used.
#' @noRd
.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  register_marginaleffects()
  setHook(packageEvent("parsnip", "onLoad"), register_parsnip)
  if (isNamespaceLoaded("parsnip")) register_parsnip()
}

#' Add the engine, unless it is there or parsnip is too old to have quantile regression
#' @param ... (any) What a hook is given. Not used.
#' @noRd
register_parsnip <- function(...) {
  model <- "linear_reg"
  mode <- "quantile regression"
  engines <- parsnip::get_from_env(model)
  if (!mode %in% engines$mode || "fspg" %in% engines$engine) return(invisible())
  parsnip::set_model_engine(model, mode, "fspg")
  parsnip::set_dependency(model, "fspg", "fspg", mode)
  # Lambda is for columns and a response of unit scale, so one range of it suits any data.
  tunable <- list(
    lambda = list(pkg = "dials", fun = "penalty", range = c(-3, 0)),
    alpha = list(pkg = "dials", fun = "mixture", range = c(0.05, 1))
  )
  for (name in names(tunable)) {
    parsnip::set_model_arg(
      model, "fspg", tunable[[name]]$fun, name, tunable[[name]], has_submodel = FALSE
    )
  }
  parsnip::set_fit(model, mode, "fspg", list(
    interface = "formula", protect = c("formula", "data", "weights"),
    func = c(pkg = "fspg", fun = "fspg"),
    # parsnip passes frequency weights as integers, and importance weights as doubles.
    defaults = list(
      tau = quote(quantile_levels),
      weight_type = quote(switch(typeof(weights), integer = "frequency", double = "sampling"))
    )
  ))
  # Factors stay as they are, so that fspg codes them and can take clients from a column.
  parsnip::set_encoding(model, mode, "fspg", list(
    predictor_indicators = "none", compute_intercept = FALSE, remove_intercept = FALSE,
    allow_sparse_x = FALSE
  ))
  parsnip::set_pred(model, mode, "fspg", "quantile", list(
    pre = NULL, post = label_quantiles, func = c(fun = "predict"),
    args = list(
      object = quote(object$fit), newdata = quote(new_data), drop = FALSE,
      lambda = quote(if (length(object$fit$lambda) > 1L) "pivotal")
    )
  ))
}

#' Predictions as parsnip has them, labelled with the quantiles that were fitted
#' @param x (matrix), object (model_fit)
#' @noRd
label_quantiles <- function(x, object) {
  tau <- object$fit$tau
  if (!setequal(tau, object$spec$quantile_levels)) {
    fspg_warn("The engine's `tau` took the place of `quantile_levels`. Give only the latter.")
  }
  object$spec$quantile_levels <- sort(tau)
  parsnip::matrix_to_quantile_pred(x[, order(tau), drop = FALSE], object)
}
