skip_if_not_private()

budget <- rho_allowed(1, 1e-6)
ticket <- function(id) writeBin(as.double(id), raw())

greeting <- function(holder, body, version = 3L) {
  bytes <- wire_seal("hello", 1L, raw(16), raw(16), body, version)
  wire_open(respond_privately(holder, bytes)$bytes)
}
reserves <- function(holder, id, share, seconds = 600) {
  greeting(holder, write_reservation(ticket(id), share * budget, seconds))$kind == "description"
}
# Whether a count is answered that costs about a share of the budget, and starts with `ticket(id)`.
spends <- function(holder, id, share) {
  body <- private_body(count_query(), sigma_for(share * budget, 1L), id)
  ask_holder(holder, body)$kind == "reply"
}
reserved <- function(holder) rho_reserved(update_ledger(holder$ledger)) / budget

test_that("what is reserved is for its ticket alone, at every server of a ledger", {
  ledger <- withr::local_tempfile()
  one <- suppressMessages(private_holder(private_data(5), ledger = ledger))
  other <- private_holder(private_data(5), ledger = ledger)
  expect_true(reserves(one, 1, 0.7))
  expect_true(reserves(one, 1, 0.7))
  expect_false(reserves(other, 2, 0.4))
  expect_false(spends(other, 2, 0.4))
  expect_identical(rho_spent(one), 0)
  expect_true(spends(other, 2, 0.2))
  expect_true(spends(other, 1, 0.5))
  expect_equal(reserved(one), 0.2, tolerance = 1e-5)
  expect_false(spends(one, 1, 0.31))

  declared <- function(version) private_read_declaration(greeting(one, private_hello, version)$body)
  expect_equal(declared(3L)$spent, 0.7 * budget, tolerance = 1e-5)
  expect_equal(declared(2L)$spent, 0.9 * budget, tolerance = 1e-5)
  # Version 0.2.0 adds up the third field of every record after the nonce.
  records <- strsplit(readLines(ledger)[-(1:2)], "[ \t]")
  expect_identical(sum(as.double(vapply(records, `[`, "", 3))), rho_spent(one))

  expect_true(reserves(one, 1, 0))
  expect_true(spends(other, 3, 0.29))
})

test_that("a reservation expires unless it is drawn on, and a faulty one is refused", {
  holder <- private_holder(private_data(5))
  expect_true(reserves(holder, 1, 0.9, seconds = 0.05))
  Sys.sleep(0.1)
  expect_true(reserves(holder, 2, 0.9, seconds = 1e9))
  expires <- function() holder$ledger$state$reservations[[1]]$expires
  first <- expires()
  expect_lt(first, as.numeric(Sys.time()) + 601)
  Sys.sleep(0.01)
  expect_true(spends(holder, 2, 0.1))
  expect_gt(expires(), first)

  whole <- write_reservation(ticket(3), 0.01, 1)
  faulty <- lapply(c(-1, NaN, Inf), write_reservation, ticket = ticket(3), seconds = 1)
  for (body in c(faulty, list(whole[-12], c(whole, raw(1)), reservation_mark))) {
    expect_identical(wire_read_texts(greeting(holder, body)$body)[1], "malformed")
  }
  expect_equal(reserved(holder), 0.8, tolerance = 1e-5)
})

three_holders <- function() {
  lapply(c(a = 1, b = 2, c = 3), function(k) {
    private_holder(private_data(300, k), y ~ u, epsilon = 1.2, seed = k)
  })
}
clients_of <- function(holders) {
  transport <- new_transport(
    "fspg_in_process", rep("here", length(holders)), "client", Inf, Inf, "has changed.",
    holders = holders
  )
  new_clients(transport, names(holders), NULL)
}
fit_to <- function(clients, random = seeded_random(1)) {
  suppressWarnings(fit_privately(clients, private_settings(), NULL, 1, 1e-6, random))
}

test_that("of two fits that start together, one runs and the other spends nothing", {
  holders <- three_holders()
  late <- clients_of(rev(holders))
  draws <- 0
  refusal <- NULL
  random <- seeded_random(2)
  # The first draw is the ticket. The other fit starts just before the first request.
  fit <- fit_to(clients_of(holders), function(size) {
    if ((draws <<- draws + 1) == 2) refusal <<- tryCatch(fit_to(late), error = identity)
    random(size)
  })
  expect_s3_class(refusal, "fspg_refusal")
  expect_identical(refusal$code, "budget")
  expect_match(conditionMessage(refusal), "another fit has reserved.*Nothing was spent")
  for (holder in holders) {
    expect_equal(rho_spent(holder), fit$privacy$rho)
    expect_identical(reserved(holder), 0)
  }
})

test_that("analysts reserve in one order, and release it all on a refusal or an error", {
  holders <- three_holders()
  order_asked <- function(holders) {
    spending <- new_spending(clients_of(holders), 1, 1e-6)
    on.exit(release_budget(spending))
    reserve_budget(spending)
    names(holders)[spending$reserved_at]
  }
  asked <- order_asked(holders)
  expect_identical(order_asked(holders[c(3, 1, 2)]), asked)

  reserves(holders[[asked[3]]], 1, 1)
  expect_identical(expect_error(fit_to(clients_of(holders)), "reserved")$client, asked[3])
  reserves(holders[[asked[3]]], 1, 0)
  draws <- 0
  failing <- function(size) if ((draws <<- draws + 1) > 1) stop("no more") else raw(size)
  expect_error(fit_to(clients_of(holders), failing), "no more")
  expect_identical(unname(c(sapply(holders, reserved), sapply(holders, rho_spent))), numeric(6))
})
