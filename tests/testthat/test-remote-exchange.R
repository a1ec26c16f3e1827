shards <- remote_shards()
model <- y ~ u + v + g

# Clients of which the second has `change` applied to its opened replies from the `from`th on.
faulty_clients <- function(change, from = 30) {
  count <- 0
  direct_clients(model, shards, tamper = function(bytes, k) {
    if (k != 2 || (count <<- count + 1) < from) return(bytes)
    do.call(wire_seal, change(wire_open(bytes)))
  })
}

test_that("a reply that is stale, of another kind, negative or cut short is never summed", {
  faults <- list(
    "answered round" = function(reply) within(reply, round <- round - 1L),
    "of kind \"columns\"" = function(reply) within(reply, kind <- "columns"),
    "a loss is negative" = function(reply) within(reply, body[1:8] <- writeBin(-1, raw())),
    "cut short" = function(reply) within(reply, body <- body[1:20]),
    "after its end" = function(reply) within(reply, body <- c(body, raw(1)))
  )
  for (fault in names(faults)) {
    error <- expect_error(fspg(faulty_clients(faults[[fault]])), fault, class = "fspg_client_error")
    expect_identical(error$client, "south")
  }
})

test_that("a client's own words reach the analyst, without control characters", {
  refuse <- function(reply) {
    utils::modifyList(reply, list(kind = "refusal", body = wire_write_texts("{disk} \033[2Jfull")))
  }
  expect_error(fspg(faulty_clients(refuse)), "{disk} \\033[2Jfull", fixed = TRUE)
})

test_that("another version of the protocol is named", {
  newer <- function(bytes, k) replace(bytes, 5, as.raw(3))
  expect_error(direct_clients(model, shards, tamper = newer), "version 3", class = "fspg_error")
})

test_that("a holder that forgets now and then changes nothing, and one that always does is named", {
  withr::local_seed(1)
  count <- 0
  clients <- direct_clients(model, shards, tamper = function(bytes, k) {
    count <<- count + 1
    if (count %% 50 == 0) assign("agreements", list(), clients$transport$holders[[k]])
    bytes
  })
  expect_same_cv(clients, model, shards, nfolds = 3, nlambda = 6)
  forgetful <- function(reply) within(reply, if (kind == "reply") kind <- "forgotten")
  expect_error(fspg(faulty_clients(forgetful)), "south.*keeps forgetting", class = "fspg_error")
})

test_that("damaged descriptions and replies give a fit or an fspg_error", {
  withr::local_seed(1)
  control <- fspg_control(tol = 0, max_rounds = 5)
  outcomes <- vapply(1:150, function(trial) {
    target <- if (trial %% 2) 1 else sample(2:16, 1)
    count <- 0
    tamper <- function(bytes, k) {
      if (k == 1 && (count <<- count + 1) == target) damage(bytes) else bytes
    }
    tryCatch(
      {
        clients <- direct_clients(model, shards[1:2], tamper = tamper)
        class(quietly(fspg(clients, lambda = 0.1, control = control)))
      },
      fspg_error = function(error) "refused"
    )
  }, "")
  expect_setequal(outcomes, c("fspg", "refused"))
})

test_that("a holder that speaks only version 1 is greeted again in it, beside one that speaks 2", {
  seen <- list(integer(), integer(), integer())
  clients <- direct_clients(model, shards, tamper = function(bytes, k) {
    version <- wire_open(bytes)$version
    seen[[k]] <<- c(seen[[k]], version)
    if (k != 2 || version == 1) return(bytes)
    wire_seal("refusal", 0L, raw(16), raw(16), wire_write_texts("not version 1"), 1L)
  })
  expect_identical(clients$versions, c(2L, 1L, 2L))
  lasso <- function(...) coef(fspg(..., penalty = "lasso", lambda = 0.05, control = exact))
  expect_equal(lasso(clients), lasso(model, shards), tolerance = 1e-4)
  expect_identical(unique(seen[[2]][-1]), 1L)
})
