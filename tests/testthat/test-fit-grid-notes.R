test_that("a path of one model says why", {
  d <- toy()
  expect_message(fit <- fspg(d$x, c(numeric(85), 1:5)), "responses equal", class = "fspg_note")
  expect_output(print(fit), "single model")
  expect_message(fspg(d$x, d$y, penalty_factor = c(0, 0, Inf, Inf)), "no penalised column")
  expect_message(fspg(d$x, rep(2, 90)), "fits every row")
  expect_silent(fspg(d$x, d$y, nlambda = 1))
})

test_that("a longer grid is advised only where it could help", {
  d <- toy(n = 200, p = 2)
  run <- function(lambda) {
    cv_fspg(d$x, d$y, penalty = "lasso", lambda = lambda, foldid = rep(1:2, 100))
  }
  expect_message(run(c(0.2, 0.199)), "smaller `lambda`")
  expect_message(run(c(9, 8)), "No penalised term helps")
  fit <- fspg(d$x, d$y, lambda = c(0.04, 0.02, 0.01))
  expect_length(grid_end_notes(3L, cbind(c(2, 1.0001, 1)), fit), 0)
  expect_match(grid_end_notes(3L, cbind(c(2, 1.01, 1)), fit), "smaller `lambda`")
  expect_match(grid_end_notes(1L, cbind(1:3), fit), "larger `lambda`")
})
