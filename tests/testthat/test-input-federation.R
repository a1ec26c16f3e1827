test_that("every form of input gives a federation with the same fields", {
  d <- toy_frame()
  given <- function(y) list(y = y, intercept = TRUE, leave_client_out = FALSE)
  stated <- setdiff(names(formals(new_federation)), c("class", "access"))
  federations <- list(
    as_federation(d["u"], given(d$y)), as_federation(y ~ u, given(d)),
    as_federation(direct_clients(y ~ u, split(d, d$site)), given(NULL))
  )
  for (federation in federations) expect_identical(names(federation)[seq_along(stated)], stated)
})

test_that("a federation with a field of the wrong shape cannot be made", {
  make <- function(rows = 1:2, ...) {
    new_federation("kind", c("a", "b"), rows, c(0L, 0L), "x", matrix_blueprint("x"), list(), ...)
  }
  expect_s3_class(make(), "kind")
  expect_error(make(rows = 3L), "`rows`")
  expect_error(make(foldid = list(1)), "`foldid`")
  expect_error(make(intercept = NA), "`intercept`")
})
