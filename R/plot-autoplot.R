#' Plots in ggplot2
#'
#' The plots of [plot.fspg()], [plot.fspg_inference()], [plot.fspg_agreement()] and
#' [plot.conformal_fspg()], drawn from the same tables. Call them as `ggplot2::autoplot()`.
#'
#' @param object (fspg, cv_fspg, fspg_inference, fspg_agreement or conformal_fspg) What to plot.
#' @param type,lambda,tau,terms,standardize,level,cluster,se,draws,uniform (any) As in its
#'   `plot()` method.
#' @param ... (any) For a band, the fit's rows. Anything else is an error.
#'   Style the result as any other ggplot.
#' @return A ggplot, whose `data` is the table that it draws.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' fit <- fspg(mpg ~ ., mtcars, tau = c(0.25, 0.75), penalty = "lasso", nlambda = 15)
#' ggplot2::autoplot(fit, terms = 5) + ggplot2::theme_bw()
#' @exportS3Method ggplot2::autoplot
autoplot.fspg <- function(object, type = c("path", "tau", "convergence", "effects"), # nolint.
                          lambda = NULL, tau = NULL, ..., terms = 12, standardize = NULL,
                          cluster = NULL, se = c("auto", "sandwich", "bootstrap"), draws = 500,
                          uniform = FALSE) {
  band <- read_band(environment(), parent.frame(), list(...))
  do.call(refuse_unknown, c(autoplot.fspg, band$others), quote = TRUE)
  type <- read_choice(type, "type", c("path", "tau", "convergence", "effects"))
  as_ggplot(fit_contents(object, type, lambda, tau, terms, standardize, band))
}

#' @rdname autoplot.fspg
#' @exportS3Method ggplot2::autoplot
autoplot.cv_fspg <- function(object, # nolint: object_name_linter.
                             type = c("loss", "path", "tau", "convergence", "clients", "effects"),
                             lambda = NULL, tau = NULL, ..., terms = 12, standardize = NULL,
                             cluster = NULL, se = c("auto", "sandwich", "bootstrap"), draws = 500,
                             uniform = FALSE) {
  band <- read_band(environment(), parent.frame(), list(...))
  do.call(refuse_unknown, c(autoplot.cv_fspg, band$others), quote = TRUE)
  type <- read_choice(type, "type", c("loss", "path", "tau", "convergence", "clients", "effects"))
  as_ggplot(fit_contents(object, type, lambda, tau, terms, standardize, band))
}

#' @rdname autoplot.fspg
#' @exportS3Method ggplot2::autoplot
autoplot.fspg_inference <- function(object, type = c("terms", "tau"), ..., # nolint.
                                    terms = 12, standardize = FALSE) {
  refuse_unknown(autoplot.fspg_inference, ...)
  as_ggplot(interval_contents(object, type, terms, standardize))
}

#' @rdname autoplot.fspg
#' @exportS3Method ggplot2::autoplot
autoplot.conformal_fspg <- function(object, ...) { # nolint: object_name_linter.
  refuse_unknown(autoplot.conformal_fspg, ...)
  as_ggplot(conformal_contents(object))
}

#' @rdname autoplot.fspg
#' @exportS3Method ggplot2::autoplot
autoplot.fspg_agreement <- function(object, ..., terms = 6, tau = NULL, # nolint.
                                    level = 0.95) {
  refuse_unknown(autoplot.fspg_agreement, ...)
  as_ggplot(forest_contents(object, terms, tau, level))
}

#' @exportS3Method ggplot2::autoplot
autoplot.private_fspg <- function(object, ...) refuse_private() # nolint: object_name_linter.

#' Any plot as a ggplot
#' @param contents (list) As from `fit_contents()`.
#' @noRd
as_ggplot <- function(contents) {
  layers <- switch(contents$kind,
    paths = gg_paths, dots = gg_terms, intervals = gg_terms, taus = gg_taus, losses = gg_losses,
    clients = gg_clients, convergence = gg_convergence, conformal = gg_conformal,
    forest = gg_forest
  )
  ggplot2::ggplot(contents$table) + layers(contents)
}

#' A mapping of aesthetics. R CMD check would take the columns in `aes()` for undefined variables.
#' @param ... (formula) Named, one-sided formulas of a table's columns.
#' @noRd
mapping <- function(...) do.call(ggplot2::aes, lapply(list(...), rlang::as_quosure))

#' Names over several lines, broken between words, since a strip would cut off both of their ends
#' @param names (character)
#' @param width (integer) The most characters on a line, unless one word has more.
#' @noRd
wrapped <- function(names, width = 14L) {
  breaks <- "(?<=[_.: ])|(?<=[a-z])(?=[A-Z])"
  line <- sprintf("\\G(?=.{%d})(.{1,%d}(?:%s)|.+?(?:%s))(?=.)", width + 1L, width, breaks, breaks)
  gsub(line, "\\1\n", names, perl = TRUE)
}

#' A horizontal scale of lambda, and a function that places values on it
#' @param lambda (numeric) The values that are drawn.
#' @noRd
gg_lambda <- function(lambda) {
  grid <- sort(unique(lambda), decreasing = TRUE)
  ticks <- lambda_ticks(grid)
  if (length(ticks) > 5L) ticks <- ticks[unique(round(seq(1, length(ticks), length.out = 4L)))]
  list(
    at = function(values) lambda_positions(grid)[match(values, grid)],
    scale = ggplot2::scale_x_continuous(
      quote(lambda), breaks = unname(ticks), labels = names(ticks), minor_breaks = NULL,
      guide = ggplot2::guide_axis(check.overlap = TRUE)
    )
  )
}

#' A panel for each tau, if the fit has several
#' @param contents (list) From `fit_contents()`.
#' @noRd
gg_tau_facets <- function(contents) {
  if (length(contents$taus) < 2L) return(NULL)
  label <- function(panels) list(paste("tau =", grid_label(panels$tau)))
  columns <- ceiling(sqrt(length(unique((contents$fits %||% contents$table)$tau))))
  ggplot2::facet_wrap(~tau, ncol = columns, scales = "free_y", labeller = label)
}

#' Colours by tau, with a key if there are several
#' @param tau (numeric) The level of each row.
#' @noRd
gg_tau_colours <- function(tau) {
  count <- length(unique(tau))
  ggplot2::scale_colour_manual(
    quote(tau), values = line_colours(count), guide = if (count > 1L) "legend" else "none"
  )
}

#' Points that are hollow unless `is_filled()`
#' @param aesthetics (uneval) From `mapping()`, with `shape` for that flag.
#' @param ... (any) For `geom_point()`.
#' @noRd
gg_marks <- function(aesthetics, ...) {
  list(
    ggplot2::geom_point(aesthetics, fill = "white", size = 2, na.rm = TRUE, ...),
    ggplot2::scale_shape_manual(values = c("FALSE" = 21, "TRUE" = 19), guide = "none")
  )
}

#' Text that says why some panels are empty
#' @param panels (data.frame) A row for each, with the variable that the plot is split by.
#' @param x (number) The middle of the horizontal axis.
#' @param reason (string)
#' @noRd
gg_explain <- function(panels, x, reason) {
  if (!nrow(panels)) return(NULL)
  text <- cbind(panels, x = x, y = 0, reason = reason)
  ggplot2::geom_label(mapping(x = ~x, y = ~y, label = ~reason), text, size = 3)
}
