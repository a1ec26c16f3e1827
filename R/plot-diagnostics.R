# Held-out loss, clients and convergence.

#' A panel of held-out loss for each tau
#' @param contents (list) From `loss_contents()`.
#' @param style (list)
#' @noRd
draw_losses <- function(contents, style) {
  parts <- split(contents$table, contents$table$tau)
  alone <- length(parts) == 1L
  colour <- style[["col"]] %||% ink[["main"]]
  titles <- list(xlab = quote(lambda), ylab = contents$label, top = "Top axes: terms selected")
  with_facets(length(parts), titles, style, function(k, own) {
    part <- parts[[k]]
    at <- lambda_positions(part$lambda)
    ribbon <- c(part$low, rev(part$high))
    open_panel(
      list(xlim = range(at), ylim = range(ribbon), main = tau_title(part$tau[1L], contents$taus)),
      own, top = if (alone) 2.6 else 1.55
    )
    lambda_axes(part$lambda, part$df, titled = alone)
    graphics::polygon(
      c(at, rev(at)), ribbon, col = ink[["shade"]], border = ink[["shade"]],
      lwd = if (length(at) > 1L) 1 else 8
    )
    picks <- c(which(part$is_1se), which(part$is_min))
    graphics::abline(v = at[picks], lty = c(3, 2), col = ink[["mark"]])
    graphics::lines(at, part$loss, col = colour, lwd = style$lwd %||% 1.8)
    graphics::points(at, part$loss, pch = style$pch %||% 16, cex = 0.55, col = colour)
    fill <- c("white", ink[["mark"]])
    graphics::points(at[picks], part$loss[picks], pch = 21, bg = fill, col = ink[["mark"]])
    label_picks(at[picks])
  })
}

#' Name the two choices of lambda, beside their lines and apart from each other
#' @param at (numeric) The positions of `lambda_1se` and `lambda_min`.
#' @noRd
label_picks <- function(at) {
  box <- graphics::par("usr")
  width <- graphics::strwidth("1se ", cex = 0.85) + graphics::xinch(0.5 * line_height())
  # Each stands outside the pair if there is room; one that must turn inwards drops a line.
  outside <- c(at[1L] - width > box[1L], at[2L] + width < box[2L])
  heights <- box[4L] - graphics::yinch(line_height()) * ifelse(outside, 0.8, 1.8)
  graphics::text(
    at, heights, c("1se", "min"), pos = ifelse(outside, c(2, 4), c(4, 2)), offset = 0.3,
    col = ink[["mark"]], cex = 0.85
  )
}

#' Each client's held-out loss and coverage, the worst served at the top
#' @param contents (list) From `client_contents()`.
#' @param style (list)
#' @noRd
draw_clients <- function(contents, style) {
  table <- contents$table
  clients <- levels(table$client)
  taus <- unique(table$tau)
  colours <- tau_colours(taus, style)
  colour <- colours[match(table$tau, taus)]
  rows <- dodged(as.integer(table$client), table$tau)
  with_panels(2L, layout = c(1L, 2L), function(k) {
    values <- if (k == 1L) table$loss else table$coverage
    open_panel(list(
      xlim = if (k == 1L) range(values, 0) else c(0, 1), ylim = c(0.5, length(clients) + 0.5),
      xlab = if (k == 1L) contents$label else "Held-out coverage, and 95% range", ylab = "",
      yaxs = "i"
    ), style, top = if (length(taus) > 1L) 1.8 else 0.8, names = clients)
    graphics::axis(1, lwd = 0, lwd.ticks = 1)
    if (k == 2L) {
      half <- 0.33 / length(taus)
      shade <- grDevices::adjustcolor(colour, 0.25)
      graphics::rect(table$low, rows - half, table$high, rows + half, border = NA, col = shade)
      graphics::abline(v = taus, col = colours, lty = 2)
      # Responses that tie with their predictions can count either way.
      graphics::segments(table$below, rows, table$coverage, rows, col = colour, lwd = 2)
      tau_legend(taus, colours, page = TRUE)
    }
    graphics::points(values, rows, pch = style$pch %||% 16, col = colour)
  })
}

#' A panel of progress or effort, and one of gaps if there are any, with lines coloured by tau
#' @param contents (list) From `convergence_contents()`.
#' @param style (list)
#' @noRd
draw_convergence <- function(contents, style) {
  table <- contents$table
  grid <- contents$grid
  taus <- unique(table$tau)
  colours <- tau_colours(taus, style)
  count <- 2L - all(is.na(table$gap))
  with_panels(count, layout = c(1L, 2L), function(k) {
    if (k == 2L) table$value <- table$gap
    include <- if (k == 2L) contents$tol else if (!is.null(grid)) 0
    open_panel(list(
      xlim = range(table$at), ylim = range(table$value, include, finite = TRUE),
      xlab = if (is.null(grid)) "Iteration" else quote(lambda),
      ylab = c(contents$label, "Gap")[k], log = c("", "y")[k]
    ), style, top = if (length(taus) > 1L) 1.8 else 0.8)
    if (is.null(grid)) graphics::axis(1, lwd = 0, lwd.ticks = 1) else lambda_axes(grid)
    for (line in split(table, table$line)) {
      graphics::lines(
        line$at, line$value, type = if (is.null(grid) && nrow(line) > 1L) "l" else "o",
        col = colours[match(line$tau[1L], taus)], lwd = style$lwd %||% 1.5, pch = 16, cex = 0.6
      )
    }
    if (k == 2L) graphics::abline(h = contents$tol, lty = 2, col = "grey40")
    if (k == count) tau_legend(taus, colours, page = count > 1L)
  })
}

#' Each client's coverage and mean length of prediction bands
#' @param contents (list) From `conformal_contents()`.
#' @param style (list)
#' @noRd
draw_conformal <- function(contents, style) {
  table <- contents$table
  rows <- seq_len(nrow(table))
  colour <- style[["col"]] %||% ink[["main"]]
  with_panels(2L, layout = c(1L, 2L), function(k) {
    values <- if (k == 1L) table$coverage else table$length
    open_panel(list(
      xlim = if (k == 1L) range(values, table$low, 1) else range(values, 0),
      ylim = c(0.5, length(rows) + 0.5), ylab = "", yaxs = "i",
      xlab = if (k == 1L) "Coverage, and 95% range" else contents$label
    ), style, names = levels(table$client))
    graphics::axis(1, lwd = 0, lwd.ticks = 1)
    if (k == 1L) {
      shade <- ink[["shade"]]
      graphics::rect(table$low, rows - 0.3, table$high, rows + 0.3, border = NA, col = shade)
      graphics::abline(v = contents$level, col = colour, lty = 2)
    }
    colours <- ifelse(k == 1L & table$too_low, ink[["mark"]], colour)
    graphics::points(values, rows, pch = style$pch %||% 16, col = colours)
  })
}
