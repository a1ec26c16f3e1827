#' Plot confidence intervals
#'
#' @param x (fspg_inference) From [infer_terms()].
#' @param type (string) What to draw:
#' * `"terms"`: an interval for each term and tau. After selection, a cross marks the penalised
#'   estimate. A point is hollow if its interval covers 0.
#' * `"tau"`: a panel for each term, with its estimate and a pointwise band against tau.
#' @param ... (any) Graphical parameters, such as `main`, `xlab` or `xlim`.
#' @param terms (count or character) How many slopes to draw, the most significant first, or the
#'   names of terms.
#' @param standardize (flag) Whether to show slopes for columns and a response of unit scale.
#' @return `x`, invisibly.
#' @examples
#' fit <- fspg(Ozone ~ Solar.R + Wind + Temp, airquality, tau = 2:8 / 10, lambda = 0)
#' inference <- infer_terms(fit)
#' plot(inference, type = "tau")
#' plot(inference[inference$tau == 0.5, ], standardize = TRUE)
#' @export
plot.fspg_inference <- function(x, type = c("terms", "tau"), ..., terms = 12,
                                standardize = FALSE) {
  type <- read_choice(type, "type", c("terms", "tau"))
  style <- read_graphics(...)
  check_flag(standardize, "standardize")
  shown <- shown_terms(x, terms)
  table <- tidy.fspg_inference(x)[x$term %in% shown, ]
  if (standardize) {
    values <- c("penalised", "estimate", "conf.low", "conf.high")
    table[values] <- table[values] * c("(Intercept)" = 1, attr(x, "scale"))[table$term]
  }
  label <- if (standardize) "Standardised coefficient" else "Coefficient"
  if (type == "terms") {
    label <- paste0(label, ", with ", 100 * attr(x, "level"), "% interval")
    draw_intervals(table, rev(shown), attr(x, "debiased"), label, style)
  } else {
    if (length(unique(x$tau)) < 2L) fspg_abort("`type = \"tau\"` needs a fit with several taus.")
    draw_tau_bands(table, shown, label, style)
  }
  invisible(x)
}

#' The terms to draw
#' @param inference (fspg_inference) The inference.
#' @param terms (any) The argument.
#' @noRd
shown_terms <- function(inference, terms) {
  if (is.character(terms) && length(terms)) {
    return(unique(inference$term[unlist(lapply(terms, term_positions, inference$term))]))
  }
  check_count(terms, "terms")
  ranked <- unique(inference$term[order(inference$p.value, na.last = NA)])
  if (!length(ranked)) fspg_abort("No term has an interval to draw. `print()` says why.")
  utils::head(if (length(ranked) > 1L) setdiff(ranked, "(Intercept)") else ranked, terms)
}

#' One panel, with a row of intervals for each term
#' @param table (data.frame) The inference.
#' @param shown (character) The terms, from the bottom up.
#' @param debiased (flag) Whether to mark the penalised estimates.
#' @param label (string) What the values are.
#' @param style (list) Graphical parameters.
#' @noRd
draw_intervals <- function(table, shown, debiased, label, style) {
  taus <- sort(unique(table$tau))
  at <- match(table$tau, taus)
  colours <- rep_len(style[["col"]] %||% line_colours(length(taus)), length(taus))
  rows <- match(table$term, shown) - 0.7 * (at - (length(taus) + 1) / 2) / length(taus)
  with_panels(1L, function(k) {
    open_panel(list(
      xlim = range(table[c("conf.low", "conf.high", "penalised")], 0, finite = TRUE),
      ylim = c(0.5, length(shown) + 0.5), ylab = "", yaxs = "i",
      xlab = paste0(label, if (debiased) " (cross: penalised)")
    ), style, top = if (length(taus) > 1L) 1.8 else 0.8, names = shortened(shown))
    graphics::axis(1, lwd = 0, lwd.ticks = 1)
    graphics::abline(v = 0, col = "grey55")
    graphics::segments(
      table$conf.low, rows, table$conf.high, rows, col = colours[at], lwd = style$lwd %||% 1.8
    )
    if (debiased) graphics::points(table$penalised, rows, pch = 4, cex = 0.7, col = "grey25")
    mark_coefficients(table$estimate, rows, table$conf.low * table$conf.high > 0, colours[at])
    if (length(taus) > 1L) tau_legend(taus, colours)
  })
}

#' A panel for each term, with a band against tau
#' @param table (data.frame) The inference.
#' @param shown (character) The terms.
#' @param label (string) What the values are.
#' @param style (list) Graphical parameters.
#' @noRd
draw_tau_bands <- function(table, shown, label, style) {
  colour <- style[["col"]] %||% ink[["main"]]
  shade <- grDevices::adjustcolor(colour, 0.2)
  with_panels(length(shown), function(k) {
    part <- table[table$term == shown[k], ]
    part <- part[order(part$tau), ]
    open_panel(list(
      xlim = c(0, 1), ylim = range(part$conf.low, part$conf.high, 0, finite = TRUE),
      xlab = quote(tau), main = shortened(shown[k]),
      ylab = if ((k - 1L) %% graphics::par("mfrow")[2L] == 0L) label else ""
    ), style, top = 0.5)
    graphics::axis(1, 0:4 / 4, c("0", "", "0.5", "", "1"), lwd = 0, lwd.ticks = 1)
    # The band breaks at a tau that has no interval.
    known <- !is.na(part$estimate)
    for (run in split(part[known, ], cumsum(!known)[known])) {
      graphics::polygon(
        c(run$tau, rev(run$tau)), c(run$conf.low, rev(run$conf.high)), col = shade,
        border = if (nrow(run) == 1L) colour else NA
      )
    }
    graphics::abline(h = 0, col = "grey55")
    graphics::lines(part$tau, part$estimate, col = colour, lwd = style$lwd %||% 1.8)
    mark_coefficients(part$tau, part$estimate, part$conf.low * part$conf.high > 0, colour)
  })
}
