test_that("each client gets its rows, and the seed fixes them whatever tau is", {
  set.seed(1)
  data <- simulate_clients(3, c(1, 4, 2), predictors = 5, active = c(4, 2), tau = c(0.2, 0.7))
  expect_equal(unname(sapply(data$x, dim)), rbind(c(1, 4, 2), 5))
  expect_equal(unname(lengths(data$y)), c(1, 4, 2))
  expect_equal(dim(data$coefficients), c(6, 2))
  set.seed(1)
  again <- simulate_clients(3, c(1, 4, 2), predictors = 5, active = c(2, 4), tau = 0.7)
  expect_identical(again$y, data$y)
  expect_identical(again$coefficients, data$coefficients[, 2])
})

test_that("predictors and noise have the paper's distribution", {
  set.seed(2)
  data <- simulate_clients(clients = 3, rows = 20000, predictors = 4, active = 3, tau = 0.5)
  x <- do.call(rbind, data$x)
  normal <- cbind(qnorm(x[, 1]), x[, -1])
  expect_lt(max(abs(cov(normal) - 0.5^abs(outer(1:4, 1:4, "-")))), 0.02)
  for (l in 1:3) {
    noise <- data$y[[l]] - cbind(1, data$x[[l]]) %*% data$coefficients
    spread <- sqrt(0.49 * data$x[[l]][, 1]^2 + data$noise[l]^2)
    expect_gt(ks.test(noise / spread, "pnorm")$p.value, 0.001)
  }
})

test_that("the target adds the quantiles of the two noises", {
  set.seed(3)
  data <- simulate_clients(tau = 0.7)
  expect_equal(mean(pnorm(data$coefficients[[1]] / data$noise)), 0.7)
  slopes <- replace(numeric(100), c(1, 6, 12, 15, 20), c(0.7 * qnorm(0.7), 1, 1, 1, 1))
  expect_equal(sd(data$coefficients[-1] - slopes) * 1000, 1, tolerance = 0.2)
  single <- simulate_clients(clients = 1, rows = 1, predictors = 1, active = NULL, tau = 0.1)
  expect_equal(single$coefficients[[1]], qnorm(0.1, sd = single$noise))
})

test_that("impossible designs are refused", {
  expect_refusals({
    simulate_clients(predictors = 10)
    simulate_clients(active = c(2, 3, 2))
    simulate_clients(clients = 3, rows = c(5, 5))
    simulate_clients(clients = 0)
    simulate_clients(tau = 1)
  })
})

test_that("the target weighs each client's noise by its rows", {
  set.seed(4)
  data <- simulate_clients(3, rows = c(1, 30, 4), predictors = 2, active = 2, tau = 0.9)
  expect_equal(mean(pnorm(data$coefficients[[1]] / rep(data$noise, c(1, 30, 4)))), 0.9)
})
