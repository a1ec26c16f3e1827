rows <- withr::with_seed(1, data.frame(y = rnorm(300), u = rnorm(300), v = rnorm(300)))

expect_past_limit <- function(code, pattern) expect_error(code, pattern, class = "fspg_limit")

test_that("a fit that cannot be held is refused, with the argument and the limit", {
  withr::local_options(fspg.max_memory = 3e9)
  expect_past_limit(fspg(y ~ ., rows, nlambda = 1e9), "limit of 3 GB.*Lower `nlambda`")
  expect_past_limit(fspg(y ~ ., rows, nlambda = 1e7), "10,000,000 lambdas \\(`nlambda`\\)")
  expect_past_limit(fspg(y ~ ., rows, tau = 1:2e5 / 200001), "fewer values of `tau`")
  expect_past_limit(fspg(y ~ ., rows, 1:99 / 100, lambda = 1:1e5), "fewer values of `lambda`")
  expect_past_limit(cv_fspg(y ~ ., rows, nlambda = 1e6, nfolds = 300), "300 folds \\(`nfolds`\\)")
  expect_past_limit(conformal_fspg(y ~ ., rows, nlambda = 1e6), "`nlambda`")
  traced <- fspg_control(tol = 0, max_rounds = 1e7, trace = TRUE)
  expect_past_limit(fspg(y ~ ., rows, lambda = 0.1, control = traced), "`trace`.*`max_rounds`")
  expect_past_limit(simulate_clients(1e5, 1e4), "1,000,000,000 rows \\(`clients` times `rows`\\)")
  expect_past_limit(simulate_clients(predictors = 2e9), "`predictors`")
})

test_that("a fit that cannot finish is refused, at the limit that is stated", {
  endless <- fspg_control(tol = 0, max_rounds = 2e9)
  expect_past_limit(fspg(y ~ ., rows, control = endless), "limit of 1e\\+12.*Lower `max_rounds`")
  many <- data.frame(y = seq_len(2e5), u = 0:1)
  expect_past_limit(cv_fspg(y ~ u, many, nfolds = 2e5), "Use fewer folds")

  withr::local_options(fspg.max_work = 300 * 4 * 2 * (3 + 1))
  expect_s3_class(quietly(cv_fspg(y ~ ., rows, 1:2 / 3, nlambda = 4, nfolds = 3)), "cv_fspg")
  expect_past_limit(cv_fspg(y ~ ., rows, 1:2 / 3, nlambda = 5, nfolds = 3), "limit of 9600")
})

test_that("a generous `max_rounds` is no work, and iterations that are not traced take no memory", {
  withr::local_options(fspg.max_memory = 1e6)
  control <- fspg_control(max_rounds = 2e9, trace = TRUE)
  expect_s3_class(fspg(y ~ ., rows, lambda = 0.1, control = control), "fspg")
  control <- fspg_control(tol = 0, max_rounds = 5000, trace_at = c(1, 5000))
  expect_s3_class(fspg(y ~ ., rows, lambda = 0.1, method = "sub", control = control), "fspg")
})

test_that("remote clients are refused before they are asked anything", {
  clients <- direct_clients(y ~ u + v, remote_shards())
  before <- clients$traffic
  expect_past_limit(cv_fspg(clients, nlambda = 2e9), "`nlambda`")
  expect_identical(clients$traffic, before)
})

test_that("memory that runs out in the engine is reported with the fit's sizes", {
  skip_on_cran()
  skip_on_os(c("windows", "mac", "solaris"))
  code <- shQuote(paste(
    "options(fspg.max_memory = Inf)",
    "tryCatch(fspg::fspg(mpg ~ wt, mtcars, nlambda = 1e9), fspg_limit = print)", sep = ";"
  ))
  rscript <- shQuote(file.path(R.home("bin"), "Rscript"))
  said <- system(paste("ulimit -v 1500000;", rscript, "-e", code), intern = TRUE)
  expect_match(said, "`nlambda`.* ran out of memory")
})

test_that("thousands of folds take turns, and leaving one out gives the others' quantile", {
  withr::local_seed(1)
  d <- data.frame(y = rnorm(4200))
  cv <- cv_fspg(y ~ 1, d, lambda = 0, foldid = 1:4200, control = fspg_control(tol = 1e-9))
  middle <- sort(d$y)[2100:2101]
  others <- ifelse(d$y <= middle[1], middle[2], middle[1])
  expect_equal(c(cv$loss), mean(abs(d$y - others)) / 2, tolerance = 1e-6)
})
