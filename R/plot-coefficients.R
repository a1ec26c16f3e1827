# Coefficients against lambda, and against tau.

#' Slopes, perhaps for columns and a response of unit scale
#' @param fit (fspg) A fit.
#' @param index (integer) The fits.
#' @param standardize (flag) Whether to rescale.
#' @noRd
slopes_of <- function(fit, index, standardize) {
  slopes <- coefficient_matrix(fit, index)[-1L, , drop = FALSE]
  if (standardize) slopes * fit$column_scale / fit$response_scale else slopes
}

#' The terms to show: those named, or the largest that are not 0
#' @param size (numeric) The size of each term, named.
#' @param terms (count or character) The argument.
#' @noRd
leading_terms <- function(size, terms) {
  if (is.character(terms)) return(intersect(terms, names(size)))
  as.character(utils::head(names(sort(size[size > 0], decreasing = TRUE)), terms))
}

#' A panel of coefficients for each tau
#' @param fit (fspg) A fit.
#' @param chosen (data.frame) From `choose_fits()`.
#' @param terms,standardize (any) As in `plot.fspg()`.
#' @param style (list) Graphical parameters.
#' @noRd
draw_paths <- function(fit, chosen, terms, standardize, style) {
  label <- if (standardize) "Standardised coefficient" else "Coefficient"
  if (!anyDuplicated(chosen$tau)) {
    return(draw_dots(slopes_of(fit, chosen$index, standardize), chosen, terms, label, style))
  }
  parts <- split(chosen, chosen$tau)
  # A term keeps its colour from panel to panel.
  overall <- rowSums(abs(slopes_of(fit, chosen$index, standardize)))
  colours <- stats::setNames(line_colours(length(overall)), names(sort(-overall)))
  with_panels(length(parts), function(k) {
    part <- parts[[k]]
    slopes <- slopes_of(fit, part$index, standardize)
    size <- rowSums(abs(slopes))
    legible <- max(floor((graphics::par("fin")[2L] / line_height() - 8) / 0.7), 1)
    labelled <- leading_terms(size, if (is.character(terms)) terms else min(terms, legible))
    margin <- min(0.8 * text_lines(shortened(labelled)) + 1.8, 0.4 * panel_lines())
    at <- lambda_positions(part$lambda)
    open_panel(list(
      xlim = range(at), ylim = range(slopes, 0), xlab = quote(lambda),
      ylab = if (legible < 12) sub("Standardised", "Std.", label) else label,
      main = tau_title(part$tau[1L], fit$tau)
    ), style, top = 2.6, right = margin)
    lambda_axes(part$lambda, fit$df[part$index])
    graphics::abline(h = 0, col = ink[["rule"]])
    for (term in setdiff(rownames(slopes)[rowSums(slopes != 0) > 0], labelled)) {
      graphics::lines(at, slopes[term, ], col = ink[["faint"]], lwd = 0.8)
    }
    shown <- if (length(parts) > 1L) colours[labelled] else line_colours(length(labelled))
    shown <- rep_len(style[["col"]] %||% shown, length(shown))
    draw_labelled(at, slopes[labelled, , drop = FALSE], shown, style)
  })
}

#' Lines with their names in the right margin
#' @param at (numeric) Horizontal positions.
#' @param slopes (matrix) A row for each line, named.
#' @param colours (character) A colour for each.
#' @param style (list) Graphical parameters.
#' @noRd
draw_labelled <- function(at, slopes, colours, style) {
  if (!nrow(slopes)) return(invisible())
  graphics::matlines(at, t(slopes), col = colours, lty = style$lty %||% 1, lwd = style$lwd %||% 1.8)
  box <- graphics::par("usr")
  names <- shortened(rownames(slopes))
  line <- graphics::yinch(line_height())
  width <- graphics::par("mar")[4L] - 1.8
  size <- max(min(0.8, diff(box[3:4]) / (nrow(slopes) * line), width / text_lines(names)), 0.1)
  ends <- slopes[, ncol(slopes)]
  places <- spread(ends, size * line, box[3:4] + c(0.5, -0.5) * size * line)
  edge <- box[2L] + graphics::xinch(line_height())
  graphics::segments(max(at), ends, edge, places, col = colours, lwd = 0.6, lty = 3, xpd = NA)
  graphics::text(edge, places, names, col = colours, cex = size, pos = 4, offset = 0.15, xpd = NA)
}

#' The selected terms of one fit for each tau, as dots
#' @param slopes (matrix) A column for each tau.
#' @param chosen (data.frame) From `choose_fits()`.
#' @param terms (count or character) As in `plot.fspg()`.
#' @param label (string) What the values are.
#' @param style (list) Graphical parameters.
#' @noRd
draw_dots <- function(slopes, chosen, terms, label, style) {
  size <- rowSums(abs(slopes))
  shown <- rev(leading_terms(size, terms))
  taus <- nrow(chosen)
  if (length(shown) < sum(size > 0)) {
    label <- paste0(label, " (", length(shown), " of ", sum(size > 0), " selected terms)")
  }
  with_panels(1L, function(k) {
    names <- if (length(shown)) shortened(shown) else ""
    open_panel(list(
      xlim = range(slopes[shown, ], 0), ylim = c(0.5, length(names) + 0.5), xlab = label, ylab = ""
    ), style, top = if (taus > 1L) 1.8 else 0.8, names = names)
    graphics::axis(1, lwd = 0, lwd.ticks = 1)
    if (!length(shown)) return(graphics::text(0, 1, "No term is selected", pos = 3))
    graphics::abline(v = 0, col = ink[["faint"]])
    colours <- rep_len(style[["col"]] %||% line_colours(taus), taus)
    for (j in seq_len(taus)) {
      rows <- seq_along(shown) - 0.6 * (j - (taus + 1) / 2) / taus
      graphics::segments(0, rows, slopes[shown, j], rows, col = colours[j])
      mark_coefficients(slopes[shown, j], rows, slopes[shown, j], colours[j])
    }
    if (taus > 1L) tau_legend(chosen$tau, colours)
  })
}

#' Points for coefficients, hollow for those that are 0
#' @param x,y (numeric) Where they go.
#' @param values (numeric) The coefficients.
#' @param colour (string) Their colour.
#' @noRd
mark_coefficients <- function(x, y, values, colour) {
  graphics::points(x, y, pch = 21, col = colour, bg = ifelse(values == 0, "white", colour))
}

#' A key to quantile levels, above a panel
#' @param tau (numeric) The levels.
#' @param colours (character) A colour for each.
#' @noRd
tau_legend <- function(tau, colours) {
  labels <- as.expression(lapply(tau, tau_title, tau))
  width <- graphics::par("pin")[1L] / line_height()
  graphics::legend(
    "bottom", legend = labels, col = colours, pch = 16, horiz = TRUE, bty = "n", inset = c(0, 1),
    xpd = NA, cex = min(0.85, width / (4.5 * length(tau)))
  )
}

#' A panel for each term, with its coefficient against tau
#' @param fit (fspg) A fit.
#' @param chosen (data.frame) From `choose_fits()`, one for each tau.
#' @param terms (count or character) As in `plot.fspg()`.
#' @param style (list) Graphical parameters.
#' @noRd
draw_taus <- function(fit, chosen, terms, style) {
  coefficients <- coefficient_matrix(fit, chosen$index)
  size <- c("(Intercept)" = 0, rowSums(abs(slopes_of(fit, chosen$index, TRUE))))
  shown <- leading_terms(size, terms)
  if (!length(shown)) shown <- "(Intercept)"
  colour <- style[["col"]] %||% ink[["main"]]
  with_panels(length(shown), function(k) {
    values <- coefficients[shown[k], ]
    open_panel(list(
      xlim = c(0, 1), ylim = range(values, 0), xlab = quote(tau), main = shortened(shown[k]),
      ylab = if ((k - 1L) %% graphics::par("mfrow")[2L] == 0L) "Coefficient" else ""
    ), style, top = 0.5)
    graphics::axis(1, 0:4 / 4, c("0", "", "0.5", "", "1"), lwd = 0, lwd.ticks = 1)
    graphics::abline(h = 0, col = ink[["faint"]])
    graphics::lines(chosen$tau, values, col = colour, lwd = style$lwd %||% 1.8)
    mark_coefficients(chosen$tau, values, values, colour)
  })
}
