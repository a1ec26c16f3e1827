# Held-out loss, clients and convergence.

#' A panel of held-out loss for each tau
#' @param cv (cv_fspg) A cross-validation.
#' @param chosen (data.frame) From `choose_fits()`, with every lambda.
#' @param style (list) Graphical parameters.
#' @noRd
draw_losses <- function(cv, chosen, style) {
  parts <- split(chosen, chosen$tau)
  at <- lambda_positions(cv$lambda)
  colour <- style[["col"]] %||% ink[["main"]]
  in_a_row <- length(parts) <= 3L && graphics::par("din")[1L] >= graphics::par("din")[2L]
  with_panels(length(parts), layout = if (in_a_row) c(1L, length(parts)), function(k) {
    index <- parts[[k]]$index
    tau <- match(parts[[k]]$tau[1L], cv$tau)
    loss <- cv$loss[index]
    band <- c(loss - cv$se[index], rev(loss + cv$se[index]))
    open_panel(list(
      xlim = range(at), ylim = range(band), xlab = quote(lambda), ylab = "Held-out check loss",
      main = tau_title(cv$tau[tau], cv$tau)
    ), style, top = 2.6)
    lambda_axes(cv$lambda, cv$fit$df[index])
    graphics::polygon(
      c(at, rev(at)), band, col = ink[["band"]], border = ink[["band"]],
      lwd = if (length(at) > 1L) 1 else 8
    )
    picks <- match(c(cv$lambda_1se[tau], cv$lambda_min[tau]), cv$lambda)
    graphics::abline(v = at[picks], lty = c(3, 2), col = ink[["mark"]])
    graphics::lines(at, loss, col = colour, lwd = style$lwd %||% 1.8)
    graphics::points(at, loss, pch = style$pch %||% 16, cex = 0.55, col = colour)
    fill <- c("white", ink[["mark"]])
    graphics::points(at[picks], loss[picks], pch = 21, bg = fill, col = ink[["mark"]])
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
#' @param table (data.frame) From `client_loss()`, one fit for each tau.
#' @param style (list) Graphical parameters.
#' @noRd
draw_clients <- function(table, style) {
  table <- table[table$weight > 0, ]
  clients <- names(sort(tapply(table$loss, table$client, sum)))
  label <- "Held-out check loss"
  if (length(clients) > 50L) label <- paste0(label, " (worst 50 of ", length(clients), ")")
  clients <- utils::tail(clients, 50L)
  table <- table[table$client %in% clients, ]
  taus <- unique(table$tau)
  colours <- rep_len(style[["col"]] %||% line_colours(length(taus)), length(taus))
  colour <- colours[match(table$tau, taus)]
  rows <- match(table$client, clients)
  with_panels(2L, layout = c(1L, 2L), function(k) {
    values <- if (k == 1L) table$loss else table$coverage
    open_panel(list(
      xlim = if (k == 1L) range(values, 0) else c(0, 1), ylim = c(0.5, length(clients) + 0.5),
      xlab = if (k == 1L) label else "Held-out coverage, and 95% range", ylab = "", yaxs = "i"
    ), style, top = if (length(taus) > 1L) 1.8 else 0.8, names = shortened(clients))
    graphics::axis(1, lwd = 0, lwd.ticks = 1)
    if (k == 2L) {
      end <- function(p) stats::qbinom(p, table$rows, table$tau) / table$rows
      shade <- grDevices::adjustcolor(colour, 0.2)
      graphics::rect(end(0.025), rows - 0.3, end(0.975), rows + 0.3, border = NA, col = shade)
      graphics::abline(v = taus, col = colours, lty = 2)
      # Responses that tie with their predictions can count either way.
      graphics::segments(table$below, rows, table$coverage, rows, col = colour, lwd = 2)
    }
    graphics::points(values, rows, pch = style$pch %||% 16, col = colour)
    if (k == 1L && length(taus) > 1L) tau_legend(taus, colours)
  })
}

#' Progress by iteration if the fit has a trace, and otherwise the effort at each lambda
#' @param fit (fspg) A fit.
#' @param chosen (data.frame) From `choose_fits()`.
#' @param style (list) Graphical parameters.
#' @noRd
draw_convergence <- function(fit, chosen, style) {
  points <- if (NROW(fit$trace)) traced_iterations(fit, chosen)
  grid <- NULL
  if (!NROW(points)) {
    grid <- sort(unique(chosen$lambda), decreasing = TRUE)
    points <- data.frame(
      tau = chosen$tau, line = chosen$tau, at = lambda_positions(grid)[match(chosen$lambda, grid)],
      value = fit$iterations[chosen$index], gap = fit$gap[chosen$index]
    )
  }
  gaps <- points
  gaps$value <- replace(points$gap, !(is.finite(points$gap) & points$gap > 0), NA)
  tol <- setdiff(fit$settings$control$tol, 0)
  with_panels(2L - all(is.na(gaps$value)), layout = c(1L, 2L), function(k) {
    if (k == 2L) {
      draw_series(gaps, grid, list(ylab = "Gap", log = "y"), tol, style)
      graphics::abline(h = tol, lty = 2, col = "grey40")
    } else if (is.null(grid)) {
      draw_series(points, grid, list(ylab = "Objective"), NULL, style)
    } else {
      draw_series(points, grid, list(ylab = "Iterations"), 0, style)
    }
  })
}

#' A panel of lines, coloured by tau
#' @param points (data.frame) Each point's `tau`, `line`, position `at` and `value`.
#' @param grid (numeric or NULL) The lambdas of the horizontal axis; NULL for iterations.
#' @param defaults (list) For `open_panel()`.
#' @param include (numeric) Values that the vertical axis must cover.
#' @param style (list) Graphical parameters.
#' @noRd
draw_series <- function(points, grid, defaults, include, style) {
  taus <- unique(points$tau)
  colours <- rep_len(style[["col"]] %||% line_colours(length(taus)), length(taus))
  open_panel(c(defaults, list(
    xlim = range(points$at), ylim = range(points$value, include, finite = TRUE),
    xlab = if (is.null(grid)) "Iteration" else quote(lambda)
  )), style, top = if (length(taus) > 1L) 1.8 else 0.8)
  if (is.null(grid)) graphics::axis(1, lwd = 0, lwd.ticks = 1) else lambda_axes(grid)
  for (line in split(points, points$line)) {
    graphics::lines(
      line$at, line$value, type = if (is.null(grid) && nrow(line) > 1L) "l" else "o",
      col = colours[match(line$tau[1L], taus)], lwd = style$lwd %||% 1.5, pch = 16, cex = 0.6
    )
  }
  if (length(taus) > 1L) tau_legend(taus, colours)
}

#' A fit's trace, with iterations counted along the chosen lambdas
#' @param fit (fspg) A fit with a trace.
#' @param chosen (data.frame) From `choose_fits()`.
#' @noRd
traced_iterations <- function(fit, chosen) {
  trace <- fit$trace
  index <- (match(trace$tau, fit$tau) - 1L) * length(fit$lambda) + match(trace$lambda, fit$lambda)
  before <- stats::ave(fit$iterations[chosen$index], chosen$tau, FUN = function(n) cumsum(n) - n)
  points <- data.frame(
    tau = trace$tau, line = index, at = before[match(index, chosen$index)] + trace$iteration,
    value = trace$objective, gap = trace$gap
  )
  points[!is.na(points$at), ]
}
