# The layers of each kind of ggplot. Each function takes what its twin in base graphics takes.

#' Coefficients against lambda
#' @param contents (list) From `path_contents()`.
#' @noRd
gg_paths <- function(contents) {
  table <- contents$table
  fits <- contents$fits
  axis <- gg_lambda(fits$lambda)
  table <- table[stats::ave(table$estimate != 0, table$term, table$tau, FUN = any), ]
  leads <- table$group %in% contents$leading
  lines <- mapping(x = ~ axis$at(lambda), y = ~estimate, group = ~term)
  named <- mapping(x = ~ axis$at(lambda), y = ~estimate, group = ~term, colour = ~group)
  empty <- data.frame(tau = setdiff(fits$tau, table$tau))
  colours <- stats::setNames(line_colours(length(contents$leading)), contents$leading)
  list(
    ggplot2::geom_blank(mapping(x = ~ axis$at(lambda), y = ~0), fits),
    ggplot2::geom_line(lines, table[!leads, ], colour = ink[["faint"]]),
    if (any(leads)) {
      list(
        ggplot2::geom_line(named, table[leads, ]),
        ggplot2::scale_colour_manual(
          NULL, values = colours, limits = contents$leading, labels = wrapped(contents$leading, 22L)
        )
      )
    },
    gg_explain(empty, mean(range(axis$at(fits$lambda))), "No term is selected\nat any lambda"),
    axis$scale, gg_tau_facets(contents), ggplot2::labs(y = contents$label)
  )
}

#' A row for each term, with its estimates and any intervals
#' @param contents (list) From `path_contents()` or `interval_contents()`.
#' @noRd
gg_terms <- function(contents) {
  table <- contents$table
  titles <- ggplot2::labs(x = contents$label, y = NULL)
  if (!nrow(table)) {
    return(list(ggplot2::annotate("label", 0, "", label = "No term is selected"), titles))
  }
  names <- rev(levels(table$term))
  table$row <- dodged(match(table$term, names), table$tau)
  table$from <- table$conf.low %||% 0
  table$to <- table$conf.high %||% table$estimate
  table$filled <- is_filled(table)
  spans <- mapping(x = ~from, xend = ~to, y = ~row, yend = ~row, colour = ~ factor(tau))
  points <- mapping(x = ~estimate, y = ~row, colour = ~ factor(tau), shape = ~filled)
  list(
    ggplot2::geom_vline(xintercept = 0, colour = "grey55"),
    ggplot2::geom_segment(spans, table, na.rm = TRUE),
    if (isTRUE(contents$debiased)) {
      ggplot2::geom_point(mapping(x = ~penalised, y = ~row), table, shape = 4, colour = "grey25")
    },
    gg_marks(points, data = table), gg_rows(names), gg_tau_colours(table$tau), titles
  )
}

#' A vertical scale with a name for each of rows 1, 2, ...
#' @param names (character)
#' @noRd
gg_rows <- function(names) {
  ggplot2::scale_y_continuous(
    NULL, breaks = seq_along(names), labels = names, minor_breaks = NULL,
    limits = c(0.5, length(names) + 0.5), expand = c(0, 0)
  )
}

#' A panel for each term, with its coefficient against tau, and any band
#' @param contents (list) From `tau_contents()` or `interval_contents()`.
#' @noRd
gg_taus <- function(contents) {
  table <- contents$table
  table$filled <- is_filled(table)
  terms <- levels(table$term)
  empty <- data.frame(term = factor(setdiff(terms, table$term[!is.na(table$estimate)]), terms))
  ribbon <- mapping(x = ~tau, ymin = ~conf.low, ymax = ~conf.high)
  points <- mapping(x = ~tau, y = ~estimate, shape = ~filled)
  list(
    if (!is.null(table$conf.low)) ggplot2::geom_ribbon(ribbon, fill = ink[["shade"]], na.rm = TRUE),
    ggplot2::geom_hline(yintercept = 0, colour = "grey55"),
    ggplot2::geom_line(
      mapping(x = ~tau, y = ~estimate, group = ~term), colour = ink[["main"]], na.rm = TRUE,
      data = table[duplicated(table$term) | duplicated(table$term, fromLast = TRUE), ]
    ),
    gg_marks(points, data = table, colour = ink[["main"]]),
    gg_explain(empty, 0.5, "No interval\nat any tau"),
    ggplot2::scale_x_continuous(tau_axis_title(table), breaks = 0:2 / 2, limits = 0:1),
    ggplot2::facet_wrap(
      ~term, ncol = ceiling(sqrt(length(terms))), scales = "free_y",
      labeller = ggplot2::as_labeller(wrapped)
    ),
    ggplot2::labs(y = contents$label)
  )
}

#' Held-out loss against lambda
#' @param contents (list) From `loss_contents()`.
#' @noRd
gg_losses <- function(contents) {
  table <- contents$table
  axis <- gg_lambda(table$lambda)
  picks <- rbind(
    cbind(table[table$is_min, ], rule = "min"), cbind(table[table$is_1se, ], rule = "1se")
  )
  ribbon <- mapping(x = ~ axis$at(lambda), ymin = ~low, ymax = ~high)
  curve <- mapping(x = ~ axis$at(lambda), y = ~loss)
  list(
    if (anyDuplicated(table$tau)) {
      list(
        ggplot2::geom_ribbon(ribbon, fill = ink[["shade"]]),
        ggplot2::geom_line(curve, colour = ink[["main"]])
      )
    } else {
      ggplot2::geom_linerange(ribbon, colour = ink[["main"]])
    },
    ggplot2::geom_vline(
      mapping(xintercept = ~ axis$at(lambda), linetype = ~rule), picks, colour = ink[["mark"]]
    ),
    ggplot2::geom_point(curve, colour = ink[["main"]], size = 1),
    ggplot2::scale_linetype_manual("Choice", values = c(min = "dashed", "1se" = "dotted")),
    axis$scale, gg_tau_facets(contents), ggplot2::labs(y = contents$label)
  )
}

#' A table's rows for one of two panels side by side
#' @param table (data.frame), titles (character), k (integer)
#' @noRd
in_panel <- function(table, titles, k) cbind(table, panel = factor(titles[k], titles))

#' Each client's held-out loss and coverage
#' @param contents (list) From `client_contents()`.
#' @noRd
gg_clients <- function(contents) {
  table <- contents$table
  table$row <- dodged(as.integer(table$client), table$tau)
  titles <- c(contents$label, "Held-out coverage, and 95% range")
  coverage <- in_panel(table, titles, 2L)
  span <- function(from, to) {
    mapping(x = from, xend = to, y = ~row, yend = ~row, colour = ~ factor(tau))
  }
  point <- function(x) mapping(x = x, y = ~row, colour = ~ factor(tau))
  list(
    ggplot2::geom_segment(span(~low, ~high), coverage, alpha = 0.25, linewidth = 2.5),
    ggplot2::geom_segment(span(~below, ~coverage), coverage),
    ggplot2::geom_vline(mapping(xintercept = ~tau), coverage, linetype = 2, colour = "grey55"),
    ggplot2::geom_point(point(~loss), in_panel(table, titles, 1L)),
    ggplot2::geom_point(point(~coverage), coverage),
    ggplot2::facet_wrap(~panel, scales = "free_x"), gg_rows(levels(table$client)),
    gg_tau_colours(table$tau), ggplot2::labs(x = NULL),
    ggplot2::theme(panel.spacing.x = ggplot2::unit(1.5, "lines"))
  )
}

#' Progress or effort, and gaps
#' @param contents (list) From `convergence_contents()`.
#' @noRd
gg_convergence <- function(contents) {
  table <- contents$table
  titles <- c(contents$label, "Gap, as a power of 10")
  gaps <- in_panel(replace(table, "value", list(log10(table$gap))), titles, 2L)
  both <- rbind(in_panel(table, titles, 1L), gaps[!is.na(gaps$value), ])
  joined <- stats::ave(both$at, both$panel, both$line, FUN = length) > 1
  series <- mapping(x = ~at, y = ~value, colour = ~ factor(tau), group = ~line)
  list(
    ggplot2::geom_line(series, both[joined, ]),
    ggplot2::geom_point(series, both[!joined | !is.null(contents$grid), ], size = 1),
    if (length(contents$tol) && any(!is.na(table$gap))) {
      tol <- in_panel(data.frame(tol = log10(contents$tol)), titles, 2L)
      ggplot2::geom_hline(mapping(yintercept = ~tol), tol, linetype = 2, colour = "grey40")
    },
    if (is.null(contents$grid)) ggplot2::labs(x = "Iteration") else gg_lambda(contents$grid)$scale,
    ggplot2::facet_wrap(~panel, scales = "free_y"), gg_tau_colours(table$tau),
    ggplot2::labs(y = NULL)
  )
}

#' Each client's coverage and mean length of prediction bands
#' @param contents (list) From `conformal_contents()`.
#' @noRd
gg_conformal <- function(contents) {
  titles <- c("Coverage, and 95% range", contents$label)
  coverage <- in_panel(contents$table, titles, 1L)
  lengths <- in_panel(contents$table, titles, 2L)
  chance <- mapping(x = ~low, xend = ~high, y = ~client, yend = ~client)
  list(
    ggplot2::geom_segment(chance, coverage, colour = ink[["shade"]], linewidth = 3),
    ggplot2::geom_vline(mapping(xintercept = ~ contents$level), coverage, linetype = 2),
    ggplot2::geom_point(mapping(x = ~coverage, y = ~client, colour = ~too_low), coverage),
    ggplot2::geom_point(mapping(x = ~length, y = ~client), lengths, colour = ink[["main"]]),
    ggplot2::geom_blank(mapping(x = ~0), lengths),
    ggplot2::scale_colour_manual(
      values = c("FALSE" = ink[["main"]], "TRUE" = ink[["mark"]]), guide = "none"
    ),
    ggplot2::facet_wrap(~panel, scales = "free_x"), ggplot2::labs(x = NULL, y = NULL)
  )
}
