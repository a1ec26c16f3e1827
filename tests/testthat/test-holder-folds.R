shards <- lapply(remote_shards(), stats::na.omit)
withr::local_seed(1)
small <- data.frame(y = rnorm(30), u = rnorm(30))
validate <- function(clients, ...) quietly(cv_fspg(clients, lambda = 10, ...))
drawn <- function(seed, nfolds = 10L) {
  list(kind = "drawn", nfolds = nfolds, seed = seed, start = 0L, fold = integer())
}

test_that("small folds are refused, and whole clients are not", {
  clients <- direct_clients(y ~ u, shards, min_rows = 6)
  error <- expect_refused(cv_fspg(clients, nfolds = 10), "fold would have fewer rows")
  expect_identical(error$client, "west")
  expect_same_cv(clients, y ~ u, shards, foldid = "client", nlambda = 3)
})

test_that("two plans may not differ by too few rows", {
  clients <- direct_clients(y ~ u, shards, min_rows = 3, max_plans = 2)
  validate <- function(foldid) quietly(cv_fspg(clients, foldid = foldid, lambda = 0.1))
  halves <- lapply(shards, function(shard) rep_len(1:2, nrow(shard)))
  moved <- function(rows) within(halves, north[rows] <- 3L - north[rows])
  first <- validate(halves)
  expect_refused(validate(moved(1)), "north.*earlier cross-validation")
  expect_refused(validate(lapply(moved(c(1, 3)), function(fold) 3L - fold)), "north.*earlier")
  expect_identical(validate(halves)$loss, first$loss)

  clients <- direct_clients(y ~ u, shards, min_rows = 3, max_plans = 2)
  validate(halves)
  expect_s3_class(validate(moved(c(1, 3, 5))), "cv_fspg")
  expect_refused(validate(moved(11:40)), "`max_plans` of 2")
})

test_that("the least rows that two plans isolate are those that brute force finds", {
  withr::local_seed(1)
  signs <- as.matrix(expand.grid(rep(list(0:1), 8)))
  found <- replicate(200, {
    first <- sample.int(4, sample(6:30, 1), replace = TRUE)
    second <- ifelse(runif(length(first)) < runif(1), first, sample.int(4, length(first), TRUE))
    left <- rowSums(signs[, first] != signs[, 4 + second])
    fewest <- min(left[left > 0])
    c(isolates_rows(first, second, fewest), isolates_rows(first, second, fewest + 1))
  })
  expect_identical(found, matrix(c(FALSE, TRUE), 2, 200))
})

test_that("a server of 30 rows takes repeated default calls, on folds that last through a kill", {
  skip_without_processes()
  skip_if_not_installed("filelock")
  ledger <- file.path(withr::local_tempdir(), "ledger")
  holder <- local_holder(y ~ u, small, ledger = ledger)
  clients <- local_clients(list(clinic = holder))
  first <- withr::with_seed(1, validate(clients))
  expect_equal(first$loss, withr::with_seed(1, quietly(cv_fspg(y ~ u, small, lambda = 10)))$loss)
  repeats_first <- function(seed) {
    notes <- capture_messages(cv <- withr::with_seed(seed, cv_fspg(clients, lambda = 10)))
    is_told <- any(grepl("\"clinic\" follow an earlier", notes))
    expect_identical(identical(cv$loss, first$loss), is_told)
    is_told
  }
  replaced <- Filter(repeats_first, 2:7)
  expect_gt(length(replaced), 0)

  holder$process$kill()
  local_holder(y ~ u, small, holder$url, ledger = ledger)
  expect_true(repeats_first(replaced[1]))
  expect_refused(validate(clients, foldid = list(rep(1:10, 3))), "earlier cross-validation")
})

test_that("drawn folds never use up `max_plans`, and those admitted never isolate rows", {
  rows <- data.frame(y = rnorm(500), u = rnorm(500))
  holder <- direct_holder(y ~ u, rows, min_rows = 3, max_plans = 10)
  admit <- function(plan) admit_plan(holder, plan, holder$data$shard)
  seeds <- vapply(1:40, function(seed) admit(drawn(seed))$seed, 0L)
  expect_identical(seeds, c(1:9, rep(1L, 31)))
  expect_identical(admit(drawn(41L, 4L)), drawn(41L, 4L))
  expect_error(admit(drawn(42L, 3L)), "`max_plans` of 10")

  holder <- direct_holder(y ~ u, rows[1:45, ], min_rows = 3, max_plans = 100)
  plans <- unique(lapply(1:30, function(seed) admit(drawn(seed, if (seed %% 3) 10L else 5L))))
  folds <- lapply(plans, plan_folds, 45L)
  isolated <- utils::combn(folds, 2, function(pair) isolates_rows(pair[[1]], pair[[2]], 3))
  expect_lt(length(plans), 30)
  expect_false(any(isolated))
})

test_that("fewer folds are made of an earlier draw's, if new ones would isolate rows", {
  holder <- direct_holder(y ~ u, small, min_rows = 3)
  ten <- plan_folds(admit_plan(holder, drawn(1L), holder$data$shard), 30L)
  isolating <- Find(function(seed) isolates_rows(ten, plan_folds(drawn(seed, 5L), 30L), 3), 2:500)
  five <- plan_folds(admit_plan(holder, drawn(isolating, 5L), holder$data$shard), 30L)
  expect_identical(sum(table(ten, five) > 0), 10L)
})

test_that("a plan in the ledger is refused once `min_rows` has been raised past its folds", {
  holder <- direct_holder(y ~ u, small, min_rows = 3)
  admit_plan(holder, drawn(1L), holder$data$shard)
  holder$policy$min_rows <- 4
  for (seed in 1:2) expect_error(admit_plan(holder, drawn(seed), holder$data$shard), "fewer rows")
})

test_that("folds that change in a restart without a ledger are an error, not a wrong answer", {
  count <- -Inf
  clients <- direct_clients(y ~ u, list(a = small), min_rows = 3, tamper = function(bytes, k) {
    if ((count <<- count + 1) == 4) {
      clients$transport$holders[[1]] <- direct_holder(y ~ u, small, min_rows = 3)
    }
    bytes
  })
  withr::with_seed(1, validate(clients))
  count <- 0
  expect_error(withr::with_seed(2, validate(clients)), "other folds", class = "fspg_client_error")
})
