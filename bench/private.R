# How much held-out loss privacy costs: vignettes/private.Rmd. It takes no timings. The noise cannot
# be seeded, so each run gives slightly different figures. The solver's constants were chosen on
# other seeds, designs and data than these.

source("bench/common.R")

held_out_loss <- function(quantiles, y, tau) mean((y - quantiles) * (tau - (y < quantiles)))

#' One row of results for each of some private fits to one training set
#' @param case (list) The `formula`, `train` and `test` rows with `y` the test's response, `bounds`,
#'   and the names of the `true` terms if they are known. The column `holder` names the client.
#' @param tau (number) The quantile level.
#' @param epsilon (numeric) The budgets to try.
#' @param noise (character) "full" at each holder, or "shared" among them all.
#' @noRd
compare <- function(case, tau, epsilon, noise = c("full", "shared")) {
  exact <- suppressMessages(fspg(case$formula, case$train, tau, client = "holder", nlambda = 20))
  best <- held_out_loss(predict(exact, case$test, lambda = "bic"), case$y, tau)
  excess <- function(quantiles) 100 * (held_out_loss(quantiles, case$y, tau) / best - 1)
  null <- excess(quantile(eval(case$formula[[2]], case$train), tau))
  case$bounds$holder <- as.character(unique(case$train$holder))
  across(epsilon = epsilon, noise = noise, function(epsilon, noise) {
    fit <- suppressMessages(private_fspg(
      case$formula, case$train, tau, client = "holder", epsilon = epsilon, bounds = case$bounds,
      honest = if (noise == "shared") length(unique(case$train$holder)) else 1
    ))
    selected <- names(which(coef(fit)[-1] != 0))
    found <- if (is.null(case$true)) NA else sum(selected %in% case$true)
    data.frame(
      data = case$name, rows = nrow(case$train), tau, epsilon, noise,
      excess = excess(predict(fit, case$test)), null, found, false = length(selected) - found,
      rounds = fit$rounds
    )
  })
}

simulated_case <- function(rows) {
  x <- correlated_normals(rows + 10000, 100, 0.5)
  true <- c(6, 12, 15, 20, 40)
  data <- data.frame(x, y = drop(x[, true] %*% c(1, 1, -1, 1, 0.5)) + rt(nrow(x), 3))
  # The response's variance is about 7, by design.
  bounds <- c(lapply(data[1:100], function(column) c(-5, 5)), list(y = c(-5, 5) * sqrt(7)))
  data$holder <- rep_len(1:10, nrow(data))
  test <- data[-seq_len(rows), ]
  list(
    name = "simulated", formula = y ~ ., train = data[seq_len(rows), ], test = test, y = test$y,
    bounds = bounds, true = paste0("X", true)
  )
}

wages_case <- function() {
  data("CPS1988", package = "AER", envir = environment())
  data <- transform(CPS1988, holder = region)
  train <- sample(nrow(data), 22000)
  list(
    name = "CPS1988", train = data[train, ], test = data[-train, ], y = log(data$wage[-train]),
    formula = log(wage) ~ education + experience + I(experience^2) + ethnicity + smsa + region +
      parttime,
    bounds = list(wage = c(50, 20000), education = c(0, 20), experience = c(-5, 65))
  )
}

crime_case <- function() {
  data <- crime[setdiff(names(crime), c("state", "community"))]
  # These bounds are read from the rows, as a real study's must not be. It can only flatter the fit.
  bounds <- lapply(data, range)
  data$holder <- rep_len(1:10, nrow(data))
  train <- sample(nrow(data), 1500)
  list(
    name = "crime", formula = ViolentCrimesPerPop ~ ., train = data[train, ], test = data[-train, ],
    y = data$ViolentCrimesPerPop[-train], bounds = bounds
  )
}

set.seed(2025)
runs <- rbind(
  across(rows = c(1000, 5000, 50000), run = 1:5, function(rows, run) {
    compare(simulated_case(rows), 0.5, c(0.3, 1, 3))
  }),
  across(tau = c(0.5, 0.9), run = 1:10, function(tau, run) {
    compare(wages_case(), tau, c(0.3, 1), "full")
  }),
  across(run = 1:5, function(run) compare(crime_case(), 0.5, c(1, 3, 8)))
)
cells <- split(runs, runs[c("epsilon", "noise", "tau", "rows", "data")], drop = TRUE)
keep(name = "private", do.call(rbind, lapply(cells, function(cell) {
  data.frame(
    cell[1, 1:5], runs = nrow(cell), t(colMeans(cell[6:9])), worst = max(cell$excess),
    rounds = max(cell$rounds)
  )
})))
