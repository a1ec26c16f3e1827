# The designs of the coverage study. Each draw is a list of `x`, `y`, `client`, `weights`, and the
# true coefficients `truth`, intercept first, of the quantile `tau`.

# Strong, weak and zero coefficients. Column 2 lies between two strong ones, and is the one with
# which the spread varies; column 8 is beside the weakest; column 12 is far from them all.
study_slopes <- c(1, 0, -1, 0, 0.5, 0, 0.25, 0, 0.1, 0, 0, 0)
study_terms <- c(strong = 1, strong = 5, weak = 7, weak = 9, zero = 2, zero = 8, zero = 12)

noise <- list(
  normal = list(draw = stats::rnorm, quantile = stats::qnorm),
  t3 = list(draw = function(n) stats::rt(n, 3), quantile = function(p) stats::qt(p, 3)),
  cauchy = list(draw = stats::rcauchy, quantile = stats::qcauchy),
  skewed = list(
    draw = function(n) stats::rchisq(n, 4) / 2, quantile = function(p) stats::qchisq(p, 4) / 2
  )
)

coverage_design <- function(label, n, p, tau, errors, penalty = NA, clients = 4, unequal = FALSE,
                            binary = FALSE, unlike = FALSE, weighted = FALSE, cluster = FALSE,
                            tuned = FALSE) {
  as.list(environment())
}

coverage_designs <- list(
  coverage_design("t3", 400, 600, 0.5, "t3", "mcp"),
  coverage_design("t3, unequal spread", 400, 100, 0.8, "t3", "mcp", unequal = TRUE),
  coverage_design("skewed, binary, cross-validated", 500, 40, 0.1, "skewed", "lasso", binary = TRUE,
                  tuned = TRUE),
  coverage_design("unlike clients, sampling weights", 600, 40, 0.9, "normal", "scad",
                  unlike = TRUE, weighted = TRUE),
  coverage_design("30 clusters", 600, 40, 0.5, "normal", "mcp", clients = 30, cluster = TRUE),
  coverage_design("Cauchy", 300, 12, 0.5, "cauchy"),
  coverage_design("t3, unequal spread", 500, 12, 0.9, "t3", unequal = TRUE),
  coverage_design("skewed, binary", 600, 12, 0.1, "skewed", binary = TRUE),
  coverage_design("unlike clients, sampling weights", 500, 12, 0.25, "normal", unlike = TRUE,
                  weighted = TRUE),
  coverage_design("30 clusters", 600, 12, 0.75, "normal", clients = 30, cluster = TRUE)
)

# Normal columns whose neighbours have correlation 0.5.
chained_normals <- function(n, p) {
  x <- matrix(stats::rnorm(n * p), n)
  for (j in seq_len(p)[-1]) x[, j] <- 0.5 * x[, j - 1] + sqrt(0.75) * x[, j]
  x
}

draw_design <- function(design) {
  n <- design$n
  p <- design$p
  # Clients' sizes run from one to three times the smallest.
  client <- sort(sample(design$clients, n, TRUE, seq(1, 3, length.out = design$clients)))
  x <- chained_normals(n, p)
  errors <- noise[[design$errors]]$draw(n)
  if (design$cluster) {
    # A client's rows share 30% of the variance of every column, and of the error.
    x <- sqrt(0.7) * x + sqrt(0.3) * chained_normals(design$clients, p)[client, ]
    errors <- sqrt(0.7) * errors + sqrt(0.3) * stats::rnorm(design$clients)[client]
  }
  if (design$binary) x <- 2 * (x > 0.5)
  spread <- if (design$unequal) 0.5 + stats::pnorm(x[, 2]) else 1
  if (design$unlike) {
    x <- x * c(0.7, 1.3, 1, 0.9)[client] + 0.5 * sin(outer(client, seq_len(p)))
    spread <- c(0.6, 1.5, 1, 0.8)[client]
  }
  slopes <- c(study_slopes, numeric(p - length(study_slopes)))
  errors <- errors - noise[[design$errors]]$quantile(design$tau)
  y <- 1 + drop(x %*% slopes) + spread * errors
  weights <- if (design$weighted) exp(stats::rnorm(n, 0.2 * x[, 1], 0.4))
  colnames(x) <- paste0("x", seq_len(p))
  list(x = x, y = y, client = client, weights = weights, truth = c(1, slopes))
}
