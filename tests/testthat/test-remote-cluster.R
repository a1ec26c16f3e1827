skip_without_processes()

shards <- unname(remote_shards()[1:2])
model <- y ~ u * g + log(v) + offset(o)
whole <- fspg(model, shards, nlambda = 20)

# `load` for a list of shards, without the rest of the test's environment.
loader <- function(shards) {
  `environment<-`(function(i) shards[[i]], list2env(list(shards = shards), parent = baseenv()))
}

local_cluster <- function(fast = TRUE, frame = parent.frame()) {
  withr::local_options(socketOptions = if (fast) "no-delay")
  withr::local_envvar(R_TESTS = "")
  cl <- parallel::makeCluster(
    2, port = as.integer(sub(".*:", "", free_url())),
    rscript_args = if (fast) c("-e", shQuote("options(socketOptions='no-delay')"))
  )
  workers <- lapply(parallel::clusterCall(cl, Sys.getpid), ps::ps_handle)
  withr::defer(envir = frame, for (k in 1:2) {
    try(close(cl[[k]]$con), silent = TRUE)
    try(ps::ps_kill(workers[[k]]), silent = TRUE)
  })
  cl
}

# Makes the second worker run `action` before its next reply from the middle of a path.
sabotage <- function(cl, action) {
  install <- function(action, midway) {
    honest <- asNamespace("fspg")$respond
    count <- 0
    utils::assignInNamespace("respond", ns = "fspg", function(holder, bytes) {
      if ((count <<- count + 1) == midway) eval(action)
      honest(holder, bytes)
    })
  }
  environment(install) <- baseenv()
  parallel::clusterCall(cl[2], install, action, whole$rounds %/% 2 + 10)
}

cl <- local_cluster()

test_that("data frames give the in-process fit, cross-validation and predictions", {
  cap <- 3
  model <- y ~ u * g + pmin(v, cap) + offset(o)
  clients <- expect_silent(cluster_clients(cl, loader(shards), model, weights = "w"))
  withr::defer(close(clients))
  local <- fspg(model, shards, weights = "w", nlambda = 10)
  remote <- fspg(clients, nlambda = 10)
  expect_same_fit(remote, local)
  expect_equal(predict(remote, shards[[1]]), predict(local, shards[[1]]), tolerance = 1e-8)
  expect_same_cv(clients, model, shards, nfolds = 40, lambda = 0.1, local = list(weights = "w"))
})

test_that("matrices may be sparse, unnamed or in another order, and have offsets", {
  skip_if_not_installed("Matrix")
  x <- lapply(shards, function(shard) as.matrix(shard[c("v", "noise", "w")]))
  y <- lapply(shards, `[[`, "y")
  offset <- lapply(shards, `[[`, "o")
  mixed <- list(x[[1]], Matrix::Matrix(x[[2]][, 3:1], sparse = TRUE))
  for (predictors in list(mixed, lapply(x, unname))) {
    parts <- Map(list, x = predictors, y = y, offset = offset)
    clients <- cluster_clients(cl, loader(parts))
    remote <- fspg(clients, nlambda = 8)
    local <- fspg(predictors, y, offset = offset, nlambda = 8)
    close(clients)
    expect_same_fit(remote, local)
    expect_equal(predict(remote, x[[1]], offset = 1), predict(local, x[[1]], offset = 1))
  }
})

test_that("faults in loading name the worker, and leave no shard behind", {
  refused <- function(parts, formula, pattern) {
    expect_error(cluster_clients(cl, loader(parts), formula), pattern, class = "fspg_error")
  }
  refused(shards[1], model, "\"2\" failed: `load\\(2\\)` stopped: subscript")
  refused(shards, NULL, "needs `formula`")
  refused(shards, y ~ scale(v), "scale\\(v\\).*differ between clients")
  part <- function(...) list(x = cbind(...), y = c(1, 2))
  refused(list(part(a = 1:2), part(a = c(1, NaN))), NULL, "\"2\".*Column \"a\".*row 2")
  refused(list(part(a = 1:2, b = 1), part(a = 1:2)), NULL, "\"2\" lacks column \"b\"")
  refused(list(part(1:2), part(1:2, 1)), NULL, "1 column.*but 2")
  refused(list(part(1:2), c(part(1:2), weight = 1)), NULL, "\"weight\"")
  held <- parallel::clusterEvalQ(cl, length(asNamespace("fspg")$worker_holders))
  expect_identical(held, list(0L, 0L))
})

test_that("a reply from another shard is an error", {
  clients <- cluster_clients(cl, loader(shards), model)
  withr::defer(close(clients))
  clients$transport$nodes <- cl[2:1]
  expect_error(fspg(clients), "another shard", class = "fspg_client_error")
  expect_error(cluster_clients(cl[c(1, 1)], loader(shards), model), "same worker")
})

test_that("replies left by a timeout are never summed", {
  flag <- withr::local_tempfile()
  clients <- cluster_clients(cl, loader(shards), model)
  withr::defer(close(clients))
  sabotage(cl, bquote(while (!file.exists(.(flag))) Sys.sleep(0.02)))
  clients$transport$timeout <- 2
  error <- expect_error(fspg(clients, nlambda = 20), "\"2\".*hung", class = "fspg_client_error")
  expect_identical(error$client, "2")
  expect_equal(coef(error$fit), coef(whole, lambda = error$fit$lambda), tolerance = 1e-8)
  file.create(flag)
  clients$transport$timeout <- 60
  expect_same_fit(fspg(clients, nlambda = 20), whole)
})

test_that("an interrupt keeps the finished lambdas, and close() clears the replies that it left", {
  skip_on_os("windows") # It has no signal by which a worker could interrupt this process.
  clients <- cluster_clients(cl, loader(shards), model)
  sabotage(cl, bquote({
    ps::ps_interrupt(ps::ps_handle(.(Sys.getpid())))
    Sys.sleep(1)
  }))
  kept <- tryCatch(fspg(clients, nlambda = 20), interrupt = function(condition) condition$fit)
  expect_lt(length(kept$lambda), 20)
  expect_equal(coef(kept), coef(whole, lambda = kept$lambda), tolerance = 1e-8)
  close(clients)
  expect_identical(parallel::clusterEvalQ(cl, "in step"), list("in step", "in step"))
})

test_that("slow sockets get advice, and a dead worker is named", {
  slow <- local_cluster(fast = FALSE)
  advise <- function() clients <<- cluster_clients(slow, loader(shards), model)
  clients <- NULL
  # Other systems may acknowledge at once, and then there is no delay to tell of.
  if (Sys.info()[["sysname"]] == "Linux") expect_message(advise(), "no-delay") else advise()
  sabotage(slow, quote(ps::ps_kill(ps::ps_handle())))
  error <- expect_error(fspg(clients, nlambda = 20), "\"2\" is lost", class = "fspg_client_error")
  expect_s3_class(error$fit, "fspg")
  expect_null(close(clients))
})

test_that("nothing is written to a file that took a stopped cluster's connection", {
  clients <- cluster_clients(cl, loader(shards), model)
  parallel::stopCluster(cl)
  paths <- c(withr::local_tempfile(), withr::local_tempfile(), withr::local_tempfile())
  files <- lapply(paths, file, "wb")
  expect_error(fspg(clients), "is lost", class = "fspg_client_error")
  lapply(files, close)
  expect_identical(file.size(paths), c(0, 0, 0))
})
