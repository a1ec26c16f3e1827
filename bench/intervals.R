# How often 95% intervals cover on the designs of interval-designs.R, and how wide they are beside
# quantreg's narrowest method that also covers.
#   Rscript bench/intervals.R [--draws=1000] [--peer-draws=200] [--cores=1]

source("bench/common.R")
source("bench/interval-designs.R")
options(fspg.threads = 1)

draws <- option("draws", 1000)
peer_draws <- min(draws, option("peer-draws", 200))
peer_methods <- c("iid", "nid", "ker", "boot")
peer_figures <- 2 * length(peer_methods)

# Whether each of quantreg's methods covers, and its width. It has no uniform band and no selection,
# so it is told the true model, and takes Bonferroni's bound over the taus.
peer_intervals <- function(design, rows) {
  others <- if (design$lambda == 0) setdiff(names(rows), c("y", "x", "id", "w", "stratum"))
  model <- reformulate(c("x", others), "y")
  fits <- lapply(design$tau, function(tau) {
    suppressWarnings(do.call(quantreg::rq, list(model, tau, rows, weights = rows[["w"]])))
  })
  critical <- qt(1 - 0.025 / length(fits), nrow(rows) - length(others) - 2)
  cluster <- if (!is.null(rows[["id"]])) list(cluster = rows$id)
  vapply(peer_methods, function(se) {
    options <- if (se == "boot") c(list(R = 100), cluster)
    found <- vapply(fits, function(fit) {
      tryCatch(
        suppressWarnings(do.call(summary, c(list(fit, se = se), options)))$coefficients["x", 1:2],
        error = function(error) c(NA_real_, NA_real_)
      )
    }, numeric(2))
    half <- critical * found[2, ]
    c(all(abs(found[1, ] - design$slope(design$tau)) <= half + 1e-9), 2 * mean(half))
  }, numeric(2))
}

one_draw <- function(draw, design) {
  set.seed(20000 + draw)
  rows <- design$draw()
  ours <- infer_design(design, rows)
  truth <- design$slope(design$tau)
  peers <- if (draw <= peer_draws) peer_intervals(design, rows) else rep(NA, peer_figures)
  c(
    all(ours$conf.low <= truth & truth <= ours$conf.high), mean(ours$conf.high - ours$conf.low),
    attr(ours, "se") != "sandwich", peers
  )
}

measure <- function(design, held_out) {
  found <- vapply(seq_len(draws), one_draw, numeric(3 + peer_figures), design)
  peers <- found[-(1:3), seq_len(peer_draws)]
  coverage <- rowMeans(replace(peers, is.na(peers), 0)[c(TRUE, FALSE), ])
  widths <- apply(peers[c(FALSE, TRUE), ], 1, median, na.rm = TRUE)
  # A method counts as covering unless it is below 0.925 on these draws.
  best <- which(coverage >= 0.925)[which.min(widths[coverage >= 0.925])][1]
  message("Measured ", design$label, ": ", mean(found[1, ], na.rm = TRUE))
  data.frame(
    design = design$label, held_out, tied = design$tied, draws, peer_draws,
    coverage = mean(found[1, ], na.rm = TRUE), withheld = mean(is.na(found[1, ])),
    refitted = mean(found[3, ]), nid_coverage = coverage[2], peer = peer_methods[best],
    width_ratio = median(found[2, seq_len(peer_draws)], na.rm = TRUE) / widths[best]
  )
}

tables <- parallel::mcmapply(
  measure, c(held_out_designs, tuning_designs),
  rep(c(TRUE, FALSE), lengths(list(held_out_designs, tuning_designs))),
  SIMPLIFY = FALSE, mc.cores = option("cores", 1), mc.preschedule = FALSE
)
keep(do.call(rbind, tables), "intervals")
