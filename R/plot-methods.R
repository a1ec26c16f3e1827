#' Plot a fit or a cross-validation
#'
#' @param x (fspg or cv_fspg) From [fspg()] or [cv_fspg()].
#' @param type (string) What to draw:
#' * `"path"`: the coefficients against lambda, with the largest named and the number of terms
#'   along the top. A fit of one lambda gets a dot for each selected term. The columns of a group
#'   share its colour and name, and count as one term.
#' * `"tau"`: a panel for each term, with its coefficient against tau, in your units. Giving
#'   any of `cluster`, `se`, `draws` or `uniform` adds the band of [infer_terms()].
#' * `"convergence"`: the objective and the gap by iteration, if the fit has a trace (see
#'   [fspg_control()]). Otherwise the iterations taken and the gap left at each lambda.
#' * `"loss"`: the held-out loss against lambda, with a band of one standard error.
#' * `"clients"`: each client's held-out loss and coverage, from [client_loss()]. A line that
#'   leads to a coverage spans the responses tied with their predictions, and should meet the range.
#' * `"effects"`: the [client_effects()], in order. Of more than 50 clients it takes 50, evenly
#'   spaced in that order.
#' @param lambda (numeric, string or NULL) As in [coef.fspg()]: the fits to draw. `"tau"`,
#'   `"clients"` and `"effects"` need one for each tau, and take `"min"` from a cross-validation and
#'   `"bic"` from a path. `"loss"` always draws all.
#' @param tau (numeric or NULL) The quantile levels to draw; `NULL` means all.
#' @param ... (any) Graphical parameters, such as `main`, `xlab` or `ylim`. For a band, also the
#'   fit's rows if they must be given again, such as `data`.
#' @param cluster,se,draws,uniform (any) For the band of `"tau"`, as in [infer_terms()].
#' @param terms (count or character) How many terms to label or draw, the largest first, or their
#'   names. A group's name stands for its columns.
#' @param standardize (flag or NULL) Whether `"path"` shows coefficients for columns and a response
#'   of unit scale, which makes them comparable. `NULL` follows the fit.
#' @return `x`, invisibly.
#' @seealso [autoplot.fspg()] for the same plots in ggplot2.
#' @examples
#' set.seed(1)
#' cv <- cv_fspg(mpg ~ ., mtcars, tau = c(0.25, 0.5, 0.75), penalty = "lasso", nfolds = 5)
#' plot(cv)
#' plot(cv, type = "path", tau = 0.5)
#' plot(cv, type = "tau", terms = 4)
#' plot(cv, type = "convergence")
#' @export
plot.fspg <- function(x, type = c("path", "tau", "convergence", "effects"), lambda = NULL,
                      tau = NULL, ..., terms = 12, standardize = NULL, cluster = NULL,
                      se = c("auto", "sandwich", "bootstrap"), draws = 500, uniform = FALSE) {
  type <- read_choice(type, "type", c("path", "tau", "convergence", "effects"))
  band <- read_band(environment(), parent.frame(), list(...))
  contents <- fit_contents(x, type, lambda, tau, terms, standardize, band)
  draw(contents, do.call(read_graphics, band$others, quote = TRUE))
  invisible(x)
}

#' @rdname plot.fspg
#' @export
plot.cv_fspg <- function(x, type = c("loss", "path", "tau", "convergence", "clients", "effects"),
                         lambda = NULL, tau = NULL, ..., terms = 12, standardize = NULL,
                         cluster = NULL, se = c("auto", "sandwich", "bootstrap"), draws = 500,
                         uniform = FALSE) {
  type <- read_choice(type, "type", c("loss", "path", "tau", "convergence", "clients", "effects"))
  band <- read_band(environment(), parent.frame(), list(...))
  contents <- fit_contents(x, type, lambda, tau, terms, standardize, band)
  draw(contents, do.call(read_graphics, band$others, quote = TRUE))
  invisible(x)
}

#' Draw any plot with base graphics
#' @param contents (list) As from `fit_contents()`.
#' @param style (list) The user's graphical parameters.
#' @noRd
draw <- function(contents, style) {
  force(style)
  painter <- switch(contents$kind,
    paths = draw_paths, dots = draw_dots, taus = draw_taus, losses = draw_losses,
    clients = draw_clients, convergence = draw_convergence, intervals = draw_intervals,
    conformal = draw_conformal, forest = draw_forest
  )
  rethrow(painter(contents, style), "The plot cannot be drawn: ")
}

#' Graphical parameters, refusing any other name
#' @param ... (any)
#' @noRd
read_graphics <- function(...) {
  known <- c(
    "main", "sub", "xlab", "ylab", "xlim", "ylim", "asp", "adj", "ann", "bg", "bty", "family", "fg",
    "las", "lty", "lwd", "mgp", "pch", "tck", "tcl", "xaxs", "yaxs", "xpd",
    outer(c("cex", "col", "font"), c("", ".axis", ".lab", ".main", ".sub"), paste0)
  )
  for (name in setdiff(if (...length()) ...names() %||% "", known)) {
    if (name %in% c("", NA)) fspg_abort("Graphical parameters must be named.")
    own <- c("type", "lambda", "tau", "terms", "standardize")
    fspg_abort("Unknown argument `", name, "`.", argument_advice(name, c(own, known)))
  }
  list(...)
}
