# How often intervals cover under client effects, and how often a joint test rejects a factor that
# has no effect.
#   Rscript bench/structure.R [draws]
source("bench/common.R")
options(fspg.threads = 1)
draws <- as.integer(c(grep("^[0-9]+$", commandArgs(), value = TRUE), 400)[1])

designs <- read.table(header = TRUE, text = "
  clients rows tau columns penalised cluster
       10   50 0.5      10     FALSE   FALSE
       10   50 0.8      10     FALSE   FALSE
       60   10 0.5      10     FALSE   FALSE
       40   15 0.5      10     FALSE    TRUE
      200    8 0.8      10     FALSE   FALSE
       10   30 0.5     400      TRUE   FALSE
       10   60 0.8      60      TRUE   FALSE
       60   10 0.5      60      TRUE   FALSE
       40   15 0.5      60      TRUE    TRUE
")

# Every number's mean differs by client, and so does the response. The first column triples the
# response's spread, and the second has a weak effect. A factor of 5 levels has none, but predicts
# the third, which has. With `cluster`, the first two slopes also vary by client.
draw_rows <- function(design) {
  client <- rep(seq_len(design$clients), each = design$rows)
  n <- length(client)
  level <- rnorm(design$clients)[client]
  x <- matrix(rnorm(n * (design$columns - 4)), n) + 0.5 * level
  x[, 1] <- 2 * pnorm(x[, 1])
  f <- sample(5, n, TRUE)
  x[, 3] <- x[, 3] + 0.4 * (f - 3)
  varying <- design$cluster * rnorm(design$clients, sd = 0.3)[client] * (x[, 1] - 1 + x[, 2])
  y <- 3 * level + drop(x[, 1:3] %*% c(1, 0.1, 0.5)) + varying + (1 + x[, 1]) / 2 * rt(n, 5)
  list(x = cbind(x, outer(f, 2:5, "==")), y = y, client = client)
}

one_draw <- function(draw, design) {
  set.seed(draw)
  d <- draw_rows(design)
  p <- design$columns
  pivotal <- sqrt(design$tau * (1 - design$tau) / length(d$y)) * qnorm(1 - 0.05 / p)
  warned <- FALSE
  found <- withCallingHandlers({
    fit <- fspg(d$x, d$y, design$tau, lambda = design$penalised * pivotal, client = d$client,
                client_effects = TRUE, groups = rep(c(NA, "factor"), c(p - 4, 4)))
    infer_terms(fit, c(2, 3, p + 1), cluster = design$cluster)
  }, fspg_warning = function(warning) {
    warned <<- warned || inherits(warning, "fspg_small_clients")
    invokeRestart("muffleWarning")
  })
  truth <- c(1 + qt(design$tau, 5) / 2, 0.1)
  covers <- found$conf.low[1:2] <= truth & truth <= found$conf.high[1:2]
  c(spread = covers[1], weak = covers[2], rejects = found$group.p.value[3] < 0.05,
    withheld = anyNA(c(covers, found$group.p.value)), warned = warned)
}

keep(name = "structure", across(function(k) {
  results <- vapply(seq_len(draws), one_draw, numeric(5), designs[k, ])
  data.frame(designs[k, ], draws, t(rowMeans(results, na.rm = TRUE)))
}, k = seq_len(nrow(designs))))
