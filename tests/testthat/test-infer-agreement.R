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
