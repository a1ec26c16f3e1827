# The tests in this folder need the packages that fspg enhances: see tools/test.R.

# marginaleffects 1.0.0 uses this operator without defining it, and R has it only from 4.4.
if (getRversion() < "4.4") assign("%||%", rlang::`%||%`, globalenv())

options(marginaleffects_safe = FALSE)

exact <- fspg_control(tol = 1e-9)

wards <- function(n = 400) {
  withr::local_seed(1)
  rows <- data.frame(
    u = rnorm(n), v = runif(n, 1, 5), noise = rnorm(n), g = factor(sample(letters[1:3], n, TRUE)),
    ward = rep_len(1:20, n), w = runif(n, 0.5, 2)
  )
  rows$y <- 1 + 2 * rows$u + log(rows$v) + (rows$g == "b") * (1 + rows$u) + rnorm(n)
  rows
}
