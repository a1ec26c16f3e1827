# Panels of base graphics, and how they share a page.

#' Draw panels on one page, and restore the graphical parameters. One panel keeps the user's layout.
#' @param count (integer)
#' @param panel (function) Draws the panel whose number it is given.
#' @param layout (integer) Rows and columns, if there are several panels.
#' @param outer (numeric) The margins of their page, in inches.
#' @noRd
with_panels <- function(count, panel, layout = NULL, outer = numeric(4L)) {
  changed <- c(if (count > 1L) c("mfrow", "cex", "oma"), "mar", "mgp", "tcl", "las")
  old <- graphics::par(changed)
  on.exit(graphics::par(old))
  if (count > 1L) {
    size <- graphics::par("din") - c(outer[2L] + outer[4L], outer[1L] + outer[3L])
    graphics::par(mfrow = layout %||% best_layout(count, size), omi = outer)
    # Text shrinks with the panels, so that their margins always fit.
    room <- min(size / rev(graphics::par("mfrow")))
    graphics::par(cex = min(0.85, room / if (is.null(layout)) 2 else 2.6))
  }
  graphics::par(mgp = c(2.3, 0.55, 0), tcl = -0.3, las = 1)
  for (k in seq_len(count)) panel(k)
}

#' The rows and columns that give panels the longest shorter side
#' @param count (integer)
#' @param size (numeric) The width and height that they share.
#' @noRd
best_layout <- function(count, size) {
  rows <- seq_len(count)
  columns <- ceiling(count / rows)
  best <- which.max(pmin(size[1L] / columns, size[2L] / rows))
  c(rows[best], columns[best])
}

#' Draw panels of the same quantities. Several share their axis titles, the user's title and a key.
#' @param count (integer)
#' @param titles (list) `xlab`, `ylab`, and perhaps `top`, for numbers above the panels.
#' @param style (list) The user's graphical parameters.
#' @param panel (function) Is given a panel's number, and the style for `open_panel()`.
#' @param key (character or NULL) Colours of lines, named.
#' @noRd
with_facets <- function(count, titles, style, panel, key = NULL) {
  own <- utils::modifyList(titles[c("xlab", "ylab")], style)
  if (count == 1L) return(with_panels(1L, function(k) panel(k, own)))
  page <- graphics::par("din")
  size <- min(0.9, min(page) / 3.5)
  line <- size * graphics::par("cin")[2L]
  if (length(key)) names(key) <- shortened(names(key), 32L)
  longest <- max(graphics::strwidth(names(key), "inches", 0.75 * size / graphics::par("cex")), 0)
  key_width <- if (length(key)) min(longest + 2 * line, 0.33 * page[1L]) else 0
  # Each title has a line of its own, counted outwards from the panels.
  texts <- list(own$xlab, own$sub, own$ylab, titles$top, own$main)
  given <- !vapply(texts, is.null, NA)
  sides <- c(1L, 1L, 2L, 3L, 3L)[given]
  places <- stats::ave(sides, sides, FUN = seq_along) - 1
  outer <- c(1.4 * line * tabulate(sides, 3L), key_width)
  own[c("xlab", "ylab", "main", "sub")] <- NULL
  with_panels(count, outer = outer, function(k) {
    panel(k, c(own, xlab = "", ylab = ""))
    if (k < count) return(invisible())
    if (length(key)) draw_key(key, key_width, 0.75 * size)
    for (j in seq_along(sides)) {
      graphics::mtext(
        texts[given][[j]], sides[j], (1.3 * places[j] + 0.15) * line / line_height(),
        outer = TRUE, cex = size, las = 0, padj = 0
      )
    }
  })
}

#' A key to lines, in the right margin of a page
#' @param key (character) Their colours, named.
#' @param width (number) The margin, in inches.
#' @param size (number) The size of type to use if there is room.
#' @noRd
draw_key <- function(key, width, size) {
  page <- graphics::par("din")
  graphics::par(cex = min(size, page[2L] / graphics::par("cin")[2L] / (length(key) + 2)))
  names <- fit_names(names(key), width / line_height() - 2.5)
  graphics::legend(
    graphics::grconvertX(page[1L] - width, "inches"), graphics::grconvertY(0.5, "ndc"), names$text,
    col = key, text.col = key, lwd = 2, seg.len = 1, x.intersp = 0.5, cex = names$size,
    yjust = 0.5, bty = "n", xpd = NA
  )
}

#' Start a panel, with a left margin that fits its tick labels
#' @param defaults (list) `xlim`, `ylim`, and perhaps `xlab`, `ylab`, `main` and `log`.
#' @param style (list) The user's graphical parameters, which win.
#' @param top,right (number) Margins, in lines. A title adds its own.
#' @param names (character or NULL) Labels for rows 1, 2, ..., in place of the vertical axis.
#' @noRd
open_panel <- function(defaults, style, top = 0.8, right = 1, names = NULL) {
  args <- utils::modifyList(defaults, style)
  if (is.null(names)) {
    ticks <- vertical_ticks(args$ylim, identical(args$log, "y"))
    left <- text_lines(names(ticks)) * (style$cex.axis %||% 1) + 0.8
  } else {
    room <- graphics::par("fin")[2L] / line_height() - 3.5 - top
    names <- fit_names(names, 0.45 * panel_lines(), max(min(1, room / length(names)), 0.1))
    left <- names$lines + 0.8
  }
  has <- function(title) !is.null(args[[title]]) && !identical(args[[title]], "")
  graphics::par(mar = c(
    1.8 + 1.7 * has("xlab") + has("sub"), left + 1.6 * has("ylab"), top + 1.4 * has("main"), right
  ))
  titles <- args[intersect(c("main", "xlab", "ylab"), names(args))]
  args[c("main", "xlab", "ylab")] <- list("", "", "")
  do.call(graphics::plot.default, c(list(x = NA, y = NA, axes = FALSE), args), quote = TRUE)
  draw_titles(titles, c(left + 0.2, top + 0.1), style)
  if (is.null(names)) {
    graphics::axis(2, ticks, names(ticks), lwd = 0, lwd.ticks = 1)
  } else {
    rows <- seq_along(names$text)
    graphics::mtext(names$text, 2, 0.4, at = rows, cex = names$size * graphics::par("cex"))
    graphics::abline(h = rows, col = ink[["rule"]], lty = 3)
  }
  graphics::box(bty = style$bty %||% "o", col = "grey40")
}

#' The ticks of a vertical axis, named by their labels. The margin is sized from these very labels.
#' @param limits (numeric) What the axis covers.
#' @param logged (flag) Whether its scale is logarithmic.
#' @noRd
vertical_ticks <- function(limits, logged) {
  limits <- range(if (logged) log10(limits) else limits)
  if (diff(limits) <= 1e-12 * max(abs(limits))) {
    ticks <- signif(if (logged) 10^limits[1L] else limits[1L], 3L)
  } else {
    ticks <- grDevices::axisTicks(grDevices::extendrange(limits, f = 0.04), logged)
  }
  stats::setNames(ticks, format(ticks, trim = TRUE))
}

#' A panel's titles. Horizontal ones in plain text are made to fit.
#' @param titles (list) Any of `xlab`, `ylab` and `main`.
#' @param lines (numeric) The line of margin for the last two.
#' @param style (list) The user's graphical parameters.
#' @noRd
draw_titles <- function(titles, lines, style) {
  fonts <- list(cex.main = 1, font.main = 1)
  if (is_string(titles$main) && is.null(style[["main"]])) {
    name <- fit_names(titles$main, graphics::par("pin")[1L] / line_height() + 1.8)
    titles$main <- name$text
    fonts$cex.main <- name$size
  }
  fonts <- utils::modifyList(fonts, style[grepl("[.](main|lab)$", names(style))])
  title <- function(...) do.call(graphics::title, c(list(...), fonts), quote = TRUE)
  title(ylab = titles$ylab, line = lines[1L])
  title(main = titles$main, line = lines[2L])
  if (is_string(titles$xlab) && is.null(style[["cex.lab"]])) {
    # It is centred under the frame, so the narrower margin sets its room.
    room <- graphics::par("pin")[1L] / line_height() + 1.8 * min(graphics::par("mar")[c(2L, 4L)])
    fonts$cex.lab <- min(graphics::par("cex.lab"), room / text_lines(titles$xlab))
  }
  title(xlab = titles$xlab)
}

#' Say in the middle of a panel why it is empty
#' @param reason (string)
#' @noRd
explain_panel <- function(reason) {
  size <- min(1, 0.9 * graphics::par("pin")[1L] / graphics::strwidth(reason, "inches"))
  middle <- c(graphics::grconvertX(0.5, "npc"), graphics::grconvertY(0.5, "npc"))
  graphics::text(middle[1L], middle[2L], reason, col = "grey30", cex = size)
}
