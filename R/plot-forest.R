#' Plot each client's slopes beside the pooled ones
#'
#' A forest plot, with a panel for each term. Each client has its own estimate and interval. The
#' pooled estimate is the diamond, and its interval is shaded across the panel.
#'
#' @param x (fspg_agreement) From `anova(fit, by = "client")`: see [anova.fspg()].
#' @param ... (any) Graphical parameters, such as `main`, `xlab` or `xlim`.
#' @param terms (count or character) How many terms to draw, those on which the clients differ most
#'   first, or their names.
#' @param tau (number or NULL) The quantile level to draw. `NULL` takes the one nearest the median.
#' @param level (number) The confidence level.
#' @return `x`, invisibly. Its attribute `estimates` is the table that is drawn.
#' @examples
#' fit <- fspg(Sepal.Length ~ Sepal.Width + Petal.Length, iris, client = "Species",
#'             client_effects = TRUE, lambda = 0)
#' plot(anova(fit, by = "client"))
#' @export
plot.fspg_agreement <- function(x, ..., terms = 6, tau = NULL, level = 0.95) {
  draw(forest_contents(x, terms, tau, level), read_graphics(...))
  invisible(x)
}

#' What a forest plot shows. The pooled estimates are in `row` 1.
#' @param x (fspg_agreement)
#' @param terms,tau,level (any) As in `plot.fspg_agreement()`.
#' @return As for `fit_contents()`.
#' @noRd
forest_contents <- function(x, terms, tau, level) {
  check_number(level, "level", upper = 1, open = c(TRUE, TRUE))
  table <- attr(x, "estimates")
  if (is.null(table)) fspg_abort("Plot the whole result of `anova()`, and choose with `terms`.")
  table$p.value <- x[["Pr(>F)"]][match(term_labels(table$term, table$tau), rownames(x))]
  taus <- unique(table$tau)
  tau <- tau %||% taus[which.min(abs(taus - 0.5))]
  check_number(tau, "tau")
  table <- table[grid_label(table$tau) == grid_label(tau), ]
  if (!nrow(table)) fspg_abort("`tau` must be ", listed(grid_label(taus), 12L, "or"), ".")
  shown <- shown_terms(table, terms)
  table <- table[table$term %in% shown, ]
  table[c("conf.low", "conf.high")] <- interval_ends(table, level)
  table$term <- factor(as_utf8(table$term), as_utf8(shown))
  clients <- rev(unique(table$client))
  table$row <- match(table$client, clients)
  label <- paste0("Slope at tau = ", grid_label(tau), ", with ", 100 * level, "% interval")
  list(kind = "forest", table = table, label = label, names = c("Pooled", as_utf8(clients[-1L])))
}

#' A panel of clients' intervals for each term
#' @param contents (list) From `forest_contents()`.
#' @param style (list) Graphical parameters.
#' @noRd
draw_forest <- function(contents, style) {
  parts <- split(contents$table, contents$table$term)
  colour <- style[["col"]] %||% ink[["main"]]
  top <- length(contents$names) + 0.5
  with_facets(length(parts), list(xlab = contents$label, ylab = ""), style, function(k, own) {
    part <- parts[[k]]
    known <- any(is.finite(part$conf.low))
    open_panel(list(
      xlim = if (known) range(part$conf.low, part$conf.high, finite = TRUE) else 0:1,
      ylim = c(0.5, top), main = names(parts)[k], yaxs = "i"
    ), own, top = 0.3, names = contents$names)
    if (!known) return(explain_panel("No interval"))
    graphics::axis(1, lwd = 0, lwd.ticks = 1)
    pooled <- part$row == 1L
    shade <- grDevices::adjustcolor(ink[["mark"]], 0.15)
    graphics::rect(
      part$conf.low[pooled], 0.5, part$conf.high[pooled], top, col = shade, border = NA
    )
    graphics::abline(v = 0, col = "grey55")
    colours <- ifelse(pooled, ink[["mark"]], colour)
    graphics::segments(
      part$conf.low, part$row, part$conf.high, part$row, col = colours, lwd = style$lwd %||% 1.5
    )
    graphics::points(part$estimate, part$row, pch = 22 + pooled, col = colours, bg = colours)
  })
}

#' The layers of a forest plot
#' @param contents (list) From `forest_contents()`.
#' @noRd
gg_forest <- function(contents) {
  pooled <- contents$table[contents$table$row == 1L, ]
  band <- mapping(xmin = ~conf.low, xmax = ~conf.high, ymin = ~ -Inf, ymax = ~Inf)
  spans <- mapping(x = ~conf.low, xend = ~conf.high, y = ~row, yend = ~row, colour = ~ row == 1L)
  points <- mapping(x = ~estimate, y = ~row, colour = ~ row == 1L, shape = ~ row == 1L)
  list(
    ggplot2::geom_rect(band, pooled, fill = ink[["mark"]], alpha = 0.15, na.rm = TRUE),
    ggplot2::geom_segment(spans, na.rm = TRUE),
    ggplot2::geom_point(points, size = 2.5, na.rm = TRUE),
    ggplot2::scale_colour_manual(values = unname(ink[c("main", "mark")]), guide = "none"),
    ggplot2::scale_shape_manual(values = c(15, 18), guide = "none"), gg_rows(contents$names),
    ggplot2::facet_wrap(~term, scales = "free_x", labeller = ggplot2::as_labeller(wrapped)),
    ggplot2::labs(x = contents$label)
  )
}
