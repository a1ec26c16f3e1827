test_that("a fit prints its model, its data and a sample of its path", {
  d <- toy()
  fit <- fspg(d$xs, d$ys, penalty = "scad", alpha = 0.5)
  lines <- capture.output(expect_invisible(print(fit)))
  expect_identical(lines[1:3], c(
    "Federated quantile regression, SCAD penalty (gamma 3.7, alpha 0.5)",
    "90 rows at 3 clients, 4 predictors",
    sprintf("50 lambdas in %s rounds of the accelerated method", format(fit$rounds, big.mark = ","))
  ))
  table <- read.table(text = lines[5:13], header = TRUE)
  expect_equal(table$df, unname(colSums(coef(fit, table$lambda)[-1, ] != 0)))
  expect_output(print(list(fit), quote = FALSE), "8 of 50 lambdas shown")
})

test_that("a cross-validation prints both choices for each tau", {
  d <- toy(p = 20)
  cv <- quietly(cv_fspg(d$xs, d$ys, tau = c(0.3, 0.8), nlambda = 10, nfolds = 4))
  lines <- capture.output(print(cv))
  expect_match(lines[2], "4-fold cross-validation")
  table <- read.table(text = lines[5:9], header = TRUE)
  expect_equal(table$lambda, as.vector(rbind(cv$lambda_min, cv$lambda_1se)), tolerance = 1e-5)
  expect_equal(table$cv_loss[c(1, 3)], unname(apply(cv$loss, 2, min)), tolerance = 1e-3)
})

test_that("a summary holds every fit, and shows the terms and clients of a chosen one", {
  d <- toy(p = 20)
  cv <- quietly(cv_fspg(d$xs, d$ys, tau = c(0.3, 0.8), nlambda = 10, nfolds = 4))
  expect_identical(summary(cv$fit)$fits$objective, as.vector(cv$fit$objective))
  expect_length(grep("^ *0[.][38] ", capture.output(summary(cv$fit))), 20)
  expect_identical(summary(cv, "1se")$held_out, client_loss(cv, "1se"))
  lines <- capture.output(summary(cv))
  shown <- read.table(text = grep("^x1 ", lines, value = TRUE))
  expect_equal(c(shown$V2, shown$V3), unname(coef(cv)["x1", ]), tolerance = 1e-3)
  expect_length(grep("^ *[abc] 0[.][38] +30 ", lines), 6)
})

test_that("long tables show the terms that matter, and count the rest", {
  rows <- inference_rows(400, 70)
  fit <- fspg(y ~ . - site, rows, lambda = 0)
  summary <- summary(fit)
  expect_true(is.na(summary$fits$noise_terms))
  lines <- capture.output(print(summary, terms = 3))
  expect_identical(sub(" .*", "", grep("^x", lines, value = TRUE)), c("x1", "x3"))
  expect_match(lines, "68 less significant terms", all = FALSE)
  expect_length(grep("^x", capture.output(print(summary$inference, terms = Inf))), 70)
  ridge <- summary(fspg(y ~ . - site, transform(rows, x1 = x1 * 1000), lambda = 0.1, alpha = 0))
  lines <- capture.output(print(ridge, terms = 3))
  expect_identical(sub(" .*", "", grep("^x", lines, value = TRUE)), c("x1", "x3"))
})
