#' Plot confidence intervals
#'
#' @param x (fspg_inference) From [infer_terms()].
#' @param type (string) What to draw:
#' * `"terms"`: an interval for each term and tau. After selection, a cross marks the penalised
#'   estimate. A point is hollow if its interval covers 0.
#' * `"tau"`: a panel for each term, with its estimate and band against tau. The band holds at
#'   each tau separately, unless the inference is `uniform`.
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
  draw(interval_contents(x, type, terms, standardize), read_graphics(...))
  invisible(x)
}

#' What a plot of intervals shows
#' @param x (fspg_inference)
#' @param type,terms,standardize (any) As in `plot.fspg_inference()`.
#' @return As for `fit_contents()`.
#' @noRd
interval_contents <- function(x, type, terms, standardize) {
  type <- read_choice(type, "type", c("terms", "tau"))
  check_flag(standardize, "standardize")
  shown <- shown_terms(x, terms)
  table <- tidy.fspg_inference(x)[x$term %in% shown, ]
  if (standardize) {
    values <- c("penalised", "estimate", "conf.low", "conf.high")
    table[values] <- table[values] * c("(Intercept)" = 1, attr(x, "scale"))[table$term]
  }
  table$term <- factor(as_utf8(table$term), as_utf8(shown))
  label <- if (standardize) "Standardised coefficient" else "Coefficient"
  if (type == "tau") {
    if (length(unique(x$tau)) < 2L) fspg_abort("`type = \"tau\"` needs a fit with several taus.")
    extent <- if (isTRUE(attr(x, "uniform"))) "uniform" else "pointwise"
    label <- paste0(label, ", with ", 100 * attr(x, "level"), "% ", extent, " band")
    return(list(kind = "taus", table = table, label = label))
  }
  debiased <- attr(x, "debiased")
  label <- paste0(
    label, ", with ", 100 * attr(x, "level"), "% interval", if (debiased) " (cross: penalised)"
  )
  list(kind = "intervals", table = table, label = label, debiased = debiased)
}

#' What a plot of a fit was told about a band
#' @param frame (environment) The method's frame.
#' @param caller (environment) Where it was called.
#' @param dots (list) Its `...`.
#' @return The `errors`, or NULL if no band is wanted; the `caller`; and the dots that give `rows`,
#'   and the `others`.
#' @noRd
read_band <- function(frame, caller, dots) {
  is_missing <- function(name) eval(call("missing", as.name(name)), frame)
  wanted <- !all(vapply(c("cluster", "se", "draws", "uniform"), is_missing, NA))
  is_rows <- wanted & (names(dots) %||% character(length(dots))) %in% data_arguments
  list(
    errors = if (wanted) read_errors(frame), caller = caller, rows = dots[is_rows],
    others = dots[!is_rows]
  )
}

#' What a plot of coefficients against tau shows if it has a band
#' @param fit (fspg), chosen (data.frame)
#' @param type,terms (any) As in `plot.fspg()`.
#' @param band (list) From `read_band()`.
#' @noRd
band_contents <- function(fit, chosen, type, terms, band) {
  if (type != "tau") {
    fspg_abort("`cluster`, `se`, `draws` and `uniform` are for the band of `type = \"tau\"`.")
  }
  shown <- levels(tau_contents(fit, chosen, terms)$table$term)
  request <- new_request(fit, as.list(chosen), 0.95, band$errors)
  request <- do.call(with_rows, c(list(request, band$caller, "plot.fspg"), band$rows))
  inference <- warn_withheld(term_table(request, term_rows(request, shown, "terms")))
  interval_contents(inference, "tau", shown, FALSE)
}

#' The terms to draw
#' @param inference (fspg_inference), terms (any)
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
#' @param contents (list) From `interval_contents()`.
#' @param style (list)
#' @noRd
draw_intervals <- function(contents, style) {
  table <- contents$table
  shown <- rev(levels(table$term))
  taus <- sort(unique(table$tau))
  colours <- tau_colours(taus, style)
  colour <- colours[match(table$tau, taus)]
  rows <- dodged(match(table$term, shown), table$tau)
  with_panels(1L, function(k) {
    open_panel(list(
      xlim = range(table[c("conf.low", "conf.high", "penalised")], 0, finite = TRUE),
      ylim = c(0.5, length(shown) + 0.5), xlab = contents$label, ylab = "", yaxs = "i"
    ), style, top = if (length(taus) > 1L) 1.8 else 0.8, names = shown)
    graphics::axis(1, lwd = 0, lwd.ticks = 1)
    graphics::abline(v = 0, col = "grey55")
    graphics::segments(
      table$conf.low, rows, table$conf.high, rows, col = colour, lwd = style$lwd %||% 1.8
    )
    if (contents$debiased) {
      graphics::points(table$penalised, rows, pch = 4, cex = 0.7, col = "grey25")
    }
    mark_coefficients(table$estimate, rows, is_filled(table), colour)
    tau_legend(taus, colours)
  })
}

#' @rdname predict.conformal_fspg
#' @export
plot.conformal_fspg <- function(x, ...) {
  draw(conformal_contents(x), read_graphics(...))
  invisible(x)
}

#' What a plot of bands shows: the 50 largest clients, with the coverage that chance allows
#' @param bands (conformal_fspg)
#' @return As for `fit_contents()`.
#' @noRd
conformal_contents <- function(bands) {
  table <- bands$clients[is.finite(bands$clients$length), ]
  if (!nrow(table)) fspg_abort("Every band is the whole line, so there is nothing to draw.")
  label <- "Mean length"
  if (nrow(table) > 50L) label <- paste0(label, " (50 largest of ", nrow(table), " clients)")
  table <- table[utils::head(order(-table$rows), 50L), ]
  table <- table[order(table$length), ]
  table$client <- factor(as_utf8(table$client), as_utf8(table$client))
  table[c("low", "high")] <- chance_range(table$reserved, bands$level)
  table$too_low <- table$coverage < table$low - 1e-9
  list(kind = "conformal", table = table, label = label, level = bands$level)
}
