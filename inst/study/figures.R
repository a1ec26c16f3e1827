# The study's six figures, drawn from its summaries.

series_labels <- c(
  accelerated = "accelerated", plain = "plain (FSPG)", fpg = "FPG", sub = "SUB", siad = "SIAD",
  fhpg_0.5 = "FHPG, mu 0.5", fhpg_1 = "FHPG, mu 1", fhpg_2 = "FHPG, mu 2", alone = "no cooperation",
  d_0.3 = "d = 0.3", d_0.7 = "d = 0.7", d_0.9 = "d = 0.9"
)

# Okabe and Ito's colours, which colour-blind readers can tell apart.
curve_colours <- c("#000000", "#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00")
curve_types <- c(1, 1, 2, 4, 5, 6)

figure_plans <- local({
  plan <- function(experiment, others, measure = "error", ylab = "Squared error",
                   xlab = "Iteration", log = "xy") {
    list(experiment = experiment, series = c("accelerated", "plain", others), measure = measure,
         xlab = xlab, ylab = ylab, log = log)
  }
  others <- c("fpg", "sub", "siad")
  list(
    plan("curves", others),
    plan("curves", others, "accuracy", "Accuracy of selection", log = "x"),
    plan("sparsity", others, xlab = "Terms with coefficient 1", log = "y"),
    plan("cooperation", c("fhpg_0.5", "fhpg_1", "fhpg_2", "alone")),
    plan("curves", c("d_0.3", "d_0.7", "d_0.9")),
    plan("crime", others, c("error", "test_error"), "Mean squared residual")
  )
})

#' Draw the curves of one penalty and quantile
#' @param rows (data frame) The panel's part of a summary.
#' @param plan (list) One of `figure_plans`.
#' @param limits (numeric) The range of the vertical axis.
#' @param title (string) The title.
#' @noRd
draw_panel <- function(rows, plan, limits, title) {
  plot(range(rows$at), limits, type = "n", log = plan$log, xlab = plan$xlab, ylab = plan$ylab,
       main = title, font.main = 1, cex.main = 1, las = 1, bty = "l", xaxt = "n")
  axis(1, if (par("xlog")) 10^(0:4) else unique(rows$at))
  for (k in seq_along(plan$series)) {
    curve <- rows[rows$series == plan$series[k], ]
    lower <- pmax(curve$mean - 1.96 * curve$se, limits[1] / 2)
    polygon(c(curve$at, rev(curve$at)), c(lower, rev(curve$mean + 1.96 * curve$se)),
            col = adjustcolor(curve_colours[k], 0.2), border = NA)
    lines(curve$at, curve$mean, col = curve_colours[k], lty = curve_types[k], lwd = 1.6)
  }
}

#' Means over the draws, with pointwise 95% bands. Draws nothing if the scenario was not run.
#' @param results (list) From `read_summaries()`.
#' @param scenario (count) The number of a scenario.
#' @noRd
study_figure <- function(results, scenario) {
  plan <- figure_plans[[scenario]]
  rows <- results[[plan$experiment]]
  rows <- rows[rows$series %in% plan$series & rows$measure %in% plan$measure, ]
  if (!NROW(rows)) return(invisible())
  detail <- if (plan$experiment == "crime") {
    ifelse(rows$measure == "error", "training rows", "test rows")
  } else {
    paste("tau", rows$tau)
  }
  titles <- paste0(toupper(rows$penalty), ", ", detail)

  old <- par(mfcol = c(2, 2), mar = c(4, 4.5, 2, 1), oma = c(2, 0, 0, 0), mgp = c(2.8, 0.7, 0))
  on.exit(par(old))
  for (title in unique(titles)) draw_panel(rows[titles == title, ], plan, range(rows$mean), title)

  labels <- series_labels[plan$series]
  if (scenario == 5) labels[["plain"]] <- "d = 0.5"
  par(fig = c(0, 1, 0, 1), oma = rep(0, 4), mar = rep(0, 4), new = TRUE)
  plot.new()
  legend("bottom", labels, col = curve_colours, lty = curve_types, lwd = 1.6, horiz = TRUE,
         bty = "n", cex = 0.9, seg.len = 2.5, text.width = NA)
}
