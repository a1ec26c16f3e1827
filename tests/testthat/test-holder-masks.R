skip_if_not_private()

keys <- lapply(1:4, function(k) seeded_random(k)(32L))
public <- lapply(keys, sodium::pubkey)
shard <- private_data(30)

roster_holder <- function(k, roster = public[1:3], honest = 2, ...) {
  sharing <- new_sharing(roster, keys[[k]], honest)
  private_holder(shard, epsilon = 1000, seed = k, sharing = sharing, ...)
}

# A request with 4,000 sums, for holders who are the whole of one roster.
roster_body <- function(holders, id = 1, sigma = 2^22) {
  places <- order(vapply(holders, function(holder) holder$sharing$position, 0L))
  nonces <- lapply(holders[places], function(holder) holder$declaration$nonce)
  private_body(rep(list(private_query("norms", NA, 1:2)), 100), sigma, id, nonces)
}

total_of <- function(replies) private_add(lapply(replies, `[[`, "body"), list())

# A level of 0.001 is divided among the 26 tests that this makes in all.
expect_uniform <- function(words) {
  expect_gt(chisq.test(tabulate(as.integer(words) + 1L, 256L))$p.value, 0.001 / 26)
  expect_gt(ks.test(private_numbers(words), "punif", -2^63, 2^63)$p.value, 0.001 / 26)
}

expect_rubbish <- function(replies) expect_uniform(total_of(replies))

test_that("only the total of all replies can be read, and it has the stated variance", {
  holders <- lapply(1:3, roster_holder)
  body <- roster_body(holders)
  replies <- lapply(holders, ask_holder, body)
  for (some in list(1, 2, 3, 1:2, 2:3, c(1, 3))) expect_rubbish(replies[some])
  exact <- private_numbers(private_exact_sums(body, holders[[1]]$values, holders[[1]]$weights))
  noise <- private_numbers(total_of(replies)) - 3 * exact
  expect_gt(ks.test(noise, "pnorm", 0, sqrt(3) * 2^22)$p.value, 0.001)
  expect_equal(mean(noise^2), 3 * 2^44, tolerance = 0.07)
  # Each is charged for the noise of the two that are honest.
  expect_equal(rho_spent(holders[[1]]), 100 * 2^40 / (2 * 2 * 2^44))
})

test_that("a changed request, key, roster or trust leaves rubbish or a refusal", {
  holders <- lapply(1:3, roster_holder)
  body <- roster_body(holders)
  replies <- lapply(holders, ask_holder, body)
  for (other in list(roster_body(holders, id = 2), roster_body(holders, sigma = 2^22 + 1))) {
    changed <- ask_holder(holders[[3]], other)
    expect_rubbish(c(replies[1:2], list(changed)))
    expect_uniform(private_add(list(changed$body), list(replies[[3]]$body)))
  }
  expect_rubbish(c(replies[1:2], list(ask_holder(roster_holder(3, honest = 3), body))))
  for (odd in list(roster_holder(4, public[c(1, 2, 4)]), roster_holder(3, public[c(1, 3, 4)]))) {
    mixed <- c(holders[1:2], list(odd))
    nonces <- lapply(1:3, function(place) {
      holder <- Find(function(holder) holder$sharing$position == place, rev(mixed))
      holder$declaration$nonce %||% raw(16)
    })
    asked <- private_body(rep(list(private_query("norms", NA, 1:2)), 100), 2^22, 3, nonces)
    answers <- Filter(function(reply) reply$kind == "reply", lapply(mixed, ask_holder, asked))
    expect_rubbish(answers)
    expect_error(in_process_clients(setNames(mixed, 1:3), NULL), "differ in `roster`")
  }
  alone <- list(list(), list(holders[[1]]$declaration$nonce), rep(list(raw(16)), 3))
  for (nonces in alone) {
    reply <- ask_holder(holders[[1]], private_body(count_query(), 2^22, nonces = nonces))
    expect_match(reply$reason, "nonces")
  }
  expect_error(in_process_clients(setNames(holders[1:2], 1:2), NULL), "Connect to each of them")
})

test_that("noise is never drawn afresh under an old mask", {
  ledger <- withr::local_tempfile()
  holders <- list(roster_holder(1, ledger = ledger), roster_holder(2), roster_holder(3))
  backup <- readBin(ledger, "raw", 1e4)
  body <- roster_body(holders)
  first <- ask_holder(holders[[1]], body)
  restart <- function() {
    private_holder(shard, epsilon = 1000, ledger = ledger, seed = 9, sharing = holders[[1]]$sharing)
  }
  writeBin(backup, ledger)
  expect_identical(ask_holder(restart(), body), first)
  unlink(ledger)
  expect_match(ask_holder(restart(), body)$reason, "nonces")
})

test_that("a key is made once, is private to its owner, and must be on the roster", {
  paths <- c(withr::local_tempfile(), withr::local_tempfile())
  roster <- vapply(paths, roster_key, "")
  expect_identical(roster_key(paths[1]), roster[[1]])
  if (.Platform$OS.type == "unix") expect_identical(format(file.mode(paths[1])), "600")
  budget <- function(...) privacy_budget(1, bounds = private_bounds, ledger = tempfile(), ...)
  expect_output(print(budget(roster = roster, honest = 2, key = paths[1])), "2 must be honest")
  expect_error(budget(roster = roster[2], key = paths[1]), "own public key")
  expect_error(budget(roster = roster[c(1, 1)], key = paths[1]), "key once")
  expect_error(budget(roster = roster, honest = 3, key = paths[1]), "has 2 keys")
  expect_error(budget(roster = c(roster, strrep("0", 64)), key = paths[1]), "invalid public key")
  expect_error(budget(roster = roster), "needs `key`")
  expect_error(budget(honest = 2), "need a `roster`")
  writeLines("other", paths[2])
  expect_error(roster_key(paths[2]), "cannot be read as a key")
})
