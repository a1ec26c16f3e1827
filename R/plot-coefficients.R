# Coefficients against lambda, and against tau.

#' A panel of coefficients for each tau. One has labels on its lines, and several share a key.
#' @param contents (list) From `path_contents()`.
#' @param style (list)
#' @noRd
draw_paths <- function(contents, style) {
  parts <- split(contents$fits, contents$fits$tau)
  leading <- contents$leading
  colours <- rep_len(style[["col"]] %||% line_colours(length(leading)), length(leading))
  titles <- list(xlab = quote(lambda), ylab = contents$label, top = "Top axes: terms selected")
  key <- stats::setNames(colours, leading)
  group <- match(contents$table$group[seq_len(nlevels(contents$table$term))], leading)
  with_facets(length(parts), titles, style, key = key, function(k, own) {
    part <- parts[[k]]
    slopes <- matrix(
      contents$table$estimate[contents$table$tau == part$tau[1L]], ncol = nrow(part),
      dimnames = list(levels(contents$table$term), NULL)
    )
    alone <- length(parts) == 1L
    names <- fit_names(leading, 0.4 * panel_lines() - 1.8, 0.8)
    at <- lambda_positions(part$lambda)
    title <- tau_title(part$tau[1L], contents$taus)
    open_panel(
      list(xlim = range(at), ylim = range(slopes, 0), main = title),
      own, top = if (alone) 2.6 else 1.55, right = if (alone) names$lines + 1.8 else 1
    )
    lambda_axes(part$lambda, part$df, titled = alone)
    if (all(slopes == 0)) return(explain_panel("No term is selected\nat any lambda"))
    graphics::abline(h = 0, col = ink[["rule"]])
    enters <- rowSums(slopes != 0) > 0
    for (j in which(enters & is.na(group))) {
      graphics::lines(at, slopes[j, ], col = ink[["faint"]], lwd = 0.8)
    }
    for (j in which((alone | enters) & !is.na(group))) {
      graphics::lines(
        at, slopes[j, ], col = colours[group[j]], lty = style$lty %||% 1, lwd = style$lwd %||% 1.8
      )
    }
    # A group is named at the line that ends furthest from 0.
    ends <- vapply(split(slopes[, nrow(part)], group), function(own) own[which.max(abs(own))], 0)
    if (alone && length(leading)) label_lines(max(at), ends, names, colours)
  })
}

#' Name lines in the right margin
#' @param at (number) Where they end, horizontally.
#' @param ends (numeric) Where each ends, vertically.
#' @param names (list) From `fit_names()`.
#' @param colours (character)
#' @noRd
label_lines <- function(at, ends, names, colours) {
  box <- graphics::par("usr")
  line <- graphics::yinch(line_height())
  size <- max(min(names$size, diff(box[3:4]) / (length(ends) * line)), 0.1)
  places <- spread(ends, size * line, box[3:4] + c(0.5, -0.5) * size * line)
  edge <- box[2L] + graphics::xinch(line_height())
  graphics::segments(at, ends, edge, places, col = colours, lwd = 0.6, lty = 3, xpd = NA)
  graphics::text(
    edge, places, names$text, col = colours, cex = size, pos = 4, offset = 0.15, xpd = NA
  )
}

#' The selected terms of one fit for each tau, as dots
#' @param contents (list) From `path_contents()`.
#' @param style (list)
#' @noRd
draw_dots <- function(contents, style) {
  table <- contents$table
  names <- if (nrow(table)) rev(levels(table$term)) else ""
  taus <- unique(table$tau)
  colours <- tau_colours(taus, style)
  with_panels(1L, function(k) {
    open_panel(list(
      xlim = range(table$estimate, 0), ylim = c(0.5, length(names) + 0.5), xlab = contents$label,
      ylab = ""
    ), style, top = if (length(taus) > 1L) 1.8 else 0.8, names = names)
    graphics::axis(1, lwd = 0, lwd.ticks = 1)
    if (!nrow(table)) return(explain_panel("No term is selected"))
    graphics::abline(v = 0, col = ink[["faint"]])
    rows <- dodged(match(table$term, names), table$tau)
    colour <- colours[match(table$tau, taus)]
    graphics::segments(0, rows, table$estimate, rows, col = colour)
    mark_coefficients(table$estimate, rows, table$estimate, colour)
    tau_legend(taus, colours)
  })
}

#' Points for coefficients, hollow for those that are 0
#' @param x,y,values (numeric), colour (character)
#' @noRd
mark_coefficients <- function(x, y, values, colour) {
  graphics::points(x, y, pch = 21, col = colour, bg = ifelse(values == 0, "white", colour))
}

#' A panel for each term, with its coefficient against tau, and any band from `conf.low` to
#' `conf.high`
#' @param contents (list) From `tau_contents()` or `interval_contents()`.
#' @param style (list)
#' @noRd
draw_taus <- function(contents, style) {
  parts <- split(contents$table, contents$table$term)
  colour <- style[["col"]] %||% ink[["main"]]
  titles <- list(xlab = tau_axis_title(contents$table), ylab = contents$label)
  with_facets(length(parts), titles, style, function(k, own) {
    part <- parts[[k]][order(parts[[k]]$tau), ]
    open_panel(list(
      xlim = c(0, 1), ylim = range(part$estimate, part$conf.low, part$conf.high, 0, finite = TRUE),
      main = names(parts)[k]
    ), own, top = 0.3)
    graphics::axis(1, 0:4 / 4, c("0", "", "0.5", "", "1"), lwd = 0, lwd.ticks = 1)
    known <- !is.na(part$estimate)
    if (!any(known)) return(explain_panel("No interval\nat any tau"))
    # The band breaks at a tau that has no interval.
    for (run in if (!is.null(part$conf.low)) split(part[known, ], cumsum(!known)[known])) {
      graphics::polygon(
        c(run$tau, rev(run$tau)), c(run$conf.low, rev(run$conf.high)),
        col = grDevices::adjustcolor(colour, 0.2), border = if (nrow(run) == 1L) colour else NA
      )
    }
    graphics::abline(h = 0, col = "grey55")
    graphics::lines(part$tau, part$estimate, col = colour, lwd = style$lwd %||% 1.8)
    mark_coefficients(part$tau, part$estimate, is_filled(part), colour)
  })
}

#' Whether each point is filled: its interval excludes 0 or, without intervals, it is not 0
#' @param table (data.frame) With `estimate`, and perhaps `conf.low` and `conf.high`.
#' @noRd
is_filled <- function(table) {
  if (is.null(table$conf.low)) table$estimate != 0 else table$conf.low * table$conf.high > 0
}

#' The title of a tau axis, which names the levels at which nothing can be drawn
#' @param table (data.frame) With `tau` and `estimate`.
#' @noRd
tau_axis_title <- function(table) {
  blank <- setdiff(table$tau, table$tau[!is.na(table$estimate)])
  if (!length(blank)) return(quote(tau))
  bquote(tau ~ .(paste0("(no interval at ", listed(grid_label(blank)), ")")))
}
