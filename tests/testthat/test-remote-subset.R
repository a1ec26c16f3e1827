shards <- remote_shards()
formula <- y ~ u + log(v) + g

test_that("after a client is lost, the rest give the fit to their rows alone", {
  lost <- integer()
  clients <- direct_clients(formula, shards, own = formula, tamper = function(bytes, k) {
    if (k %in% lost) "is gone." else bytes
  })
  whole <- fspg(clients, lambda = 0)
  lost <- 2
  expect_error(fspg(clients), "To go on without it, fit again to `clients[-2]`", fixed = TRUE)

  # Only the lost client has the reference level "a".
  pooled <- fspg(formula, shards[-2], lambda = c(0.1, 0.02))
  for (i in list(-2, c("north", "west"), c(TRUE, FALSE, TRUE), c(3L, 1L))) {
    expect_same_fit(fspg(clients[i], lambda = c(0.1, 0.02)), pooled)
  }
  rest <- clients[-2]
  fit <- fspg(rest, lambda = pooled$lambda)
  expect_equal(predict(fit, shards$west), predict(pooled, shards$west))
  expect_same_cv(rest, formula, shards[-2], nlambda = 4, nfolds = 3)
  expect_same_fit(fspg(rest["west"], lambda = 0.1), fspg(formula, shards$west, lambda = 0.1))
  expect_error(infer_terms(whole, clients = rest), "not .*the fit", class = "fspg_error")

  lost <- 2:3
  expect_error(fspg(clients), "without them, fit again to `clients[-c(2, 3)]`", fixed = TRUE)
  expect_error(fspg(rest), "\"west\" is gone.*`clients\\[-2\\]`")
  expect_no_match(conditionMessage(expect_error(clients[-2], "is gone")), "go on")
  lost <- integer()
  expect_same_fit(fspg(clients, lambda = 0), whole)
})

test_that("a choice of clients that is not clear is refused, and parts close with the whole", {
  clients <- direct_clients(y ~ u, shards)
  for (i in list(4, -4, 1.5, c(1, -2), "east", NA, c(TRUE, FALSE), factor("west"), list(1))) {
    expect_error(clients[i], "Choose among the clients \"north\"", class = "fspg_error")
  }
  expect_error(clients[-(1:3)], "leaves no client")
  expect_error(clients[c(1, 1)], "\"north\" twice")
  parts <- list(clients[-1], clients[-2])
  close(parts[[1]][1])
  for (closed in c(parts, clients)) expect_error(fspg(closed), "have been closed")
})

test_that("served clients go on without a holder that has died", {
  skip_without_processes()
  holders <- lapply(shards[1:2], local_holder, formula = y ~ u, frame = environment())
  clients <- local_clients(holders)
  holders$north$process$kill()
  rest <- clients[-1]
  clients$transport$timeout <- 0.5
  expect_error(fspg(clients), "`clients[-1]`", fixed = TRUE, class = "fspg_client_error")
  expect_same_fit(fspg(rest, lambda = 0.1), fspg(y ~ u, shards$south, lambda = 0.1))
})

test_that("a private holder can be left out, unless the noise is shared", {
  skip_if_not_private()
  connect <- function(sharing) {
    holders <- Map(sharing = sharing, seed = 1:3, function(sharing, seed) {
      private_holder(private_data(200, seed), y ~ u, seed = seed, sharing = sharing)
    })
    transport <- new_transport(
      "fspg_in_process", rep("here", 3), "client", Inf, Inf, "has changed.", holders = holders
    )
    new_clients(transport, c("a", "b", "c"), NULL)
  }
  clients <- connect(rep(list(new_sharing()), 3))
  expect_identical(suppressWarnings(private_fspg(clients[-2], epsilon = 0.9))$clients, c("a", "c"))
  expect_identical(privacy_left(clients)$rho_spent > 0, c(TRUE, FALSE, TRUE))

  keys <- replicate(3, sodium::keygen(), simplify = FALSE)
  shared <- connect(lapply(keys, new_sharing, roster = lapply(keys, sodium::pubkey), honest = 2))
  expect_error(shared[-2], "share their noise", class = "fspg_error")
  expect_match(going_on_without(shared, 2), "cannot go on")
})

test_that("holders that offer columns go on without one, whatever the model", {
  lost <- 0
  clients <- direct_clients(~ y + u + g, shards, tamper = function(bytes, k) {
    if (k == lost) "is gone." else bytes
  })
  lost <- 2
  expect_error(fspg(y ~ u * g, clients), "`clients[-2]`", fixed = TRUE)
  fit <- function(data) fspg(y ~ u + g, data, subset = u > 0, lambda = 0.1)
  expect_same_fit(fit(clients[-2]), fit(shards[-2]))
})
