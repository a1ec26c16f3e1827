test_that("fits that stop short give one warning that names their lambdas", {
  d <- toy()
  short <- fspg_control(max_rounds = 2)
  for (fitter in c(fspg, cv_fspg)) {
    warnings <- capture_warnings(
      fit <- quietly(fitter(d$xs, d$ys, c(0.3, 0.6), lambda = c(0.02, 0.01), control = short))
    )
    expect_length(warnings, 1)
    expect_match(warnings, "0.02 and 0.01 (tau = 0.3); lambda = 0.02 and 0.01", fixed = TRUE)
    expect_false(any(fit$converged))
    expect_output(print(fit), "4 of 4 fits did not converge")
  }
  expect_warning(fspg(d$x, d$y, lambda = 0.01, control = short), class = "fspg_not_converged")
  expect_silent(fspg(d$x, d$y, lambda = 0.01, control = fspg_control(tol = 0, max_rounds = 2)))
})

test_that("a fold that stops short is warned of, even if the fit to all rows converged", {
  fit <- fspg(mpg ~ wt, mtcars, lambda = c(0.2, 0.1))
  result <- list(null_converged = TRUE, cv = list(converged = cbind(c(TRUE, FALSE))))
  expect_warning(warn_inaccurate(fit, result), "some folds.*lambda = 0.1\\.")
})

test_that("a null fit that stops short is warned of", {
  fit <- fspg(mpg ~ wt, mtcars, lambda = 0.1)
  expect_warning(warn_inaccurate(fit, list(null_converged = FALSE)), "without penalised terms",
                 class = "fspg_not_converged")
})

test_that("a path that saturates says so, and print repeats it", {
  d <- toy(n = 20, p = 60)
  expect_message(fit <- fspg(d$x, d$y, lambda_min_ratio = 1e-4), "saturated", class = "fspg_note")
  expect_lt(length(fit$lambda), 50)
  expect_output(print(fit), sprintf("after %d of 50 lambdas", length(fit$lambda)))
})

# Runs a fit that would take many minutes in another process, and interrupts it once its progress
# bar shows that some lambda is finished.
interrupted <- function(catch) {
  skip_on_cran()
  skip_if_not_installed("callr")
  process <- callr::r_bg(function(catch) {
    options(cli.progress_show_after = 0, cli.dynamic = TRUE)
    long <- function() {
      fspg::fspg(mpg ~ ., datasets::mtcars, lambda = 0.999^(1:100) / 10, method = "plain",
                 control = fspg::fspg_control(tol = 0, max_rounds = 3e5, threads = 1))
    }
    if (catch) return(tryCatch(long(), interrupt = identity))
    tryCatch(long(), error = identity)
    cat("carried on")
  }, list(catch))
  withr::defer(process$kill())
  shown <- ""
  deadline <- Sys.time() + 60
  while (!grepl("[1-9][0-9]?%", shown) && process$is_alive() && Sys.time() < deadline) {
    process$poll_io(100)
    shown <- paste0(shown, process$read_error(), process$read_output())
  }
  process$interrupt()
  process$wait(30000)
  list(process = process, shown = shown, output = process$read_output())
}

test_that("a long fit shows progress, and an interrupt carries the finished lambdas", {
  run <- interrupted(catch = TRUE)
  expect_match(run$shown, "Fitting")
  condition <- run$process$get_result()
  expect_s3_class(condition, "interrupt")
  done <- length(condition$fit$lambda)
  expect_true(done >= 1 && done < 100)
  first <- fspg(mpg ~ ., mtcars, lambda = 0.0999, method = "plain",
                control = fspg_control(tol = 0, max_rounds = 3e5))
  expect_equal(predict(condition$fit, mtcars, 0.0999), predict(first, mtcars))
})

test_that("an interrupt that nobody catches stops the script", {
  run <- interrupted(catch = FALSE)
  expect_false(grepl("carried on", run$output))
  expect_error(run$process$get_result(), class = "callr_timeout_error")
})
