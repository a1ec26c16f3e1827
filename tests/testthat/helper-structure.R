# A factor with an effect, one without, a curved term, and noise.
factor_rows <- function(n = 400, seed = 1) {
  withr::local_seed(seed)
  rows <- data.frame(
    u = runif(n, -2, 2), noise = rnorm(n), f = factor(sample(letters[1:4], n, TRUE)),
    idle = factor(sample(LETTERS[1:3], n, TRUE)), site = sample(sprintf("s%02d", 1:4), n, TRUE)
  )
  rows$y <- rows$u^2 + c(0, 1, -1, 0.5)[rows$f] + rt(n, 5)
  rows
}

factor_model <- y ~ poly(u, 3, raw = TRUE) + f + idle + noise

# Clients whose levels rise with their mean of `x`, which within each has slope -1.
level_rows <- function(clients = 12, each = 41, seed = 1) {
  withr::local_seed(seed)
  site <- sample(rep(seq_len(clients), each))
  n <- length(site)
  rows <- data.frame(site = sprintf("s%02d", site), x = site / 2 + rnorm(n), z = rnorm(n))
  rows$beds <- 10 * sqrt(site)
  rows$y <- 2 * site - rows$x + 0.5 * rows$z + rt(n, 5)
  rows
}

fit_levels <- function(rows, ..., lambda = 0) {
  fspg(y ~ x + z, rows, client = "site", client_effects = TRUE, lambda = lambda, ...)
}
