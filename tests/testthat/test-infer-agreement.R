mean_set <- function(rows) {
  rows <- as.matrix(rows)
  list(estimate = colMeans(rows), covariance = cov(rows) / nrow(rows), df = nrow(rows) - 1)
}

test_that("on clients' means, the test of each term is Welch's analysis of variance", {
  rows <- iris[c(1:9, 51:75, 101:150), ]
  sets <- lapply(split(rows[1:2], rows$Species), mean_set)
  case <- list(tau = 0.5, pooled = mean_set(rows[1:2]), clients = sets)
  table <- agreement_table(list(case), TRUE, "means")
  expect_identical(rownames(table), c("Sepal.Length", "Sepal.Width", "All slopes"))
  welch <- oneway.test(Sepal.Width ~ Species, rows)
  expect_equal(unname(unlist(table[2, ])), unname(with(welch, c(parameter, statistic, p.value))))
})

test_that("a client that lacks a slope still counts for the others, as in least squares", {
  sets <- lapply(split(iris[1:2], iris$Species), function(rows) replace(mean_set(rows), "df", Inf))
  sets$setosa$estimate[1] <- sets$setosa$covariance[1, 1] <- NA
  case <- list(tau = 0.5, pooled = mean_set(iris[1:2]), clients = sets)
  table <- agreement_table(list(case), TRUE, "means")
  misfit <- function(common) {
    (sets$setosa$estimate[[2]] - common[2])^2 / sets$setosa$covariance[2, 2] +
      sum(sapply(sets[-1], function(set) mahalanobis(set$estimate, common, set$covariance)))
  }
  expect_identical(table$Df, c(1, 2, 3))
  expect_equal(3 * table[3, "F value"], optim(c(6, 3), misfit, method = "BFGS")$value)
  expect_match(attr(table, "heading"), "setosa")
})

test_that("the client whose slope differs is found, from fits of its rows alone", {
  rows <- inference_rows(900)
  rows$y <- rows$y + rows$x1 * (rows$site == "s02") + 3 * (rows$site == "s03")
  rows$x4[rows$site == "s01"] <- 0
  model <- y ~ x1 + x3 + x4
  fit <- fspg(model, rows, client = site, client_effects = TRUE, lambda = 0)
  table <- anova(fit, by = "client")
  expect_identical(table$Df, c(2, 2, 1, 5))
  expect_identical(table[["Pr(>F)"]] < 0.001, c(TRUE, FALSE, FALSE, TRUE))
  own <- infer_terms(fspg(model, rows[rows$site == "s02", ], lambda = 0), 2:4)
  drawn <- forest_contents(table, c("x1", "x3", "x4"), NULL, 0.95)$table
  expect_equal(drawn$conf.low[drawn$client %in% "s02"], own$conf.low, tolerance = 1e-5)
  expect_equal(drawn$conf.low[drawn$row == 1], infer_terms(fit)$conf.low)

  clients <- direct_clients(model, split(rows, rows$site))
  remote <- anova(fspg(clients, client_effects = TRUE, lambda = 0), by = "client")
  expect_equal(remote[["F value"]], table[["F value"]], tolerance = 1e-4)
  expect_refusal(anova(fspg(model, rows, lambda = 0), by = "client"), "at least 2 clients")
  expect_refusal(anova(update(fit, lambda = 0.1), by = "client"), "unpenalised")
})
