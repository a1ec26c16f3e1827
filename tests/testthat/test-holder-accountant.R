reference <- data.frame(
  epsilon = c(1, 1, 3, 8), delta = c(1e-5, 1e-6, 1e-6, 1e-6),
  rho = c(0.0305566, 0.024356, 0.18507, 1.05236),
  multiplier = c(4.04513, 4.53088, 1.64368, 0.689292)
)

test_that("the accountant meets the reference values", {
  for (k in seq_len(nrow(reference))) {
    with(reference[k, ], {
      expect_equal(rho_allowed(epsilon, delta), rho, tolerance = 1e-5)
      expect_equal(epsilon_of(rho, delta), epsilon, tolerance = 1e-5)
      expect_equal(sigma_for(rho_allowed(epsilon, delta), 1) / 2^20, multiplier, tolerance = 1e-5)
    })
  }
})

test_that("its noise is never less than the exact analysis of the Gaussian needs", {
  for (epsilon in c(1e-4, 0.01, 0.3, 1, 8, 50)) {
    for (delta in c(1e-12, 1e-6, 0.01, 0.5)) {
      mu <- sqrt(2 * rho_allowed(epsilon, delta))
      exact <- pnorm(mu / 2 - epsilon / mu) - exp(epsilon) * pnorm(-mu / 2 - epsilon / mu)
      expect_lte(exact, delta)
      expect_gt(exact, delta / 100)
      expect_lte(epsilon_of(rho_allowed(epsilon, delta), delta), epsilon)
    }
  }
})

test_that("whole-number noise costs no more than was asked, and shared noise is a share", {
  for (rho in 10^seq(-12, 12)) expect_lte(rho_charged(sigma_for(rho, 3), 3), rho)
  expect_equal(rho_charged(c(2^20, 2^21), 1), 1 / 2 + 1 / 8)
  expect_equal(rho_charged(2^20, 4), 1 / 8)
})
