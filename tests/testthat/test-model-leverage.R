test_that("two indicators that differ in too few rows are found, however wide the design", {
  skip_if_not_installed("withr")
  withr::local_seed(1)
  for (noise in c(0, 5, 40, 150)) {
    for (least in c(3, 10)) {
      others <- matrix(stats::rnorm(120 * noise), 120)
      design <- function(apart) cbind(others, 1:120 > 60, 1:120 > 60 + apart)
      for (apart in c(1, least - 1)) {
        expect_identical(isolating_terms(design(apart), least), paste0("V", noise + 1:2))
      }
      expect_null(isolating_terms(design(least + 2), least))
    }
  }
})

test_that("the rule agrees with the hat matrix over all pairs of rows", {
  skip_if_not_installed("withr")
  withr::local_seed(2)
  verdicts <- replicate(60L, {
    x <- cbind(stats::rt(24, 0.7), stats::rbinom(24, 1, 0.15), 2e9 + stats::rnorm(24))
    weights <- stats::runif(24, 0.5, 2)
    parts <- qr(cbind(1, scale(x, scale = FALSE)) * sqrt(weights))
    hat <- tcrossprod(qr.Q(parts)[, seq_len(parts$rank)])
    largest <- max(utils::combn(24, 2, function(pair) eigen(hat[pair, pair], TRUE)$values[1L]))
    c(largest > 0.99, !is.null(isolating_terms(x, 3, weights)))
  })
  expect_identical(verdicts[2L, ], verdicts[1L, ])
  expect_setequal(verdicts[1L, ], c(TRUE, FALSE))
})

test_that("bumps, weights and sparse designs are judged too", {
  age <- 1:100
  expect_error(check_leverage(cbind(age, bump = exp(-9 * (age - 50)^2)), 3), "term \"bump\" would")
  expect_error(check_leverage(cbind(age), 3, c(1e9, rep(1, 99))), "The weights would")
  expect_null(isolating_terms(cbind(age, age > 97), 3))
  expect_identical(isolating_terms(cbind(age, old = age > 97), 3, age %% 100), "old")
  expect_null(isolating_terms(cbind(age == 1), 1))
  skip_if_not_installed("Matrix")
  sparse <- function(...) Matrix::Matrix(cbind(...) + 0, sparse = TRUE)
  expect_identical(isolating_terms(sparse(a = age > 90, b = age > 91), 3), c("a", "b"))
  expect_null(isolating_terms(sparse(a = age > 90, b = age > 95), 3, age))
})
