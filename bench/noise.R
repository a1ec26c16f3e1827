# The number of noise terms that summary() expects, beside the mean number selected. Each design has
# 300 rows and 100 columns, of which 3 have an effect.
source("bench/common.R")
source("bench/datasets.R")

designs <- list(
  normal = list(tau = 0.5), heavy = list(tau = 0.5, noise = function(n) rt(n, 1.5)),
  tail = list(tau = 0.9, noise = rexp), correlated = list(tau = 0.5, rho = 0.8)
)

keep(name = "noise", across(function(design, penalty) {
  tau <- designs[[design]]$tau
  lambda <- c(3, 2.5, 2) * sqrt(tau * (1 - tau) / 300)
  set.seed(1)
  counts <- replicate(100, {
    d <- do.call(linear_problem, c(list(300, 100, c(1, -1, 1)), designs[[design]][-1]))
    fit <- fspg(d$x, d$y, tau, penalty, lambda)
    cbind(summary(fit)$fits$noise_terms, colSums(coef(fit)[-(1:4), ] != 0))
  })
  data.frame(
    design, penalty, lambda, expected = rowMeans(counts[, 1, ]), found = rowMeans(counts[, 2, ]),
    found_se = apply(counts[, 2, ], 1, sd) / sqrt(dim(counts)[3])
  )
}, design = names(designs), penalty = c("lasso", "mcp")))
