# An unpenalised fit with an intercept for each client of 50 rows, beside quantreg's sparse method
# with a dummy for each.
source("bench/common.R")

keep(name = "effects", across(function(clients) {
  set.seed(1)
  site <- rep(seq_len(clients), each = 50)
  level <- rnorm(clients)[site]
  x <- correlated_normals(length(site), 10, 0.5) + level
  y <- drop(x[, 1:3] %*% c(1, -1, 0.5)) + 2 * level + rt(length(site), 3)
  ours <- timed(function() fspg(x, y, 0.75, lambda = 0, client = site, client_effects = TRUE))
  design <- cbind(x, Matrix::sparse.model.matrix(~ 0 + factor(site)))
  design <- SparseM::as.matrix.csr(new("matrix.csc", ra = design@x, ja = design@i + 1L,
                                       ia = design@p + 1L, dimension = dim(design)))
  theirs <- timed_package("quantreg", function() quantreg::rq.fit.sfn(design, y, 0.75))
  path <- timed(function() fspg(x, y, 0.75, client = site, client_effects = TRUE))
  data.frame(clients, fspg = ours$seconds, quantreg = theirs$seconds, path = path$seconds,
             rounds = ours$value$rounds,
             excess_loss = ours$value$loss / check_loss(theirs$value$residuals, 0.75) - 1)
}, clients = c(100, 1000, 10000)))
