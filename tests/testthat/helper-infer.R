# Rows with two strong terms, one weak one, and neighbours that are correlated.
inference_rows <- function(n = 300, p = 6, clients = 3, seed = 1) {
  withr::local_seed(seed)
  x <- matrix(rnorm(n * p), n, dimnames = list(NULL, paste0("x", seq_len(p))))
  for (j in seq_len(p)[-1]) x[, j] <- 0.5 * x[, j - 1] + sqrt(0.75) * x[, j]
  y <- 2 + x[, 1] - x[, 3] + 0.1 * x[, 5] + rt(n, 5)
  data.frame(y, x, site = sample(sprintf("s%02d", seq_len(clients)), n, TRUE))
}

exact <- fspg_control(tol = 1e-8)

expect_same_inference <- function(one, other, tolerance = 1e-6) {
  columns <- c("term", "estimate", "std.error", "df", "p.value")
  expect_false(anyNA(one[columns]))
  expect_equal(tidy(one)[columns], tidy(other)[columns], tolerance = tolerance)
}

# The terms that have no interval, after a warning that gives this reason.
withheld_terms <- function(fit, reason, ...) {
  expect_warning(inference <- infer_terms(fit, ...), reason, class = "fspg_no_interval")
  missing <- is.na(inference$std.error)
  expect_true(all(is.na(inference[missing, c("estimate", "p.value", "conf.low", "conf.high")])))
  inference$term[missing]
}
