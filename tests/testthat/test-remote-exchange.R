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
    body <- wire_write_texts(c("other", "{disk} \033[2Jfull"))
    utils::modifyList(reply, list(kind = "refusal", body = body))
  }
  expect_error(fspg(faulty_clients(refuse)), "{disk} \\033[2Jfull", fixed = TRUE)
})

test_that("another version of the protocol is named", {
  newer <- function(bytes, k) replace(bytes, 5, as.raw(4))
  expect_error(direct_clients(model, shards, tamper = newer), "version 4", class = "fspg_error")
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

# Makes each holder refuse what is newer than its version, as those that were released do.
speaking <- function(versions, record = function(version, k) NULL) {
  function(bytes, k) {
    version <- wire_open(bytes)$version
    record(version, k)
    if (version <= versions[k]) return(bytes)
    wire_seal("refusal", 0L, raw(16), raw(16), wire_write_texts("another version"), 1L)
  }
}

test_that("each holder is greeted in lower versions until it answers", {
  seen <- list(integer(), integer(), integer())
  record <- function(version, k) seen[[k]] <<- c(seen[[k]], version)
  clients <- direct_clients(model, shards, tamper = speaking(c(3, 1, 2), record))
  expect_identical(clients$versions, c(3L, 1L, 2L))
  lasso <- function(...) coef(fspg(..., penalty = "lasso", lambda = 0.05, control = exact))
  expect_equal(lasso(clients), lasso(model, shards), tolerance = 1e-4)
  expect_identical(rle(seen[[2]])$values, 3:1)
  expect_identical(seen[[2]][3], 1L)
})

test_that("a refusal has the code of the rule that it follows", {
  code <- function(..., fitter = fspg) {
    error <- expect_error(fitter(direct_clients(model, shards, ...)), class = "fspg_refusal")
    expect_length(error$code, length(error$client))
    unique(error$code)
  }
  expect_identical(code(min_rows = 1000), "disclosure")
  expect_identical(code(budget = 3), "budget")
  expect_identical(code(max_columns = 1), "max_columns")
  expect_identical(code(max_columns_per_row = 0.001), "max_columns_per_row")
  expect_identical(code(min_mu = 100), "min_mu")
  expect_identical(code(max_plans = 0, fitter = cv_fspg), "folds")
  expect_identical(code(budget = 3, tamper = speaking(c(2, 2, 2))), "unstated")
})

test_that("only version 3 has a code on the wire", {
  holder <- direct_holder(model, shards$north)
  refusal <- function(version) {
    bytes <- respond(holder, wire_seal("agreement", 1L, raw(16), raw(16), raw(3), version))$bytes
    wire_read_texts(wire_open(bytes)$body)
  }
  expect_length(refusal(1L), 1L)
  expect_identical(refusal(2L), refusal(1L))
  expect_identical(refusal(3L), c("malformed", refusal(1L)))
})

test_that("a refusal without a plain code is malformed, and a fault that is none has no code", {
  for (texts in list(character(), "Only a reason.", c("a\033[2J", "reason"))) {
    refuse <- function(reply) {
      utils::modifyList(reply, list(kind = "refusal", body = wire_write_texts(texts)))
    }
    error <- expect_error(fspg(faulty_clients(refuse)), "has no code", class = "fspg_client_error")
    expect_identical(error$code, NA_character_)
  }
})

test_that("holders of different versions that refuse a hello are named together", {
  error <- expect_refused(
    direct_clients(model, shards, min_rows = 1000, tamper = speaking(c(3, 2, 1))), "north"
  )
  expect_identical(error$client, names(shards))
  expect_identical(error$code, c("disclosure", "unstated", "unstated"))
})
