# The problems on which speed and accuracy are measured.

#' Normal columns, each correlated with the one before
#' @param n,p (count) Rows and columns.
#' @param rho (number) The correlation of neighbours.
#' @noRd
correlated_normals <- function(n, p, rho = 0.5) {
  x <- matrix(rnorm(n * p), n)
  for (j in seq_len(p)[-1]) x[, j] <- rho * x[, j - 1] + sqrt(1 - rho^2) * x[, j]
  x
}

#' The paper's first scenario, pooled
#' @param rows,clients,p (count) Rows of each client, clients and predictors.
#' @noRd
simulated <- function(rows, clients, p) {
  data <- fspg::simulate_clients(clients = clients, rows = rows, predictors = p, tau = 0.7)
  list(x = do.call(rbind, data$x), y = unlist(data$y, use.names = FALSE),
       client = rep(seq_len(clients), each = rows))
}

#' The bundled crime data, dealt to ten clients
#' @noRd
dealt_crime <- function() {
  data <- fspg::crime
  list(x = as.matrix(data[setdiff(names(data), c("state", "community", "ViolentCrimesPerPop"))]),
       y = data$ViolentCrimesPerPop, client = sample(rep_len(1:10, nrow(data))))
}

#' Near-infrared spectra of gasoline and its octane number, from the pls package, over four clients
#' @noRd
spectra <- function() {
  data <- pls::gasoline
  list(x = unclass(data$NIR), y = data$octane, client = rep_len(1:4, nrow(data)))
}

#' The lambda at which about the first term enters
#' @param x (matrix) Predictors.
#' @param y (numeric) The response.
#' @param tau (number) The quantile level.
#' @noRd
first_lambda <- function(x, y, tau) {
  score <- tau - (y < quantile(y, tau, type = 1))
  max(abs(crossprod(x, score - mean(score)))) / length(y)
}

#' A problem scaled beforehand, so that every package minimises the same objective, with 50 lambdas
#' @param name (string) "paper", "crime", "spectra", "tall" or "wide".
#' @param seed (count) For the rows, or for how crime's are dealt.
#' @noRd
make_workload <- function(name, seed = 1) {
  set.seed(seed)
  w <- switch(name,
    paper = simulated(10, 20, 100),
    crime = dealt_crime(),
    spectra = spectra(),
    tall = simulated(5000, 10, 100),
    wide = simulated(40, 10, 4000)
  )
  w$x <- matrix(scale(w$x), nrow(w$x))
  w$y <- (w$y - median(w$y)) / mad(w$y)
  w$tau <- 0.7
  ratio <- c(paper = 0.1, crime = 0.01, spectra = 0.01, tall = 0.01, wide = 0.2)[[name]]
  w$lambda <- first_lambda(w$x, w$y, w$tau) * ratio^seq(0, 1, length.out = 50)
  rows <- split(seq_along(w$y), w$client)
  w$xs <- lapply(rows, function(i) w$x[i, , drop = FALSE])
  w$ys <- split(w$y, w$client)
  w
}
