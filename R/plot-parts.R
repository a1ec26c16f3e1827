# What the plots share: panels, the lambda axis, and labels that keep apart.

ink <- c(main = "#0B5394", band = "#CFE0F1", mark = "#B3400F", faint = "grey78", rule = "grey88")

#' Colours that are distinct, and dark enough for text
#' @param n (integer) How many.
#' @noRd
line_colours <- function(n) {
  rep_len(c(
    "#0B5394", "#C8500A", "#00805E", "#A8327F", "#8A6D00", "#2E8FC0", "#5B3F9E", "#B5182B",
    "#4F7A12", "#6B4226", "#00696F", "#3A3A3A"
  ), n)
}

#' Draw panels on one page, and restore the graphical parameters. One panel keeps the user's layout.
#' @param count (integer) The number of panels.
#' @param panel (function) Draws the panel whose number it is given.
#' @param layout (integer) Rows and columns.
#' @noRd
with_panels <- function(count, panel, layout = NULL) {
  changed <- c(if (count > 1L) c("mfrow", "cex"), "mar", "mgp", "tcl", "las")
  old <- graphics::par(changed)
  on.exit(graphics::par(old))
  if (count > 1L) {
    size <- graphics::par("din")
    columns <- min(count, max(1, round(sqrt(count * size[1L] / size[2L] / 1.2))))
    rows <- ceiling(count / columns)
    graphics::par(mfrow = layout %||% c(rows, ceiling(count / rows)))
    # Text shrinks with the panels, so that their margins always fit.
    room <- min(size / rev(graphics::par("mfrow")))
    graphics::par(cex = min(0.85, room / 2.6))
  }
  graphics::par(mgp = c(2.3, 0.55, 0), tcl = -0.3, las = 1)
  for (k in seq_len(count)) panel(k)
}

#' Start a panel, with a left margin that fits its tick labels
#' @param defaults (list) `xlim`, `ylim`, `xlab`, `ylab` and perhaps `main` and `log`.
#' @param style (list) The user's graphical parameters, which win.
#' @param top,right (number) Margins, in lines. A title adds its own.
#' @param names (character or NULL) Labels for rows 1, 2, ..., in place of the vertical axis.
#' @noRd
open_panel <- function(defaults, style, top = 0.8, right = 1, names = NULL) {
  args <- utils::modifyList(defaults, style)
  logged <- identical(args$log, "y")
  ticks <- names %||% if (logged) "1e-04" else format(pretty(args$ylim), trim = TRUE)
  left <- min(text_lines(ticks), panel_lines() * 0.45) + 0.8
  titled <- !is.null(args$main)
  labelled <- !identical(args$ylab, "")
  graphics::par(mar = c(3.5 + !is.null(args$sub), left + 1.6 * labelled, top + 1.7 * titled, right))
  titles <- args[intersect(c("main", "ylab"), names(args))]
  args[c("main", "ylab")] <- list("", "")
  do.call(graphics::plot.default, c(list(x = NA, y = NA, axes = FALSE), args), quote = TRUE)
  fonts <- style[grepl("[.](main|lab)$", names(style))]
  title <- function(...) do.call(graphics::title, c(list(...), fonts), quote = TRUE)
  title(ylab = titles$ylab, line = left + 0.2)
  fonts <- utils::modifyList(list(cex.main = 1, font.main = 1), fonts)
  title(main = titles$main, line = top + 0.1)
  if (is.null(names)) {
    graphics::axis(2, lwd = 0, lwd.ticks = 1)
  } else {
    size <- min(1, graphics::par("pin")[2L] / length(names) / graphics::par("csi"))
    graphics::mtext(names, 2, 0.4, at = seq_along(names), cex = size * graphics::par("cex"))
    graphics::abline(h = seq_along(names), col = ink[["rule"]], lty = 3)
  }
  graphics::box(bty = style$bty %||% "o", col = "grey40")
}

#' The width of the widest text, in lines of margin
#' @param text (character) The text.
#' @noRd
text_lines <- function(text) max(graphics::strwidth(text, "inches"), 0) / line_height()

#' The width of a panel with its margins, in lines
#' @noRd
panel_lines <- function() graphics::par("fin")[1L] / line_height()

#' The height of a line of margin, in inches
#' @noRd
line_height <- function() graphics::par("cin")[2L] * graphics::par("cex")

#' Names cut to a length that a margin can hold
#' @param names (character) The names.
#' @param most (integer) The most characters.
#' @noRd
shortened <- function(names, most = 26L) {
  long <- nchar(names) > most
  ends <- substring(names[long], nchar(names[long]) - 7L)
  replace(names, long, paste0(substr(names[long], 1L, most - 10L), "..", ends))
}

#' Where lambdas go on an axis: a falling log scale, with 0 a step past its end
#' @param lambda (numeric) A decreasing grid.
#' @noRd
lambda_positions <- function(lambda) {
  at <- -log10(lambda[lambda > 0])
  if (!length(at)) return(0)
  c(at, if (any(lambda == 0)) max(at) + max(diff(range(at)) / 6, 0.2))
}

#' Draw the lambda axis and, along the top, the sizes of the models
#' @param lambda (numeric) A decreasing grid.
#' @param df (integer or NULL) The number of terms at each.
#' @noRd
lambda_axes <- function(lambda, df = NULL) {
  at <- lambda_positions(lambda)
  ticks <- lambda[lambda > 0]
  if (length(ticks) > 3L) {
    round <- grDevices::axisTicks(log10(range(ticks)), log = TRUE)
    round <- round[round >= min(ticks) & round <= max(ticks)]
    ticks <- if (length(round) > 1L) round else range(ticks)
  }
  graphics::axis(
    1, c(-log10(ticks), at[lambda == 0]), sprintf("%.3g", c(ticks, lambda[lambda == 0])),
    lwd = 0, lwd.ticks = 1
  )
  if (is.null(df)) return(invisible())
  shown <- unique(round(seq(1, length(at), length.out = 8L)))
  graphics::axis(
    3, at[shown], df[shown], lwd = 0, lwd.ticks = 1, cex.axis = 0.85, mgp = c(0, 0.4, 0)
  )
  graphics::mtext("Terms selected", 3, 1.35, cex = 0.85 * graphics::par("cex"))
}

#' The positions nearest to some targets that are a gap apart, within limits
#' @param targets (numeric) Where labels would go.
#' @param gap (number) The least distance between them.
#' @param limits (numeric) The lowest and highest position.
#' @noRd
spread <- function(targets, gap, limits) {
  steps <- gap * (seq_along(targets) - 1)
  # Less the gaps, the positions only have to be in order, which is isotonic regression.
  fitted <- stats::isoreg(sort(targets) - steps)$yf
  fitted <- pmax(pmin(fitted, limits[2L] - max(steps)), limits[1L])
  (fitted + steps)[rank(targets, ties.method = "first")]
}

#' The title of one tau's panel, if there are several
#' @param tau (number) The level.
#' @param taus (numeric) All levels of the fit.
#' @noRd
tau_title <- function(tau, taus) if (length(taus) > 1L) bquote(tau == .(signif(tau, 4)))
