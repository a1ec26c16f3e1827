# How often 95% intervals cover, and how wide they are beside those of quantreg's rq().
#   Rscript bench/coverage.R [--draws=1000] [--cores=1]

source("bench/common.R")
source("bench/coverage-designs.R")
options(fspg.threads = 1)

draws <- option("draws", 1000)
# rq() takes most of the time, and a mean width needs far fewer draws than a coverage.
peer_draws <- min(draws, option("peer-draws", 100))

# The estimate and the ends of its interval, by rq() on some columns, with the intercept first.
rq_intervals <- function(rows, columns, tau) {
  x <- cbind(1, rows$x[, columns, drop = FALSE])
  fit <- suppressWarnings(quantreg::rq(rows$y ~ x - 1, tau, weights = rows$weights))
  table <- suppressWarnings(summary(fit, se = "nid"))$coefficients
  half <- qt(0.975, nrow(x) - ncol(x)) * table[, 2]
  cbind(table[, 1], table[, 1] - half, table[, 1] + half)
}

fit_design <- function(design, rows) {
  arguments <- list(rows$x, rows$y, design$tau, client = rows$client, weights = rows$weights)
  if (is.na(design$penalty)) return(do.call(fspg, c(arguments, lambda = 0)))
  # The lambda at which 0.1 noise terms are expected, as by the pivotal rule.
  pivotal <- sqrt(design$tau * (1 - design$tau) / design$n) * qnorm(1 - 0.05 / design$p)
  arguments$penalty <- design$penalty
  if (!design$tuned) return(do.call(fspg, c(arguments, list(lambda = pivotal * c(2, 1.4, 1)))))
  do.call(cv_fspg, c(arguments, list(lambda = pivotal * 0.7^(0:4), nfolds = 3)))
}

# A row for each term: whether each method covers, and its width.
one_draw <- function(draw, design) {
  set.seed(10000 + draw)
  rows <- draw_design(design)
  fit <- suppressMessages(fit_design(design, rows))
  penalised <- !is.na(design$penalty)
  terms <- c(if (!penalised) 0, study_terms)
  truth <- rows$truth[terms + 1]
  covers <- function(low, high) low <= truth & truth <= high & !is.na(low)
  ours <- suppressWarnings(infer_terms(
    fit, terms + 1, if (!design$tuned) min(fit$lambda), cluster = design$cluster, x = rows$x,
    y = rows$y, client = rows$client, weights = rows$weights
  ))
  result <- cbind(
    coverage = covers(ours$conf.low, ours$conf.high), width = ours$conf.high - ours$conf.low,
    withheld = is.na(ours$estimate), naive = NA, rq_coverage = NA, rq_width = NA, rq_error = NA,
    rq_support_width = NA
  )
  if (penalised) {
    # A naive refit reports exactly 0 for a term that was dropped.
    selected <- which(coef(fit, lambda = ours$lambda[1])[-1] != 0)
    naive <- rbind(rq_intervals(rows, selected, design$tau), 0)
    naive <- naive[match(terms, selected, length(selected) + 1) + 1, ]
    result[, "naive"] <- covers(naive[, 2], naive[, 3])
  }
  if (draw > peer_draws) return(result)

  told <- function(beside) {
    if (!penalised) return(rq_intervals(rows, seq_len(design$p), design$tau)[terms + 1, ])
    t(vapply(terms, function(j) {
      columns <- setdiff(c(j, j + beside, which(rows$truth[-1] != 0)), 0)
      rq_intervals(rows, columns, design$tau)[2, ]
    }, numeric(3)))
  }
  # rq() is told the true terms, and the two neighbours that predict the term in question. Told the
  # true terms alone, it also knows that those neighbours have no effect.
  peer <- told(c(-1, 1))
  support <- told(0)
  result[, 5:8] <- c(
    covers(peer[, 2], peer[, 3]), peer[, 3] - peer[, 2], (peer[, 1] - truth)^2,
    support[, 3] - support[, 2]
  )
  result
}

measure <- function(design) {
  means <- rowMeans(sapply(seq_len(draws), one_draw, design, simplify = "array"), TRUE, dims = 2)
  terms <- c(if (is.na(design$penalty)) c(intercept = 0), study_terms)
  message("Measured ", design$label)
  data.frame(
    design = design$label, n = design$n, p = design$p, tau = design$tau,
    penalty = if (is.na(design$penalty)) "none" else design$penalty, draws = draws,
    kind = names(terms), column = terms, truth = c(1, study_slopes)[terms + 1],
    means[, colnames(means) != "rq_error"], rq_rmse = sqrt(means[, "rq_error"]), row.names = NULL
  )
}

tables <- parallel::mclapply(
  coverage_designs, measure, mc.cores = option("cores", 1), mc.preschedule = FALSE
)
keep(do.call(rbind, tables), "coverage")
