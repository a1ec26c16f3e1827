# What the plots share: colours, keys, the lambda axis, and labels that keep apart.

ink <- c(main = "#0B5394", shade = "#CFE0F1", mark = "#B3400F", faint = "grey78", rule = "grey88")

#' Colours that are distinct, and dark enough for text
#' @param n (integer)
#' @noRd
line_colours <- function(n) {
  rep_len(c(
    "#0B5394", "#C8500A", "#00805E", "#A8327F", "#8A6D00", "#2E8FC0", "#5B3F9E", "#B5182B",
    "#4F7A12", "#6B4226", "#00696F", "#3A3A3A"
  ), n)
}

#' A colour for each quantile level
#' @param taus (numeric)
#' @param style (list) Graphical parameters, whose `col` wins.
#' @noRd
tau_colours <- function(taus, style) {
  rep_len(style[["col"]] %||% line_colours(length(taus)), length(taus))
}

#' Rows moved apart by quantile level, with the lowest level on top
#' @param rows (numeric) Whole positions.
#' @param tau (numeric) The level of each.
#' @noRd
dodged <- function(rows, tau) {
  taus <- sort(unique(tau))
  rows - 0.7 * (match(tau, taus) - (length(taus) + 1) / 2) / length(taus)
}

#' A key to several quantile levels, above a panel
#' @param tau (numeric), colours (character)
#' @param page (flag) Whether to centre it on the page, for panels side by side.
#' @noRd
tau_legend <- function(tau, colours, page = FALSE) {
  if (length(tau) < 2L) return(invisible())
  width <- graphics::par(if (page) "din" else "pin")[1L] / line_height()
  graphics::legend(
    graphics::grconvertX(0.5, if (page) "ndc" else "npc"), graphics::grconvertY(1, "npc"),
    as.expression(lapply(tau, tau_title, tau)), col = colours, pch = 16, horiz = TRUE, bty = "n",
    xjust = 0.5, yjust = 0, xpd = NA, cex = min(0.85, width / (4.5 * length(tau)))
  )
}

#' The width of the widest text, in lines of margin
#' @param text (character)
#' @noRd
text_lines <- function(text) max(graphics::strwidth(text, "inches"), 0) / line_height()

#' The width of a panel with its margins, in lines
#' @noRd
panel_lines <- function() graphics::par("fin")[1L] / line_height()

#' The height of a line of margin, in inches
#' @noRd
line_height <- function() graphics::par("cin")[2L] * graphics::par("cex")

#' Names made to fit a width: whole if smaller type is enough, and otherwise cut at the end
#' @param names (character)
#' @param lines (number) The width, in lines of margin.
#' @param size (number) The size of type to use if there is room.
#' @return A list of their `text`, its `size`, and the `lines` that it takes.
#' @noRd
fit_names <- function(names, lines, size = 1) {
  size <- max(min(size, lines / text_lines(names)), min(size, 0.7), na.rm = TRUE)
  text <- names
  for (most in rev(seq_len(max(nchar(names), 0L)))) {
    if (most < 8L || size * text_lines(text) <= lines + 1e-9) break
    text <- shortened(names, most)
  }
  list(text = text, size = size, lines = size * text_lines(text))
}

#' Names cut at the end or, where that would make two alike, at the start
#' @param names (character), most (integer)
#' @noRd
shortened <- function(names, most) {
  long <- nchar(names) > most
  text <- ifelse(long, paste0(substr(names, 1L, most - 3L), "..."), names)
  alike <- long & text %in% text[duplicated(text)]
  ifelse(alike, paste0("...", substring(names, nchar(names) - most + 4L)), text)
}

#' Where lambdas go on an axis: a falling log scale, with 0 a step past its end
#' @param lambda (numeric)
#' @noRd
lambda_positions <- function(lambda) {
  at <- -log10(lambda[lambda > 0])
  if (!length(at)) return(0)
  c(at, if (any(lambda == 0)) max(at) + max(diff(range(at)) / 6, 0.2))
}

#' Round values of lambda to mark on an axis
#' @param lambda (numeric)
#' @return Their positions, named by their labels.
#' @noRd
lambda_ticks <- function(lambda) {
  ticks <- lambda[lambda > 0]
  if (length(ticks) > 3L) {
    round <- grDevices::axisTicks(log10(range(ticks)), log = TRUE)
    round <- round[round >= min(ticks) & round <= max(ticks)]
    ticks <- if (length(round) > 1L) round else range(ticks)
  }
  zero <- lambda == 0
  stats::setNames(
    c(-log10(ticks), lambda_positions(lambda)[zero]), sprintf("%.3g", c(ticks, lambda[zero]))
  )
}

#' Which of a grid's lambdas have their model's size shown: those nearest to even steps
#' @param at (numeric)
#' @param most (integer) The number of steps.
#' @noRd
sized_lambdas <- function(at, most = 8L) {
  steps <- seq(min(at), max(at), length.out = most)
  unique(vapply(steps, function(step) which.min(abs(at - step)), 0L))
}

#' Draw the lambda axis and, along the top, the sizes of the models
#' @param lambda (numeric)
#' @param df (integer or NULL) The number of terms at each.
#' @param titled (flag) Whether to say what those numbers are.
#' @noRd
lambda_axes <- function(lambda, df = NULL, titled = TRUE) {
  ticks <- lambda_ticks(lambda)
  graphics::axis(1, ticks, names(ticks), lwd = 0, lwd.ticks = 1)
  if (is.null(df)) return(invisible())
  at <- lambda_positions(lambda)
  shown <- sized_lambdas(at)
  graphics::axis(
    3, at[shown], df[shown], lwd = 0, lwd.ticks = 1, cex.axis = 0.85, mgp = c(0, 0.4, 0)
  )
  if (titled) graphics::mtext("Terms selected", 3, 1.35, cex = 0.85 * graphics::par("cex"))
}

#' The positions nearest to some targets that are a gap apart, within limits
#' @param targets (numeric) Where labels would go.
#' @param gap (number)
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
#' @param tau (number)
#' @param taus (numeric) All levels of the fit.
#' @noRd
tau_title <- function(tau, taus) if (length(taus) > 1L) bquote(tau == .(signif(tau, 4)))
